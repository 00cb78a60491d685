"""The tables `structure`, `models` and `bounds`: rows for each system and variable, with sites pooled."""

import math
from collections.abc import Callable

import pandas as pd

from analytics.dataset import Dataset
from analytics.errors import NotEnoughData
from analytics.results import Table
from analytics.revisions.bounds import check_rationality
from analytics.revisions.fitting import parts_of
from analytics.revisions.histories import Histories, arrange
from analytics.revisions.selection import compare_models
from analytics.revisions.structure import fit_structure

_STEP_COLUMNS = ["lead_from", "lead_to", "observed_msfr", "msfr", "news", "noise_from", "noise_to", "bias"]


def structure(
    dataset: Dataset,
    *,
    model: str = "news+noise",
    outcome_sd: float = 0.0,
    shortest: float | None = None,
    longest: float | None = None,
) -> Table:
    """Each step's mean squared revision, split into news, noise and bias, in squared units.

    The longest lead comes first, and the row with no lead_to is the last error. The model is news, noise or
    news+noise, each also with +bias. outcome-sd is the outcome's known measurement error; shortest and longest
    limit the leads.
    """
    parts_of(model)

    def rows(histories: Histories) -> Table:
        result = fit_structure(histories, model=model, outcome_sd=outcome_sd)
        frame = result.steps[_STEP_COLUMNS + list(result.steps.columns.drop(_STEP_COLUMNS))]
        sticky = ("Revisions under-react, which the model cannot show: it understates noise.",)
        return Table(frame.assign(lead_unit=dataset.lead_unit), result.notices + sticky * result.under_reaction.found)

    return _for_each(dataset, rows, shortest, longest)


def models(
    dataset: Dataset, *, outcome_sd: float = 0.0, shortest: float | None = None, longest: float | None = None
) -> Table:
    """The six nested models of revisions, with log-likelihood, AIC and BIC.

    p_add_news, p_add_noise and p_add_bias are the likelihood-ratio tests of adding that part to the row's model.
    """

    def rows(histories: Histories) -> Table:
        result = compare_models(histories, outcome_sd=outcome_sd)
        tests = result.ratios.pivot(index="smaller", columns="added", values="p_value")[["news", "noise", "bias"]]
        return Table(result.models.join(tests.add_prefix("p_add_"), on="model"), result.notices)

    return _for_each(dataset, rows, shortest, longest)


def bounds(dataset: Dataset, *, shortest: float | None = None, longest: float | None = None) -> Table:
    """Wolak tests of the ten second-moment bounds, then the joint tests of rationality.

    A small p-value is evidence against rationality; a large one is weak evidence for it. shortest and longest
    limit the leads.
    """

    def rows(histories: Histories) -> Table:
        result = check_rationality(histories)
        found = [(str(t.number), t.statistic, t.p_value, t.bound.words, t.reason) for t in result.bounds]
        found += [(t.name, t.statistic, t.p_value, t.null, t.reason) for t in result.joint.values()]
        frame = pd.DataFrame(found, columns=["bound", "statistic", "p_value", "hypothesis", "reason"])
        frame.insert(3, "n", result.n)
        return Table(frame, result.notices)

    return _for_each(dataset, rows, shortest, longest)


def _for_each(
    dataset: Dataset, rows: Callable[[Histories], Table], shortest: float | None, longest: float | None
) -> Table:
    if not dataset.forecasts:
        raise NotEnoughData("There are no forecasts. Revisions need forecasts of each target at two or more leads.")
    low, high = -math.inf if shortest is None else shortest, math.inf if longest is None else longest
    frames, notices = [], []
    for block in dataset.forecasts:
        label = f"{block.system}, {block.variable}: " if len(dataset.forecasts) > 1 else ""
        try:
            table = rows(arrange(dataset, system=block.system, variable=block.variable, shortest=low, longest=high))
        except NotEnoughData as error:
            notices.append(f"{label}{error}")
        else:
            frames.append(table.frame.assign(system=block.system, variable=block.variable))
            notices += [label + notice for notice in table.notices]
    if not frames:
        raise NotEnoughData(notices[0])
    return Table(pd.concat(frames, ignore_index=True), tuple(notices))
