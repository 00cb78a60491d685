"""Times as people write them. Each distinct cell is read once."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from analytics.read.cells import Column, per_column
from analytics.read.vocabulary import MISSING, PARTS, fold
from analytics.results import Floats, Ints, Times

Grain = Literal["instant", "months", "quarters", "years", "steps"]

_MONTH_NAMES = (
    "january januar janvier enero janeiro gennaio januari janner",
    "february februar fevrier febrero fevereiro febbraio februari",
    "march marz mars marzo marco maart mrz mrt",
    "april avril abril aprile",
    "may mai mayo maio maggio mei maj",
    "june juni juin junio junho giugno",
    "july juli juillet julio julho luglio",
    "august aout agosto augustus augusti",
    "september septembre septiembre setembro settembre",
    "october oktober octobre octubre outubro ottobre",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dezembro dicembre desember",
)
_MONTHS = {
    name[:length]: number
    for number, names in enumerate(_MONTH_NAMES, start=1)
    for name in names.split()
    for length in (3, 4, 12)
    if name[:length] != "jui"
}
_ZONES = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "bst": 1, "cet": 1, "mez": 1, "cest": 2, "mesz": 2, "eet": 2, "eest": 3}
_ZONES |= {"jst": 9, "aest": 10, "aedt": 11, "nzst": 12, "nzdt": 13}
_ZONES |= {"edt": -4, "est": -5, "cdt": -5, "cst": -6, "mdt": -6, "mst": -7, "pdt": -7, "pst": -8}
_CLOCK = (
    r"(?P<hour>\d\d?)(?:[:h.]?(?P<minute>\d\d)(?:[:.]?(?P<second>\d\d)(?:[.,]\d+)?)?)?\s?(?P<half>[ap])?(?:\.?m\.?|h|uhr)?"
    r"\s?(?P<zone>[a-z]{1,4})?\s?(?:(?P<sign>[-+])(?P<east>\d\d?):?(?P<east_minutes>\d\d)?)?(?:\[[\w/]+\])?"
)
_THEN = r"(?:(?:[t_:-]|,?\s+(?:at\s)?)(?P<clock>\d.*)|\s?(?:z|utc))?"
_YEAR_FIRST = re.compile(rf"(\d{{4}})(?:[-/._ 年]|\. )(\d\d?)(?:[-/._ 月]|\. )(\d\d?)[日.]?{_THEN}")
_COMPACT = re.compile(r"(\d{4})(\d\d)(\d\d)(?:\.0+|[t_ :-]?(?P<clock>\d\d.*?)(?:\.0)?)?")
_YEAR_LAST = re.compile(rf"(\d\d?)(?:[-/.]|\. )(\d\d?)(?:[-/.]|\. )(\d{{4}}|\d\d){_THEN}")
_NAME = r"(?P<month>[a-z]{3,10})\.?"
_NAMED = [
    re.compile(pattern + _THEN)
    for pattern in (
        rf"(?P<day>\d\d?)(?:st|nd|rd|th|er|\.)?[-/ ]?(?:de |of )?{_NAME},?[-/ ]?(?:de )?(?P<year>\d{{4}}|\d\d)",
        rf"{_NAME}[-/ ]?(?P<day>\d\d?)(?:st|nd|rd|th)?(?:,\s?|[-/ ])(?P<year>\d{{4}}|\d\d)",
        rf"(?P<year>\d{{4}})[-/ ]?{_NAME}[-/ ]?(?P<day>\d\d?)",
    )
]
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+|^[a-z]{2,10}\.?,\s+")
_PERIODS: Sequence[tuple[re.Pattern[str], Grain]] = (
    (re.compile(r"(?P<year>\d{4})[-:/ _.]?[qtk](?P<part>[1-4])"), "quarters"),
    (re.compile(r"[qtk](?P<part>[1-4])[-:/ _']{0,2}(?P<year>\d{4}|\d\d)"), "quarters"),
    (re.compile(r"(?P<part>[1-4])q[-/ ]?(?P<year>\d{4}|\d\d)"), "quarters"),
    (re.compile(r"(?P<year>\d{4})(?:[-/:]|[- ]?m)(?P<part>\d\d?)"), "months"),
    (re.compile(r"(?P<part>\d\d?)[-/](?P<year>\d{4})"), "months"),
    (re.compile(r"(?P<part>[a-z]{3,10})\.?[-/ ]?(?P<year>\d{4}|\d\d)"), "months"),
    (re.compile(r"(?P<year>\d{4})[-/ ]?(?P<part>[a-z]{3,10})"), "months"),
)
_EPOCH, _DAY, _NAT = date(1970, 1, 1).toordinal(), 86_400, np.iinfo(np.int64).min
_EXCEL_EPOCH = 25_569
_YEARS = range(1600, 2300)


class Moment(NamedTuple):
    """Seconds on the writer's clock, and how far that clock is ahead of UTC."""

    seconds: int
    offset: int = 0
    grain: Grain = "instant"


