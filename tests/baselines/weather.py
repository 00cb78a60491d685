"""The joint model written out longhand, sharing no code with the package."""

import numpy as np
import pandas as pd

from analytics.baselines import daily_record
from analytics.dataset import Dataset, Observations

AR = np.array([[0.5, 0.25], [0.05, 0.7]])
MA = np.array([[-0.2, 0.1], [0.0, 0.15]])
OMEGA = np.array([1.0, 0.4, 1.6])
ALPHA = np.array([[0.08, 0, 0.03], [0, 0.06, 0], [0, 0, 0.12]])
GAMMA = np.diag([0.06, 0.0, -0.05])
BETA = np.diag([0.6, 0.55, 0.5])
MEAN, WAVE, TREND = np.array([8.0, 24.0]), np.array([-6.0, -9.0]), np.array([0.5, 0.25])


def step(anomaly, error, covariance):
    """Tomorrow's expected anomaly and (var min, cov, var max)."""
    a, b = error
    products = np.array([a * a, a * b, b * b])
    negative = products * [a < 0, a * b < 0, b < 0]
    return AR @ anomaly + MA @ error, OMEGA + ALPHA @ products + GAMMA @ negative + BETA @ covariance


def weather(years, *, seed=0, first=1981, trend_from=None):
    """A frame of tmin and tmax by date."""
    dates = pd.date_range(f"{first}-01-01", f"{first + years - 1}-12-31")
    dates = dates[(dates.month != 2) | (dates.day != 29)]
    count = np.arange(1, len(dates) + 1)
    anomalies, anomaly, error, h = np.empty((len(dates), 2)), np.zeros(2), np.zeros(2), 3 * OMEGA
    for t, (u, v) in enumerate(np.random.default_rng(seed).normal(size=(len(dates), 2))):
        expected, h = step(anomaly, error, h)
        error = np.array([h[0] ** 0.5 * u, h[1] / h[0] ** 0.5 * u + (h[2] - h[1] ** 2 / h[0]) ** 0.5 * v])
        anomalies[t] = anomaly = expected + error
    decades = np.maximum(count - 365 * (trend_from - first), 0) / 3650 if trend_from else 0 * count
    normal = MEAN + np.outer(np.cos(2 * np.pi * count / 365), WAVE) + np.outer(decades, TREND)
    return pd.DataFrame(normal + anomalies, dates, ["tmin", "tmax"])


def dataset_of(frame, sites=("",)):
    """The same record at each of `sites`."""
    records = []
    for name in frame:
        seen = frame[name].dropna()
        rows = {"valid": np.tile(seen.index, len(sites)), "value": np.tile(seen, len(sites))}
        records.append(Observations.build(variable=name, site=np.repeat(sites, len(seen)), **rows))
    return Dataset(observations=tuple(records), units=dict.fromkeys(frame, "°C"))


def record_of(frame):
    return daily_record(dataset_of(frame), list(frame))
