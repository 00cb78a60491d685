"""Which columns of numbers are forecasts and which observations, and of what variable and system."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from analytics.errors import InputError
from analytics.read import vocabulary as words
from analytics.read.cells import Column
from analytics.read.headers import Heading, read_headers
from analytics.read.inquiry import Inquiry, quoted
from analytics.read.keys import is_whole, part_of_time
from analytics.read.numbers import is_numeric, parse_numbers
from analytics.read.overrides import named_as_observations
from analytics.read.plan import POINT, Plan, Series, Slot
from analytics.read.times import holds_dates
from analytics.results import Floats

_SAMPLE_ROWS = 3000
_FORECASTING = frozenset({"forecast", "mean", "sd"})


def find_series(plan: Plan, fixed: Mapping[Column, str], closed: frozenset[str], inquiry: Inquiry) -> None:
    """Fill `plan.series`. For the kinds in `closed`, "forecast" or "observed", only `fixed` columns count."""
    columns = [column for column in plan.unused() if column in fixed or _holds_values(column)]
    lead_known = plan.gives_lead
    headings = [_as_fixed(h, fixed.get(h.column, "")) for h in read_headers(columns, lead_known)]
    headings = [h for h in headings if h.role != "ignore"]
    headings = _settle_numbered(
        plan, headings, lead_known or bool(inquiry.settings.get("lead", plan.sheet.name)), inquiry
    )
    headings = _settle_unworded(plan, headings, fixed, inquiry)
    headings = [
        h for h in headings if h.column in fixed or ("observed" if h.role == "observed" else "forecast") not in closed
    ]
    plan.series = _named(plan, headings)
    seen: dict[object, Column] = {}
    for series in plan.series:
        other = seen.setdefault((series.slot, series.variable, series.system, series.site, series.lead), series.column)
        if other is not series.column:
            raise InputError(
                f"{plan.sheet.name}: the columns {other.header!r} and {series.column.header!r} seem to hold the same "
                f"thing. Choose one with --map {series.slot.kind}=COLUMN, or leave one out with --map ignore=COLUMN."
            )


def _holds_values(column: Column) -> bool:
    if not column.sample:
        return bool(column.words & (words.FORECAST | words.MEMBER | words.OBSERVED)) or any(
            map(str.isdigit, column.header)
        )
    if not is_numeric(column) or (holds_dates(column) and not column.words & (words.FORECAST | words.OBSERVED)):
        return False
    ids = column.words & (words.IDENTIFIER | {"week", "season"}) and column.words <= words.IDENTIFIER | words.SITE | {
        "week",
        "season",
    }
    clock = re.sub(r" \(column \d+\)", "", words.fold(column.title)) in words.PARTS["hour"] | words.TIME
    return not (ids or clock or part_of_time(column) or _counts_rows(column))


def _counts_rows(column: Column) -> bool:
    """An index that a program wrote: unnamed, whole, and never the same twice."""
    unnamed = column.header == "column 1" or column.header.lower() in ("x", "#", "...1")
    return unnamed and is_whole(column) and len(column.encoded[1]) > 0.5 * len(column.cells)


def _as_fixed(heading: Heading, role: str) -> Heading:
    if not role:
        return heading
    if role == "member":
        return replace(
            heading,
            role="forecast",
            counts="chosen",
            name=(),
            lead=None if heading.counts != "member" else heading.lead,
        )
    if role == "quantile" and heading.counts != "quantile":
        level = heading.number if heading.counts else heading.lead or 0
        if not 0 < level < 100:
            raise InputError(f"The column {heading.column.header!r} names no quantile level. Head it q0.1 or p10.")
        heading = replace(heading, counts="quantile", number=level / 100 if level >= 1 else level, lead=None)
    if role in ("observed", "mean", "sd") and heading.counts:
        heading = replace(heading, counts="", name=words.words_of(heading.column.title) if role == "observed" else ())
    return replace(heading, role="forecast" if role == "quantile" else role, worded=True)


def _sample(plan: Plan, column: Column) -> Floats:
    rows = np.arange(0, len(plan.sheet), max(len(plan.sheet) // _SAMPLE_ROWS, 1))
    values = parse_numbers(Column(column.header, column.cells.take(rows)), plan.mark).values
    return np.where(np.isin(values, (-999, -9999)), np.nan, values)


def _typical(values: Floats) -> float:
    known = values[np.isfinite(values)]
    return float(np.mean(np.minimum(known, np.quantile(known, 0.95)))) if len(known) else np.nan


def _settle_numbered(plan: Plan, headings: list[Heading], lead_known: bool, inquiry: Inquiry) -> list[Heading]:
    """Members are all about as far from each other; leads grow apart as their numbers do."""
    run = [h for h in headings if h.counts == "numbered" and h.role != "observed"]
    named = bool(run) and all(h.name and not h.worded for h in run)
    in_company = lead_known or any(h.role == "observed" for h in headings)
    kind = "systems"
    if run and (not named or (in_company and len(run) > 2)):
        first = sorted((h for h in run if h.said == run[0].said and h.lead == run[0].lead), key=lambda h: h.number)
        values = [_sample(plan, h.column) for h in first]
        near = np.nanmean(
            [_typical(np.abs(a - b)) for a, b in zip(values, values[1:], strict=False)] + [0] * (len(first) < 2)
        )
        drifts = len(first) < 3 or _typical(np.abs(values[0] - values[-1])) > 1.2 * near
        steps = {b.number - a.number for a, b in zip(first, first[1:], strict=False)}
        as_leads = not plan.gives_lead and run[0].lead is None and (steps != {1} or (drifts and not lead_known))
        guess = "leads" if as_leads else "members"
        span = f"{first[0].column.header!r} to {first[-1].column.header!r}"
        doubt = f"the columns {span} were read as {'leads' if as_leads else 'ensemble members'}."
        sure = len(first) > 3 or lead_known or steps != {1}
        kind = inquiry.ask("numbered", "Numbered columns", doubt, file=plan.sheet.name, assume=guess, sure=sure)
    settled = []
    for h in headings:
        if h.counts == "numbered" and kind == "leads":
            h = replace(h, counts="", lead=h.number)
        elif h.counts == "numbered" and kind == "members" and h.role != "observed":
            h = replace(h, counts="member")
        elif h.counts == "numbered":
            kept = [w for w in words.words_of(h.column.title) if h.role != "observed" or w.text not in words.OBSERVED]
            h = replace(h, counts="", name=tuple(kept), role=h.role or ("forecast" if run and not named else ""))
        settled.append(replace(h, role="forecast") if not h.role and (h.counts or h.lead is not None) else h)
    return settled


def _settle_unworded(
    plan: Plan, headings: list[Heading], fixed: Mapping[Column, str], inquiry: Inquiry
) -> list[Heading]:
    """Give a role to columns whose header has none, from the company they keep."""
    if not any(h.role == "sd" or h.counts or h.worded for h in headings):
        headings = [
            replace(h, role="", name=words.words_of(h.column.title)) if h.role == "mean" else h for h in headings
        ]
    observed = [h for h in headings if h.role == "observed"]
    forecasts = [h for h in headings if h.role in _FORECASTING]
    plain = [h for h in headings if not h.role and h.column.sample]
    roles = {h.column: "forecast" for h in plain if h.said & words.KNOWN_SYSTEM}
    rest = [h for h in plain if h.column not in roles]
    timed = plan.gives_lead or "issued" in plan.keys or bool(plan.keys.keys() & {"member", "quantile"})
    labelled = any(words.means_observed(label) for c in plan.keys.get("system", ()) for label in c.labels.categories)
    if observed:
        variables = [h.said for h in observed if h.said]
        for h in rest:
            same_variable = any(variable <= h.said for variable in variables)
            other_variable = h.said & words.QUANTITY and (forecasts or roles or len(rest) > 1) and not same_variable
            spare = forecasts and (
                h.said & (words.LOWER | words.UPPER) or any(f.counts or f.lead is not None for f in forecasts)
            )
            only = len(rest) == 1 and not forecasts and not roles and timed
            if only or (not other_variable and not spare and any(_alike(plan, h, o) for o in observed)):
                roles[h.column] = "forecast"
    elif forecasts and "observed" not in fixed.values():
        twins = [h for h in rest if h.said and any(h.said <= f.said for f in forecasts)]
        if (
            not twins
            and len(rest) == 1
            and not rest[0].said & (words.LOWER | words.UPPER)
            and _alike(plan, rest[0], forecasts[0], 0.5)
        ):
            twins = rest
        roles |= {h.column: "observed" for h in twins}
        if twins:
            inquiry.tell(
                f"{plan.sheet.name}: {quoted(h.column.header for h in twins)} was taken as observed. "
                "If it is a forecast, say --map forecast=COLUMN."
            )
    elif labelled or (
        (
            timed
            or roles
            or (plan.sheet.stem and words.word_set(plan.sheet.stem) & (words.FORECAST | words.KNOWN_SYSTEM))
        )
        and not _is_revised_record(plan)
    ):
        valued = [h for h in rest if not h.said]
        roles |= {h.column: "forecast" for h in valued or rest}
    else:
        roles |= {h.column: "observed" for h in [h for h in rest if not h.said] or rest}
    settled = [replace(h, role=roles.get(h.column, h.role)) for h in headings]
    return [h for h in settled if h.role and (h.column.sample or h.column in fixed or h.counts or h.lead is not None)]


def _is_revised_record(plan: Plan) -> bool:
    vintage = any(c.words & {"vintage", "release", "as", "published"} for c in plan.keys.get("issued", ()))
    return (
        named_as_observations(plan.sheet)
        or "vintage" in plan.keys
        or (vintage and "target" in words.word_set(plan.sheet.stem))
    )


def _alike(plan: Plan, one: Heading, other: Heading, correlation: float = 0.2) -> bool:
    """Whether two columns could be the same quantity: of one size, and moving together."""
    a, b = _sample(plan, one.column), _sample(plan, other.column)
    both = np.isfinite(a) & np.isfinite(b)
    if both.sum() < 3:
        return True
    a, b = a[both], b[both]
    spread = max(a.std(), b.std())
    close = _typical(np.abs(a - b)) <= max(2 * b.std(), 0.05 * abs(b.mean()))
    together = min(a.std(), b.std()) > 1e-9 * spread and np.corrcoef(a, b)[0, 1] > correlation
    return bool(close and (together or correlation < 0.5))


def _named(plan: Plan, headings: Sequence[Heading]) -> list[Series]:
    """Share each header's remaining words between a variable and a system."""
    observed = [h for h in headings if h.role == "observed"]
    forecasts = [h for h in headings if h.role != "observed"]
    names = {h.said for h in forecasts}
    shared = frozenset.intersection(*names) if names else frozenset()
    variables = {h.said: h.spelled() for h in observed}
    labelled = "variable" in plan.keys
    series = [_series(h, "" if labelled and len(observed) == 1 else variables[h.said], "") for h in observed]
    for h in forecasts:
        matching = [said for said in variables if said and said <= h.said]
        if labelled and len(variables) < 2:
            own = frozenset[str]()
        elif matching:
            own = max(matching, key=len)
        elif h.said & words.QUANTITY or (
            (len(names) == 1 or not observed)
            and ("system" in plan.keys or (len(names) == 1 and (h.worded or h.lead is not None or not observed)))
        ):
            own = (
                h.said - words.KNOWN_SYSTEM - words.SYSTEM
                if not h.said & words.QUANTITY or len(names) == 1
                else _quantity(h, shared)
            )
        else:
            own = frozenset() if len(names) == 1 else shared - words.KNOWN_SYSTEM - words.SYSTEM
        variable = variables.get(own) if own in variables else h.spelled([w for w in h.name if w.text in own])
        if len(variables) == 1 and not labelled and len({n & words.QUANTITY for n in names}) == 1:
            variable = series[0].variable or variable
            series[: len(observed)] = [replace(s, variable=variable or "") for s in series[: len(observed)]]
        system = [w for w in h.name if w.text not in own]
        generic = len(names) == 1 and {w.text for w in system} <= words.SYSTEM
        series.append(_series(h, variable or "", "" if generic else h.spelled(system)))
    return series


def _quantity(heading: Heading, shared: frozenset[str]) -> frozenset[str]:
    if heading.said & words.KNOWN_SYSTEM:
        return heading.said - words.KNOWN_SYSTEM
    return heading.said & words.QUANTITY | shared


def _series(heading: Heading, variable: str, system: str) -> Series:
    slot = Slot(heading.role)
    if heading.counts == "chosen":
        slot = Slot("member", heading.column.header)
    elif heading.counts == "member" and slot == POINT:
        slot = Slot("member", f"{heading.number:g}")
    elif heading.counts == "quantile" and heading.role != "observed":
        slot = Slot("quantile", level=round(heading.number, 10))
    return Series(heading.column, slot, variable, system, lead=heading.lead, lead_unit=heading.lead_unit)
