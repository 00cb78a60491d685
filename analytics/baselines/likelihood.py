"""The Gaussian likelihood of a model on a run of days, with its gradient."""

import numpy as np
from scipy.linalg import eig

from analytics.baselines.model import Model
from analytics.baselines.record import YEAR
from analytics.results import Floats, Ints

BARRIER = 0.01
"""The likelihood has no bound: the lag terms can drive one day's covariance to a singular one that fits that day
exactly. A penalty starts where its determinant, in units of the typical one-day change, falls below this."""
_FREE_ROOT = 0.99


class Likelihood:
    """Holds the working arrays, so that hundreds of evaluations allocate nothing large.

    The recursion starts from no anomaly, and from `variances` with no covariance. After an evaluation, `means`
    and `squares` hold the states that `analytics.baselines.recursion` describes.
    """

    def __init__(self, model: Model, days: Ints, values: Floats, variances: Floats) -> None:
        self.model = model
        k, m, pad = model.size, len(model.pairs), model.lags
        self._data = (model.pairs, np.array(values, order="C"), days % YEAR, model.trend(days))
        self._constant = float(np.isfinite(values).sum() * np.log(2 * np.pi) / 2)
        self.means, self.squares = np.zeros((pad + len(days), 2 * k)), np.zeros((pad + len(days), 3 * m))
        start = np.array([variances[a] if a == b else 0 for a, b in model.pairs])
        self.squares[:pad] = np.concatenate([start, start / 2, start])
        self._slopes = np.zeros((len(days) + pad, k + m))

    def run(self, parameters: Floats, floor: Floats) -> None:
        """Fill the states, holding variances above `floor`: on new data nothing else keeps them positive."""
        self._forward(self.model.unpack(parameters), floor, 0.0)

    def __call__(self, parameters: Floats, barrier: float = BARRIER) -> tuple[float, Floats]:
        """Minus the log-likelihood plus penalties, and its gradient. Infinite where the model is unsound."""
        from analytics.baselines.recursion import run_backward

        seasonal, arma, garch = arrays = self.model.unpack(parameters)
        o, k, m = self.model.orders, self.model.size, len(self.model.pairs)
        ar, ma, beta = np.s_[: o.ar, :, :k], np.s_[: o.ma, :, k:], np.s_[: o.beta, :, 2 * m :]
        penalties, slopes = zip(*map(_persistence_penalty, (arma[ar], -arma[ma], garch[beta])), strict=True)
        value = sum(penalties)
        if np.isinf(value) or not np.isfinite(value := value + self._forward(arrays, np.zeros(k), barrier)):
            return np.inf, np.full(len(parameters), np.nan)
        by_seasonal = np.zeros_like(seasonal)
        run_backward(*self._data, arma, garch, self.means, self._slopes, by_seasonal)
        by_arma = self._by_lag(self._slopes[:, :k], self.means, arma)
        by_garch = self._by_lag(self._slopes[:, k:], self.squares, garch)
        by_arma[ar] += slopes[0]
        by_arma[ma] -= slopes[1]
        by_garch[beta] += slopes[2]
        return value + self._constant, self.model.pack_gradient(by_seasonal, by_arma, by_garch)

    def loglik(self, parameters: Floats) -> float:
        """Without penalties."""
        return -self._forward(self.model.unpack(parameters), np.zeros(self.model.size), 0.0) - self._constant

    def _forward(self, arrays: tuple[Floats, Floats, Floats], floor: Floats, barrier: float) -> float:
        from analytics.baselines.recursion import run_forward

        return float(run_forward(*self._data, *arrays, floor, barrier, self.means, self.squares, self._slopes))

    def _by_lag(self, slopes: Floats, states: Floats, matrices: Floats) -> Floats:
        pad = self.model.lags
        by_lag = [slopes[:-pad].T @ states[pad - lag : -lag] for lag in range(1, len(matrices) + 1)]
        return np.reshape(by_lag, matrices.shape)


def _persistence_penalty(matrices: Floats) -> tuple[float, Floats]:
    """A penalty on the roots of a recursion with these lag matrices, and its gradient.

    It is 0 for a recursion that dies away briskly, and infinite for one that would explode on new data. Simply
    refusing the explosive ones would leave the optimiser crawling along the edge.
    """
    lags, size, _ = matrices.shape
    if np.abs(matrices).sum(axis=(0, 2)).max() < _FREE_ROOT**lags or not lags:
        return 0.0, np.zeros_like(matrices)
    companion = np.eye(lags * size, k=-size)
    companion[:size] = np.hstack(list(matrices))
    roots, left, right = eig(companion, left=True, check_finite=False)
    excess = np.maximum(np.abs(roots) - _FREE_ROOT, 0) / (1 - _FREE_ROOT)
    if not 0 < excess.max() < 1:
        return np.inf if excess.any() else 0.0, np.zeros_like(matrices)
    by_modulus = excess**2 * (3 - 2 * excess) / (1 - excess) ** 2 / (1 - _FREE_ROOT)
    near = excess > 0
    left, right = left[:, near].conj(), right[:, near]
    weights = (by_modulus * np.exp(-1j * np.angle(roots)))[near] / (left * right).sum(axis=0)
    by_companion = (left * weights @ right.T).real
    return float(np.sum(excess**3 / (1 - excess))), np.array(np.hsplit(by_companion[:size], lags))
