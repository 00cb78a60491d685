"""The Gaussian likelihood of a model on a run of days, with its gradient."""

import numpy as np

from analytics.baselines.model import Model
from analytics.baselines.record import YEAR
from analytics.results import Floats, Ints

BARRIER = 0.01
"""The likelihood has no bound: the lag terms can drive one day's covariance to a singular one that fits that day
exactly. A penalty starts where its determinant, in units of the typical one-day change, falls below this."""
_LONGEST_MEMORY = 0.998


class Likelihood:
    """Holds the working arrays, so that hundreds of evaluations allocate nothing large.

    The recursion starts from no anomaly, and from `variances` with no covariance. After an evaluation, `means`
    and `squares` hold the states that `analytics.baselines.recursion` describes.
    """

    def __init__(self, model: Model, days: Ints, values: Floats, variances: Floats) -> None:
        self.model = model
        k, m, pad = model.size, len(model.pairs), model.lags
        self._data = (model.pairs, np.array(values, order="C"), days % YEAR, model.trend(days))
        self.count = int(np.isfinite(values).sum())
        self.means, self.squares = np.zeros((pad + len(days), 2 * k)), np.zeros((pad + len(days), 3 * m))
        start = np.array([variances[a] if a == b else 0 for a, b in model.pairs])
        self.squares[:pad] = np.concatenate([start, start / 2, start])
        self._slopes = np.zeros((len(days) + pad, k + m))

    def run(self, parameters: Floats, floor: Floats) -> None:
        """Fill the states, holding variances above `floor`: on new data nothing else keeps them positive."""
        self._forward(self.model.unpack(parameters), floor, 0.0)

    def __call__(self, parameters: Floats, barrier: float = BARRIER) -> tuple[float, Floats]:
        """Minus the log-likelihood, and its gradient. Infinite where a covariance or a recursion is unsound."""
        from analytics.baselines.recursion import run_backward

        seasonal, arma, garch = arrays = self.model.unpack(parameters)
        k, m = self.model.size, len(self.model.pairs)
        o = self.model.orders
        stable = all(map(_forgets, (arma[: o.ar, :, :k], -arma[: o.ma, :, k:], garch[: o.beta, :, 2 * m :])))
        value = self._forward(arrays, np.zeros(k), barrier) if stable else np.inf
        if not np.isfinite(value):
            return np.inf, np.full(len(parameters), np.nan)
        by_seasonal = np.zeros_like(seasonal)
        run_backward(*self._data, arma, garch, self.means, self._slopes, by_seasonal)
        with np.errstate(over="ignore", invalid="ignore"):  # An explosive trial step.
            by_arma = self._by_lag(self._slopes[:, :k], self.means, len(arma))
            by_garch = self._by_lag(self._slopes[:, k:], self.squares, len(garch))
            gradient = self.model.pack_gradient(by_seasonal, by_arma, by_garch)
        return (value + self.count * np.log(2 * np.pi) / 2 if np.isfinite(gradient).all() else np.inf), gradient

    def _forward(self, arrays: tuple[Floats, Floats, Floats], floor: Floats, barrier: float) -> float:
        from analytics.baselines.recursion import run_forward

        return float(run_forward(*self._data, *arrays, floor, barrier, self.means, self.squares, self._slopes))

    def _by_lag(self, slopes: Floats, states: Floats, lags: int) -> Floats:
        pad = self.model.lags
        return np.array([slopes[:-pad].T @ states[pad - lag : -lag] for lag in range(1, lags + 1)])


def _forgets(matrices: Floats) -> bool:
    """Whether a recursion with these lag matrices dies away. One that does not would explode on new data."""
    if np.abs(matrices).sum(axis=(0, 2)).max() < _LONGEST_MEMORY:
        return True
    lags, size, _ = matrices.shape
    companion = np.eye(lags * size, k=-size)
    companion[:size] = np.hstack(list(matrices))
    return bool(np.abs(np.linalg.eigvals(companion)).max() < _LONGEST_MEMORY)
