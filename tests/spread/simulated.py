"""Simulated ensembles whose properties are known."""

import numpy as np

from analytics.dataset import Dataset, Forecasts, Observations

START = np.datetime64("2001-01-01")


def daily(observed, *, site="", lead=1, system="ENS", days=None, **values):
    """One system's forecasts with their outcomes, a row per day unless `days` says otherwise."""
    valid = START + (np.arange(len(observed)) if days is None else days)
    block = Forecasts.build(system=system, variable="t", valid=valid, lead=lead, site=site, **values)
    return Dataset((block,), (Observations.build(variable="t", valid=valid, value=observed, site=site),))


def calibrated(sd, size, *, seed=0, narrowing=1.0, **options):
    """Members and outcome drawn from one normal distribution per case, unless the members are narrowed."""
    rng = np.random.default_rng(seed)
    draws = rng.standard_normal((len(sd), size + 1)) * sd[:, None]
    centre = rng.normal(0, 3, len(sd))
    return daily(centre + draws[:, 0], members=centre[:, None] + narrowing * draws[:, 1:], **options)


def varied_sd(count, seed=0):
    return np.exp(0.35 * np.random.default_rng(seed + 10_000).standard_normal(count))
