"""Columns of numbers whose headers say neither "forecast" nor "observed" are judged by the company they keep."""

from collections.abc import Sequence
from dataclasses import replace

from analytics.read import vocabulary as words
from analytics.read.inquiry import Inquiry, quoted
from analytics.read.plan import Plan
from analytics.read.roles.headers import Heading
from analytics.read.roles.likeness import alike, same_at_every_lead
from analytics.read.roles.overrides import named_as_observations

_BOUNDS = words.LOWER | words.UPPER


def settle_unworded(plan: Plan, headings: list[Heading], closed: frozenset[str], inquiry: Inquiry) -> list[Heading]:
    """The headings that have a role, or can be given one."""
    headings = [replace(h, role="forecast") if not h.role and h.said & words.KNOWN_SYSTEM else h for h in headings]
    observed = [h for h in headings if h.role == "observed"]
    forecasts = [h for h in headings if h.role not in ("", "observed")]
    plain = [h for h in headings if not h.role]
    if not observed and "observed" not in closed and (observed := _outcomes(plan, plain, forecasts)):
        _tell(plan, observed, "observed", inquiry)
        plain = [h for h in plain if h not in observed]
    if observed:
        more = _forecasts_beside(plan, plain, forecasts, observed)
        if more and any(h.worded for h in forecasts) and "forecast" not in closed:
            _tell(plan, more, "forecast", inquiry)
        return [*_given("observed", observed), *forecasts, *_given("forecast", more)]
    if any(h.marked or h.role != "forecast" for h in forecasts):
        return forecasts
    values = [h for h in plain if not h.said] or plain
    if forecasts or _holds_forecasts(plan):
        return forecasts + _unverified(plan, values, forecasts)
    return _given("observed", values)


def _given(role: str, headings: Sequence[Heading]) -> list[Heading]:
    return [replace(heading, role=role) for heading in headings]


def _tell(plan: Plan, headings: Sequence[Heading], role: str, inquiry: Inquiry) -> None:
    columns = quoted(heading.column.header for heading in headings)
    inquiry.tell(f"{plan.sheet.name}: {columns} was taken as {role}. To change that: --map ROLE=COLUMN.")


def _outcomes(plan: Plan, plain: list[Heading], forecasts: list[Heading]) -> list[Heading]:
    """Such as "tmax" beside "tmax_forecast", a column that is the same at every lead, or the only one left."""
    if twins := [h for h in plain if h.said and any(h.said <= forecast.said for forecast in forecasts)]:
        return twins
    plain = [h for h in plain if not (h.said and h.said <= _BOUNDS)]
    if "valid" in plan.keys and plan.gives_lead:
        steady = [h for h in plain if len(plain + forecasts) > 1 and same_at_every_lead(plan, h.column)]
        others = [h for h in forecasts + plain if h not in steady]
        return [h for h in steady if others and alike(plan, h.column, others[0].column, 0.3)][:1]
    forecast = next((h for h in forecasts if h.marked), None)
    if len(plain) != 1 or forecast is None:
        return []
    if "lead" in plan.keys and len(plain[0].column.encoded[1]) > 0.8 * len(forecast.column.encoded[1]):
        return []  # An outcome recurs at every lead, and so has far fewer different values.
    # In a row by issue time, forecasts and outcome are of different days, and need not move together.
    return plain if alike(plan, plain[0].column, forecast.column, None if forecast.lead else 0.3) else []


def _forecasts_beside(
    plan: Plan, plain: list[Heading], forecasts: list[Heading], observed: list[Heading]
) -> list[Heading]:
    """Which of the other columns beside the observations are forecasts of them."""
    a_record = named_as_observations(plan.sheet) or all(h.said == h.column.words for h in observed)
    if a_record and not forecasts and not _holds_forecasts(plan):
        return []
    if len(plain) == 1 and not forecasts and plan.lead_known:
        return plain
    if any(h.counts or h.lead is not None for h in forecasts):
        plain = [h for h in plain if any(outcome.said and outcome.said <= h.said for outcome in observed)]
    quantities = {frozenset[str](), *(h.quantity for h in observed + forecasts)}
    if not forecasts and not any(quantities) and len({h.quantity for h in plain}) == 1:
        quantities.add(plain[0].quantity)
    twins = [h for h in plain if h.said and any(h.said == outcome.said for outcome in observed)]
    correlation = 0.5 if twins or any(h.worded for h in forecasts) else None

    def could_be(heading: Heading) -> bool:
        if heading.quantity not in quantities or (forecasts and heading.said & (_BOUNDS - words.QUANTITY)):
            return False
        return any(alike(plan, heading.column, outcome.column, correlation) for outcome in observed)

    return [heading for heading in plain if heading in twins or could_be(heading)]


def _unverified(plan: Plan, plain: list[Heading], known: list[Heading]) -> list[Heading]:
    """Forecasts with no outcomes beside them: rival systems if they move together, else different variables."""
    varied = [h for h in plain if h.quantity or len(set(h.column.sample)) > 1] or plain
    if not varied:
        return []
    first = (known + varied)[0]
    apart = [h for h in varied if h is not first and not h.quantity and not alike(plan, h.column, first.column, 0.2)]
    if known:
        return _given("forecast", [h for h in varied if h not in apart])
    return [replace(h, role="forecast", names_variable=bool(apart)) for h in varied]


def _holds_forecasts(plan: Plan) -> bool:
    """For a file none of whose value headers say."""
    if any(words.means_observed(label) for c in plan.keys.get("system", ()) for label in c.labels.categories):
        return True
    if named_as_observations(plan.sheet) or "vintage" in plan.keys:
        return False
    keyed = plan.gives_lead or plan.keys.keys() & {"issued", "member", "quantile"}
    named = words.word_set(plan.sheet.stem) & (words.FORECAST | words.KNOWN_SYSTEM - {"raw"})
    return bool(keyed or named or (plan.lead_given and plan.outcomes_elsewhere))
