"""Which columns say when, where, what and by whom: from their headers and the kind of their values."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from analytics.read import vocabulary as words
from analytics.read.cells import Column, group_codes
from analytics.read.leads import lead_of, parse_leads
from analytics.read.numbers import is_numeric, is_whole
from analytics.read.plan import TIME_ROLES, Plan
from analytics.read.roles.timekeys import find_clocks, find_times, part_of_time
from analytics.read.times import holds_dates, parse_times
from analytics.read.units import is_unit

_VALUE_ROLES = frozenset({"forecast", "observed", "mean", "sd"})
_AMOUNTS = frozenset({"area", "series", "gage", "gauge", "state", "local"})
_NAMING = words.IDENTIFIER | words.NAME | words.LINKS
_OFFSETS = frozenset({"before", "prior", "advance", "offset", "until", "voraus"})
_ABOUT_LEADS = words.LEAD.union(
    words.LEAD_UNITS, words.FORECAST, words.TIME, _NAMING, _OFFSETS, "nfk", ["delta", "target"]
)
_ALSO_VALUES = [{word} for word in ("y", "min", "q", "w", "s")]
_WRITTEN_LEAD = re.compile(r"(?i)^[a-z]+ ?\+|^(f|day|lead)[ _]?\d|\d ?(h|d|wk|week)")
_STATISTIC = words.QUANTILE | {"statistic", "stat"}
_COARSE = frozenset({"country", "state", "province", "region", "basin", "source", "provider"})


def find_keys(plan: Plan, fixed: Mapping[Column, str]) -> None:
    """Fill `plan.keys`. A role that is `fixed` for some column is not looked for in the others."""
    for role in dict.fromkeys(fixed.values()):
        columns = [column for column, own in fixed.items() if own == role]
        if role not in _VALUE_ROLES and (role not in ("member", "quantile") or _is_label_column(role, columns)):
            plan.keys[role] = columns

    def free() -> list[Column]:
        return [column for column in plan.unused() if column not in fixed and column.sample]

    find_times(plan, free())
    _find_lead(plan, free())
    find_clocks(plan, free())
    _find_observed_label(plan, free())
    for role in ("lead_unit", "unit", "member", "quantile", "system", "variable", "site"):
        if role not in fixed.values():
            found = _independent([column for column in free() if _has_role(column, role) and not _is_dated(column)])
            if found:
                plan.keys.setdefault(role, []).extend(found if role in ("site", "system", "variable") else found[:1])


def _is_label_column(role: str, columns: Sequence[Column]) -> bool:
    """One column of member numbers or quantile levels, as against a column of values for each."""
    if len(columns) > 1:
        return False
    return (
        is_whole(columns[0]) or not is_numeric(columns[0]) or (role == "quantile" and len(set(columns[0].sample)) < 100)
    )


def _find_lead(plan: Plan, free: list[Column]) -> None:
    if "lead" not in plan.keys and plan.keys.keys() & TIME_ROLES:
        claims = {column: claim for column in free if (claim := _claim_to_be_lead(column, plan))}
        if claims:
            plan.keys["lead"] = [max(claims, key=claims.__getitem__)]


def _claim_to_be_lead(column: Column, plan: Plan) -> int:
    """Strongest for a header that says so, then for cells such as "D+3", then for a header that is only a unit."""
    said, sample = column.words, column.sample[::5]
    about_leads = said <= _ABOUT_LEADS and said not in _ALSO_VALUES
    if said & words.UNIT or (is_numeric(column) and not about_leads):
        return 0
    if np.mean([lead_of(text) is not None for text in sample]) < 0.7:
        return 0
    if about_leads and said & words.LEAD and (said != {"range"} or is_whole(column) or not is_numeric(column)):
        return 3
    counts = about_leads and said & (words.LEAD_UNITS.keys() | {"period", "k"}) and is_whole(column)
    if all(map(_WRITTEN_LEAD.search, sample)) or (counts and said & (words.FORECAST | _OFFSETS)):
        return 2
    return int(bool(counts) and not plan.gives_lead and _counts_ahead(column, plan))


def _counts_ahead(column: Column, plan: Plan) -> bool:
    """Whether a column called "hour" or "day" is a lead, and not part of the date beside it."""
    part, values = part_of_time(column), parse_leads(column).values
    dates = next((plan.keys[role][0] for role in TIME_ROLES if role in plan.keys), None)
    if dates is None or (column.words & words.PARTS["year"] and np.nanmin(values) > 100):
        return False
    times = parse_times(dates).times
    if part in ("hour", "minute"):
        within_day = (times != times.astype("datetime64[D]")).any()
        return not column.words & words.ISSUED and "issued" in plan.keys and (part == "hour" or within_day)
    return group_codes(times, values)[1] > group_codes(times)[1] and not (part and len(plan.keys.get("time", ())) > 1)


def _has_role(column: Column, role: str) -> bool:
    said, numeric = column.words, is_numeric(column)
    if role == "lead_unit":
        return bool(said & words.UNIT and said & words.LEAD)
    if role == "unit":
        return bool(said & words.UNIT) and not numeric and (said <= words.UNIT or all(map(is_unit, column.sample)))
    if role == "member":
        named = (said & words.MEMBER or said == {"number"}) and said <= words.MEMBER | _NAMING | {"index"}
        return bool(named) and _is_label_column(role, [column]) and _few(column)
    if role == "quantile":
        return bool(said & _STATISTIC) and said <= _STATISTIC | {"level"} and _few(column)
    names = {"system": words.SYSTEM, "variable": words.VARIABLE, "site": words.SITE}[role]
    if role == "variable" and said == {"target"}:
        return not numeric
    if role == "site" and said and said <= _NAMING | {"unique"}:
        return _few(column) and (not numeric or is_whole(column))
    if not numeric:
        return bool(said & names) and not said & (words.BESIDE_THE_POINT | {"type", "status", "file", "path", "url"})
    labelled = said <= names | _NAMING and (role == "site" or bool(said & _NAMING) or len(column.encoded[1]) <= 5)
    return bool(said & names) and labelled and (is_whole(column) or said <= words.SITE - _AMOUNTS | _NAMING)


def _is_dated(column: Column) -> bool:
    return not is_numeric(column) and holds_dates(column)


def _few(column: Column) -> bool:
    return len(column.encoded[1]) <= max(len(column.cells) / 2, 1) or (
        len(column.cells) <= 100 and bool(column.words & (words.MEMBER | words.QUANTILE))
    )


def _independent(columns: list[Column]) -> list[Column]:
    """The columns needed to tell things apart: not a station's name beside its id, nor its country."""
    if len(columns) < 2:
        return columns
    kept: list[Column] = []
    count = 0
    for column in sorted(
        columns, key=lambda c: (-len(c.labels.categories), c.words <= _NAMING, bool(c.words & _COARSE))
    ):
        finer = group_codes(*(c.labels.codes for c in (*kept, column)))[1]
        if finer > count:
            kept, count = [*kept, column], finer
    return [column for column in columns if column in kept]


def _find_observed_label(plan: Plan, free: list[Column]) -> None:
    """A column in which some rows say "observed" tells systems from observations, whatever it is called."""
    otherwise_named = words.MEMBER | words.OBSERVED | words.SITE - {"series"}
    for column in free:
        if is_numeric(column) or column.words & otherwise_named or not 1 < len(column.encoded[1]) <= 200:
            continue
        if any(map(words.means_observed, column.labels.categories)):
            plan.keys.setdefault("system", []).append(column)
            return