@dataclass(frozen=True)
class Stamps:
    """UTC times, NaT where unreadable. `offsets` is given where the file states any; `form` names a numeric form."""

    times: Times
    grain: Grain = "instant"
    offsets: Ints | None = None
    form: str = ""


@lru_cache(maxsize=4096)
def clock_of(text: str) -> tuple[int, int] | None:
    """A time of day in seconds, and its offset from UTC."""
    match = re.fullmatch(_CLOCK, text.lower())
    if not match or (match["zone"] and match["zone"] not in _ZONES):
        return None
    hour, minute, second = (int(match[part] or 0) for part in ("hour", "minute", "second"))
    if match["half"]:
        hour = hour % 12 + 12 * (match["half"] == "p")
    if hour > 24 or minute > 59 or second > 60:
        return None
    east = int(match["east"] or 0) * 3600 + int(match["east_minutes"] or 0) * 60
    offset = (-east if match["sign"] == "-" else east) if match["sign"] else _ZONES.get(match["zone"], 0) * 3600
    return hour * 3600 + minute * 60 + second, offset


def moment_of(text: str, day_first: bool = True) -> Moment | None:
    if len(text) > 64:
        return None
    if (middle := text.find(" - ")) >= 8:
        text = text[:middle]  # An interval goes by its start.
    text = _WEEKDAY.sub("", text.lower() if text.isascii() else fold(text)).lstrip("'")
    if match := _YEAR_FIRST.fullmatch(text) or _COMPACT.fullmatch(text):
        return _moment(match[1], int(match[2]), int(match[3]), match["clock"])
    if match := _YEAR_LAST.fullmatch(text):
        day, month = (match[1], match[2]) if day_first else (match[2], match[1])
        return _moment(match[3], int(month), int(day), match["clock"])
    if match := re.fullmatch(r"(\d\d?(?::\d\d)?z) ?(\d.{6,})", text):
        return moment_of(f"{match[2]} {match[1]}", day_first)
    for pattern in _NAMED:
        if (match := pattern.fullmatch(text)) and match["month"] in _MONTHS and not re.fullmatch(r"\D+\d{4}", text):
            return _moment(match["year"], _MONTHS[match["month"]], int(match["day"]), match["clock"])
    for pattern, grain in _PERIODS:
        if match := pattern.fullmatch(text):
            part = int(match["part"]) if match["part"].isdigit() else _MONTHS.get(match["part"], 0)
            return _moment(match["year"], 3 * part - 2 if grain == "quarters" else part, 1, None, grain)
    if (match := re.fullmatch(r"(\d{4})-([0-3]\d\d)", text)) and (start := _moment(match[1], 1, 1, None)):
        return Moment(start.seconds + (int(match[2]) - 1) * _DAY) if 1 <= int(match[2]) <= 366 else None
    if (match := re.fullmatch(r"(\d{4})-?w(\d\d)", text)) and (start := _moment(match[1], 1, 4, None)):
        monday = start.seconds - date(int(match[1]), 1, 4).weekday() * _DAY
        return Moment(monday + (int(match[2]) - 1) * 7 * _DAY)
    return None


def is_time(text: str) -> bool:
    if len(text) < 4 or (len(text) < 8 and text.replace(".", "", 1).lstrip("-").isdigit()):
        return False
    return bool(moment_of(text) or moment_of(text, False))


