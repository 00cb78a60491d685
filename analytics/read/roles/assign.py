"""A role for every column: the user's choice, then the format's, then what the header and values suggest."""

from collections.abc import Mapping

import numpy as np

from analytics.errors import InputError
from analytics.read import vocabulary as words
from analytics.read.cells import Column, group_codes, text_column
from analytics.read.inquiry import Inquiry, quoted
from analytics.read.numbers import decimal_mark, is_numeric, is_whole
from analytics.read.plan import OBSERVED, Plan
from analytics.read.reshaping import issue_time_from_name
from analytics.read.roles.keys import find_keys
from analytics.read.roles.overrides import saved_roles
from analytics.read.roles.series import find_series
from analytics.read.times import holds_dates

_TIME_ROLES = frozenset({"issued", "valid", "time"})


class NotATimeSeries(InputError):
    """A table with no times, such as a list of stations. Beside other files it is passed over."""


def assign_roles(plan: Plan, mapped: Mapping[Column, str], inquiry: Inquiry) -> None:
    """Fill the plan as far as possible, so that the roles can be shown and corrected even after an error."""
    sheet, preset = plan.sheet, plan.preset
    mapped = _as_meant(mapped)
    chosen = _as_meant(saved_roles(sheet, inquiry)) | mapped
    closed = frozenset(
        "observed" if role == "observed" else "forecast" for role in mapped.values() if role in ("forecast", "observed")
    )
    if sum(role == "member" for role in mapped.values()) > 1 or "mean" in mapped.values():
        closed |= {"forecast"}
    taken = (set(chosen.values()) - {"forecast", "observed", "ignore"}) | closed
    known = {c: preset.roles.get(c.header, "ignore" if preset.closed else "") for c in sheet.columns}
    fixed = {c: role for c, role in known.items() if role and role not in taken} | chosen
    plan.mark = decimal_mark(sheet, inquiry)
    find_keys(plan, fixed)
    issue_time_from_name(plan, inquiry)
    _find_hidden_keys(plan, fixed, inquiry)
    find_series(plan, fixed, closed, inquiry)
    if not plan.keys.keys() - {"ignore", "unit"} and _can_do_without_times(plan):
        inquiry.warn(f"{sheet.name} has no dates, so its rows were taken as consecutive steps.")
        plan.keys["time"] = [text_column("row number", np.arange(1, len(sheet) + 1).astype(str))]
    if not plan.keys.keys() & _TIME_ROLES:
        raise NotATimeSeries(
            f"{sheet.name}: no column of dates or times was found among {quoted(c.header for c in sheet.columns)}. "
            "Name one with --map valid=COLUMN or --map issued=COLUMN."
        )
    if not plan.series:
        raise InputError(
            f"{sheet.name}: no column of forecasts or observations holds numbers; the columns are "
            f"{quoted(c.header for c in sheet.columns)}. Name one with --map forecast=COLUMN or --map observed=COLUMN."
        )
    if all(series.slot == OBSERVED and series.lead is None for series in plan.series):
        _as_record(plan)
    members = [series.column.header for series in plan.series if series.slot.kind == "member"]
    if 0 < len(odd := [header for header in members if not header[-1].isdigit()]) < len(members) / 2:
        inquiry.tell(f"{sheet.name}: {quoted(odd)} count among the {len(members)} members, as chosen.")
    spare = [c.header for c in plan.unused() if c.sample and is_numeric(c) and not c.words & words.BESIDE_THE_POINT]
    if spare and not closed and any(series.slot != OBSERVED for series in plan.series):
        inquiry.tell(f"{sheet.name}: not used: {quoted(spare)}. To read one, say --map forecast=COLUMN.")


def _can_do_without_times(plan: Plan) -> bool:
    """A bare table of forecasts and outcomes, with no column that might be a time in a form not understood."""
    observed = [series.slot == OBSERVED for series in plan.series]
    return any(observed) and not all(observed) and all(is_numeric(c) for c in plan.unused())


