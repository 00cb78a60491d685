"""Lines of text cut into fields, and what a format's parser makes of them.

A deck has many lines but few distinct values in each field, so each distinct text is converted once.
"""

import csv
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from analytics.results import Floats, Ints, Mask, Times


class Kind(IntEnum):
    FORECAST = 0
    BEST = 1
    ANALYSIS = 2


@dataclass(frozen=True, eq=False)
class Lines:
    """A file's lines, without blank ones and `#` comments. `numbers` counts from 1 and includes those."""

    text: pa.Array
    numbers: Ints

    @classmethod
    def of(cls, content: bytes) -> "Lines":
        whole = pa.array([content.decode("utf-8-sig", errors="replace")], pa.large_string())
        ending = "\n" if b"\n" in content else "\r"
        text = pc.ascii_trim(pc.split_pattern(whole, ending).flatten(), " \r\x1a")
        empty = pc.or_(pc.equal(pc.binary_length(text), 0), pc.ascii_is_space(text))
        wanted = pc.invert(pc.or_(empty, pc.starts_with(text, "#")))
        return cls(text.filter(wanted), np.flatnonzero(wanted.to_numpy(zero_copy_only=False)) + 1)

    def __len__(self) -> int:
        return len(self.numbers)

    def __getitem__(self, row: int) -> str:
        return str(self.text[row].as_py())

    def take(self, rows: Ints | Mask) -> "Lines":
        index = np.arange(len(self))[rows]
        return Lines(self.text.take(index), self.numbers[index])

    def after(self, count: int) -> "Lines":
        return Lines(self.text[count:], self.numbers[count:])

    def matching(self, pattern: str) -> Mask:
        return np.asarray(pc.match_substring_regex(self.text, pattern).to_numpy(zero_copy_only=False))

    def quoted(self, numbers: Ints) -> list[str]:
        """The start of each numbered line, to show beside its fault."""
        return list(pc.utf8_slice_codeunits(self.text.take(np.searchsorted(self.numbers, numbers)), 0, 200).to_pylist())


def split_line(line: str, delimiter: str | None) -> list[str]:
    """One line's fields, honouring quotes. No delimiter means any run of blanks."""
    if delimiter is None:
        return line.split()
    try:
        return [field.strip() for field in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]
    except csv.Error:
        return [line]


class Fields:
    """The first `count` fields of each line. A field that cannot be converted marks its line as faulty.

    `skip` passes over that many fields of each line. A field that a line lacks, or whose index is None, is blank.
    """

    def __init__(self, lines: Lines, delimiter: str | None, count: int, *, quotes: bool = False) -> None:
        if quotes and lines.matching('"').any():
            rows = [split_line(line, delimiter)[: count + 1] for line in lines.text.to_pylist()]
            parts = pa.array(rows, pa.list_(pa.string()))
        elif delimiter is None:
            parts = pc.ascii_split_whitespace(pc.ascii_trim_whitespace(lines.text), max_splits=count)
        else:
            parts = pc.split_pattern(lines.text, delimiter, max_splits=count)
        offsets = parts.offsets.to_numpy()
        self.lines = lines
        self.widths: Ints = np.diff(offsets)
        self.skip: Ints = np.zeros(len(lines), dtype=np.int64)
        self._starts, self._values = offsets[:-1], parts.values
        self._fault = np.full(len(lines), -1)
        self._reasons: list[str] = []

    @property
    def sound(self) -> Mask:
        return self._fault < 0

    def reject(self, rows: Mask, reason: str) -> None:
        """A line keeps the first reason given for it."""
        self._fault[rows & self.sound] = len(self._reasons)
        self._reasons.append(reason)

    def reject_values(self, codes: Ints, reasons: Mapping[int, str]) -> None:
        """Reject the lines whose code has a reason."""
        if reasons:
            place = pd.Index(list(reasons)).get_indexer(codes)
            self._fault = np.where(self.sound & (place >= 0), len(self._reasons) + place, self._fault)
            self._reasons += reasons.values()

    def faults(self) -> pd.DataFrame:
        reasons = np.array(self._reasons, dtype=object)[self._fault[~self.sound]]
        return pd.DataFrame({"line": self.lines.numbers[~self.sound], "reason": reasons})

    def distinct(self, index: int | None) -> tuple[list[str], Ints]:
        """A field's distinct texts, and which of them each line holds."""
        if index is None:
            return [""], np.zeros(len(self.lines), dtype=np.int64)
        place = index + self.skip
        column = self._values.take(pa.array(self._starts + place, mask=place >= self.widths))
        encoded = pc.dictionary_encode(column, null_encoding="encode")
        return [(text or "").strip() for text in encoded.dictionary.to_pylist()], encoded.indices.to_numpy()

    def text(self, index: int | None, clean: Callable[[str], str] = str) -> Any:
        texts, codes = self.distinct(index)
        return pd.array([clean(text) for text in texts], dtype="str").take(codes)

    def test(self, index: int | None, holds: Callable[[str], object]) -> Mask:
        texts, codes = self.distinct(index)
        return np.array([bool(holds(text)) for text in texts], dtype=bool)[codes]

    def numbers(self, index: int | None, convert: Callable[[str], float], what: str) -> Floats:
        return self._converted(index, convert, what, np.float64(np.nan))

    def times(self, index: int | None, convert: Callable[[str], np.datetime64], what: str) -> Times:
        return self._converted(index, convert, what, np.datetime64("NaT", "s"))

    def _converted(self, index: int | None, convert: Callable[[str], Any], what: str, blank: np.generic) -> NDArray:
        texts, codes = self.distinct(index)
        values, reasons = np.full(len(texts), blank), {}
        for code, text in enumerate(texts):
            try:
                values[code] = convert(text)
            except (ValueError, OverflowError):
                reasons[code] = f"{text[:30]!r} is not a valid {what}" if text else f"no {what}"
        self.reject_values(codes, reasons)
        return values[codes]

    def points(self, rows: Mask | None = None, /, **columns: Any) -> pd.DataFrame:
        """The sound lines among `rows`, with the columns that `Parsed.points` has."""
        blank = self.text(None)
        absent = {"line": self.lines.numbers, "system": blank, "stage": blank, "issued": columns["valid"]}
        frame = pd.DataFrame(absent | columns, copy=False)
        keep = self.sound if rows is None else self.sound & rows
        return frame if keep.all() else frame[keep]


@dataclass(frozen=True, eq=False)
class Parsed:
    """What one file holds.

    points      line, kind, storm, system, issued, valid, lat, lon, wind, pressure, stage. Line 0 marks a
                point that is not a line of its own, such as the best-track fix quoted beside a forecast
    faults      line, reason
    names       storm id to name
    ensembles   the name of each ensemble to the systems that are its members
    """

    format: str
    rows_read: int
    points: pd.DataFrame
    faults: pd.DataFrame
    names: dict[str, str]
    notices: Sequence[str] = ()
    ensembles: Sequence[tuple[str, Sequence[str]]] = ()
