"""EMOS is fitted on a 200-day window for every day of the Magdeburg ensemble, and timed from the members onward.
The peer is a loop of `scipy.optimize.minimize` (L-BFGS-B, bounded, from a0 = 0, a1 = b0 = b1 = 1) over ready-made
windows; it runs on every tenth, and the ratio is of time per fit.

The time-series models are fitted to Seville, 1951-2010, standard errors included and compilation left out. `arch`
fits its simpler AR(3)-GJR(1,1,1), with 8 parameters to our 25, to the minimum less its seasonal mean. The joint fit
has 87 parameters; its time includes the two univariate fits that start it, and is set against one of them. The
experiment reads the file, refits both models yearly and scores 1,500 paths to 15 days from each day of five years.
"""

import time

import numpy as np
from arch import arch_model
from scipy.optimize import minimize

from analytics.baselines import fit_joint, fit_univariate
from analytics.baselines.record import model_days
from analytics.calibration import rolling_emos
from analytics.read import read_files
from benchmarks.harness import SHARED_DATA, Measure, best_time, peak_megabytes
from benchmarks.seville import read_record

WINDOW = 200


def deviance(coefficients, mean, variance, outcome):
    a0, a1, b0, b1 = coefficients
    spread = b0 + b1 * variance
    return 0.5 * np.sum(np.log(spread) + (outcome - a0 - a1 * mean) ** 2 / spread)


def emos() -> list[Measure]:
    dataset = read_files([SHARED_DATA / "ecmwf" / "Magdeburg.csv"], {"lead": "24h"})
    block = next(block for block in dataset.forecasts if block.kind == "members")
    found, outcome = rolling_emos(dataset, block, window=WINDOW), dataset.observed(block)
    ours = best_time(lambda: rolling_emos(dataset, block, window=WINDOW)) / found.fitted.sum()
    cases = np.array([block.point, np.nanvar(block.members, axis=1, ddof=1), outcome])
    rows = np.flatnonzero(found.fitted)[::10]
    age = (block.issued[rows, None] - block.valid) / np.timedelta64(1, "D")
    windows = [cases[:, inside] for inside in (age >= 0) & (age < WINDOW) & np.isfinite(outcome)]
    bounds = [(None, None), (None, None), (1e-8, None), (0, None)]

    def loop():
        return [minimize(deviance, [0, 1, 1, 1], tuple(window), bounds=bounds).fun for window in windows]

    theirs = best_time(loop, 2) / len(rows)
    gains = np.subtract(loop(), [deviance(found.coefficients[r], *w) for r, w in zip(rows, windows, strict=True)])
    speed = f"{ours * 1e6:.1f} µs against {theirs * 1e3:.2f} ms a fit"
    agreement = f"on {len(rows)} windows, our log-likelihood less SciPy's is {gains.min():.1e} to {gains.max():.1e}"
    return [
        Measure("Rolling EMOS, speed over SciPy", theirs / ours, "times", at_least=100, detail=speed),
        Measure(
            "EMOS fits over 1e-6 below SciPy's likelihood", (gains < -1e-6).sum(), "fits", at_most=0, detail=agreement
        ),
    ]


def fits() -> list[Measure]:
    record = read_record().between(1951, 2010)
    minimum = record.only(0)

    def joint():
        return fit_joint(record, fit_univariate(record, trend_from=1974))

    both, pair = joint(), fit_univariate(record, trend_from=1974)
    anomalies = (minimum.values - pair[0].normal(model_days(minimum.dates)))[:, 0]
    peer = arch_model(anomalies[np.isfinite(anomalies)], mean="AR", lags=3, p=1, o=1, q=1)
    theirs = best_time(lambda: peer.fit(disp="off").std_err, 5)
    ours, together = best_time(lambda: fit_univariate(minimum, trend_from=1974), 5), best_time(joint)
    gain = both.loglik - sum(fit.loglik for fit in pair)
    versus_arch = f"{ours * 1e3:.0f} ms against {theirs * 1e3:.0f} ms; converged: {pair[0].converged}"
    versus_one = f"{together:.2f} s; log-likelihood {gain:,.0f} above the pair's; converged: {both.converged}"
    return [
        Measure("60-year univariate fit, time over `arch`", ours / theirs, "times", at_most=1, detail=versus_arch),
        Measure("Joint fit, time over the univariate", together / ours, "times", at_most=30, detail=versus_one),
    ]


def experiment() -> list[Measure]:
    start = time.perf_counter()
    peak = peak_megabytes("from benchmarks.seville import five_years, read_record; five_years(read_record())")
    detail = f"{time.perf_counter() - start:.0f} s in a fresh process"
    return [Measure("Five-year experiment, peak memory", peak, "MB", at_most=1000, detail=detail)]


def run() -> list[Measure]:
    return [*emos(), *fits(), *experiment()]
