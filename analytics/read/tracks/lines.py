"""Lines of text cut into fields, and what a format's parser makes of them.

A deck has many lines but few distinct values in each field, so each distinct text is converted once.
"""

import codecs
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import ArrayLike, NDArray

from analytics.dataset import natural_order
from analytics.read.tracks.splitting import Aligned, Distinct, Ragged
from analytics.results import Floats, Ints, Mask, Times

Points = dict[str, Any]
"""Columns: line, kind, storm, system, issued, valid, lat, lon, wind, pressure and stage. Line 0 marks a point that
is not a line of its own, such as the best-track fix quoted beside a forecast."""
LABELS = ("storm", "system", "stage")
_BLANK = pd.CategoricalDtype([""])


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
        content = content.removeprefix(codecs.BOM_UTF8).rstrip(b"\x1a")
        if not content.isascii():  # A stray byte spoils only its own line.
            content = content.decode(errors="replace").encode()
        breaks = np.flatnonzero(np.frombuffer(content, np.uint8) == ord("\n" if b"\n" in content else "\r"))
        bounds = np.concatenate([[0], breaks + 1, [len(content)]]).astype(np.int64)
        text = pa.LargeStringArray.from_buffers(len(bounds) - 1, pa.py_buffer(bounds), pa.py_buffer(content))
        if pc.any(pc.starts_with(text, " ")).as_py():
            text = pc.ascii_ltrim(text, " ")
        empty = pc.or_(pc.equal(pc.binary_length(text), 0), pc.ascii_is_space(text))
        skipped = pc.or_(empty, pc.starts_with(text, "#")).to_numpy(zero_copy_only=False)
        return cls(text, np.arange(len(text)) + 1).take(~skipped)

    def __len__(self) -> int:
        return len(self.numbers)

    def __getitem__(self, row: int) -> str:
        return str(self.text[row].as_py()).rstrip("\r\n")

    def take(self, rows: Mask) -> "Lines":
        index = np.flatnonzero(rows)
        unbroken = len(index) and index[-1] - index[0] == len(index) - 1
        return Lines(self.text[index[0] : index[-1] + 1] if unbroken else self.text.take(index), self.numbers[index])

    def after(self, count: int) -> "Lines":
        return Lines(self.text[count:], self.numbers[count:])

    def matching(self, pattern: str) -> Mask:
        return np.asarray(pc.match_substring_regex(self.text, pattern).to_numpy(zero_copy_only=False))

    def any_matches(self, pattern: str) -> bool:
        return any(re.match(pattern, self[row][:200]) for row in range(len(self)))

    def quoted(self, numbers: Ints) -> list[str]:
        """The start of each numbered line, to show beside its fault."""
        return [self[row][:200] for row in np.searchsorted(self.numbers, numbers)]


def renamed(codes: ArrayLike, names: Sequence[str]) -> pd.Categorical:
    """`names[codes]` as a categorical in natural order. Names may repeat."""
    place = {name: code for code, name in enumerate(natural_order(names))}
    new_codes = np.array([place[name] for name in names], dtype=np.int32)[np.asarray(codes)]
    return pd.Categorical.from_codes(new_codes, pd.Index(list(place), dtype="str"), validate=False)


def joined(parts: Sequence[Points]) -> pd.DataFrame:
    columns = {name: np.concatenate([part[name] for part in parts]) for name in parts[0] if name not in LABELS}
    for name in LABELS:
        labels = [part[name] for part in parts]
        offsets = np.cumsum([0, *(len(label.categories) for label in labels)])
        codes = np.concatenate([label.codes + offset for label, offset in zip(labels, offsets, strict=False)])
        columns[name] = renamed(codes, [text for label in labels for text in label.categories.tolist()])
    return pd.DataFrame(columns, copy=False)


class Fields:
    """The first `count` fields of each line. A field that cannot be converted marks its line as faulty.

    `skip` passes over that many fields of each line. A field that a line lacks, or whose index is None, is blank.
    """

    def __init__(self, lines: Lines, delimiter: str | None, count: int, *, quotes: bool = False) -> None:
        self.lines = lines
        self._quotes = quotes and bool(lines.matching('"').any())
        self._delimiter, self._count = delimiter, count
        self._aligned = Aligned.of(lines.text, delimiter, count) if delimiter and not quotes else None
        self.widths = (self._aligned or self._ragged).widths
        self.skip: Ints = np.zeros(len(lines), dtype=np.int64)
        self._fault = np.full(len(lines), -1)
        self._reasons: list[str] = []

    @cached_property
    def _ragged(self) -> Ragged:
        return Ragged(self.lines.text, self._delimiter, self._count, quotes=self._quotes)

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

    def distinct(self, index: int | None) -> Distinct:
        """A field's distinct texts, and which of them each line holds."""
        if index is None:
            return [""], np.zeros(len(self.lines), dtype=np.int64)
        if self._aligned and index < self._count and not self.skip.any():
            return self._aligned.distinct(index)
        return self._ragged.distinct(index + self.skip)

    def text(self, index: int | None, clean: Callable[[str], str] = str) -> Any:
        texts, codes = self.distinct(index)
        return pd.array([clean(text) for text in texts], dtype="str").take(codes)

    def labels(self, index: int | None, clean: Callable[[str], str] = str) -> pd.Categorical:
        """`text`, but cheaper to compare."""
        texts, codes = self.distinct(index)
        return renamed(codes, [clean(text) for text in texts])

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

    def points(self, rows: Mask | None = None, /, **columns: Any) -> Points:
        """The sound lines among `rows`."""
        keep = self.sound if rows is None else self.sound & rows
        blank = pd.Categorical.from_codes(np.zeros(len(keep), dtype=np.int8), dtype=_BLANK)
        given = {"line": self.lines.numbers, "system": blank, "stage": blank, "issued": columns["valid"]} | columns
        given |= {name: pd.Categorical(given[name]) for name in LABELS if not isinstance(given[name], pd.Categorical)}
        given |= {name: np.full(len(keep), given[name]) for name in ("line", "kind") if np.isscalar(given[name])}
        return given if keep.all() else {name: column[keep] for name, column in given.items()}


@dataclass(frozen=True, eq=False)
class Parsed:
    """What one file holds.

    points      in one or more parts
    faults      line, reason
    names       storm id to name
    ensembles   the name of each ensemble to the systems that are its members
    """

    format: str
    rows_read: int
    points: Sequence[Points]
    faults: pd.DataFrame
    names: dict[str, str]
    notices: Sequence[str] = ()
    ensembles: Sequence[tuple[str, Sequence[str]]] = ()
