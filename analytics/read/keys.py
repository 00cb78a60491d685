"""Which columns say when, where, what and by whom: from their headers and the kind of their values."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from analytics.read import vocabulary as words
from analytics.read.cells import Column, group_codes, is_unit, per_column
from analytics.read.leads import lead_of, parse_leads
from analytics.read.numbers import is_numeric, parse_numbers
from analytics.read.plan import Plan
from analytics.read.times import clock_of, holds_dates, month_number, parse_times

VALUE_ROLES = frozenset({"forecast", "observed", "mean", "sd"})
_TIME_ROLES = ("issued", "valid", "time", "vintage")
_PART_WORDS = frozenset().union(*words.PARTS.values())
_LINKS = frozenset({"of", "the", "in", "at", "to", "de", "del", "da", "di", "du", "d", "local", "utc", "as", "on"})
_NAMING = words.IDENTIFIER | words.NAME | _LINKS
_ABOUT_TIME = words.TIME | words.ISSUED | words.VALID | _PART_WORDS | _LINKS | words.FORECAST | words.OBSERVED
_PART_RANGE = {
    "quarter": (1, 4),
    "month": (1, 12),
    "day": (1, 31),
    "doy": (1, 366),
    "minute": (0, 59),
    "year": (0, 2300),
}


def find_keys(plan: Plan, fixed: Mapping[Column, str]) -> None:
    """Fill `plan.keys`. A role that is `fixed` for some column is not looked for in the others."""
    for role in dict.fromkeys(fixed.values()):
        columns = [column for column, own in fixed.items() if own == role]
        if role not in VALUE_ROLES and (role not in ("member", "quantile") or _is_label_column(role, columns)):
            plan.keys[role] = columns

    def free() -> list[Column]:
        return [column for column in plan.unused() if column not in fixed and column.sample]

    _find_times(plan, free())
    _find_lead(plan, free())
    _find_clocks(plan, free())
    _find_observed_label(plan, free())
    for role in ("lead_unit", "unit", "member", "quantile", "system", "variable", "site"):
        if role not in fixed.values():
            found = _independent([column for column in free() if _has_role(column, role)])
            if found:
                plan.keys.setdefault(role, []).extend(found if role in ("site", "system", "variable") else found[:1])


@per_column
def part_of_time(column: Column) -> str:
    """ "year", "month", "hour" and so on, where a column holds only that part of a time."""
    sample = column.sample[::5] or column.sample
    if not sample or holds_dates(column):
        return ""
    clocks = all(clock_of(text.removesuffix(".0")) or clock_of(text.zfill(4)) for text in sample)
    if clocks and all(re.search(r"(?i)[:z]|[ap]m", text) for text in sample):
        return "hour"
    if not column.words <= _ABOUT_TIME | {"ending", "beginning"}:
        return ""
    if column.words & {"run", "cycle"} and is_whole(column) and any(float(text) % 3 for text in sample):
        return ""
    parts = [part for part, names in words.PARTS.items() if column.words & names]
    if {"day", "year"} <= set(parts):
        parts = ["doy"]
    if clocks and (
        "hour" in parts or (not parts and column.words & {"time", "zeit", "tid", "utc", "cycle", "run", "init"})
    ):
        return "hour"
    for part in (part for part in parts if part != "hour"):
        low, high = _PART_RANGE[part]
        if np.mean([low <= month_number(text) <= high for text in sample]) > 0.8:
            return part
    return ""


@per_column
def is_whole(column: Column) -> bool:
    return all(re.fullmatch(r"[-+]?\d+(\.0*)?", text) for text in column.sample)


def _is_label_column(role: str, columns: Sequence[Column]) -> bool:
    """One column of member numbers or quantile levels, as against a column of values for each."""
    if len(columns) > 1:
        return False
    return (
        is_whole(columns[0]) or not is_numeric(columns[0]) or (role == "quantile" and len(set(columns[0].sample)) < 100)
    )


def _side(column: Column) -> str:
    said = column.words
    if "vintage" in said or {"as", "of"} <= said or said & (words.ISSUED - {"start", "analysis"}):
        return "issued"
    if said & words.VALID or said & words.OBSERVED:
        return "valid"
    return "issued" if "start" in said and not said & {"period", "interval", "week"} else "time"


def _find_times(plan: Plan, free: list[Column]) -> None:
    groups: dict[str, list[list[Column]]] = {"issued": [], "valid": [], "time": []}
    timed = [column for column in free if _is_time_column(column)]
    dates = [column for column in timed if holds_dates(column) or parse_times(column).grain != "steps"]
    for column in dates or timed:
        groups[_side(column)].append([column])
    for side, found in groups.items():
        parts: dict[str, Column] = {}
        for column in free:
            if _side(column) == side and (part := part_of_time(column)) not in ("", "hour", "minute"):
                parts.setdefault(part, column)
        dated = any(not _same_year(parts["year"], group[0]) for group in found) if "year" in parts else False
        if "year" in parts and (not found or (dated and len(parts) > 1)):
            found.append(list(parts.values()))
    if not any(groups.values()) and not plan.keys.keys() & set(_TIME_ROLES):
        groups["time"] = [[column] for column in free if _is_counter(column)][:1]
    for side in ("issued", "valid"):
        if groups[side] and side not in plan.keys and not (side == "issued" and "vintage" in plan.keys):
            plan.keys[side] = groups[side][0]
    if "time" not in plan.keys:
        _place_unnamed_times(plan, groups["time"])


def _place_unnamed_times(plan: Plan, unnamed: list[list[Column]]) -> None:
    """Of two times, the earlier is the issue time. A second copy of a time already placed is left out."""
    for group in unnamed:
        placed = [role for role in _TIME_ROLES if role in plan.keys]
        if not placed:
            plan.keys["time"] = group
        if len(placed) != 1:
            continue
        role = placed[0]
        if len(group) > 1 or len(plan.keys[role]) > 1:
            gap = np.array([1 if role != "valid" else -1])
        else:
            later, earlier = (parse_times(columns[0]).times for columns in (group, plan.keys[role]))
            gap = (later - earlier)[~np.isnat(later) & ~np.isnat(earlier)].astype(np.int64)
        zoned = (
            bool((group[0].words | plan.keys[role][0].words) & {"local", "utc", "gmt"})
            and np.abs(gap).max(initial=0) <= 50400
        )
        if not gap.any() or (zoned and len(np.unique(gap)) <= 2):
            continue
        if role == "time":
            plan.rename("time", role := "issued" if np.mean(gap > 0) >= np.mean(gap < 0) else "valid")
        plan.keys["issued" if role == "valid" else "valid"] = group


def _same_year(year: Column, other: Column) -> bool:
    years = parse_times(other).times.astype("datetime64[Y]").astype(np.int64) + 1970
    return bool(np.mean(years == parse_numbers(year).values) > 0.999)


def _is_time_column(column: Column) -> bool:
    said, digits = column.words, all(re.fullmatch(r"[\d.]+", text) for text in column.sample)
    timely = said & (words.TIME | words.ISSUED | words.VALID | _PART_WORDS)
    if holds_dates(column):
        return bool(timely) or not (digits and said & (words.SITE | words.IDENTIFIER | words.FORECAST | words.OBSERVED))
    if not timely or not said <= _ABOUT_TIME | {"unix", "ms", "s", "step", "t", "index"} or not is_numeric(column):
        return False
    stamps = parse_times(column)
    if np.isnat(stamps.times).mean() > 0.4 or (said & (words.FORECAST | words.OBSERVED) and not said & words.TIME):
        return False
    if stamps.grain == "years":
        return not said & words.PARTS["year"]
    return stamps.grain != "steps" or not (
        part_of_time(column) or said <= _PART_WORDS | {"ref", "reference", "base", "run"}
    )


def _is_counter(column: Column) -> bool:
    names = words.TIME | _PART_WORDS | {"t", "n", "i", "week", "index", "case", "step", "timestep"}
    return bool(column.words) and column.words <= names and is_whole(column)


def _find_lead(plan: Plan, free: list[Column]) -> None:
    if "lead" in plan.keys:
        return
    allowed = words.LEAD | words.LEAD_UNITS.keys() | words.FORECAST | words.TIME | _NAMING
    allowed |= {"before", "prior", "advance", "until", "n", "f", "offset", "delta", "target", "voraus", "k"}
    ranked = []
    for place, column in enumerate(free):
        said, sample = column.words, column.sample[::5] or column.sample
        if (is_numeric(column) and not said <= allowed and not sample[0][-1].isalpha()) or said & words.UNIT:
            continue
        if np.mean([lead_of(text) is not None for text in sample]) < 0.7:
            continue
        written = all(re.search(r"(?i)^[a-z]+ ?\+|^(f|day|lead)[ _]?\d|\d ?(h|d|wk|week)", text) for text in sample)
        counts = said & (words.LEAD_UNITS.keys() | {"period", "k"}) and (is_whole(column) or written)
        if said & words.LEAD and said <= allowed:
            ranked.append((0, place, column))
        elif written or (
            counts and said <= allowed and said & (words.FORECAST | {"before", "prior", "advance", "offset"})
        ):
            ranked.append((1, place, column))
        elif counts and said <= allowed and not plan.gives_lead and _counts_ahead(column, plan):
            ranked.append((2, place, column))
    if ranked and plan.keys.keys() & set(_TIME_ROLES):
        plan.keys["lead"] = [min(ranked, key=lambda entry: entry[:2])[2]]


def _counts_ahead(column: Column, plan: Plan) -> bool:
    """Whether a column called "hour" or "day" is a lead, and not part of the date beside it."""
    part, values = part_of_time(column), parse_leads(column).values
    dates = next((plan.keys[role][0] for role in _TIME_ROLES if role in plan.keys), None)
    if dates is None or (column.words & words.PARTS["year"] and np.nanmin(values) > 100):
        return False
    times = parse_times(dates).times
    if part in ("hour", "minute"):
        within_day = (times != times.astype("datetime64[D]")).any()
        return not column.words & words.ISSUED and "issued" in plan.keys and (part == "hour" or within_day)
    return group_codes(times, values)[1] > group_codes(times)[1] and not (part and len(plan.keys.get("time", ())) > 1)


def _find_clocks(plan: Plan, free: list[Column]) -> None:
    """Join a time of day to its date, unless the date tells the rows apart well enough without it."""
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
        codes = [date.encoded[0] for date in dates]
        beside = abs(plan.sheet.columns.index(column) - plan.sheet.columns.index(dates[-1])) == 1
        crowded = group_codes(*codes, column.encoded[0])[1] > group_codes(*codes)[1] and len(column.encoded[1]) <= 288
        if beside or side == role != "time" or crowded or len(column.encoded[1]) == 1:
            dates.append(column)


def _has_role(column: Column, role: str) -> bool:
    said, numeric = column.words, is_numeric(column)
    if role == "lead_unit":
        return bool(said & words.UNIT and said & words.LEAD)
    if role == "unit":
        return bool(said & words.UNIT) and not numeric and (said <= words.UNIT or all(map(is_unit, column.sample)))
    if role == "member":
        named = said & words.MEMBER or said == {"number"}
        return (
            bool(named)
            and said <= words.MEMBER | _NAMING | {"index"}
            and _is_label_column(role, [column])
            and _few(column)
        )
    if role == "quantile":
        return bool(said & words.QUANTILE or said & {"statistic", "stat"}) and _few(column) and said <= words.QUANTILE | {
            "level", "statistic", "stat", "prob",
        }  # fmt: skip
    names = {"system": words.SYSTEM, "variable": words.VARIABLE, "site": words.SITE}[role]
    if role == "variable" and said == {"target"}:
        return not numeric
    if role == "site" and said and said <= _NAMING | {"unique"}:
        return _few(column) and (not numeric or is_whole(column))
    if not numeric:
        return bool(said & names) and not said & (words.BESIDE_THE_POINT | {"type", "status"})
    labelled = said <= names | _NAMING and (role == "site" or bool(said & _NAMING) or len(column.encoded[1]) <= 5)
    return bool(said & names) and labelled and is_whole(column)


def _few(column: Column) -> bool:
    return len(column.encoded[1]) <= max(len(column.cells) / 2, 1)


def _independent(columns: list[Column]) -> list[Column]:
    """The columns needed to tell things apart: not a station's name beside its id, nor its country."""
    if len(columns) < 2:
        return columns
    kept: list[Column] = []
    count = 0
    for column in sorted(columns, key=lambda c: (-len(c.labels.categories), c.words <= _NAMING, is_coarse(c))):
        finer = group_codes(*(c.labels.codes for c in (*kept, column)))[1]
        if finer > count:
            kept, count = [*kept, column], finer
    return [column for column in columns if column in kept]


def is_coarse(column: Column) -> bool:
    return bool(column.words & {"country", "state", "province", "region", "basin", "source", "provider"})


def _find_observed_label(plan: Plan, free: list[Column]) -> None:
    """A column in which some rows say "observed" tells systems from observations, whatever it is called."""
    for column in free:
        if is_numeric(column) or column.words & words.MEMBER or not 1 < len(column.encoded[1]) <= 200:
            continue
        if any(map(words.means_observed, column.labels.categories)):
            plan.keys.setdefault("system", []).append(column)
            return
