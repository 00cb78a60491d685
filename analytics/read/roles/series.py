"""Which columns of numbers are forecasts and which are observations."""

import re
from collections.abc import Mapping
from dataclasses import replace

from analytics.errors import InputError
from analytics.read import vocabulary as words
from analytics.read.cells import Column
from analytics.read.inquiry import Inquiry
from analytics.read.numbers import is_numeric, is_whole
from analytics.read.plan import Plan
from analytics.read.roles.headers import Heading, read_headers
from analytics.read.roles.naming import named_series
from analytics.read.roles.numbered import settle_numbered
from analytics.read.roles.timekeys import part_of_time
from analytics.read.roles.unworded import settle_unworded
from analytics.read.times import holds_dates

_CALENDAR = frozenset({"week", "season", "epiweek"})


def find_series(plan: Plan, fixed: Mapping[Column, str], closed: frozenset[str], inquiry: Inquiry) -> None:
    """Fill `plan.series`. For the kinds in `closed`, "forecast" or "observed", only `fixed` columns count."""
    known = plan.series = [series for series in plan.preset.series if fixed.get(series.column) == "forecast"]
    columns = [column for column in plan.unused() if column in fixed or _holds_values(column)]
    headings = [_as_fixed(h, fixed.get(h.column, "")) for h in read_headers(columns, plan.lead_known)]
    headings = settle_numbered(plan, [h for h in headings if h.role != "ignore"], inquiry)
    headings = settle_unworded(plan, _paired_means(_without_analyses(headings)), closed, inquiry)
    headings.sort(key=lambda heading: columns.index(heading.column))
    open_roles = {"observed"} - closed | (set() if "forecast" in closed else {"forecast", "mean", "sd"})
    plan.series = known + named_series(plan, [h for h in headings if h.column in fixed or h.role in open_roles])
    seen: dict[object, Column] = {}
    for series in plan.series:
        other = seen.setdefault((series.slot, series.variable, series.system, series.lead), series.column)
        if other is not series.column:
            raise InputError(
                f"{plan.sheet.name}: the columns {other.header!r} and {series.column.header!r} seem to hold the same "
                f"thing. Choose one with --map {series.slot.kind}=COLUMN, or leave one out with --map ignore=COLUMN."
            )


def _holds_values(column: Column) -> bool:
    worded = bool(column.words & (words.FORECAST | words.OBSERVED))
    if not column.sample:
        return worded or bool(column.words & words.MEMBER)
    if not is_numeric(column) or (holds_dates(column) and not worded):
        return False
    labels = words.IDENTIFIER | _CALENDAR
    names_something = column.words & labels and column.words <= labels | words.SITE | words.SYSTEM | {"run"}
    clock = re.sub(r" \(column \d+\)", "", words.fold(column.title)) in words.PARTS["hour"] | words.TIME
    return not (names_something or clock or part_of_time(column) or _counts_rows(column))


def _counts_rows(column: Column) -> bool:
    """An index that a program wrote: unnamed, whole, and seldom the same twice."""
    unnamed = column.header.lower() in ("column 1", "x", "#", "...1")
    return unnamed and is_whole(column) and len(column.encoded[1]) > 0.5 * len(column.cells)


def _as_fixed(heading: Heading, role: str) -> Heading:
    if not role:
        return heading
    if role == "member":
        lead = heading.lead if heading.counts else None
        return replace(heading, role="forecast", counts="chosen", name=(), lead=lead, worded=True)
    if role == "quantile" and heading.counts != "quantile":
        found = re.search(r"\d*\.?\d+", heading.column.title)
        if not found or not 0 < (level := float(found[0])) < 100:
            raise InputError(f"The column {heading.column.header!r} names no quantile level. Head it q0.1 or p10.")
        heading = replace(heading, counts="quantile", number=level / 100 if level >= 1 else level, lead=None, name=())
    if role in ("mean", "sd"):
        heading = replace(heading, counts="", name=tuple(w for w in heading.name if w.text in words.QUANTITY))
    if role == "observed" and heading.counts:
        heading = replace(heading, counts="", name=words.words_of(heading.column.title))
    if role == "forecast" and heading.role != "forecast" and not heading.marked:
        heading = replace(heading, name=words.words_of(heading.column.title))
    return replace(heading, role="forecast" if role == "quantile" else role)


def _without_analyses(headings: list[Heading]) -> list[Heading]:
    """An analysis stands in for the observations only where there are none."""
    analyses = [h for h in headings if h.role == "observed" and h.column.words & {"analysis", "anl", "anal"}]
    measured = {h.said for h in headings if h.role == "observed" and h not in analyses}
    return [h for h in headings if h not in analyses or h.said not in measured]


def _paired_means(headings: list[Heading]) -> list[Heading]:
    """Beside a spread or members, "mean" is the forecast's mean. Otherwise it is part of a variable's name."""
    partners = {h.said for h in headings if h.role == "sd" or h.counts}
    paired = []
    for h in headings:
        one_of_several = any(other.said and other.role in ("", "forecast") for other in headings)
        a_name = one_of_several if h.column.words & {"ens", "ensemble"} or not h.said else True
        if h.role == "mean" and h.said not in partners and a_name:
            kept = (w for w in words.words_of(h.column.title) if w.text not in words.FORECAST)
            h = replace(h, role="forecast" if h.worded or h.column.words & words.MEMBER else "", name=tuple(kept))
        paired.append(h)
    return paired
