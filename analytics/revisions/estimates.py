"""A fit's parameters in the data's units, with what is needed to put an interval on any sum of them."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import exprel, stdtrit

from analytics.results import Floats, Progress
from analytics.revisions.dependence import cosine_sums, standard_errors, sum_by
from analytics.revisions.fitting import Fit, error_replicates
from analytics.revisions.histories import Histories
from analytics.revisions.leads import FEWEST_TIMES
from analytics.revisions.likelihood import Layout, Likelihood


@dataclass(frozen=True)
class Estimates:
    """`values` follow `layout`, and each row of `replicates` varies as their error does."""

    values: Floats
    replicates: Floats
    layout: Layout

    def step_variance(self) -> Floats:
        noise = self.values[self.layout.noise]
        return self.values[self.layout.news] + noise[:-1] + noise[1:]

    def news_to_come(self) -> Floats:
        return np.append(np.cumsum(self.values[self.layout.news][::-1])[::-1], 0)

    def bias(self) -> tuple[Floats, Floats]:
        """Each column's bias against the last, and its replicates."""
        later = -np.tril(np.ones((len(self.layout.drift), len(self.layout.noise))))
        return self.values[self.layout.drift] @ later, self.replicates[:, self.layout.drift] @ later

    def squared_errors(self) -> Floats:
        """Each column's mean squared error against the truth."""
        return self.news_to_come() + self.values[self.layout.noise] + self.bias()[0] ** 2


def estimate(likelihood: Likelihood, fitted: Fit, progress: Progress) -> Estimates:
    scale = likelihood.histories.scale
    units = np.where(likelihood.layout.is_variance, scale**2, scale)
    replicates = error_replicates(likelihood, fitted, progress)
    return Estimates(fitted.parameters * units, replicates * units, likelihood.layout)


def second_opinion(histories: Histories, fitted: Fit, first: Estimates) -> Estimates:
    """The estimates again, with the first two leads' noise taken from moments that need no model of the level.

    The likelihood finds the longest lead's noise through the level, as if the next target's first forecast were
    independent of this one's revisions. Where one run makes both, that is biased. Noise is also the part of a
    move that the next revision undoes, and that holds however a run ties targets together.
    """
    layout = first.layout
    if not fitted.free[layout.news[0]]:
        return first
    rows = np.column_stack([first.values, first.replicates.T])
    longest = pd.Series(histories.values[:, 0]).dropna()
    entry = longest.groupby(histories.site[longest.index]).diff().reindex(range(len(histories))).to_numpy()
    moves = np.column_stack([entry, histories.changes[:, :2]])
    for column in range(moves.shape[1] - 1):
        known = np.isfinite(moves[:, column] * moves[:, column + 1])
        if not fitted.free[layout.noise[column]] or known.sum() < FEWEST_TIMES:
            continue
        pair = moves[known, column : column + 2]
        undone = np.zeros(len(histories))
        undone[known] = -(pair - pair.mean(axis=0)).prod(axis=1) / known.sum()
        replicates = cosine_sums(sum_by(histories.time, undone - known * undone.sum() / known.sum()))
        steps = layout.news[max(column - 1, 0) : column + 1]
        noise = rows[layout.noise[column]]
        shift = np.append(np.clip(undone.sum(), 0, noise[0] + rows[steps, 0].min()), replicates) - noise
        rows[layout.noise[column]] += shift
        rows[steps] -= shift
    return Estimates(rows[:, 0], rows[:, 1:].T, layout)


def interval(name: str, value: Floats, replicates: Floats, whole: Floats | None = None) -> dict[str, Floats]:
    """Columns for an estimate, its 95% interval and its standard error.

    A variance is a part of some `whole`, whose error grows with its size, and so its interval is skewed.
    """
    error = standard_errors(replicates)
    reach = stdtrit(len(replicates), 0.975) * error
    low, high = value - reach, value + reach
    if whole is not None:
        relative = np.divide(reach, whole, out=np.ones_like(reach), where=whole > reach)
        low, high = np.maximum(value - reach * exprel(-relative), 0), value + reach * exprel(relative)
    return {name: value, f"{name}_low": low, f"{name}_high": high, f"{name}_se": error}


def widened(frame: pd.DataFrame, other: pd.DataFrame) -> pd.DataFrame:
    """`frame`, with each interval stretched to hold the same one in `other`."""
    lows = {name: np.minimum(frame[name], other[name]) for name in frame if name.endswith("_low")}
    highs = {name: np.maximum(frame[name], other[name]) for name in frame if name.endswith("_high")}
    return frame.assign(**lows, **highs)
