"""Which columns hold times, and which of those is the issue time and which the valid time."""

import re
from collections.abc import Sequence

import numpy as np

from analytics.read import vocabulary as words
from analytics.read.cells import Column, group_codes, per_column
from analytics.read.numbers import is_numeric, is_whole, parse_numbers
from analytics.read.plan import TIME_ROLES, Plan
from analytics.read.times import clock_of, holds_dates, month_number, parse_times
from analytics.results import Ints

_PART_WORDS = frozenset().union(*words.PARTS.values())
_STARTS, _ENDS = frozenset({"start", "begin", "beg", "beginning", "from"}), frozenset({"end", "ending", "to", "until"})
_TIMELY = words.TIME | words.ISSUED | words.VALID | _PART_WORDS
_VALUED = words.FORECAST | words.OBSERVED
_ABOUT_TIME = _TIMELY | _VALUED | words.LINKS | _STARTS | _ENDS
_CLOCK_WORDS = frozenset({"time", "zeit", "tid", "utc", "cycle", "run", "init"})
_PART_RANGE = {
    "quarter": (1, 4),
    "month": (1, 12),
    "day": (1, 31),
    "doy": (1, 366),
    "minute": (0, 59),
    "year": (0, 2300),
}
_WIDEST_ZONE = 14 * 3600

Group = list[Column]


@per_column
def part_of_time(column: Column) -> str:
    """The part of a time that a column holds, such as "year" or "hour"; empty if it holds a whole time or none."""
    said, sample = column.words, column.sample[::5]
    if not sample or holds_dates(column):
        return ""
    clocks = all(clock_of(text.removesuffix(".0")) or clock_of(text.zfill(4)) for text in sample)
    if clocks and all(re.search(r"(?i)[:z]|[ap]m", text) for text in sample):
        return "hour"
    if said & words.PARTS["year"] and all(re.fullmatch(r"(19|20)\d\d(\.0)?", text) for text in sample):
        return "year"
    if not said <= _ABOUT_TIME or (said & {"run", "cycle"} and is_whole(column) and any(float(t) % 3 for t in sample)):
        return ""
    parts = [part for part, names in words.PARTS.items() if said & names]
    if clocks and ("hour" in parts or (not parts and said & _CLOCK_WORDS)):
        return "hour"
    for part in ["doy"] if {"day", "year"} <= set(parts) else [part for part in parts if part != "hour"]:
        low, high = _PART_RANGE[part]
        if np.mean([low <= month_number(text) <= high for text in sample]) > 0.8:
            return part
    return ""


def find_times(plan: Plan, free: Sequence[Column]) -> None:
    timed = [column for column in free if _is_time_column(column)]
    dates = [column for column in timed if holds_dates(column) or parse_times(column).grain != "steps"]
    groups = [[column] for column in _without_interval_ends(dates or timed)]
    groups += _times_in_parts(free, groups)
    if not groups and not plan.keys.keys() & TIME_ROLES:
        groups = [[column] for column in free if _is_counter(column)][:1]
    groups.sort(key=lambda group: bool(group[0].words & (words.OBSERVED - words.VALID | {"local"})))
    for side in ("issued", "valid"):
        named = [group for group in groups if _side(group[0]) == side]
        if named and side not in plan.keys and not (side == "issued" and "vintage" in plan.keys):
            plan.keys[side] = named[0]
    for group in groups:
        if _side(group[0]) == "time":
            _place_unnamed(plan, group)
    if (
        "time" in plan.keys
        and plan.keys["time"][0].words <= words.OBSERVED | words.TIME
        and plan.keys["time"][0].words & words.OBSERVED
    ):
        plan.rename("time", "valid")


def find_clocks(plan: Plan, free: Sequence[Column]) -> None:
    """Join a time of day to its date, unless it is some other time, such as the hour of the maximum."""
    for column in free:
        part, side = part_of_time(column), _side(column)
        role = side if side in plan.keys else next((r for r in ("time", "valid", "issued") if r in plan.keys), "")
        if part not in ("hour", "minute") or not role or part in map(part_of_time, plan.keys[role]):
            continue
        if side == "issued" and role == "time" and "lead" in plan.keys:
            plan.rename("time", role := "issued")
        elif side not in (role, "time"):
            continue
        dates = plan.keys[role]
        beside = abs(plan.sheet.columns.index(column) - plan.sheet.columns.index(dates[-1])) == 1
        if beside or side == role != "time" or _splits(dates, column):
            dates.append(column)


