"""From text to a sheet: the delimiter, the header among title and units rows, and the rows."""

import csv
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from analytics.read.cells import Column, Sheet, is_unit
from analytics.read.inquiry import Inquiry, TooLarge, Unreadable, counted
from analytics.read.numbers import is_number
from analytics.read.settings import MAX_CELLS, MAX_COLUMNS
from analytics.read.times import is_time
from analytics.read.vocabulary import LEAD_UNITS, MISSING, fold
from analytics.results import Ints

_HEAD_LINES, _HEAD_BYTES, _LONGEST_LINE = 400, 1 << 20, 200_000
_MOST_RAGGED = 500_000
_COMMENT = re.compile(r"\s*\"?(#(?![A-Z/]+[!?]?[,;\t])|//|%|!)")
_WHITESPACE = " "

Row = list[str]


@dataclass(frozen=True)
class _Head:
    """`start` is the index of the first line of data."""

    headers: Row
    units: Row
    start: int
    preamble: tuple[str, ...]


def sheet_from_text(name: str, stem: str, data: bytes, inquiry: Inquiry) -> Sheet:
    lines = data[:_HEAD_BYTES].decode(errors="ignore").split("\n")
    remarks = next((index for index, line in enumerate(lines) if line.strip() and not _COMMENT.match(line)), 0)
    lines = lines[: min(remarks + _HEAD_LINES, len(lines) - (len(data) > _HEAD_BYTES))]
    if not lines or max(map(len, lines)) > _LONGEST_LINE:
        raise TooLarge(f"{name} has a line of over {_LONGEST_LINE:,} characters; the limit is {MAX_COLUMNS:,} columns.")
    if not any(line.strip(" \t,;") for line in lines):
        raise Unreadable(f"{name} is empty.")
    if re.match(rb'\s*(\{\s*"|\[\s*[{\[]|<[?!a-zA-Z][^>,]*>\s*<)', data[:400]):
        raise Unreadable(f"{name} is JSON, XML or HTML, not a table. Save it as CSV, xlsx or Parquet.")
    delimiter = _delimiter(lines)
    rows = [_split(line, delimiter) for line in lines]
    if (widest := max(map(len, rows))) > MAX_COLUMNS:
        raise TooLarge(f"{name} has {widest:,} columns; the limit is {MAX_COLUMNS:,}. Use a row for each value.")
    head = _find_head(name, lines, rows, delimiter, inquiry)
    offset = 0
    for _ in range(head.start):
        offset = data.index(b"\n", offset) + 1
    body = _tabbed(data[offset:]) if delimiter == _WHITESPACE else memoryview(data)[offset:]
    if delimiter not in " \t" and any(f'{delimiter} "' in line for line in lines[head.start :]):
        body = re.sub(b'(?<=[%b]) +"' % delimiter.encode(), b'"', body)
    table, numbers, rejected = _read_rows(name, body, delimiter, head, inquiry)
    table, numbers = _without_clutter(table, numbers, head.headers, name, inquiry)
    if not len(numbers):
        raise Unreadable(f"{name} has a header but no rows that fit it.")
    columns = [
        Column(header, cells, unit)
        for header, raw, unit, cells in zip(
            _distinct(head.headers), head.headers, head.units, table.columns, strict=True
        )
        if raw or cells.null_count < len(cells)
    ]
    return Sheet(name, stem, tuple(columns), numbers, head.preamble, delimiter, rejected)


def sheet_from_arrow(name: str, stem: str, table: pa.Table) -> Sheet:
    if not table.num_rows:
        raise Unreadable(f"{name} has a header but no rows.")
    columns = []
    for header, cells in zip(_distinct(table.column_names), table.columns, strict=True):
        if pa.types.is_duration(cells.type):
            seconds = pc.cast(pc.cast(cells, pa.duration("s"), safe=False), pa.int64())
            cells = pc.binary_join_element_wise(pc.cast(seconds, pa.string()), "s", "")
        try:
            columns.append(Column(header, pc.cast(cells, pa.string())))
        except pa.ArrowException as error:
            raise Unreadable(f"{name}: column {header!r} holds {cells.type}, not one value a row.") from error
    return Sheet(name, stem, tuple(columns), np.arange(1, table.num_rows + 1))


