"""Two ways to cut lines into fields. Each gives a field's distinct texts, and which of them each line holds."""

import csv

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from analytics.results import Ints

Distinct = tuple[list[str], Ints]
_WORD = 8


def split_line(line: str, delimiter: str | None) -> list[str]:
    """One line's fields, honouring quotes. No delimiter means any run of blanks."""
    if delimiter is None:
        return line.split()
    try:
        return [field.strip() for field in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]
    except csv.Error:
        return [line]


def bytes_of(text: pa.Array) -> tuple[NDArray[np.uint8], Ints]:
    """The bytes behind large strings, and the offsets at which each starts and the last ends."""
    _, offsets, content = text.buffers()
    bounds = np.frombuffer(offsets, np.int64)[text.offset : text.offset + len(text) + 1]
    return np.frombuffer(content, np.uint8), bounds


class Ragged:
    """Any lines. After `count` fields, the rest of a line is one more."""

    def __init__(self, text: pa.Array, delimiter: str | None, count: int, *, quotes: bool) -> None:
        if quotes:
            rows = [split_line(line, delimiter)[: count + 1] for line in text.to_pylist()]
            parts = pa.array(rows, pa.list_(pa.string()))
        elif delimiter is None:
            parts = pc.ascii_split_whitespace(pc.ascii_trim_whitespace(text), max_splits=count)
        else:
            parts = pc.split_pattern(text, delimiter, max_splits=count)
        offsets = parts.offsets.to_numpy()
        self.widths: Ints = np.diff(offsets)
        self._starts, self._values = offsets[:-1], parts.values

    def distinct(self, place: int | Ints) -> Distinct:
        column = self._values.take(pa.array(self._starts + place, mask=place >= self.widths))
        encoded = pc.dictionary_encode(column, null_encoding="encode")
        return [(text or "").strip() for text in encoded.dictionary.to_pylist()], encoded.indices.to_numpy()


class Aligned:
    """Lines whose first delimiters all stand in the same columns, as in most decks. Their fields are compared as
    machine words, without making a string of each.
    """

    def __init__(self, table: NDArray[np.uint8], ends: Ints) -> None:
        self._table, self._starts, self._ends = table, [0, *(ends[:-1] + 1)], ends
        self.widths: Ints = np.full(len(table), len(ends) + 1)

    @classmethod
    def of(cls, text: pa.Array, delimiter: str, count: int) -> "Aligned | None":
        if not len(text):
            return None
        content, bounds = bytes_of(text)
        ends = np.flatnonzero(content[bounds[0] : bounds[1]] == ord(delimiter))[:count]
        if len(ends) < count or np.diff(bounds).min() < ends[-1] + _WORD:
            return None
        table = sliding_window_view(content, ends[-1] + _WORD)[bounds[:-1]]
        marks = table[:, : ends[-1] + 1] == ord(delimiter)
        return cls(table, ends) if (marks == marks[0]).all() else None

    def distinct(self, place: int) -> Distinct:
        start, end = self._starts[place], self._ends[place]
        codes = np.zeros(len(self._table), dtype=np.int64)
        for at in range(start, end, _WORD):
            mask = np.uint64(256 ** min(int(end - at), _WORD) - 1)
            word, words = pd.factorize(self._table[:, at : at + _WORD].view("<u8")[:, 0] & mask)
            codes = word if at == start else pd.factorize(codes * len(words) + word)[0]
        example = np.zeros(codes.max() + 1, dtype=np.int64)
        example[codes] = np.arange(len(codes))
        return [bytes(cell).decode().strip() for cell in self._table[example, start:end].tolist()], codes
