"""Write data/temperature.csv.gz: `python -m data.make.temperature`.

Over the whole record, news, noise and bias are those of Goodwin and Tian's Table 4. Half-way through, a model
upgrade brings the largest news one day forward, and the southern summer is harder to forecast than the winter.
"""

import gzip
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from analytics.revisions.published import BIAS, DAYS, NEWS_SD, NOISE_SD

LEADS = np.arange(14, 0, -1)
UPGRADE = "2022-01-15"
HEADER = f"# Simulated from Goodwin and Tian (2017) Table 4 with a model upgrade on {UPGRADE} and a southern summer\n"


def make(seed: int = 2017) -> pd.DataFrame:
    rng = np.random.default_rng(seed)
    days = pd.date_range("2019-02-01", periods=DAYS)
    summer = np.cos(2 * np.pi * (days.day_of_year.to_numpy() - 10) / 365.25)
    upgraded = np.where(days >= UPGRADE, 1.0, -1.0)[:, None]
    moved = np.select([LEADS == 9, LEADS == 8, LEADS == 7], [0.25, 0.75, -0.6])
    difficulty = 1 + 0.5 * summer[:, None]
    news = rng.normal(size=(DAYS, 14)) * np.sqrt((NEWS_SD**2 + upgraded * moved) * difficulty)
    noise = rng.normal(size=(DAYS, 14)) * NOISE_SD * np.sqrt(difficulty)
    # The model's level is a random walk. This one returns to the seasonal cycle, as temperatures do.
    anomaly = lfilter([0, 1], [1, -0.95], news[:, 0] + rng.normal(0, 0.3, DAYS))
    foreseen = 21 + 5 * summer + anomaly + rng.normal(size=DAYS)
    known = foreseen[:, None] + np.cumsum(np.column_stack([np.zeros(DAYS), news]), axis=1)
    valid = days.repeat(14)
    return pd.DataFrame(
        {
            "variable": "Maximum temperature",
            "issued": valid - pd.to_timedelta(np.tile(LEADS, DAYS), unit="D"),
            "valid": valid,
            "forecast": (known[:, :-1] + BIAS + noise).ravel(),
            "observed": known[:, -1].repeat(14),
            "unit": "°C",
        }
    )


if __name__ == "__main__":
    text = HEADER + make().to_csv(index=False, float_format="%.1f", lineterminator="\n")
    (Path(__file__).parent.parent / "temperature.csv.gz").write_bytes(gzip.compress(text.encode(), mtime=0))