def _as_meant(roles: Mapping[Column, str]) -> dict[Column, str]:
    """Columns of values that are given the role "lead" or "system" are a forecast for each lead or system."""
    leads = [column for column, role in roles.items() if role == "lead"]
    return {
        column: "forecast"
        if (role == "lead" and len(leads) > 1)
        or (role == "system" and is_numeric(column) and len(set(column.sample)) > 20)
        else role
        for column, role in roles.items()
    }


def _as_record(plan: Plan) -> None:
    """Observations have no system or lead, and a second date says when each was published."""
    if {"issued", "valid"} <= plan.keys.keys():
        plan.rename("issued", "vintage")
    if "lead" in plan.keys and "valid" not in plan.keys:
        return
    for role in ("time", "issued"):
        if role in plan.keys and "valid" not in plan.keys:
            plan.rename(role, "valid")
    for role in ("system", "lead", "member", "quantile"):
        plan.keys.pop(role, None)


def _find_hidden_keys(plan: Plan, fixed: Mapping[Column, str], inquiry: Inquiry) -> None:
    """Where rows repeat a case, a column with an unknown header that tells them apart is a key."""
    spare = [c for c in plan.unused() if c not in fixed and c.sample and _could_be_key(c)]
    if not spare or not plan.keys.keys() & _TIME_ROLES:
        return
    case, count = group_codes(*plan.key_codes())
    place = [c for c in spare if c.words & (words.LATITUDE | words.LONGITUDE)]
    options = [[c] for c in spare if c not in place] + [place] * bool(place and "site" not in plan.keys)
    while count < 0.8 * len(case) and options:
        splits = [group_codes(case, *(c.encoded[0] for c in option)) for option in options]
        sizes = [group_codes(*(c.encoded[0] for c in option))[1] for option in options]
        # A key's values recur in most cases; a measurement's do not.
        merit = [
            (found if found >= max(1.2, size / 3) * count else 0, -size)
            for (_, found), size in zip(splits, sizes, strict=True)
        ]
        best = max(range(len(options)), key=merit.__getitem__)
        if not merit[best][0]:
            return
        (case, count), columns = splits[best], options.pop(best)
        role = _likely_role(plan, columns[0])
        plan.keys.setdefault(role, []).extend(columns)
        inquiry.tell(
            f"{plan.sheet.name}: {quoted(c.header for c in columns)} tells rows of one time apart, and was taken as "
            f"the {role}. To change that: --map ROLE=COLUMN."
        )


def _could_be_key(column: Column) -> bool:
    if column.words & (words.LATITUDE | words.LONGITUDE):
        return True
    if column.words & (words.BESIDE_THE_POINT | {"comment", "note", "notes", "remarks"}):
        return False
    if not is_numeric(column) and holds_dates(column):
        return False
    valued = column.words & (words.FORECAST | words.OBSERVED | words.VALUE | words.QUANTITY | words.MEMBER)
    numbered = (
        is_whole(column)
        and not valued
        and (column.header.startswith("column ") or not any(map(str.isdigit, column.header)))
    )
    return (not is_numeric(column) or numbered) and len(column.encoded[1]) <= len(column.cells) / 2


def _likely_role(plan: Plan, column: Column) -> str:
    said = frozenset().union(*map(words.word_set, column.sample[:50]))
    if column.words & {"run", "rep", "replicate", "iteration"} and is_whole(column):
        return "member"
    if said & words.KNOWN_SYSTEM:
        return "system"
    if said & words.QUANTITY or (column.words & {"level", "height"} and "variable" in plan.keys):
        return "variable"
    if is_whole(column) and not plan.gives_lead and not column.words & words.IDENTIFIER:
        values = sorted({float(text) for text in column.sample})
        if (
            values[0] <= 24
            and values[-1] <= 1000
            and len(values) > 1
            and not any(c.words & words.LEAD for c in plan.unused())
        ):
            return "lead"
    return next((role for role in ("site", "system") if role not in plan.keys), "site")
