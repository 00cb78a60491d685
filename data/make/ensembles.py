"""Write data/ensembles.csv.gz: `python -m data.make.ensembles`.

Daily minimum and maximum temperature at three invented sites, forecast by three systems. Some days are harder
to forecast than others, and the ensembles know which.

Global    10 members drawn from the true forecast distribution, so calibrated
Regional  5 members, too warm by day, too cold by night, and with about half the spread it needs
HighRes   single values, whose own error grows with lead and shrinks at an upgrade
"""

import gzip
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter

DAYS = pd.date_range("2022-05-01", "2024-09-30")
LEADS = np.arange(1, 8)
UPGRADE = "2023-09-01"
HEADER = f"# Simulated temperatures and forecasts at three invented sites; HighRes is upgraded on {UPGRADE}\n"

VARIABLES = ("tmin", "tmax")
# Annual mean and seasonal amplitude of (tmin, tmax), in °C.
CLIMATES = {"Valley": ((12.5, 25.5), (7.5, 10.5)), "Plateau": ((8.5, 22), (8.5, 11)), "Coast": ((13, 24.5), (6, 7.5))}
MEMORY = 0.7
SHOCK_ROOT = np.linalg.cholesky([[3.0, 3.0], [3.0, 5.5]])
UNKNOWN_SHARE = np.array([0.2, 0.27, 0.36, 0.46, 0.57, 0.68, 0.78])  # Of a day's shock variance, by lead.


def shocks(rng: np.random.Generator, *shape: int) -> np.ndarray:
    return rng.normal(size=(*shape, 2)) @ SHOCK_ROOT.T


def carried(by_lead: np.ndarray) -> np.ndarray:
    """What shocks on the days after the issue add up to. Leads are the second axis."""
    return lfilter([1], [1, -MEMORY], by_lead, axis=1)


def simulate_site(rng: np.random.Generator, climate: tuple) -> tuple[np.ndarray, dict[str, np.ndarray]]:
    """The outcomes as (issue, lead, variable), and each system's forecasts as (issue, lead, member, variable)."""
    count = len(DAYS) + len(LEADS)
    target = np.arange(len(DAYS))[:, None] + LEADS
    day_of_year = pd.date_range(DAYS[0], periods=count).day_of_year.to_numpy()
    normal = climate[0] + np.cos(2 * np.pi * (day_of_year[:, None] - 205) / 365.25) * climate[1]
    difficulty = np.exp(lfilter([0.28], [1, -0.75], rng.normal(size=count)) - 0.15)[:, None]
    news_sd = np.sqrt(np.diff([0, *UNKNOWN_SHARE, 1]))[:, None]
    unknown = np.cumsum(shocks(rng, count, len(LEADS) + 1) * news_sd, axis=1) * difficulty[:, None]
    truth = (normal + lfilter([1], [1, -MEMORY], unknown[:, -1], axis=0))[target]
    truth.sort(axis=-1)  # A minimum is never above its maximum.
    centre = (truth - carried(unknown[target, LEADS - 1]))[:, :, None]
    doubt = (difficulty[target] * np.sqrt(UNKNOWN_SHARE)[:, None])[:, :, None]

    def departures(size: int) -> np.ndarray:
        return carried(shocks(rng, len(DAYS), len(LEADS), size) * doubt)

    roughness = (np.where(DAYS >= UPGRADE, 0, 0.3)[:, None] + 0.08 * LEADS)[:, :, None, None]
    return truth, {
        "Global": centre + departures(10),
        "Regional": centre + np.array([-0.5, 1.1]) + 0.35 * departures(1) + 0.55 * departures(5),
        "HighRes": centre + roughness * departures(1),
    }


def make(seed: int = 2022) -> pd.DataFrame:
    rng = np.random.default_rng(seed)
    issued = DAYS.repeat(len(LEADS))
    valid = issued + pd.to_timedelta(np.tile(LEADS, len(DAYS)), unit="D")
    parts = []
    for site, climate in CLIMATES.items():
        truth, systems = simulate_site(rng, climate)
        for system, values in systems.items():
            size = values.shape[2]
            names = ["forecast"] if size == 1 else [f"member_{number + 1}" for number in range(size)]
            for index, variable in enumerate(VARIABLES):
                keys = {"system": system, "variable": variable, "unit": "°C", "site": site}
                cases = {"issued": issued, "valid": valid, "observed": truth[..., index].ravel()}
                forecasts = dict(zip(names, values[..., index].reshape(-1, size).T, strict=True))
                parts.append(pd.DataFrame(keys | cases | forecasts))
    return pd.concat(parts, ignore_index=True)


if __name__ == "__main__":
    text = HEADER + make().to_csv(index=False, float_format="%.1f", lineterminator="\n")
    (Path(__file__).parent.parent / "ensembles.csv.gz").write_bytes(gzip.compress(text.encode(), mtime=0))
