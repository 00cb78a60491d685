"""The tables `accuracy`, `compare` and `skill`."""

from collections.abc import Callable, Sequence

import pandas as pd

from analytics.comparison.accuracy import accuracy_by_lead, some_of
from analytics.comparison.differences import differences_by_lead
from analytics.comparison.losses import Score, forecast_cases, score_cases
from analytics.comparison.references import BUILT_IN, default_reference
from analytics.comparison.significance import known_test
from analytics.comparison.standings import skill_by_lead
from analytics.dataset import Dataset
from analytics.errors import InputError, NotEnoughData
from analytics.results import Table
from analytics.scores import Condition, Event


def accuracy(dataset: Dataset, *, threshold: float | None = None, below: bool = False, matched: bool = False) -> Table:
    """Bias (forecast minus observed), MAE, RMSE and correlation, by system and lead.

    --threshold adds the hit rate, false alarm ratio, CSI and equitable threat score for values above it, or
    with --below under it. Each system is measured on all its own cases; --matched keeps those they share.
    """

    def table(variable: str) -> Table:
        condition = None if threshold is None else Condition(variable, "<" if below else ">", threshold)
        return accuracy_by_lead(forecast_cases(dataset, variable), matched=matched, condition=condition)

    return _for_each(dataset, _forecast_variables(dataset), table)


def compare(
    dataset: Dataset,
    *,
    reference: str | None = None,
    loss: str = "absolute",
    test: str = "hg",
    confidence: float = 0.95,
    event: str | None = None,
    level: float | None = None,
    seed: int = 0,
) -> Table:
    """Each system's mean loss minus the reference's, with its interval and test, by lead. Negative is better.

    Each pair is matched on its shared cases and averaged over sites; n counts valid times.
    --reference: a system, persistence or climatology.
    --loss: absolute, squared, simple, crps, fair-crps, energy, fair-energy, quantile (at --level, if given) or
    brier (of an --event such as "tmin > 15 and tmax > 30 for 2 days").
    --test: hg, dm, t, z, vif, two-sample-t, two-sample-z, two-sample-vif, or a bootstrap: iid- or block-, followed
    by percentile, basic, bca or studentised.
    """
    known_test(test)

    def table(variable: str, score: Score, base: str) -> Table:
        losses = score_cases(dataset, variable, score, reference=base)
        return differences_by_lead(losses, base, test=test, confidence=confidence, seed=_checked_seed(seed))

    return _against_reference(dataset, _scores(dataset, loss, event, level), reference, "persistence", table)


def skill(
    dataset: Dataset,
    *,
    reference: str | None = None,
    score: str = "crps",
    confidence: float = 0.9,
    event: str | None = None,
    level: float | None = None,
    seed: int = 0,
) -> Table:
    """Mean score, skill in percent against the reference, and the model confidence set, by system and lead.

    Systems are matched on the cases they share, and sites are pooled.
    --reference: a system, persistence or climatology.
    --score: crps, fair-crps, mae, mse, energy or fair-energy (over all the chosen variables), quantile (at --level,
    if given) or brier (of an --event such as "tmin > 15 and tmax > 30 for 2 days").
    """
    if score.lower() == "simple":
        raise InputError("The signed error is not a score: lower is not better. Use mae, or the table compare.")

    def table(variable: str, chosen: Score, base: str) -> Table:
        losses = score_cases(dataset, variable, chosen, reference=base)
        result = skill_by_lead(losses, base, confidence=confidence, seed=_checked_seed(seed))
        return Table(result.frame.assign(reference=base), result.notices)

    return _against_reference(dataset, _scores(dataset, score, event, level), reference, "climatology", table)


def _forecast_variables(dataset: Dataset) -> list[str]:
    if not dataset.forecasts:
        raise NotEnoughData("There are no forecasts to verify.")
    return list(dict.fromkeys(block.variable for block in dataset.forecasts))


def _scores(dataset: Dataset, name: str, event: str | None, level: float | None) -> dict[str, Score]:
    """The score for each variable, or for the variables that it takes jointly."""
    variables = _forecast_variables(dataset)
    scores = {}
    for variable in variables:
        score = Score(name, Event.parse(event, variable) if event else None, tuple(variables), level)
        if unknown := [name for name in score.joint if name not in variables]:
            raise InputError(f"The event names {unknown[0]!r}, but the variables are: {', '.join(variables)}.")
        scores[" and ".join(score.joint) or variable] = score
    if event and score.name != "brier":
        raise InputError(f"--event applies to the Brier score, not to the {score.label}. Choose brier.")
    if level is not None and score.name != "quantile":
        raise InputError(f"--level applies to the quantile score, not to the {score.label}. See also --confidence.")
    return scores


def _against_reference(
    dataset: Dataset,
    scores: dict[str, Score],
    reference: str | None,
    alone: str,
    table: Callable[[str, Score, str], Table],
) -> Table:
    if reference is not None and reference not in dataset.systems:
        if reference.lower() not in BUILT_IN:
            choices = f"{' or '.join(BUILT_IN)}, or a selected system: {some_of(list(dataset.systems), 12)}"
            raise InputError(f"There is no reference {reference!r}. Choose {choices}.")
        reference = reference.lower()

    def one(variable: str) -> Table:
        score = scores[variable]
        base = reference or default_reference(dataset, (*score.joint, variable)[0], alone)
        result = table(variable, score, base)
        said = () if reference else (f"The reference is {base}; --reference chooses another.",)
        return Table(result.frame, said + result.notices)

    return _for_each(dataset, list(scores), one)


def _for_each(dataset: Dataset, variables: Sequence[str], table: Callable[[str], Table]) -> Table:
    """A variable that cannot be served is a notice, unless none can."""
    frames = []
    notices: dict[str, tuple[str, ...]] = {}
    for variable in variables:
        try:
            result = table(variable)
        except NotEnoughData as error:
            notices[variable] = (str(error),)
            continue
        notices[variable] = result.notices
        frames.append(result.frame.assign(variable=variable, lead_unit=dataset.lead_unit))
    shared = [notice for notice in notices[variables[0]] if all(notice in own for own in notices.values())]
    said = shared + [f"{name}: {notice}" for name, own in notices.items() for notice in own if notice not in shared]
    if not frames:
        raise NotEnoughData(" ".join(said))
    return Table(pd.concat(frames, ignore_index=True), tuple(said))


def _checked_seed(seed: int) -> int:
    if seed < 0:
        raise InputError(f"The seed cannot be negative, as {seed} is.")
    return seed
