"""Proper scores, one value per case. NaN marks a missing member, quantile or observation."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from analytics.dataset import Forecasts
from analytics.errors import InputError
from analytics.results import Floats

_BLOCK_VALUES = 1 << 15  # Work on this many values at a time, so that they stay in the processor's cache.


def crps_ensemble(members: ArrayLike, observed: ArrayLike, *, fair: bool = False) -> Floats:
    """The continuous ranked probability score of ensembles, with members on the last axis.

    Members 1, 3, 4 and 8 against an observed 2 score 1.125. The `fair` form, 0.667 here, removes the penalty
    for having few members, and so is the one for ensembles of different size. A missing member makes that
    case's ensemble smaller; a lone member scores its absolute error.
    """
    ensemble = np.asarray(members, dtype=float)
    size, shape = _size(ensemble, 1), ensemble.shape[:-1]
    rows, truth = ensemble.reshape(-1, size), np.broadcast_to(np.asarray(observed, dtype=float), shape).ravel()
    by_rank = (2.0 * np.arange(1, size + 1) - size - 1) / _pairs(size, fair)
    evenly = np.full(size, 1 / size)
    scores = np.empty(len(rows))
    for block in _blocks(len(rows), size):
        errors = rows[block] - truth[block, None]
        errors.sort(axis=1)
        if np.isnan(errors[:, -1]).any():  # Sorting puts the missing last.
            scores[block] = _crps_with_gaps(errors, fair)
        else:
            spread = errors @ by_rank
            scores[block] = np.abs(errors, out=errors) @ evenly - spread
    return scores.reshape(shape)


def crps_normal(mean: ArrayLike, sd: ArrayLike, observed: ArrayLike) -> Floats:
    """The CRPS of a normal distribution, in closed form. With `sd` 0 it is the absolute error."""
    error, scale = np.asarray(observed, dtype=float) - np.asarray(mean, dtype=float), np.asarray(sd, dtype=float)
    if (scale < 0).any():
        raise InputError("A standard deviation cannot be negative.")
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        z = error / scale
        score = error * (2 * ndtr(z) - 1) + scale * (np.sqrt(2 / np.pi) * np.exp(-z * z / 2) - 1 / np.sqrt(np.pi))
    return np.where(scale == 0, np.abs(error), score)


def quantile_score(quantiles: ArrayLike, observed: ArrayLike, levels: Sequence[float]) -> Floats:
    """The pinball loss, averaged over the `levels` (last axis) that each case has.

    A 90% quantile of 10 scores 0.9 against an observed 11, and 0.1 against 9.
    """
    level = np.asarray(levels, dtype=float)
    if not ((level >= 0) & (level <= 1)).all():
        raise InputError("Quantile levels must lie between 0 and 1.")
    excess = np.asarray(observed, dtype=float)[..., None] - np.asarray(quantiles, dtype=float)
    losses = excess * (level - (excess < 0))
    with np.errstate(invalid="ignore"):
        return np.nansum(losses, axis=-1) / np.isfinite(losses).sum(axis=-1)


def crps(block: Forecasts, observed: Floats, *, fair: bool = False) -> Floats:
    """The CRPS of each row, whatever the kind of forecast.

    A point scores its absolute error. Quantiles score twice their mean pinball loss (the weighted
    interval score), which tends to the CRPS as evenly spaced levels grow in number.
    """
    if block.members is not None:
        return crps_ensemble(block.members, observed, fair=fair)
    if block.quantiles is not None:
        return 2 * quantile_score(block.quantiles, observed, block.levels)
    return np.abs(block.point - observed) if block.sd is None else crps_normal(block.point, block.sd, observed)


def quantiles_at(block: Forecasts, levels: Sequence[float]) -> Floats:
    """Each row's quantiles at `levels`. A quantile forecast gives NaN at a level that it does not state."""
    level = np.asarray(levels, dtype=float)
    if block.members is not None:
        ordered = np.sort(block.members, axis=1)
        place = (np.isfinite(ordered).sum(axis=1, keepdims=True) - 1) * level
        below, above = (np.take_along_axis(ordered, end(place).astype(int), axis=1) for end in (np.floor, np.ceil))
        return below + (above - below) * (place % 1)
    if block.quantiles is not None:
        same = np.isclose(level[:, None], block.levels)
        return np.where(same.any(axis=1), block.quantiles[:, same.argmax(axis=1)], np.nan)
    if block.sd is None:
        return np.repeat(block.point[:, None], len(level), axis=1)
    return block.point[:, None] + block.sd[:, None] * ndtri(level)


def energy_score(members: ArrayLike, observed: ArrayLike, *, fair: bool = False) -> Floats:
    """The CRPS's counterpart for several variables at once, such as a day's minimum and maximum.

    `members` ends in the axes (member, variable) and `observed` in (variable,). A member that lacks any
    variable is missing. Distances mix the variables, so they should share a unit.
    """
    ensemble = np.asarray(members, dtype=float)
    size, width, shape = _size(ensemble, 2), ensemble.shape[-1], ensemble.shape[:-2]
    rows = ensemble.reshape(-1, size, width)
    truth = np.broadcast_to(np.asarray(observed, dtype=float), (*shape, width)).reshape(-1, width)
    scores = np.empty(len(rows))
    for block in _blocks(len(rows), size):
        errors = np.ascontiguousarray((rows[block] - truth[block, None]).T)
        scores[block] = _energy(errors, fair)
    return scores.reshape(shape)


def _energy(errors: Floats, fair: bool) -> Floats:
    """`errors` is (variable, member, case): pairs a fixed number of members apart are then contiguous."""
    misses = _lengths(errors.copy())
    count = np.isfinite(misses).sum(axis=0)
    total = np.sum if (count == len(misses)).all() else np.nansum
    between, scratch = np.zeros(len(count)), np.empty_like(errors)
    for apart in range(1, len(misses)):
        between += total(_lengths(np.subtract(errors[:, apart:], errors[:, :-apart], out=scratch[:, apart:])), axis=0)
    with np.errstate(invalid="ignore"):
        return total(misses, axis=0) / count - between / _pairs(count, fair)


def _lengths(vectors: Floats) -> Floats:
    """Euclidean length over the first axis. Overwrites `vectors`."""
    np.square(vectors, out=vectors)
    for component in vectors[1:]:
        vectors[0] += component
    return np.sqrt(vectors[0], out=vectors[0])


def _crps_with_gaps(ordered_errors: Floats, fair: bool) -> Floats:
    missing = np.isnan(ordered_errors)
    count = ordered_errors.shape[1] - missing.sum(axis=1)
    errors = np.where(missing, 0, ordered_errors)
    spread = errors @ (2.0 * np.arange(1, errors.shape[1] + 1)) - (count + 1) * errors.sum(axis=1)
    with np.errstate(invalid="ignore"):
        return np.abs(errors).sum(axis=1) / count - spread / _pairs(count, fair)


def _pairs(count: ArrayLike, fair: bool) -> Floats:
    size = np.asarray(count, dtype=float)
    return np.maximum(size * (size - fair), 1)


def _size(ensemble: Floats, axis_from_end: int) -> int:
    if ensemble.ndim < axis_from_end or 0 in ensemble.shape[-axis_from_end:]:
        raise InputError("An ensemble needs an axis of members, with at least one on it.")
    return int(ensemble.shape[-axis_from_end])


def _blocks(cases: int, size: int) -> list[slice]:
    step = max(_BLOCK_VALUES // size, 16)
    return [slice(start, start + step) for start in range(0, cases, step)]
