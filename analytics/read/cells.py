"""A table as text, before any column has a meaning."""

import hashlib
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, wraps
from typing import TypeVar
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from analytics.read import threads
from analytics.read.inquiry import Unreadable
from analytics.read.units import split_unit
from analytics.read.vocabulary import MISSING, fold, word_set
from analytics.results import Ints, Mask

T = TypeVar("T")

MOST_LISTED = 1000
"""How many rows are shown for each reason that rows are set aside."""

_BLANKS = " \t\n\u00a0\u202f\u200b\u3000\ufeff\x00"


@dataclass(frozen=True, eq=False)
class Column:
    """`stated_unit` comes from a units row or a format's own description."""

    header: str
    cells: pa.Array | pa.ChunkedArray
    stated_unit: str = ""
    scale: float = 1.0

    @cached_property
    def title(self) -> str:
        """The header without its unit."""
        return split_unit(self.header)[0]

    @cached_property
    def unit(self) -> str:
        return self.stated_unit or split_unit(self.header)[1]

    @cached_property
    def words(self) -> frozenset[str]:
        return word_set(self.title)

    @cached_property
    def encoded(self) -> tuple[np.ndarray, pa.Array]:
        """Each row's code, and the distinct cells, trimmed. Converting those is far less work than every row."""
        return _encode(self)

    @cached_property
    def labels(self) -> pd.Categorical:
        """The cells as names. A whole number that a program wrote as 4.0 is 4."""
        codes, distinct = self.encoded
        if pc.all(pc.match_substring_regex(distinct, r"^(\d+\.0|)$")).as_py():
            distinct = pc.replace_substring(distinct, ".0", "")
        merged = pc.dictionary_encode(pc.replace_substring(distinct, "\u00a0", " "))
        return pd.Categorical.from_codes(
            merged.indices.to_numpy()[codes], merged.dictionary.to_pylist(), validate=False
        )

    @cached_property
    def sample(self) -> list[str]:
        """Cells that are not missing, in short runs from all through the column."""
        count = len(self.cells)
        starts = range(0, count, max(count // 20, 15))
        texts = [text for start in starts for text in self.cells.slice(start, 15).to_pylist() if text]
        found = [text for text in (text.strip(_BLANKS) for text in texts) if text.lower() not in MISSING]
        if len(found) < 10 and count > 300:
            found = [text for text in self.encoded[1][:300].to_pylist() if text.lower() not in MISSING]
        return found

    def text(self, row: int) -> str:
        return str(self.cells[row].as_py() or "").strip(_BLANKS)


def _encode(column: Column) -> tuple[np.ndarray, pa.Array]:
    coded = pc.dictionary_encode(column.cells, null_encoding="encode")
    chunks = coded.chunks if isinstance(coded, pa.ChunkedArray) else [coded]
    distinct = chunks[-1].dictionary
    narrow = np.min_scalar_type(-len(distinct))
    codes = np.concatenate([chunk.indices.to_numpy() for chunk in chunks], dtype=narrow, casting="unsafe")
    return codes, pc.utf8_trim(distinct.fill_null(""), _BLANKS)


def encode_together(columns: Sequence[Column], rows: int) -> None:
    """Fill `Column.encoded` ahead of its use. Before Python 3.12, threads that ask for it take turns."""
    fresh = [column for column in columns if "encoded" not in vars(column)]
    for column, encoded in zip(fresh, threads.each(_encode, fresh, rows), strict=True):
        vars(column)["encoded"] = encoded


def per_column(test: Callable[[Column], T]) -> Callable[[Column], T]:
    """Remember an answer about a column for as long as the column lives."""
    answers: WeakKeyDictionary[Column, T] = WeakKeyDictionary()

    @wraps(test)
    def remembered(column: Column) -> T:
        if column not in answers:
            answers[column] = test(column)
        return answers[column]

    return remembered


@dataclass(frozen=True, eq=False)
class Sheet:
    """`lines` holds each row's line in the file, and `rejected` the lines that fit no row: (line, reason, text)."""

    name: str
    stem: str
    columns: tuple[Column, ...]
    lines: Ints
    preamble: tuple[str, ...] = ()
    delimiter: str = ","
    rejected: Sequence[tuple[int, str, str]] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.lines)

    @cached_property
    def signature(self) -> str:
        """The same for every file with these headers."""
        return hashlib.sha256("\n".join(sorted(fold(c.header) for c in self.columns)).encode()).hexdigest()[:12]

    @cached_property
    def by_name(self) -> dict[str, Column]:
        """Columns by their header in lower case."""
        return {column.header.lower(): column for column in self.columns}

    def has(self, *headers: str) -> bool:
        return all(header in self.by_name for header in headers)

    def stated(self, field: str) -> str:
        """A value from a line such as "# units: K" above the header."""
        found = (re.match(rf"(?i)[#\s]*{field}\s*[:=]\s*(.+)", line) for line in self.preamble)
        return next((match[1].strip(' ,;\t"') for match in found if match), "")

    def with_columns(self, *columns: Column) -> "Sheet":
        """Columns replace those with the same header, or are added."""
        merged = {column.header: column for column in (*self.columns, *columns)}
        return replace(self, columns=tuple(merged.values()))

    def without(self, rows: Mask, reason: str) -> "Sheet":
        if not rows.any():
            return self
        if rows.all():
            raise Unreadable(f"{self.name} has no rows that can be used. Every one is set aside as: {reason}.")
        gone = np.flatnonzero(rows)
        texts = self.row_texts(gone[:MOST_LISTED]) + [""] * (len(gone) - MOST_LISTED)
        dropped = [(int(line), reason, text) for line, text in zip(self.lines[gone], texts, strict=True)]
        columns = tuple(replace(column, cells=column.cells.filter(pa.array(~rows))) for column in self.columns)
        return replace(self, columns=columns, lines=self.lines[~rows], rejected=[*self.rejected, *dropped])

    def row_texts(self, rows: Ints) -> list[str]:
        cells = [column.cells.take(rows).fill_null("").to_pylist() for column in self.columns[:24]]
        return [", ".join(cell.strip() for cell in row)[:200] for row in zip(*cells, strict=True)]


def text_column(header: str, cells: Sequence[str] | np.ndarray | pd.Series, unit: str = "") -> Column:
    return Column(header, pa.array(cells, pa.string()), unit)


def group_codes(*keys: np.ndarray) -> tuple[Ints, int]:
    """A code per distinct combination of keys, in order of first appearance, and how many there are."""
    combined, size = np.zeros(len(keys[0]), dtype=np.int64), 1
    for key in keys:
        if not len(key) or (key[0] == key[-1] and (key == key[0]).all()):
            continue
        codes, distinct = pd.factorize(key.view(np.int64) if key.dtype.kind == "M" else key, use_na_sentinel=False)
        if size * len(distinct) >= 2**62:
            combined, seen = pd.factorize(combined)
            size = len(seen)
        combined, size = combined * len(distinct) + codes, size * len(distinct)
    codes, distinct = pd.factorize(combined)
    return codes, len(distinct)


def first_rows(codes: Ints, count: int) -> Ints:
    """Where each code first appears."""
    first = np.zeros(count, dtype=np.int64)
    first[codes[::-1]] = np.arange(len(codes) - 1, -1, -1)
    return first
