"""Do successive forecasts change sides too seldom, or too often?

Sound forecasts wander like a random walk in lead, so they cross a track far less than half the time. The test
keeps each series' last forecast and gives the steps before it random signs, shared within an issue time.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from analytics.consistency.flips import CountTest, Signs, flip_test, no_pairs
from analytics.results import Floats, Ints, Progress, Times, no_progress

_TICKS_PER_NM = 100
"""Offsets are held as whole numbers, so that a forecast exactly on the track stays on it when rebuilt."""


@dataclass(frozen=True, eq=False)
class Offsets:
    """Cross-track offsets, series by series, each from its shortest lead to its longest.

    Stored by depth, so that all series advance together: the series are ranked longest first, and
    `steps[k]` holds the k-th step of each that has one.
    """

    rank: Ints
    lengths: NDArray[np.int32]
    latest: NDArray[np.int32]
    steps: list[NDArray[np.int32]]
    step_issues: list[Ints]
    issues: int

    @classmethod
    def of(cls, offset: Floats, series: Ints, issued: Times) -> "Offsets":
        ticks = np.rint(offset * _TICKS_PER_NM).astype(np.int32)
        _, starts, lengths = np.unique(series, return_index=True, return_counts=True)
        rank = np.argsort(-lengths, kind="stable")
        starts, lengths = starts[rank], lengths[rank]
        # A step is the revision made by the later of its two issues.
        revised = np.flatnonzero(np.diff(series) == 0)
        issue = np.zeros(len(series), dtype=np.int64)
        issue[revised], issues = pd.factorize(issued[revised].view(np.int64), sort=True)
        rows = [starts[lengths > depth + 1] + depth for depth in range(lengths.max(initial=1) - 1)]
        steps = [ticks[row + 1] - ticks[row] for row in rows]
        return cls(rank, lengths.astype(np.int32), ticks[starts], steps, [issue[row] for row in rows], len(issues))

    def crossings(self, signs: Signs | None = None, *, about_mean: bool) -> NDArray[np.int16]:
        """Changes of side, for each ranked series and each column of signs. A point on the line has no side."""
        flips = np.ones((self.issues, 1), dtype=np.int32) if signs is None else signs.astype(np.int32)
        walk = [np.repeat(self.latest[:, None], flips.shape[1], axis=1)]
        for step, issue in zip(self.steps, self.step_issues, strict=True):
            walk.append(walk[-1][: len(step)] + step[:, None] * flips[issue])
        if about_mean:
            total = np.zeros_like(walk[0])
            for offsets in walk:
                total[: len(offsets)] += offsets
            walk = [x * self.lengths[: len(x), None] - total[: len(x)] for x in walk]
        count, last_side = np.zeros(walk[0].shape, dtype=np.int16), np.zeros(walk[0].shape, dtype=np.int8)
        for offsets in walk:
            side = (offsets > 0).view(np.int8) - (offsets < 0).view(np.int8)
            last = last_side[: len(side)]
            count[: len(side)] += side * last < 0
            last *= side == 0
            last += side
        return count


def count_crossovers(offset: Floats, series: Ints, *, about_mean: bool = False) -> Floats:
    """The changes of side in each series, numbered from 0; NaN for a series without offsets."""
    counts, known = np.full(series.max(initial=-1) + 1, np.nan), np.isfinite(offset)
    offsets = Offsets.of(offset[known], series[known], np.zeros(known.sum(), dtype="datetime64[s]"))
    counts[np.unique(series[known])[offsets.rank]] = offsets.crossings(about_mean=about_mean)[:, 0]
    return counts


def crossover_test(
    offset: Floats,
    series: Ints,
    issued: Times,
    *,
    about_mean: bool = False,
    draws: int = 999,
    seed: int = 0,
    progress: Progress = no_progress,
) -> CountTest:
    """With `about_mean`, the line is each series' own mean, found anew in every draw; that needs three points."""
    null = "each issue's sideways revisions, taken together, are as likely to have gone the other way"
    known = np.isfinite(offset)
    known &= np.bincount(series, known)[series] >= (3 if about_mean else 2)
    if not known.any():
        return no_pairs(null)
    offsets = Offsets.of(offset[known], series[known], issued[known])
    return flip_test(
        null,
        lambda signs: offsets.crossings(signs, about_mean=about_mean).sum(axis=0, dtype=np.int64),
        issues=offsets.issues,
        pairs=int(known.sum()) - len(offsets.lengths),
        cells=int(known.sum()),
        draws=draws,
        seed=seed,
        progress=progress,
    )