@per_column
def holds_dates(column: Column) -> bool:
    texts = column.sample[:: max(len(column.sample) // 40, 1)]
    share = 0.9 if all(text.isdigit() for text in texts) else 0.6
    return bool(texts) and sum(map(is_time, texts)) >= share * len(texts)


def year_last_cells(column: Column) -> list[str]:
    """The distinct cells whose day and month could be either way round in principle."""
    distinct = column.encoded[1]
    return list(
        distinct.filter(pc.match_substring_regex(distinct, r"^(\D+ )?\d\d?[-/.] ?\d\d?[-/.] ?\d\d")).to_pylist()
    )


def parse_times(column: Column, day_first: bool = True, mark: str = ".") -> Stamps:
    codes, distinct = column.encoded
    if not holds_dates(column):
        stamps = _numeric_times(column, distinct.to_pylist(), mark)
        return Stamps(stamps.times[codes], stamps.grain, form=stamps.form)
    try:
        times = pc.cast(distinct, pa.timestamp("s")).to_numpy(zero_copy_only=False)
        if np.datetime64(str(_YEARS.start)) <= times.min() and times.max() < np.datetime64(str(_YEARS.stop)):
            return Stamps(times[codes])
    except pa.ArrowInvalid:
        pass
    moments = [moment_of(text, day_first) for text in distinct.to_pylist()]
    seconds = np.array([moment.seconds - moment.offset if moment else _NAT for moment in moments], dtype=np.int64)
    offsets = np.array([moment.offset if moment else 0 for moment in moments], dtype=np.int64)
    grains = {moment.grain for moment in moments if moment}
    grain = grains.pop() if len(grains) == 1 else "instant"
    return Stamps(seconds.view("datetime64[s]")[codes], grain, offsets[codes] if offsets.any() else None)


def from_parts(parts: dict[str, Floats]) -> Stamps:
    """Times from columns of years, quarters or months, and days. An impossible date is NaT."""
    year = parts["year"]
    year = np.where(year < 100, year + np.where(year < 69, 2000, 1900), year)
    month = parts["month"] if "month" in parts else 3 * parts.get("quarter", np.ones(len(year))) - 2
    by_month = "day" in parts or "doy" not in parts
    day = parts.get("day", parts.get("doy", np.ones(len(year))))
    sound = (year >= _YEARS.start) & (year < _YEARS.stop) & (month >= 1) & (month <= 12) & (day >= 1) & (day <= 366)
    start = np.where(sound, (year - 1970) * 12 + (month - 1) * by_month, 0).astype(np.int64).astype("datetime64[M]")
    days = start.astype("datetime64[D]") + np.where(sound, day - 1, 0).astype(np.int64)
    sound &= (days.astype("datetime64[M]") == start) | (not by_month)
    times = np.where(sound, days.astype("datetime64[s]"), np.datetime64("NaT", "s"))
    if parts.keys() & {"day", "doy"}:
        return Stamps(times)
    return Stamps(times, "months" if "month" in parts else "quarters" if "quarter" in parts else "years")


def month_number(text: str) -> float:
    """A month or quarter written as "March" or "Q3"."""
    digits = re.fullmatch(r"(?i)[qm]?(\d{1,4})(\.0)?", text)
    return float(digits[1]) if digits else _MONTHS.get(fold(text).rstrip("."), np.nan)


def _moment(year: str, month: int, day: int, clock: str | None, grain: Grain = "instant") -> Moment | None:
    number = int(year) if len(year) == 4 else int(year) + (2000 if int(year) < 69 else 1900)
    time = clock_of(clock) if clock else (0, 0)
    if time is None or number not in _YEARS:
        return None
    try:
        return Moment((date(number, month, day).toordinal() - _EPOCH) * _DAY + time[0], time[1], grain)
    except ValueError:
        return None


def _numeric_times(column: Column, texts: list[str], mark: str) -> Stamps:
    """Years, YYYYMM, Excel serials, Unix time or plain counters, told apart by their size."""
    plain = [text.replace(mark, ".") if text.lower() not in MISSING else "" for text in texts]
    values = np.array([float(t) if re.fullmatch(r"-?\d{1,19}(\.\d*)?([eE]\+?\d\d?)?", t) else np.nan for t in plain])
    values[np.isin(values, (-999, -9999))] = np.nan
    known = values[np.isfinite(values)]
    if not len(known):
        return Stamps(np.full(len(values), np.datetime64("NaT", "s")))
    low, high, whole = known.min(), known.max(), bool((known % 1 == 0).all())
    if whole and low >= 1800 and high <= 2200 and (column.words & PARTS["year"] or low >= 1900):
        return from_parts({"year": values})
    if whole and low >= 180001 and high <= 220012 and np.isin(known % 100, range(1, 13)).all():
        return from_parts({"year": values // 100, "month": values % 100})
    if low >= 1800 and high <= 2200 and (known * 4 % 1 == 0).all() and not whole:
        return from_parts({"year": values // 1, "quarter": values % 1 * 4 + 1})
    grain: Grain = "instant"
    if low >= 15_000 and high <= 80_000:
        seconds, form = np.rint((values - _EXCEL_EPOCH) * 1440) * 60, "Excel day numbers"
    elif high >= 1e8:
        seconds, form = values / 1000 ** max(int((np.log10(np.median(np.abs(known)) + 1) - 7) // 3), 0), "Unix time"
    else:
        seconds, form, grain = np.where(values % 1 == 0, values, np.nan), "step numbers", "steps"
    sound = np.abs(seconds) < 1e10
    counts = np.where(sound, np.rint(np.where(sound, seconds, 0)).astype(np.int64), _NAT)
    return Stamps(counts.view("datetime64[s]"), grain, form=form)
