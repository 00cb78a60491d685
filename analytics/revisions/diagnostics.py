"""What the data say without the model, and where they contradict it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import stdtr, stdtrit

from analytics.results import Floats
from analytics.revisions.dependence import column_means, cosine_sums, standard_errors, sum_by
from analytics.revisions.histories import Histories
from analytics.revisions.leads import FEWEST_TIMES, name_leads

_FEW_TIMES = 50


@dataclass(frozen=True, eq=False)
class UnderReaction:
    """Whether a revision tends to be followed by another in the same direction, which no mix of news and noise gives.

    `pairs` has a row for each lead with a change on either side: their `correlation`, its 95% interval (`low`,
    `high`) and a one-sided `p_value` adjusted for the number of tests. The overall `p_value` also tests their
    sum. It is NaN where no target has two successive changes.
    """

    pairs: pd.DataFrame
    p_value: float
    null: str = "Successive revisions are not positively correlated at any lead."

    @property
    def found(self) -> bool:
        return self.p_value < 0.05

    @property
    def leads(self) -> Floats:
        """Where it is significant on its own."""
        return self.pairs.loc[self.pairs["p_value"] < 0.05, "lead"].to_numpy()


def under_reaction(histories: Histories) -> UnderReaction:
    changes = (histories.changes - column_means(histories.changes)) / histories.scale
    known = np.isfinite(changes[:, :-1] * changes[:, 1:])
    before, after = np.where(known, changes[:, :-1], 0), np.where(known, changes[:, 1:], 0)
    size = np.sqrt((before**2).sum(axis=0) * (after**2).sum(axis=0))
    counts = known.sum(axis=0)
    usable = (counts >= FEWEST_TIMES) & (size > 0)
    products = (before * after)[:, usable] / size[usable]
    correlation = products.sum(axis=0)
    replicates = cosine_sums(sum_by(histories.time, products - known[:, usable] * correlation / counts[usable]))
    error, freedom = standard_errors(replicates), len(replicates)
    tests = len(correlation) + (len(correlation) > 1)
    with np.errstate(divide="ignore", invalid="ignore"):
        each = stdtr(freedom, -correlation / error)
        together = stdtr(freedom, -correlation.sum() / standard_errors(replicates.sum(axis=1)))
    reach = stdtrit(freedom, 0.975) * error
    pairs = pd.DataFrame(
        {
            "lead": histories.leads[1 : histories.width - 1][usable],
            "n": counts[usable],
            "correlation": correlation,
            "low": np.maximum(correlation - reach, -1),
            "high": np.minimum(correlation + reach, 1),
            "p_value": np.minimum(tests * each, 1),
        }
    )
    return UnderReaction(pairs, float(np.minimum(tests * np.fmin.reduce(each, initial=together), 1)))


def doubts(histories: Histories, steps: pd.DataFrame) -> list[str]:
    """Reasons to read a fit with care."""
    found = []
    if not histories.has_outcome:
        last = name_leads(histories.leads[-1:], histories.lead_unit)
        found.append(f"With no outcomes, noise at {last} cannot be told from news, so the last revision is uncertain.")
    if histories.times < _FEW_TIMES:
        found.append(f"With only {histories.times} target times, the split and its intervals are rough.")
    squares = histories.changes[np.isfinite(histories.changes)] ** 2
    if few := round(len(squares) / 100):
        share = np.partition(squares, -few)[-few:].sum() / squares.sum()
        if share > 0.5:
            found.append(f"The largest 1% of changes make up {share:.0%} of their sum of squares: look for outliers.")
    sizes, allowed = steps[["msfr", "observed_msfr"]], np.exp(np.maximum(0.3, 3 * np.sqrt(2 / steps["n"])))
    if poor := int((sizes.max(axis=1) > allowed * sizes.min(axis=1)).sum()):
        found.append(f"The model misses the observed size of {poor} of the {len(steps)} steps by over a quarter.")
    return found


def describe(histories: Histories) -> pd.DataFrame:
    """The count, mean and standard deviation at each lead; the outcome's row has no lead.

    Complete targets are used if they are most of the targets, so that gaps do not pass for a trend by lead.
    The standard deviation is about each site's own mean.
    """
    complete = histories.complete()
    rows = complete if 2 * len(complete) > len(histories) else histories
    values = pd.DataFrame(rows.values)
    by_site = values.groupby(rows.site)
    freedom = values.count() - (by_site.count() > 0).sum()
    return pd.DataFrame(
        {
            "lead": np.append(rows.leads, np.nan)[: rows.width],
            "n": values.count(),
            "mean": values.mean(),
            "sd": np.sqrt(((values - by_site.transform("mean")) ** 2).sum() / freedom.where(freedom > 0)),
        }
    )


def over_time(histories: Histories) -> pd.DataFrame:
    """Each column at each valid time, averaged over sites. A site's gap does not shift the average."""
    values = pd.DataFrame(histories.values)
    usual = values.groupby(histories.site).transform("mean")
    return (values - usual).groupby(histories.valid).mean() + values.mean()
