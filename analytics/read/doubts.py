"""Checks on a finished dataset: likely outliers, forecasts one step out of line, and forecasts without outcomes."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from analytics.dataset import Dataset, Forecasts, Observations
from analytics.errors import InputError
from analytics.read.inquiry import Inquiry, counted, quoted
from analytics.read.leads import calendar_step, moved
from analytics.read.reading import Misalignment
from analytics.results import Floats, Mask, Times
from analytics.timeline import shown_times

_FEWEST_CASES = 30
_MOST_LISTED = 500
_SAMPLE = 20_000


@dataclass(frozen=True)
class Doubts:
    dataset: Dataset
    outliers: pd.DataFrame
    outlier_count: int
    misalignments: tuple[Misalignment, ...]


def review(dataset: Dataset, inquiry: Inquiry) -> Doubts:
    """Flag what looks wrong. Nothing is changed unless a setting asks for it."""
    found = tuple(filter(None, (_misalignment(block, dataset.record(block.variable)) for block in dataset.forecasts)))
    if found:
        dataset = _realigned(dataset, found, inquiry)
    outcomes = [dataset.observed(block) for block in dataset.forecasts]
    _tell_unpaired(dataset, outcomes, inquiry)
    sizes = [_outlier_sizes(block, outcome) for block, outcome in zip(dataset.forecasts, outcomes, strict=True)]
    count = sum(int(np.count_nonzero(size)) for size in sizes)
    if not count:
        return Doubts(dataset, pd.DataFrame(), 0, found)
    listed = pd.concat(
        [_listing(dataset, *each) for each in zip(dataset.forecasts, outcomes, sizes, strict=True) if each[2].any()]
    )
    listed = listed.sort_values("size", ascending=False, kind="stable").head(_MOST_LISTED).reset_index(drop=True)
    worst = listed.iloc[0]
    doubt = (
        f"{counted(count, 'forecast')} {'is' if count == 1 else 'are'} far from the outcome, the worst "
        f"{worst['forecast']:.4g} against {worst['observed']:.4g}."
    )
    given = inquiry.settings.get("outliers")
    if (
        inquiry.ask("outliers", "Likely outliers", doubt + " Nothing was left out." * (not given), assume="keep")
        == "exclude"
    ):
        inquiry.tell(f"{counted(count, 'likely outlier')} left out.")
        dataset = replace(
            dataset, forecasts=tuple(b.take(size == 0) for b, size in zip(dataset.forecasts, sizes, strict=True))
        )
    return Doubts(dataset, listed, count, found)


def _tell_unpaired(dataset: Dataset, outcomes: list[Floats], inquiry: Inquiry) -> None:
    if not dataset.observations:
        return
    paired = {b.variable for b, outcome in zip(dataset.forecasts, outcomes, strict=True) if np.isfinite(outcome).any()}
    for block in dataset.forecasts:
        record = dataset.record(block.variable)
        if block.variable in paired:
            continue
        if record is None:
            cause = f"the observations are of {quoted(r.variable for r in dataset.observations)}"
        elif not set(record.site.categories) & set(block.site.categories):
            cause = f"their sites are {quoted(block.site.categories, 3)}, the observations' {quoted(record.site.categories, 3)}"
        else:
            cause = "they share no valid time with the observations"
        inquiry.warn(f"No forecast of {block.variable!r} has an observation: {cause}.")


def _outlier_sizes(block: Forecasts, outcome: Floats) -> Floats:
    """For errors far beyond nearly all others of their lead and site, how many typical errors they are; else 0."""
    sizes = np.zeros(len(block))
    rows = np.flatnonzero(np.isfinite(outcome))
    if len(rows) < _FEWEST_CASES:
        return sizes
    error = np.abs(block.point[rows] - outcome[rows])
    every = max(len(rows) // (10 * _SAMPLE), 1) | 1
    capped = np.minimum(error, np.quantile(error[::every], 0.98, method="lower"))
    if not capped.any():
        return sizes
    typical = np.full(len(rows), capped.mean())
    for group in (np.searchsorted(block.leads, block.lead[rows]), block.site.codes[rows]):
        # Five imaginary average cases keep a small group's scale from being noise.
        typical *= ((np.bincount(group, capped / typical) + 5) / (np.bincount(group) + 5))[group]
    relative = error / typical
    usual, rare = np.quantile(relative[::every], (0.95, 0.99), method="lower")
    far = relative > max(3.5 * usual, 2.2 * rare)
    sizes[rows[far]] = relative[far]
    return sizes


def _listing(dataset: Dataset, block: Forecasts, outcome: Floats, sizes: Floats) -> pd.DataFrame:
    rows = np.argsort(-sizes)[: min(np.count_nonzero(sizes), _MOST_LISTED)]
    return pd.DataFrame(
        {
            "system": block.system,
            "variable": block.variable,
            "site": np.asarray(block.site[rows]),
            "valid": shown_times(block.valid[rows], dataset.lead_unit),
            "lead": block.lead[rows],
            "forecast": block.point[rows],
            "observed": outcome[rows],
            "size": sizes[rows],
        }
    )


def _stepped(times: Times, steps: int, record: Observations) -> Times:
    """Times moved by a number of the observations' usual steps."""
    distinct = np.sort(pd.unique(record.valid[:_SAMPLE]))
    if unit := calendar_step(distinct):
        return moved(times, np.full(len(times), steps), unit)
    gaps, counts = np.unique(np.diff(distinct), return_counts=True)
    return times + steps * gaps[counts.argmax()] if len(gaps) else times


