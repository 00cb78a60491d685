"""Where a spread comes from: members, quantiles, a stated sd, older forecasts, or other systems."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from analytics.dataset import Dataset, Forecasts, matched_rows, require_forecast
from analytics.errors import InputError, NotEnoughData
from analytics.results import Floats, Ints, Mask, Times

COMBINED = "All systems"
"""The name of the ensemble whose members are whole systems."""


@dataclass(frozen=True, eq=False)
class Ensemble:
    """The forecasts of one system that have both a spread and an outcome. Build one with `ensemble`.

    variance    of members, with divisor M − 1; of a lagged ensemble, with divisor M, as in the red-noise theory
    allowance   what a calibrated ensemble's squared error exceeds `variance` by, for being finite; 1 for a distribution
    lagged      how many successive forecasts are the members; 0 where the spread is the system's own
    dropped     forecasts with no outcome or no spread
    """

    forecasts: Forecasts
    observed: Floats
    variance: Floats
    allowance: Floats
    lagged: int
    dropped: int

    def __len__(self) -> int:
        return len(self.observed)

    @property
    def valid(self) -> Times:
        return self.forecasts.valid

    @cached_property
    def squared_error(self) -> Floats:
        return (self.forecasts.point - self.observed) ** 2


def ensemble(dataset: Dataset, block: Forecasts, *, lagged: int = 0, lead: float | None = None) -> Ensemble:
    """Pair `block`'s spreads with outcomes, at one lead or all. With `lagged=M`, members are its last M forecasts."""
    require_forecast(dataset, block.variable)
    rows = np.arange(len(block)) if lead is None else rows_at(block, lead)
    if lagged:
        chosen = lagged_ensemble(block, lagged, rows)
    elif has_spread(block):
        chosen = block if len(rows) == len(block) else block.take(rows)
    else:
        raise NotEnoughData(f"{block.system} gives single values, so it has no spread of its own. Lag its forecasts.")
    observed = dataset.observed(chosen)
    variance, allowance = _variance(chosen, lagged)
    usable = np.isfinite(observed) & np.isfinite(variance)
    if not usable.any():
        lacking = "an observation" if np.isfinite(variance).any() else "two or more members or quantiles"
        raise NotEnoughData(f"No forecast of {block.system} here has {lacking}.")
    kept = chosen if usable.all() else chosen.take(usable)
    return Ensemble(kept, observed[usable], variance[usable], allowance[usable], lagged, len(rows) - len(kept))


def has_spread(block: Forecasts) -> bool:
    values = block.quantiles if block.members is None else block.members
    return block.sd is not None if values is None else values.shape[1] > 1


def rows_at(block: Forecasts, lead: float) -> Ints:
    rows = np.flatnonzero(block.lead == lead)
    if not len(rows):
        raise NotEnoughData(f"{block.system} has no forecast at lead {lead:g}.")
    return rows


def rows_by_lead(block: Forecasts, among: Mask | None = None) -> Iterator[tuple[float, Ints]]:
    """Each lead that has rows, shortest first, with those rows."""
    rows = np.arange(len(block)) if among is None else np.flatnonzero(among)
    place = np.searchsorted(block.leads, block.lead[rows]).astype(np.min_scalar_type(len(block.leads)))
    ends = np.cumsum(np.bincount(place, minlength=len(block.leads)))
    for lead, part in zip(block.leads, np.split(rows[np.argsort(place, kind="stable")], ends[:-1]), strict=True):
        if len(part):
            yield float(lead), part


def forecasts_in_hand(block: Forecasts) -> Ints:
    """For each row, how many forecasts of its site and valid time had been issued by then, itself included.

    They are that row and the ones that follow it, newest first.
    """
    site = block.site.codes
    older_follows = (site[1:] == site[:-1]) & (block.valid[1:] == block.valid[:-1])
    older_follows &= block.issued[1:] <= block.issued[:-1]
    oldest = np.flatnonzero(np.append(~older_follows, True))
    return np.repeat(oldest, np.diff(oldest, prepend=-1)) - np.arange(len(block)) + 1


