"""The `baseline` table."""

from collections.abc import Sequence

import pandas as pd

from analytics.baselines.fitting import Fit, fit_joint, fit_univariate
from analytics.baselines.model import Orders
from analytics.baselines.record import LONG_RECORD_YEARS, DailyRecord, daily_record, find_extremes
from analytics.baselines.selection import choose_model, choose_trend, usual_orders
from analytics.dataset import Dataset, natural_order
from analytics.errors import InputError, LeadtimeError, NotEnoughData
from analytics.results import Table


def baseline(
    dataset: Dataset,
    *,
    since: int | None = None,
    until: int | None = None,
    trend_from: int | None = None,
    orders: str = "",
    joint: bool = False,
    minimum: str = "",
    maximum: str = "",
) -> Table:
    """The seasonal ARMA-GARCH of a daily record: a row per site, variable and parameter.

    It fits the minimum and maximum temperature, found by name or given as --minimum and --maximum; failing that,
    every variable. --since and --until are the first and last year used. The trend, per decade, starts in the
    year --trend-from (0 for no trend; chosen by BIC if not given). --orders changes the form, as in "ar=2,ma=0",
    or is "bic" to choose it. --joint fits the VARMA-MGARCH of the pair.
    """
    form = None if orders in ("", "bic") else Orders.parse(orders)
    if not all(0 <= (year or 0) <= 9999 for year in (since, until, trend_from)):
        raise InputError("--since, --until and --trend-from are years, such as 1974.")
    groups, notices = _groups(dataset, minimum, maximum, joint)
    frames, refusals = [], []
    for variables in groups:
        observed = (r.site.categories[pd.unique(r.site.codes)] for r in dataset.observations if r.variable in variables)
        for site in natural_order(name for names in observed for name in names):
            try:
                record = daily_record(dataset, variables, site=site).between(since, until)
                fits = _fits(record, form, orders == "bic", trend_from, joint)
            except LeadtimeError as error:
                refusals.append(str(error))
                continue
            notices += record.warnings
            for fit in fits:
                frames.append(fit.table().assign(site=site, converged=fit.converged))
                notices.append(_account(fit, record, trend_from is None))
    if not frames:
        raise NotEnoughData(refusals[0] if refusals else "A baseline needs daily observations, and there are none.")
    return Table(pd.concat(frames, ignore_index=True), (*notices, *dict.fromkeys(refusals)))


def _groups(dataset: Dataset, minimum: str, maximum: str, joint: bool) -> tuple[list[tuple[str, ...]], list[str]]:
    observed = [record.variable for record in dataset.observations]
    if absent := [name for name in (minimum, maximum) if name and name not in observed]:
        raise InputError(f"There are no observations of {absent[0]!r}. Observed: {', '.join(observed) or 'nothing'}.")
    low, high = find_extremes(observed)
    pair = tuple(filter(None, (minimum or low, maximum or high)))
    if len(pair) == 2:
        others = [name for name in observed if name not in pair]
        return [pair], [f"Not fitted: {', '.join(others)}. Choose one with --variable."] * bool(others)
    if joint:
        raise NotEnoughData("The joint model needs a minimum and a maximum: name them with --minimum and --maximum.")
    return [pair] if minimum or maximum else [(name,) for name in observed], []


def _fits(
    record: DailyRecord, orders: Orders | None, search: bool, trend_from: int | None, joint: bool
) -> Sequence[Fit]:
    record.require_a_year()
    if search:
        form = choose_model(record, trend_from=trend_from)
        orders, trend_from = form.orders, form.trend_from
    elif trend_from is None:
        trend_from = choose_trend(record, orders=orders).trend_from
    pair = fit_univariate(record, orders=orders or usual_orders(record), trend_from=trend_from or None)
    return [fit_joint(record, pair)] if joint else pair


def _account(fit: Fit, record: DailyRecord, chosen: bool) -> str:
    if fit.model.trend_from is None:
        trend = f"no trend, which needs {LONG_RECORD_YEARS} years" if chosen else "no trend"
    else:
        trend = f"trend from {fit.model.trend_from}{', chosen by BIC' if chosen else ''}"
    return (
        f"{' and '.join(fit.variables)}{f' at {record.site}' if record.site else ''}: {fit.n:,} days with values, "
        f"{record.dates[0]} to {record.dates[-1]}, without 29 February; {trend}; {fit.model.orders}; "
        f"log-likelihood {fit.loglik:.2f}, BIC {fit.bic:.2f}. {' '.join(fit.warnings)}"
    ).strip()
