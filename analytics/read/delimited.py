"""From delimited text, or a table in memory, to a sheet."""

import re
from collections.abc import Callable, Sequence
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from analytics.read import threads
from analytics.read.cells import Column, Sheet
from analytics.read.head import COMMENT, WHITESPACE, Head, Row, find_delimiter, find_head, padded, split_line, tabbed
from analytics.read.inquiry import Inquiry, TooLarge, Unreadable, counted
from analytics.read.settings import MAX_CELLS, MAX_COLUMNS
from analytics.results import Ints

_HEAD_LINES, _HEAD_BYTES, _LONGEST_LINE = 400, 1 << 20, 200_000
_MOST_RAGGED, _BLOCK = 500_000, 1 << 20
_LINE_END = re.compile(b"\n")


def sheet_from_text(name: str, stem: str, data: bytes, inquiry: Inquiry) -> Sheet:
    lines = data[:_HEAD_BYTES].decode(errors="ignore").split("\n")
    remarks = next((index for index, line in enumerate(lines) if line.strip() and not COMMENT.match(line)), 0)
    lines = lines[: min(remarks + _HEAD_LINES, len(lines) - (len(data) > _HEAD_BYTES))]
    if not lines or max(map(len, lines)) > _LONGEST_LINE:
        raise TooLarge(f"{name} has a line of over {_LONGEST_LINE:,} characters; the limit is {MAX_COLUMNS:,} columns.")
    if not any(line.strip(" \t,;") for line in lines):
        raise Unreadable(f"{name} is empty.")
    if re.match(rb'\s*(\{\s*"|\[\s*[{\[]|<[?!a-zA-Z][^>,]*>\s*<)', data[:400]):
        raise Unreadable(f"{name} is JSON, XML or HTML, not a table. Save it as CSV, xlsx or Parquet.")
    delimiter = find_delimiter(lines)
    rows = [split_line(line, delimiter) for line in lines]
    if (widest := max(map(len, rows))) > MAX_COLUMNS:
        raise TooLarge(f"{name} has {widest:,} columns; the limit is {MAX_COLUMNS:,}. Use a row for each value.")
    head = find_head(name, lines, rows, delimiter, inquiry)
    offset = 0
    for _ in range(head.start):
        offset = data.index(b"\n", offset) + 1
    body = tabbed(data[offset:]) if delimiter == WHITESPACE else memoryview(data)[offset:]
    if delimiter not in " \t" and any(f'{delimiter} "' in line for line in lines[head.start :]):
        body = re.sub(b'(?<=[%b]) +"' % delimiter.encode(), b'"', body)
    table, numbers, rejected = _read_rows(name, body, delimiter, head, data.find(b'"', offset) >= 0, inquiry)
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
        except pa.ArrowException:  # Lists and the like: shown as a column that is not used.
            columns.append(Column(header, pa.nulls(len(cells), pa.string())))
    return Sheet(name, stem, tuple(columns), np.arange(1, table.num_rows + 1))


def _distinct(headers: Sequence[str]) -> Row:
    names: dict[str, None] = {}
    for place, header in enumerate(headers, start=1):
        name = " ".join(header.split()).strip("'") or f"column {place}"
        while name in names:
            name += f" (column {place})"
        names[name] = None
    return list(names)


def _read_rows(
    name: str, body: bytes | memoryview, delimiter: str, head: Head, quoted: bool, inquiry: Inquiry
) -> tuple[pa.Table, Ints, list[tuple[int, str, str]]]:
    width, ragged = len(head.headers), []

    def keep_for_later(row: arrow_csv.InvalidRow) -> str:
        ragged.append((row.number, row.text))
        return "skip" if len(ragged) <= _MOST_RAGGED else "error"

    names = [str(place) for place in range(width)]
    mark = "\t" if delimiter == WHITESPACE else delimiter
    breaks = _count(body, "\n")
    if breaks * width > 2 * MAX_CELLS:
        raise TooLarge(f"{name} has more than {2 * MAX_CELLS:,} cells. Split it by period or site.")
    try:
        table = _split_in_threads(body, names, mark, quoted, breaks) or _split(
            body, names, mark, quoted, keep_for_later
        )
    except pa.ArrowInvalid as error:
        cause = f"too many rows do not have {width} fields" if ragged else "it has no rows, or a quote is never closed"
        raise Unreadable(f"{name} cannot be read as a table: {cause}.") from error
    if not ragged and breaks <= table.num_rows - (body[-1:] != b"\n"):
        return table, np.arange(head.start + 1, head.start + 1 + table.num_rows), []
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


def _count(body: bytes | memoryview, character: str) -> int:
    codes = np.frombuffer(body, np.uint8)
    return sum(int(np.count_nonzero(codes[span] == ord(character))) for span in threads.spans(len(codes), _BLOCK))


def _split(
    body: bytes | memoryview,
    names: Row,
    mark: str,
    quoted: bool,
    on_ragged: Callable[[arrow_csv.InvalidRow], str] | None = None,
) -> pa.Table:
    return arrow_csv.read_csv(
        pa.BufferReader(pa.py_buffer(body)),
        arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=_BLOCK),
        arrow_csv.ParseOptions(
            delimiter=mark, newlines_in_values=quoted, ignore_empty_lines=False, invalid_row_handler=on_ragged
        ),
        arrow_csv.ConvertOptions(
            column_types=dict.fromkeys(names, pa.string()), null_values=[""], strings_can_be_null=True, check_utf8=False
        ),
    )


def _split_in_threads(body: bytes | memoryview, names: Row, mark: str, quoted: bool, lines: int) -> pa.Table | None:
    """A large file cut at line ends. None where a row is ragged or a cut may fall within quotes."""
    if lines < threads.LARGE:
        return None
    ends = (_LINE_END.search(body, len(body) * part // threads.THREADS) for part in range(1, threads.THREADS))
    cuts = sorted({0, *(end.end() for end in ends if end), len(body)})
    pieces = [memoryview(body)[start:end] for start, end in pairwise(cuts)]
    if quoted and any(_count(piece, '"') % 2 for piece in pieces):
        return None
    try:
        return pa.concat_tables(threads.each(lambda piece: _split(piece, names, mark, quoted), pieces, lines))
    except pa.ArrowInvalid:
        return None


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
        row = split_line(text, mark)
        if COMMENT.match(text) or not re.search(r"\w", text):
            continue
        if any(row[width:]) or len(row) < 2 or (len(row) < width and delimiter == WHITESPACE):
            rejected.append((line, f"does not have the header's {width} fields", text[:200]))
        else:
            mended[line] = padded(row, width)
            short += [line] * (len(row) < width)
    if short:
        inquiry.tell(f"{name}: {counted(len(short), 'short row')} padded with empty cells (first on line {short[0]}).")
    return mended, rejected


def _is_remark(cells: pa.Array) -> pa.Array:
    return pc.or_(pc.starts_with(cells, "# "), pc.starts_with(cells, "//"))


def _without_clutter(table: pa.Table, lines: Ints, headers: Row, name: str, inquiry: Inquiry) -> tuple[pa.Table, Ints]:
    """Without empty rows, comments and repeats of the header."""
    distinct = threads.each(lambda span: pc.unique(table.column(0)[span]), threads.shares(len(lines)), len(lines))
    first = pc.utf8_trim(pa.chunked_array(distinct, pa.string()).fill_null(""), " \t\ufeff")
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
