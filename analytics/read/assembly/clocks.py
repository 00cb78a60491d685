"""A role's columns as times: their parts joined, and the order of day and month settled."""

import numpy as np

from analytics.errors import InputError
from analytics.read.cells import Column
from analytics.read.inquiry import Inquiry, quoted
from analytics.read.leads import parse_leads
from analytics.read.plan import TIME_ROLES, Plan
from analytics.read.roles.timekeys import part_of_time
from analytics.read.times import (
    Stamps,
    clock_of,
    from_parts,
    moment_of,
    month_number,
    parse_times,
    year_last_cells,
)
from analytics.results import Floats


def read_times(plan: Plan, inquiry: Inquiry) -> dict[str, Stamps]:
    day_first = _day_first(plan, inquiry)
    stamps = {role: _joined(plan, plan.keys[role], day_first) for role in TIME_ROLES if role in plan.keys}
    for role, found in stamps.items():
        column = plan.keys[role][0]
        if np.isnat(found.times).all():
            raise InputError(
                f"{plan.sheet.name}, line {plan.sheet.lines[0]}: {column.text(0)!r} in column {column.header!r} is not "
                "a time. Write times as 2024-06-30 or 2024-06-30T12:00, or choose the column with --map valid=COLUMN."
            )
        if found.form:
            inquiry.tell(f"{plan.sheet.name}: {column.header!r} was read as {found.form}.")
        if found.offsets is not None:
            inquiry.tell(f"{plan.sheet.name}: times with an offset were converted to UTC.")
    if len({found.grain == "steps" for found in stamps.values()}) > 1:
        headers = quoted(plan.keys[role][0].header for role in stamps)
        raise InputError(
            f"{plan.sheet.name}: {headers} mix dates and step numbers. Leave one out with --map ignore=COLUMN."
        )
    return stamps


def _joined(plan: Plan, columns: list[Column], day_first: bool) -> Stamps:
    parts = {part_of_time(column): column for column in reversed(columns)}
    if len(columns) == 1 and "year" not in parts:
        return parse_times(columns[0], day_first, plan.mark)
    if "" in parts:
        stamps = parse_times(parts[""], day_first, plan.mark)
    elif "year" in parts:
        stamps = from_parts({part: _each(column) for part, column in parts.items() if part not in ("hour", "minute")})
    else:
        raise InputError(f"{plan.sheet.name}: {quoted(c.header for c in columns)} give no year. Add a column of years.")
    known = stamps.times[~np.isnat(stamps.times)]
    if "hour" not in parts or (known != known.astype("datetime64[D]")).any() or stamps.grain != "instant":
        return stamps
    codes, distinct = parts["hour"].encoded
    texts = [text.removesuffix(".0") for text in distinct.to_pylist()]
    as_hhmm = any(text.isdigit() and len(text) > 2 for text in texts)
    clocks = [clock_of(text.zfill(4) if as_hhmm and text.isdigit() else text) or (np.nan, 0) for text in texts]
    seconds = np.array([clock - offset for clock, offset in clocks], dtype=float)[codes]
    seconds += 60 * _each(parts["minute"]) if "minute" in parts else 0
    moved = stamps.times + np.nan_to_num(seconds).astype("timedelta64[s]")
    return Stamps(np.where(np.isnan(seconds), np.datetime64("NaT", "s"), moved), form=stamps.form)


def _each(column: Column) -> Floats:
    codes, distinct = column.encoded
    return np.array([month_number(text) for text in distinct.to_pylist()], dtype=float)[codes]


def _day_first(plan: Plan, inquiry: Inquiry) -> bool:
    """Settled by a number above 12; failing that by which order makes the times regular; failing that, asked."""
    name = plan.sheet.name
    columns = [column for role in TIME_ROLES for column in plan.keys.get(role, ())]
    cells = [text for column in columns for text in year_last_cells(column)]
    readings = [(text, moment_of(text), moment_of(text, False)) for text in cells]
    only_day = next((text for text, day, month in readings if day and not month), None)
    only_month = next((text for text, day, month in readings if month and not day), None)
    unclear = next((text for text, day, month in readings if day and month and day != month), None)
    if inquiry.settings.get("date-order", name) and cells:
        return (
            inquiry.ask("date-order", "Order of dates", "the order of day and month was given.", file=name)
            == "day-first"
        )
    if only_day and only_month:
        doubt = f"{only_day!r} puts the day first, but {only_month!r} the month. One kind will be set aside."
        return inquiry.ask("date-order", "Order of dates", doubt, file=name) == "day-first"
    if only_day or only_month or not unclear:
        return not only_month
    by_day, by_month = (_disorder(plan, order) for order in (True, False))
    assume = "day-first" if by_day < by_month or (by_day == by_month and "." in unclear[:3]) else ""
    assume = "month-first" if by_month < by_day else assume
    doubt = f"{unclear!r} could have the day or the month first."
    doubt += f" It was read as {assume}, which fits the other dates." if assume else ""
    return inquiry.ask("date-order", "Order of dates", doubt, file=name, assume=assume) == "day-first"


def _disorder(plan: Plan, day_first: bool) -> bool:
    """Whether, in this order, the times are unevenly spaced or disagree with their leads."""
    times = {role: _joined(plan, plan.keys[role], day_first).times for role in TIME_ROLES if role in plan.keys}
    if {"issued", "valid"} <= times.keys() and "lead" in plan.keys:
        leads, gap = parse_leads(plan.keys["lead"][0]), (times["valid"] - times["issued"]) / np.timedelta64(1, "D")
        if leads.unit in ("days", "hours"):
            return bool(np.nanmax(np.abs(gap - leads.values / (1 if leads.unit == "days" else 24)), initial=0) > 1)
    days = np.unique(np.concatenate(list(times.values())).astype("datetime64[D]"))
    gaps = np.diff(days[~np.isnat(days)]).astype(np.int64)
    return bool(len(gaps)) and gaps.max() > 6 * gaps.min()
