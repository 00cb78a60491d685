"""The circular block bootstrap of a mean. Blocks of one make it the iid bootstrap."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from analytics.results import Floats, Ints

INTERVALS = {"percentile": "percentile", "basic": "basic", "bca": "BCa", "studentised": "studentised"}
DRAWS = 1999
_MOST_VALUES = 1 << 20


def default_block(n: int) -> int:
    return max(math.isqrt(n), 1)


def block_sums(values: Floats, length: int) -> Floats:
    """The sum of `length` rows starting at each row, wrapping round the end."""
    totals = np.cumsum(np.concatenate([np.zeros_like(values[:1]), values, values[: length - 1]]), axis=0)
    return totals[length:] - totals[:-length]


def block_lengths(n: int, block: int) -> Ints:
    """The last block is cut, so that a resample has `n` values."""
    return np.diff(np.append(np.arange(0, n, block), n))


def drawn_sums(values: Floats, block: int, draws: int, rng: np.random.Generator) -> Iterator[Floats]:
    """The block sums of each resample of the rows of `values`, as (draw, block, ...), some draws at a time."""
    lengths = block_lengths(len(values), block)
    whole, cut = block_sums(values, block), block_sums(values, int(lengths[-1]))
    batch = max(_MOST_VALUES // (len(lengths) * values[0].size), 1)
    for done in range(0, draws, batch):
        starts = rng.integers(len(values), size=(min(batch, draws - done), len(lengths)))
        sums = whole.take(starts, axis=0)
        sums[:, -1] = cut[starts[:, -1]]
        yield sums


def resampled_means(values: Floats, block: int, draws: int, rng: np.random.Generator) -> Floats:
    """The mean of each column in each resample of the rows."""
    n = len(values)
    ones = np.ones(len(block_lengths(n, block)))
    return np.concatenate([ones @ sums for sums in drawn_sums(values, block, draws, rng)]) / n


@dataclass(frozen=True, eq=False)
class Resampled:
    """A mean's bootstrap distribution: each draw's departure from `mean`, plain and over its own standard error."""

    mean: float
    standard_error: float
    departures: Floats
    studentised: Floats
    acceleration: float

    def interval(self, kind: str, confidence: float) -> tuple[float, float]:
        tails = np.array([1 - confidence, 1 + confidence]) / 2
        if kind == "basic":
            ends = -np.quantile(self.departures, tails[::-1])
        elif kind == "studentised":
            ends = -self.standard_error * np.quantile(self.studentised, tails[::-1], method="inverted_cdf")
        elif kind == "bca":
            shifted = self._bias + ndtri(tails)
            stretch = np.maximum(1 - self.acceleration * shifted, 1e-9)
            ends = np.quantile(self.departures, ndtr(self._bias + shifted / stretch))
        else:
            ends = np.quantile(self.departures, tails)
        return float(self.mean + ends[0]), float(self.mean + ends[1])

    def p_value(self, kind: str) -> float:
        """One minus the confidence at which the interval just reaches zero, as finely as the draws can tell."""
        if kind == "studentised":
            below = _share_below(self.studentised, self.mean / self.standard_error)
        else:
            below = _share_below(self.departures, self.mean if kind == "basic" else -self.mean)
        if kind == "bca":
            shifted = ndtri(below) - self._bias
            below = ndtr(shifted / max(1 + self.acceleration * shifted, 1e-9) - self._bias)
        return float(max(2 * min(below, 1 - below), 1 / (len(self.departures) + 1)))

    @property
    def _bias(self) -> float:
        return float(ndtri(_share_below(self.departures, 0)))


def resample(values: Floats, block: int, *, draws: int = DRAWS, seed: int = 0) -> Resampled:
    """Standard errors and the BCa acceleration come from block sums, so that they too allow for dependence."""
    n, mean = len(values), float(values.mean())
    anomalies, lengths = values - mean, block_lengths(n, block)
    departures, errors = [], []
    for sums in drawn_sums(anomalies, block, draws, np.random.default_rng(seed)):
        departures.append(sums.sum(axis=1) / n)
        errors.append(np.linalg.norm(sums - departures[-1][:, None] * lengths, axis=1) / n)
    departure, error = np.concatenate(departures), np.concatenate(errors)
    every_block = block_sums(anomalies, block)
    spread = float(np.sqrt(np.mean(every_block**2)))
    with np.errstate(divide="ignore", invalid="ignore"):
        studentised = np.where(departure == 0, 0, departure / error)
        acceleration = float(np.mean((every_block / spread) ** 3)) / (6 * math.sqrt(n / block))
    return Resampled(mean, spread / math.sqrt(n * block), departure, studentised, acceleration)


def _share_below(draws: Floats, value: float) -> float:
    """Ties count half, and so does the observed value itself: the share is never 0 or 1."""
    tied = np.abs(draws - value) <= 1e-9 * np.median(np.abs(draws))
    return float((np.sum((draws < value) & ~tied) + (tied.sum() + 1) / 2) / (len(draws) + 1))