def _delimiter(lines: Sequence[str]) -> str:
    if declared := re.fullmatch(r'"?sep=([,;|\t])"?\W*', lines[0], re.IGNORECASE):
        return declared[1]
    content = [line for line in lines if line.strip() and not _COMMENT.match(line)]
    content = [line for line in content if re.search(r"\d", line)][-60:] or content
    split = {mark: sum(len(_split(line, mark)) > 1 for line in content) for mark in "\t;|,"}
    if max(split.values()) < len(content) / 2:
        return _WHITESPACE
    mark = next(mark for mark, count in split.items() if count >= 0.7 * max(split.values()))
    if mark == "," and len(width := {len(line.split()) for line in content[-10:]}) == 1:
        header = any(len(line.split()) in width and "," not in line and not _COMMENT.match(line) for line in lines)
        if header and all(re.fullmatch(r"(\s*([^\s,]+|-?\d+,\d+)(?!\S))+\s*", line) for line in content[-10:]):
            return _WHITESPACE  # The commas are decimal marks.
    return mark


def _split(line: str, delimiter: str) -> Row:
    if delimiter == _WHITESPACE:
        line, delimiter = _tabbed(line.encode()).decode(), "\t"
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), []) if '"' in line else None
    except csv.Error:
        cells = None
    return [cell.strip().strip("\ufeff") for cell in cells or line.split(delimiter)]


def _tabbed(data: bytes) -> bytes:
    """Runs of blanks as single tabs, except inside quotes and between a date and its time of day."""
    if b'"' not in data and b":" not in data:
        return b"\n".join(b"\t".join(line.split()) for line in data.split(b"\n"))
    cell = re.compile(rb'"[^"]*"|\d+[-/.]\d+[-/.]\d+ \d\d?:\S+|\S+')
    return b"\n".join(b"\t".join(cell.findall(line)) for line in data.split(b"\n"))


def _is_value(cell: str) -> bool:
    return is_number(cell) or is_time(cell)


