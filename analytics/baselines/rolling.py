"""Models refitted as time passes, each on the days before its first forecast."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from analytics.baselines.fitting import Fit, Sample, fit_joint, fit_univariate, side_by_side
from analytics.baselines.record import FEWEST_DAYS, YEAR, DailyRecord, model_days
from analytics.baselines.selection import choose_trend, trend_years, usual_orders
from analytics.errors import InputError, NotEnoughData
from analytics.results import Ints, Progress, no_progress
from analytics.timeline import month_of

WINDOW_YEARS = 60
UNIVARIATE, JOINT = "ARMA-GARCH", "VARMA-MGARCH"


@dataclass(frozen=True, eq=False)
class Stage:
    """The models, by name, that forecast from the rows `origins` of `record`.

    They were fitted on `record` up to the first origin. `places` is where those origins lie among all.
    """

    record: DailyRecord
    origins: Ints
    places: slice
    fits: dict[str, Fit]

    @property
    def training(self) -> DailyRecord:
        return self.record.take(slice(0, self.origins[0] + 1))


def first_origin(record: DailyRecord) -> int:
    """The first row by which a model can be fitted; the record's length if there is none."""
    seen, months = np.isfinite(record.values), month_of(record.dates)
    enough = (seen.cumsum(axis=0) >= FEWEST_DAYS).all(axis=1)
    for month in range(1, 13):
        enough &= np.logical_or.accumulate(seen & (months == month)[:, None]).all(axis=1)
    return int(len(record) - enough.sum())


def last_whole_years(record: DailyRecord, count: int) -> tuple[int, int]:
    """The first and last of the record's last `count` whole years, leaving the first year or more for fitting."""
    ready = first_origin(record)
    if ready >= len(record) - 1:
        record.require_a_year()
        raise NotEnoughData("The record is a year long, which leaves no days to forecast after fitting.")
    earliest, last = int(record.years[ready + 1]), int(record.years[-1])
    if not str(record.dates[-1]).endswith("12-31") and last - 1 > earliest:
        last -= 1
    return max(last - count + 1, earliest), last


def origins_of(record: DailyRecord, first_year: int, last_year: int) -> Ints:
    """The rows with a value whose next day falls in these years, from the first at which a model can be fitted."""
    following = record.years[1:]
    rows = np.flatnonzero((following >= first_year) & (following <= last_year))
    return rows[(rows >= first_origin(record)) & (record.last_seen[rows] == rows)]


def stages(
    record: DailyRecord, origins: Ints, *, refit: int = YEAR, joint: bool = False, progress: Progress = no_progress
) -> Iterator[Stage]:
    """Fit at the first of the rising rows `origins`, and again every `refit` days, on up to 60 years.

    The trend's start is chosen on the first window and kept, as in the paper. The form changes only when
    a short record grows long enough for the full model, or for a trend.
    """
    if refit < 1:
        raise InputError("The refit interval must be at least one day.")
    days = model_days(record.dates)
    period = (days[origins] - days[origins[0]]) // refit
    edges = [0, *np.flatnonzero(np.diff(period)) + 1, len(origins)]
    pair: tuple[Fit, ...] = ()
    fits: dict[str, Fit] = {}
    for first, end in pairwise(edges):

        def waiting(share: float, done: float = first / len(origins)) -> None:
            progress(done)

        start = int(np.searchsorted(days, days[origins[first]] - WINDOW_YEARS * YEAR, side="right"))
        training = record.take(slice(start, origins[first] + 1))
        if pair and _same_form(training, pair[0]):
            pair = tuple(Sample(training.only(i)).refit(f.model, f, progress=waiting) for i, f in enumerate(pair))
        else:
            form = choose_trend(training, progress=waiting)
            pair, fits = fit_univariate(training, orders=form.orders, trend_from=form.trend_from, progress=waiting), {}
        earlier, fits = fits.get(JOINT), {UNIVARIATE: side_by_side(pair)}
        if joint:
            fits[JOINT] = _joint(training, pair, earlier, waiting)
        yield Stage(
            record.take(slice(start, origins[end - 1] + 1)), origins[first:end] - start, slice(first, end), fits
        )


def _same_form(training: DailyRecord, fit: Fit) -> bool:
    has_trend = fit.model.trend_from is not None
    return usual_orders(training) == fit.model.orders and bool(trend_years(training)) == has_trend


def _joint(training: DailyRecord, pair: tuple[Fit, ...], earlier: Fit | None, progress: Progress) -> Fit:
    if earlier is not None and earlier.converged:
        fit = Sample(training, earlier.scales).refit(earlier.model, earlier, progress=progress)
        if fit.loglik >= sum(one.loglik for one in pair):
            return fit
    return fit_joint(training, pair, progress=progress)