def _misalignment(block: Forecasts, record: Observations | None) -> Misalignment | None:
    """A forecast that leans on the last observation also fits an earlier one, so lateness must show at longer leads."""
    if record is None or len(record) < _FEWEST_CASES:
        return None
    rows = np.flatnonzero(block.lead <= block.leads[min(len(block.leads) - 1, 2)])
    rows = rows[:: max(len(rows) // _SAMPLE, 1) | 1]
    site, valid = block.site[rows], block.valid[rows]
    errors = {steps: block.point[rows] - record.at(site, _stepped(valid, steps, record)) for steps in (-2, -1, 0, 1)}
    known = np.isfinite(list(errors.values())).all(axis=0)
    if known.sum() < _FEWEST_CASES:
        return None

    def size(steps: int, chosen: Mask) -> float:
        error = errors[steps][chosen]
        return float(np.mean(np.abs(error - np.median(error))))

    steps = min((-1, 1), key=lambda steps: size(steps, known))
    if not size(steps, known) < 0.8 * size(0, known):
        return None
    if steps < 0:
        unseen = known & (_stepped(valid, -1, record) > block.issued[rows])
        if unseen.sum() >= _FEWEST_CASES:
            if size(-1, unseen) > 0.85 * min(size(0, unseen), size(-2, unseen)):
                return None
        elif not _knows_more_than_the_past(block.point[rows][known], errors, known):
            return None
    plain = {own: float(np.abs(errors[own][known]).mean()) for own in (0, steps)}
    return Misalignment(block.system, block.variable, steps, plain[0], plain[steps])


def _knows_more_than_the_past(forecast: Floats, errors: dict[int, Floats], known: Mask) -> bool:
    """One step ahead, a time-series model is nearly a function of the last outcomes; a misdated forecast is not."""
    past = np.column_stack([np.ones(len(forecast)), *(forecast - errors[steps][known] for steps in (-1, -2))])
    weights = np.linalg.lstsq(past, forecast)[0]
    return bool(np.std(forecast - past @ weights) > 0.8 * np.std(errors[-1][known]) > 0 and abs(weights[2]) < 0.15)


def _realigned(dataset: Dataset, found: tuple[Misalignment, ...], inquiry: Inquiry) -> Dataset:
    first = found[0]
    doubt = (
        f"The forecasts of {quoted(dict.fromkeys(m.system for m in found), 3)} fit the observations one step "
        f"{'later' if first.steps > 0 else 'earlier'} much better than their own (mean absolute error "
        f"{first.shifted_error:.3g} against {first.error:.3g}): their dates may be out by one."
    )
    action = inquiry.ask("misaligned", "Forecasts out of line", doubt, assume="keep")
    if action == "keep":
        return dataset
    steps = {(m.system, m.variable): m.steps for m in found}
    blocks = []
    for block in dataset.forecasts:
        own, record = steps.get((block.system, block.variable)), dataset.record(block.variable)
        if own is None or record is None:
            blocks.append(block)
        elif action == "shift":
            blocks.append(
                replace(block, valid=_stepped(block.valid, own, record), issued=_stepped(block.issued, own, record))
            )
    if not blocks:
        raise InputError("Every system looks out of line, so leaving them out leaves nothing. Use --misaligned shift.")
    inquiry.tell(
        f"The forecasts of {quoted(m.system for m in found)} were {'moved by one step' if action == 'shift' else 'left out'}."
    )
    return replace(dataset, forecasts=tuple(blocks))