def _splits(dates: Group, clock: Column) -> bool:
    codes, (hours, distinct) = [date.encoded[0] for date in dates], clock.encoded
    return len(distinct) == 1 or (len(distinct) <= 288 and group_codes(*codes, hours)[1] > group_codes(*codes)[1])


def _side(column: Column) -> str:
    said = column.words
    if {"as", "of"} <= said or said & words.ISSUED:
        return "issued"
    return "valid" if said & words.VALID else "time"


def _is_time_column(column: Column) -> bool:
    said = column.words
    if holds_dates(column):
        digits = all(re.fullmatch(r"[\d.]+", text) for text in column.sample)
        return bool(said & _TIMELY) or not (digits and said & (words.SITE | words.IDENTIFIER | _VALUED))
    if (
        not said & _TIMELY
        or not said <= _ABOUT_TIME | {"unix", "ms", "s", "step", "t", "index"}
        or not is_numeric(column)
    ):
        return False
    if part_of_time(column) or (said & _VALUED and not said & words.TIME):
        return False
    stamps = parse_times(column)
    doubtful = stamps.grain == "steps" and said <= _PART_WORDS | {"ref", "reference", "base", "run"}
    return bool(np.isnat(stamps.times).mean() < 0.4) and not doubtful


def _is_counter(column: Column) -> bool:
    names = words.TIME | _PART_WORDS | {"t", "n", "i", "week", "index", "case", "step", "timestep"}
    return bool(column.words) and column.words <= names and is_whole(column)


def _gaps(earlier: Column, later: Column) -> Ints:
    gap = parse_times(later).times - parse_times(earlier).times
    return np.unique(gap[~np.isnat(gap)].view(np.int64))


def _without_interval_ends(columns: Group) -> Group:
    """An interval of fixed length goes by its start."""
    starts = [column for column in columns if column.words & _STARTS]

    def closes(column: Column) -> bool:
        twins = [start for start in starts if start.words - _STARTS == column.words - _ENDS]
        return any(np.ptp(gaps) <= 0.12 * gaps.max() for twin in twins if len(gaps := _gaps(twin, column)))

    return [column for column in columns if not (column.words & _ENDS and closes(column))]


def _times_in_parts(free: Sequence[Column], whole: list[Group]) -> list[Group]:
    """Each year column with the month and day that share its other words, unless it only repeats a date."""
    parts = [column for column in free if part_of_time(column) not in ("", "hour", "minute")]
    years = [column for column in parts if part_of_time(column) == "year"]
    groups = []
    for year in years:
        own = [c for c in parts if len(years) == 1 or c.words - _PART_WORDS == year.words - _PART_WORDS]
        group = list({part_of_time(c): c for c in reversed(own) if _side(c) == _side(year)}.values())[::-1]
        completes = len(whole) == 1 and _side(whole[0][0]) == "issued"
        telling = len(group) > 1 or _side(year) != "time" or completes
        if not whole or (telling and not any(_same_year(year, other[0]) for other in whole)):
            groups.append(group)
    return groups


def _same_year(year: Column, other: Column) -> bool:
    years = parse_times(other).times.astype("datetime64[Y]").astype(np.int64) + 1970
    return bool(np.mean(years == parse_numbers(year).values) > 0.999)


def _place_unnamed(plan: Plan, group: Group) -> None:
    """Of two times, the earlier is the issue time. A second copy of a time already placed is left out."""
    placed = [role for role in TIME_ROLES if role in plan.keys]
    if not placed:
        plan.keys["time"] = group
    if len(placed) != 1:
        return
    role, other = placed[0], plan.keys[placed[0]]
    first, second = (next((c for c in columns if part_of_time(c) == "year"), columns[0]) for columns in (other, group))
    gaps = _gaps(first, second)
    copy = (
        bool((first.words | second.words) & ({"local", "utc", "gmt"} | words.OBSERVED))
        and np.abs(gaps).max(initial=0) <= _WIDEST_ZONE
    )
    if len(group) == len(other) == 1 and (not gaps.any() or (copy and role != "issued")):
        return
    if role == "time":
        plan.rename("time", role := "issued" if gaps.sum() >= 0 else "valid")
    plan.keys["issued" if role == "valid" else "valid"] = group
