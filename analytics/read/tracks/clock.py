"""Times in a table of positions, in one column or spread over several."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from analytics.read.times import moment_of, month_number
from analytics.read.tracks.lines import Fields
from analytics.results import Ints, Times

_BLANK = ("", "na", "nat", "nan")


def read_times(fields: Fields, columns: Sequence[int], what: str, order: str = "") -> tuple[Times, list[str]]:
    """Times from a stamp; a date and a clock; or a year, month, day and perhaps a clock. A blank gives NaT.

    Unless `order` is "day-first" or "month-first", the one that reads more, or else gives the shorter span, is used.
    """
    rows, codes = _distinct_rows(fields, columns)
    texts = [_stamp(parts) for parts in rows]
    readings = {
        name: _times(texts, name == "day-first") for name in ([order] if order else ["day-first", "month-first"])
    }
    chosen = min(readings, key=lambda name: (np.isnat(readings[name]).sum(), _span(readings[name])))
    times = readings[chosen]
    fields.reject_values(
        codes,
        {
            code: f"{text[:30]!r} is not a valid {what}"
            for code, text in enumerate(texts)
            if np.isnat(times[code]) and text.casefold() not in _BLANK
        },
    )
    doubt = any(not np.array_equal(times, other, equal_nan=True) for other in readings.values())
    return times[codes], [f"dates are read {chosen}; the setting date-order changes that."] if doubt else []


def _distinct_rows(fields: Fields, columns: Sequence[int]) -> tuple[list[list[str]], Ints]:
    parts = [fields.distinct(column) for column in columns]
    key = np.zeros(len(fields.lines), dtype=np.int64)
    for texts, codes in parts:
        key = pd.factorize(key * len(texts) + codes)[0]
    return [[texts[codes[row]] for texts, codes in parts] for row in np.unique(key, return_index=True)[1]], key


def _stamp(parts: list[str]) -> str:
    if len(parts) > 2:
        parts = ["-".join(f"{month_number(part):g}" for part in parts[:3]), *parts[3:]]
    if len(parts) == 1 or not parts[0]:
        return parts[0]
    clock = parts[1].removesuffix(".0")
    for whole in (clock, parts[0]):  # Either column may hold the whole time already.
        if (moment := moment_of(whole)) and (whole is clock or moment.seconds % 86_400):
            return whole
    return f"{parts[0]} {clock.zfill(4) if len(clock) == 3 and clock.isdigit() else clock}".strip()


def _times(texts: list[str], day_first: bool) -> Times:
    moments = (moment_of(text, day_first) for text in texts)
    seconds = [m.seconds - m.offset if m and m.grain == "instant" else None for m in moments]
    return np.array(seconds, dtype="datetime64[s]")


def _span(times: Times) -> int:
    known = times[~np.isnat(times)].view(np.int64)
    return int(np.ptp(known)) if len(known) else 0
