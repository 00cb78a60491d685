"""A single out-of-sample forecast from a chosen day."""

from dataclasses import dataclass

import numpy as np

from analytics.baselines.fitting import Fit
from analytics.baselines.heat import event_held, warm_season
from analytics.baselines.record import ONE_DAY, DailyRecord, model_days
from analytics.baselines.rolling import JOINT, UNIVARIATE, first_origin, stages
from analytics.baselines.simulation import HORIZON, simulate
from analytics.errors import NotEnoughData
from analytics.results import Floats, Progress, Times, no_progress
from analytics.scores import Event
from analytics.timeline import month_of

LEVELS = (0.05, 0.25, 0.5, 0.75, 0.95)


@dataclass(frozen=True, eq=False)
class Outlook:
    """`paths` is (variable, lead, path); `normal` and `observed` are (variable, lead), for the days `dates`."""

    fit: Fit
    dates: Times
    paths: Floats
    normal: Floats
    observed: Floats

    @property
    def quantiles(self) -> Floats:
        """At `LEVELS`, as (level, variable, lead)."""
        return np.quantile(self.paths, LEVELS, axis=-1)

    def chance(self, event: Event) -> tuple[Floats, Floats]:
        """By lead, the probability that the event starts, and whether it did."""
        paths, observed = (dict(zip(self.fit.variables, x, strict=True)) for x in (self.paths, self.observed))
        return event_held(event, paths).mean(axis=-1), event_held(event, observed)


def outlook(
    record: DailyRecord, day: np.datetime64, *, joint: bool = False, progress: Progress = no_progress
) -> Outlook:
    """The forecast from the last day with a value up to `day`, by a model that has seen nothing later."""
    record.require_a_year()
    earliest, latest = record.dates[first_origin(record)], record.dates[-1]
    if not earliest <= day <= latest:
        raise NotEnoughData(f"The issue day must lie between {earliest}, after a year of values, and {latest}.")
    row = int(record.last_seen[np.searchsorted(record.dates, day)])
    stage = next(stages(record, np.array([row]), joint=joint, progress=progress))
    fit, dates = stage.fits[JOINT if joint else UNIVARIATE], record.dates[row] + np.arange(1, HORIZON + 1) * ONE_DAY
    observed = np.full((HORIZON, len(record.variables)), np.nan)
    later = record.values[row + 1 : row + 1 + HORIZON]
    observed[: len(later)] = later
    return Outlook(fit, dates, simulate(fit, stage.record), fit.normal(model_days(dates)).T, observed.T)


def usual_issue_day(record: DailyRecord) -> np.datetime64:
    """The record's last day if it is in the warm season; otherwise the middle of the last warm season."""
    season = warm_season(record)
    middles = np.flatnonzero(month_of(record.dates) == season[1])
    if month_of(record.dates[-1:])[0] in season or not len(middles) or middles[-1] - 15 < first_origin(record):
        return record.dates[-1]
    return record.dates[middles[-1] - 15]
