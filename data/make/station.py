"""Write data/station.csv.gz: `python -m data.make.station`.

Fifty years of daily minimum and maximum temperature at an invented station. Warming starts in 1988, and is
faster by night and in summer. A hot day warms the next night, which only a joint model can use.
"""

import gzip
from pathlib import Path

import numpy as np
import pandas as pd

DAYS = pd.date_range("1975-01-01", "2024-12-31")
WARMING_FROM = "1988-01-01"
HEADER = "# Simulated daily temperatures at an invented station\n"

# Each pair is (tmin, tmax), in °C.
MEAN, AMPLITUDE = np.array([10.2, 21.8]), np.array([6.8, 9.6])
WARMING_PER_DECADE, MORE_IN_SUMMER = np.array([0.48, 0.33]), np.array([0.12, 0.2])
SHOCK_SD, SD_IN_SUMMER = np.array([1.75, 2.15]), np.array([-0.3, 0.15])
MEMORY = np.array([[0.45, 0.27], [0.02, 0.68]])
CORRELATION = 0.25
ALPHA, BETA = np.array([0.06, 0.1]), np.array([0.72, 0.55])
GAPS = 40


def anomalies(rng: np.random.Generator, sd: np.ndarray) -> np.ndarray:
    """Quick weather with calm and wild spells, on a slow drift that both variables share."""
    shocks = rng.multivariate_normal([0, 0], [[1, CORRELATION], [CORRELATION, 1]], len(sd))
    values, weather, wildness, drift = np.empty_like(sd), np.zeros(2), np.ones(2), 0.0
    for day, shock in enumerate(shocks):
        weather = MEMORY @ weather + sd[day] * np.sqrt(wildness) * shock
        wildness = 1 - ALPHA - BETA + (ALPHA * shock**2 + BETA) * wildness
        drift = 0.96 * drift + 0.25 * rng.normal()
        values[day] = weather + drift
    return values


def make(seed: int = 1975) -> pd.DataFrame:
    rng = np.random.default_rng(seed)
    summer = np.cos(2 * np.pi * (DAYS.day_of_year.to_numpy()[:, None] - 203) / 365.25)
    decades = np.maximum((DAYS - pd.Timestamp(WARMING_FROM)).days.to_numpy()[:, None], 0) / 3652.5
    normal = MEAN + AMPLITUDE * summer + decades * (WARMING_PER_DECADE + MORE_IN_SUMMER * summer)
    values = np.sort(normal + anomalies(rng, SHOCK_SD + SD_IN_SUMMER * summer), axis=1)
    values[rng.choice(len(DAYS) - 30, GAPS), rng.integers(2, size=GAPS)] = np.nan
    return pd.DataFrame({"date": DAYS, "tmin (°C)": values[:, 0], "tmax (°C)": values[:, 1]})


if __name__ == "__main__":
    text = HEADER + make().to_csv(index=False, float_format="%.1f", lineterminator="\n")
    (Path(__file__).parent.parent / "station.csv.gz").write_bytes(gzip.compress(text.encode(), mtime=0))
