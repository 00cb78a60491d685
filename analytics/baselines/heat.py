"""Thresholds on a daily record, and how often they are passed."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from analytics.baselines.record import DailyRecord, find_extremes
from analytics.results import Floats, Mask
from analytics.scores import Condition, Event, heat_waves
from analytics.timeline import SEASONS, month_of

_USUAL_SHARES = (0.01, 0.6)


def threshold_events(variables: Sequence[str], thresholds: Sequence[float], days: int) -> list[Event]:
    """Each variable above its threshold for `days` days; then, if there are two, both."""
    each = [Condition(name, ">", threshold) for name, threshold in zip(variables, thresholds, strict=True)]
    return [Event((condition,), days) for condition in each] + [Event(tuple(each), days)] * (len(each) == 2)


def paper_events(variables: Sequence[str], unit: str, days: int) -> list[Event]:
    """Meng and Taylor's events, the milder first. A lone variable is a maximum unless its name says otherwise."""
    low, high = (variables[0], None) if find_extremes(variables)[0] else (None, variables[0])
    if len(variables) == 2:
        low, high = variables
    return [replace(event, days=days) for event in heat_waves(low, high, unit=unit).values()]


def usual_thresholds(record: DailyRecord, unit: str, temperature: bool) -> list[float]:
    """The highest of the paper's that are neither rare nor the rule in the warm season; else its 80th percentiles."""
    season = record.take(np.isin(month_of(record.dates), warm_season(record)))
    for event in paper_events(record.variables, unit, 1)[::-1] if temperature else ():
        if event.variables == record.variables:
            thresholds = [condition.threshold for condition in event.conditions]
            if _USUAL_SHARES[0] <= (season.values > thresholds).all(axis=1).mean() <= _USUAL_SHARES[1]:
                return thresholds
    percentiles = pd.DataFrame(season.values).quantile(0.8).fillna(0)
    return [float(f"{value:.3g}") for value in percentiles]


def decades(record: DailyRecord) -> list[tuple[int, int]]:
    """The record in runs of ten years (five if it is short, more if very long), counted back from its last year."""
    first, last = int(record.years[0]), int(record.years[-1])
    length = 5 if last - first < 19 else 10 * (1 + (last - first) // 125)
    ends = range(last, first + length // 2 - 2, -length)[::-1] or [last]
    return [(first if end == ends[0] else end - length + 1, end) for end in ends]


def warm_season(record: DailyRecord) -> tuple[int, ...]:
    """The months of the season with the highest mean: June to August, in most of the north."""
    means = pd.Series(record.values[:, -1]).groupby(month_of(record.dates)).mean()
    return max(SEASONS.values(), key=lambda months: np.nan_to_num(means.reindex(months).mean(), nan=-np.inf))


def event_held(event: Event, values: Mapping[str, Floats], *, axis: int = 0) -> Floats:
    """1 where the event starts, with days along `axis`; NaN where a value is missing or the days run out."""
    first, *others = (condition.holds(values[condition.variable]) for condition in event.conditions)
    for other in others:
        first *= other
    daily = np.moveaxis(first, axis, 0)
    held = daily.copy()
    for later in range(1, event.days):
        held[:-later] *= daily[later:]
        held[-later:] = np.nan
    return np.moveaxis(held, 0, axis)


def exceedance(
    record: DailyRecord, event: Event, periods: Sequence[tuple[int, int]], months: Sequence[int]
) -> pd.DataFrame:
    """For each (first year, last year), the share of the days of `months` on which the event starts.

    A day counts only if every value that the event rests on was observed.
    """
    held = event_held(event, dict(zip(record.variables, record.values.T, strict=True)))
    used: Mask = np.isfinite(held) & np.isin(month_of(record.dates), months)
    years, held = record.years[used], held[used]
    chosen = [held[(years >= first) & (years <= last)] for first, last in periods]
    frame = pd.DataFrame(periods, columns=["first_year", "last_year"])
    return frame.assign(
        n=[len(days) for days in chosen], share=[days.mean() if len(days) else np.nan for days in chosen]
    )