def deepest_lag(block: Forecasts) -> int:
    """The most forecasts that can be lagged for at least a tenth of the sites and valid times."""
    reaching = np.bincount(forecasts_in_hand(block))
    return int(np.flatnonzero(10 * reaching >= reaching[1])[-1])


def lagged_ensemble(block: Forecasts, size: int, rows: Ints | None = None) -> Forecasts:
    """Each forecast joined by the `size` − 1 issued last before it. Those with fewer are left out."""
    if size < 2:
        raise InputError(f"A lagged ensemble needs 2 or more forecasts, not {size}.")
    enough = forecasts_in_hand(block) >= size
    newest = np.flatnonzero(enough) if rows is None else rows[enough[rows]]
    if not len(newest):
        raise NotEnoughData(f"{block.system} has no {size} successive forecasts of one valid time here to lag.")
    return _with_members(block, newest, block.point[newest[:, None] + np.arange(size)])


def combined_ensemble(blocks: Sequence[Forecasts]) -> Forecasts:
    """Several systems' forecasts of one variable as the members of one ensemble, on the cases they all share."""
    if len(blocks) < 2:
        raise NotEnoughData("An ensemble of systems needs two or more systems.")
    shared = matched_rows(blocks)
    if not len(shared[0]):
        raise NotEnoughData("These systems share no site, valid time and lead, so they form no ensemble.")
    members = np.column_stack([block.point[rows] for block, rows in zip(blocks, shared, strict=True)])
    return replace(_with_members(blocks[0], shared[0], members), system=COMBINED)


def _with_members(block: Forecasts, rows: Ints, members: Floats) -> Forecasts:
    bare = replace(block, members=None, quantiles=None, levels=(), sd=None).take(rows)
    return replace(bare, point=members.mean(axis=1), members=members)


def _variance(block: Forecasts, lagged: int) -> tuple[Floats, Floats]:
    if block.members is not None:
        squares, size = _squares_about_mean(block.members)
        size = np.where(size > 1, size, np.nan)
        divisor = size if lagged else size - 1
        return squares / divisor, (size + 1) / size * divisor / (size - 1)
    sd = block.sd if block.quantiles is None else _sd_of_quantiles(block.quantiles, block.levels)
    return np.square(np.asarray(sd)), np.ones(len(block))


def _squares_about_mean(members: Floats) -> tuple[Floats, Floats]:
    """Each row's sum of squares and number of members, in pieces small enough to stay in the cache."""
    squares, size = np.empty(len(members)), np.full(len(members), float(members.shape[1]))
    for start in range(0, len(members), 4096):
        piece = slice(start, start + 4096)
        # Measured from one member, so that equal members give exactly 0.
        apart = members[piece] - members[piece, :1]
        if np.isnan(apart).any():
            apart = members[piece] - np.fmax.reduce(members[piece], axis=1, keepdims=True)
            size[piece] = np.isfinite(apart).sum(axis=1)
            apart = np.nan_to_num(apart)
        squares[piece] = np.einsum("ij,ij->i", apart, apart) - apart.sum(axis=1) ** 2 / np.maximum(size[piece], 1)
    return np.maximum(squares, 0), size


def _sd_of_quantiles(quantiles: Floats, levels: Sequence[float]) -> Floats:
    """The sd of the nearest normal distribution: the slope of the quantiles on their normal scores."""
    from scipy.special import ndtri

    scores = ndtri(levels)
    given = np.isfinite(quantiles) & np.isfinite(scores)
    scores = np.where(given, scores, 0)
    values = np.where(given, quantiles - np.fmin.reduce(quantiles, axis=1, keepdims=True), 0)
    with np.errstate(invalid="ignore", divide="ignore"):
        scores = given * (scores - scores.sum(axis=1, keepdims=True) / given.sum(axis=1, keepdims=True))
        return np.einsum("ij,ij->i", scores, values) / np.einsum("ij,ij->i", scores, scores)
