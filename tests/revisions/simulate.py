import numpy as np

from analytics.dataset import Dataset, Forecasts, Observations
from analytics.revisions.histories import arrange

START = np.datetime64("2020-01-01", "s")
DAY = np.timedelta64(1, "D")


def draw(seed, days, news, noise=0.0, bias=0.0, *, run=0.0, sites=1, shared=0.0, missing=0.0, persistence=1.0):
    """Values as (site, day, column): the longest lead first, the outcome last. `news` and `noise` are sds.

    `run` is the correlation between the shocks that one model run gives to neighbouring targets, and `shared` the
    correlation between sites. With `persistence` under 1 the level is stationary.
    """
    rng = np.random.default_rng(seed)
    leads = len(news)

    def shocks():
        size = (days + leads, leads)
        by_run = np.sqrt(shared) * rng.normal(size=size) + np.sqrt(1 - shared) * rng.normal(size=(sites, *size))
        for lead in range(1, leads):
            by_run[..., lead] = run * by_run[..., lead - 1] + np.sqrt(1 - run**2) * by_run[..., lead]
        return np.stack([by_run[:, step : step + days, step] for step in range(leads)], axis=-1)

    arrivals = shocks() * news
    moves = arrivals[..., 0] + rng.normal(0, 0.3, (sites, days))
    level = np.zeros_like(moves)
    for day in range(1, days):
        level[:, day] = persistence * level[:, day - 1] + moves[:, day - 1]
    foreseen = 20 + level + rng.normal(size=(sites, days))
    values = np.cumsum(np.concatenate([foreseen[..., None], arrivals], axis=-1), axis=-1)
    values[..., :-1] += shocks() * noise + bias
    values[rng.random(values.shape) < missing] = np.nan
    return values


def as_dataset(values, *, leads=None, outcome=True, system="Model", valid=None, order=None, unit="days"):
    values = values[None] if values.ndim == 2 else values
    sites, days, width = values.shape
    leads = np.arange(width - 1, 0, -1) if leads is None else np.asarray(leads)
    valid = START + np.arange(days) * DAY if valid is None else valid
    names = np.array([f"Site {number + 1}" for number in range(sites)])
    cells = np.argwhere(np.isfinite(values[..., :-1]))
    site, day, column = (cells if order is None else np.random.default_rng(order).permutation(cells)).T
    forecasts = Forecasts.build(
        system=system,
        variable="t",
        site=names[site],
        valid=valid[day],
        lead=leads[column],
        lead_unit=unit,
        point=values[site, day, column],
    )
    site, day = np.nonzero(np.isfinite(values[..., -1]))
    observed = Observations.build(variable="t", site=names[site], valid=valid[day], value=values[site, day, -1])
    return Dataset((forecasts,), (observed,) if outcome else (), unit, units={"t": "°C"}, simulated=True)


def as_histories(values, **options):
    return arrange(as_dataset(values, **options))