def _find_head(name: str, lines: Sequence[str], rows: Sequence[Row], delimiter: str, inquiry: Inquiry) -> _Head:
    """The data begin at the first row with no words where the rows below have numbers or dates."""
    content = [i for i, row in enumerate(rows) if sum(map(bool, row)) > 1 and not _COMMENT.match(lines[i])]
    valued = [i for i in content if any(map(_is_value, rows[i][:40]))]
    if not valued:
        cause = "has a header but no rows of numbers" if content else "holds no table: no line has two columns"
        raise Unreadable(f"{name} {cause}.")
    body = [rows[i] for i in valued[len(valued) // 2 :][-40:]]
    width = Counter(map(len, body)).most_common(1)[0][0]
    numeric = [j for j in range(min(width, 60)) if _mostly_values([row[j] for row in body if j < len(row)])]

    def is_data(row: Row) -> bool:
        cells = [row[j] for j in numeric if j < len(row) and row[j].lower() not in MISSING]
        dated = any(map(is_time, cells[:4])) and sum(map(is_number, cells)) >= len(cells) / 2 and len(row) == width
        return (
            len(row) > min(width / 2, 2)
            and len(cells) >= min(len(numeric), 2)
            and (all(map(_is_value, cells)) or dated)
        )

    def is_header(row: Row) -> bool:
        return sum(map(bool, row)) >= max(width / 2, 2) and not is_data(row)

    first = next((i for i in valued if is_header(rows[i]) or is_data(rows[i])), valued[0])
    start = next((i for i in valued if is_data(rows[i])), None)
    if start is None:
        raise Unreadable(f"{name} has a header on line {first + 1} but no rows of numbers below it.")
    candidates = {i: rows[i] for i in content if i < start and is_header(rows[i])}
    if not candidates:
        bare = {i: _split(lines[i].lstrip("#%!/ "), delimiter) for i in range(start) if _COMMENT.match(lines[i])}
        candidates = {i: row for i, row in bare.items() if len(row) == width and is_header(row)}
    if not candidates:
        if not any(map(_is_value, rows[start][:1])) and not _is_like(rows[start], body):
            candidates = {start: rows[start]}
        else:
            inquiry.tell(f"{name} has no header, so its columns are called 'column 1', 'column 2' and so on.")
            return _Head([""] * width, [""] * width, start, tuple(lines[:start]))
    at = max(candidates, key=lambda i: (_header_merit(candidates[i], width), i))
    headers, units, end = _stacked(candidates, at, rows, start)
    if len(headers) == width - 1 and len({row[0] for row in body}) == len(body) and any(row[-1] for row in body):
        headers, units = ["", *headers], ["", *units]  # R writes row names without a heading.
    size = max(width, len(headers))
    if end >= len(lines):
        raise Unreadable(f"{name} has a header but no rows.")
    return _Head(_padded(headers, size), _padded(units, size), end, tuple(lines[:at]))


def _mostly_values(cells: Row) -> bool:
    given = [cell for cell in cells if cell.lower() not in MISSING]
    return sum(map(_is_value, given)) > len(given) / 2


def _is_like(row: Row, body: Sequence[Row]) -> bool:
    """Whether a row could be one of the data, unlike a header such as "site,1,2,3"."""
    return any(map(is_time, row)) or not any(map(is_time, body[-1]))


def _is_units_row(row: Row) -> bool:
    given = [cell.strip("()[] ") for cell in row if cell]
    known = sum(
        is_unit(c) or fold(c) in LEAD_UNITS or bool(re.match(r"(?i)utc|yyyy|dd.mm|mm.dd|iso", c)) for c in given
    )
    return bool(given) and known >= len(given) / 2 and not any(map(is_time, given))


def _header_merit(row: Row, width: int) -> tuple[bool, bool, int]:
    return len(row) in (width, width - 1) or not row[-1], not _is_units_row(row), len(set(row) - {""})


def _stacked(candidates: dict[int, Row], at: int, rows: Sequence[Row], start: int) -> tuple[Row, Row, int]:
    """The header, joined to a second row of headings where it needs one; its units; and the line after them."""
    headers, units, end = candidates[at], [], at + 1
    named = [header for header in headers if header]
    if len(set(named)) < len(named) or "" in headers[1:-1] or not headers[0]:
        below = end < start and any(rows[end]) and not _is_units_row(rows[end]) and len(rows[end]) == len(headers)
        above = at > 0 and len(rows[at - 1]) == len(headers) and any(rows[at - 1][1:])
        if above:
            headers = _joined(rows[at - 1], headers)
        if below:
            headers, end = _joined(headers, rows[end]), end + 1
    for index in range(end, start):
        if not units and _is_units_row(rows[index]):
            units, end = [cell.strip("()[]-# ") for cell in rows[index]], index + 1
        elif index == end and not re.search(r"\w", "".join(rows[index])):
            end += 1
    return headers, units, end


def _joined(upper: Row, lower: Row) -> Row:
    """A merged cell's heading covers the empty cells to its right."""
    joined, covering = [], ""
    for top, bottom in zip(upper, lower, strict=True):
        covering = top or covering
        joined.append(f"{covering} {bottom}".strip() if bottom else top)
    return joined


def _padded(row: Row, size: int) -> Row:
    return (row + [""] * size)[:size]


def _distinct(headers: Sequence[str]) -> Row:
    names: dict[str, None] = {}
    for place, header in enumerate(headers, start=1):
        name = " ".join(header.split()).strip("'") or f"column {place}"
        while name in names:
            name += f" (column {place})"
        names[name] = None
    return list(names)


def _read_rows(
    name: str, body: bytes | memoryview, delimiter: str, head: _Head, inquiry: Inquiry
) -> tuple[pa.Table, Ints, list[tuple[int, str, str]]]:
    width, ragged = len(head.headers), []

    def keep_for_later(row: arrow_csv.InvalidRow) -> str:
        ragged.append((row.number, row.text))
        return "skip" if len(ragged) <= _MOST_RAGGED else "error"

    names = [str(place) for place in range(width)]
    mark = "\t" if delimiter == _WHITESPACE else delimiter
    breaks = sum(
        int(np.count_nonzero(np.frombuffer(body[at : at + (1 << 24)], np.uint8) == 10))
        for at in range(0, len(body), 1 << 24)
    )
    if breaks * width > 2 * MAX_CELLS:
        raise TooLarge(f"{name} has more than {2 * MAX_CELLS:,} cells. Split it by period or site.")
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(pa.py_buffer(body)),
            arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=1 << 20),
            arrow_csv.ParseOptions(
                delimiter=mark, newlines_in_values=True, ignore_empty_lines=False, invalid_row_handler=keep_for_later
            ),
            arrow_csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.string()),
                null_values=[""],
                strings_can_be_null=True,
                check_utf8=False,
            ),
        )
    except pa.ArrowInvalid as error:
        cause = f"too many rows do not have {width} fields" if ragged else "it has no rows, or a quote is never closed"
        raise Unreadable(f"{name} cannot be read as a table: {cause}.") from error
    records = np.delete(np.arange(1, table.num_rows + len(ragged) + 1), [number - 1 for number, _ in ragged])
    line_of = np.arange(table.num_rows + len(ragged) + 1) + head.start
    if breaks > table.num_rows + len(ragged) - (body[-1:] != b"\n"):
        line_of += _lines_inside_cells(name, table, records, ragged, head.start)
    mended, rejected = _mend([(int(line_of[n]), text) for n, text in ragged], mark, delimiter, width, name, inquiry)
    lines = line_of[records]
    if mended:
        extra = pa.table(
            {n: pa.array([row[j] or None for row in mended.values()], pa.string()) for j, n in enumerate(names)}
        )
        lines = np.concatenate([lines, list(mended)])
        order = np.argsort(lines, kind="stable")
        table, lines = pa.concat_tables([table, extra]).take(order), lines[order]
    return table, lines, rejected


