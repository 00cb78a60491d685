"""The revision structure in two parts of the record, and whether they differ."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import stdtr

from analytics.dataset import Selection
from analytics.errors import InputError, NotEnoughData
from analytics.results import Mask, Progress, no_progress, part_of
from analytics.revisions.histories import Histories
from analytics.revisions.structure import Structure, fit_structure
from analytics.timeline import month_of

WARM_MONTHS = {"north": (4, 5, 6, 7, 8, 9), "south": (10, 11, 12, 1, 2, 3)}


@dataclass(frozen=True, eq=False)
class RegimeComparison:
    """`differences` has a row for the news and for the noise of each step that both regimes have.

    `difference` is the second regime less the first. Each `p_value` is adjusted for the number of rows, and the
    overall one is the smallest.
    """

    names: tuple[str, str]
    fits: tuple[Structure, Structure]
    differences: pd.DataFrame
    p_value: float
    null: str = "Every step has the same news and the same noise in both regimes."


def compare_regimes(
    histories: Histories,
    *,
    change: str = "",
    months: Collection[int] = (),
    names: tuple[str, str] = ("First regime", "Second regime"),
    model: str = "news+noise",
    outcome_sd: float = 0.0,
    progress: Progress = no_progress,
) -> RegimeComparison:
    """Compare targets before the date `change` with those from it on, or those in `months` with the rest."""
    first = _first_regime(histories, change, months)
    fits = []
    for index, (name, rows) in enumerate(zip(names, (first, ~first), strict=True)):
        try:
            part = histories.part(rows)
        except NotEnoughData as error:
            raise NotEnoughData(f"{name}: {error}") from None
        fits.append(fit_structure(part, model=model, outcome_sd=outcome_sd, progress=part_of(progress, index, 2)))
    differences = _differences(*fits)
    if differences.empty:
        raise NotEnoughData("The two regimes have no step between the same two leads, so they cannot be compared.")
    return RegimeComparison(names, (fits[0], fits[1]), differences, float(differences["p_value"].min()))


def _first_regime(histories: Histories, change: str, months: Collection[int]) -> Mask:
    if bool(change) == bool(months):
        raise InputError("Give either the date of a change or a set of months.")
    if change:
        return ~Selection(start=change).in_period(histories.valid, histories.lead_unit)
    if histories.lead_unit == "steps":
        raise NotEnoughData("These times are step numbers, so they have no months.")
    return np.isin(month_of(histories.valid), list(months))


def _differences(first: Structure, second: Structure) -> pd.DataFrame:
    both = first.steps.merge(second.steps, on=["lead_from", "lead_to"], suffixes=("", "_2"))
    both = both[(both["msfr"] > 0) & (both["msfr_2"] > 0)]
    # A regime that is quiet by chance also has small errors, so both are put on one scale: a test of the ratio.
    ratio = both["msfr_2"] / both["msfr"]
    frames = []
    for part in ("news", "noise"):
        one, two = both[f"{part}_se"] ** 2 * ratio, both[f"{part}_se_2"] ** 2 / ratio
        share = one / (one + two)
        freedom = 1 / (share**2 / first.freedom + (1 - share) ** 2 / second.freedom)
        difference = both[f"{part}_2"] - both[part]
        frame = both[["lead_from", "lead_to"]].assign(part=part, first=both[part], second=both[f"{part}_2"])
        p_value = 2 * stdtr(freedom, -np.abs(difference) / np.sqrt(one + two))
        frames.append(frame.assign(difference=difference, p_value=p_value)[one + two > 0])
    tests = pd.concat(frames).sort_index(kind="stable").reset_index(drop=True)
    return tests.assign(p_value=np.minimum(tests["p_value"] * len(tests), 1))