def _lines_inside_cells(name: str, table: pa.Table, records: Ints, ragged: list[tuple[int, str]], start: int) -> Ints:
    """For each record, the line breaks within quotes before it. Many in one record mean a quote left open."""
    inside = np.zeros(len(records) + len(ragged) + 1, dtype=np.int64)
    for cells in table.columns:
        inside[records] += pc.count_substring(cells, "\n").fill_null(0).to_numpy()
    swallowed = [number for number, text in ragged if "\n" in text.strip() and text.count('"') % 2]
    for cells in table.columns:
        rows_inside = pc.match_substring_regex(cells, r"\n([^\n]*\d[,;\t]){2}").fill_null(False)
        swallowed += records[rows_inside.to_numpy()].tolist()
    for number, text in ragged:
        inside[number] = text.count("\n")
    before = np.cumsum(inside) - inside
    if swallowed:
        line = start + min(swallowed) + before[min(swallowed)]
        raise Unreadable(f"{name}, line {line}: a quote is opened and not closed. Close it or remove it.")
    return before


def _mend(
    ragged: list[tuple[int, str]], mark: str, delimiter: str, width: int, name: str, inquiry: Inquiry
) -> tuple[dict[int, Row], list[tuple[int, str, str]]]:
    """Rows that only lack their last cells, or have empty ones to spare, are kept."""
    mended, rejected, short = {}, [], []
    for line, text in ragged:
        row = _split(text, mark)
        if _COMMENT.match(text) or not re.search(r"\w", text):
            continue
        if any(row[width:]) or len(row) < 2 or (len(row) < width and delimiter == _WHITESPACE):
            rejected.append((line, f"does not have the header's {width} fields", text[:200]))
        else:
            mended[line] = _padded(row, width)
            short += [line] * (len(row) < width)
    if short:
        inquiry.tell(
            f"{name}: the last cells of {counted(len(short), 'short row')} were taken as empty (first on line {short[0]})."
        )
    return mended, rejected


def _is_remark(cells: pa.Array) -> pa.Array:
    return pc.or_(pc.starts_with(cells, "# "), pc.starts_with(cells, "//"))


def _without_clutter(table: pa.Table, lines: Ints, headers: Row, name: str, inquiry: Inquiry) -> tuple[pa.Table, Ints]:
    """Without empty rows, comments and repeats of the header."""
    first = pc.utf8_trim(pc.unique(table.column(0)).fill_null(""), " \t\ufeff")
    if not pc.any(pc.or_(pc.is_in(first, pa.array(["", headers[0]])), _is_remark(first))).as_py():
        return table, lines
    first = pc.utf8_trim(table.column(0).fill_null(""), " \t\ufeff")
    drop = _is_remark(first).to_numpy()
    for pattern in ([""] * len(headers), headers):
        rows = np.flatnonzero(pc.equal(first, pattern[0]).to_numpy())
        for cells, expected in zip(table.columns[1:], pattern[1:], strict=True):
            if len(rows):
                rows = rows[pc.equal(pc.utf8_trim_whitespace(cells.take(rows).fill_null("")), expected).to_numpy()]
        drop[rows] = True
        if pattern is not headers and len(rows) and rows[0] < len(drop) - len(rows):
            inquiry.tell(f"{name}: {counted(len(rows), 'empty row')} skipped (first on line {lines[rows[0]]}).")
    return (table.filter(pa.array(~drop)), lines[~drop]) if drop.any() else (table, lines)
