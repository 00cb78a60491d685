"""Opening files: archives, compressed files, workbooks and Parquet give up the tables inside them."""

import bz2
import csv
import gzip
import io
import lzma
import re
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import timedelta
from pathlib import PurePosixPath
from typing import Any

import pyarrow as pa

from analytics.read.inquiry import TooLarge, Unreadable
from analytics.read.reading import Source
from analytics.read.settings import MAX_CELLS, MAX_COLUMNS, MAX_FILE_BYTES, MAX_FILES, MAX_SHEET_CELLS

_COMPRESSED: dict[bytes, Callable[[io.BytesIO], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh9": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_OTHER_KINDS = {
    b"CDF\x01": "NetCDF",
    b"CDF\x02": "NetCDF",
    b"\x89HDF": "NetCDF or HDF",
    b"GRIB": "GRIB",
    b"%PDF": "PDF",
}
_DAMAGED = (OSError, EOFError, ValueError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)
_ENDINGS = re.compile(r"(\.(csv|tsv|txt|dat|tab|stat|xls[xmb]?|ods|parquet|pq|gz|bz2|xz|zip))+$", re.IGNORECASE)
_DEEPEST = 3


@dataclass(frozen=True)
class Part:
    """One table. `name` includes the archive or workbook it is `inside`; `stem` may name a system."""

    name: str
    stem: str
    content: bytes | pa.Table
    inside: bool = False


def parts_of(source: Source) -> list[Part]:
    if source.table is not None:
        return [Part(source.name, stem_of(source.name), source.table)]
    try:
        if source.path.stat().st_size > MAX_FILE_BYTES:
            raise _too_large(source.name)
        data = source.path.read_bytes()
    except OSError as error:
        raise Unreadable(f"{source.name} cannot be opened: {(error.strerror or 'unknown cause').lower()}.") from error
    try:
        parts = list(_Unpacker(source.name).open(source.name, data))
    except Unreadable:
        raise
    except (*_DAMAGED, pa.ArrowException) as error:
        raise Unreadable(f"{source.name} is damaged, cut short or locked, and cannot be unpacked.") from error
    if not parts:
        raise Unreadable(f"{source.name} is empty.")
    return parts


def stem_of(name: str) -> str:
    last = PurePosixPath(name).name
    return _ENDINGS.sub("", last) or last


class _Unpacker:
    """Everything unpacked from one file counts against one limit."""

    def __init__(self, name: str) -> None:
        self.name, self.room, self.files = name, MAX_FILE_BYTES, 0

    def open(self, name: str, data: bytes, depth: int = 0, inside: bool = False) -> Iterator[Part]:
        if depth > _DEEPEST:
            raise Unreadable(f"{self.name} has archives nested too deeply. Unpack it first.")
        opener = next((opener for mark, opener in _COMPRESSED.items() if data.startswith(mark)), None)
        if opener is not None:
            yield from self.open(name, self._drain(opener(io.BytesIO(data))), depth + 1, inside)
        elif data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            yield from self._zip(name, data, depth)
        elif data.startswith(b"\xd0\xcf\x11\xe0"):
            yield from _workbook(name, data)
        elif data.startswith(b"PAR1"):
            yield Part(name, stem_of(name), _parquet(name, data), inside)
        elif data[:4] in _OTHER_KINDS and not inside:
            raise Unreadable(f"{name} is a {_OTHER_KINDS[data[:4]]} file. Save its table as CSV, xlsx or Parquet.")
        else:
            yield Part(name, stem_of(name), data, inside)

    def _zip(self, name: str, data: bytes, depth: int) -> Iterator[Part]:
        archive = zipfile.ZipFile(io.BytesIO(data))
        members = [
            m for m in archive.infolist() if not m.is_dir() and not re.search(r"(^|/)(\.\w|__MACOSX)", m.filename)
        ]
        self.files += len(members)
        if sum(member.file_size for member in archive.infolist()) > self.room:
            raise _too_large(self.name, " once unpacked")
        if self.files > MAX_FILES:
            raise TooLarge(f"{self.name} holds more than {MAX_FILES:,} files. Join some of them first.")
        if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
            _check_extent(name, archive)
            yield from _workbook(name, data)
            return
        for member in sorted(members, key=lambda member: member.filename):
            yield from self.open(f"{name}/{member.filename}", self._drain(archive.open(member)), depth + 1, True)

    def _drain(self, stream: Any) -> bytes:
        """Through a temporary file, so that a file over the limit never fills the memory."""
        with stream, tempfile.SpooledTemporaryFile(1 << 25) as spool:
            while block := stream.read(1 << 22):
                self.room -= len(block)
                if self.room < 0:
                    raise _too_large(self.name, " once unpacked")
                spool.write(block)
            spool.seek(0)
            return spool.read()


def _too_large(name: str, when: str = "") -> TooLarge:
    return TooLarge(f"{name} is over the limit of {MAX_FILE_BYTES // 10**6} MB{when}. Split it by period or site.")


def _check_extent(name: str, archive: zipfile.ZipFile) -> None:
    """A sheet is loaded as a full rectangle, so one stray far cell could take all the memory."""
    for member in archive.namelist():
        if "worksheets/" not in member:
            continue
        rows = columns = 0
        with archive.open(member) as stream:
            while block := stream.read(1 << 22):
                filled = re.findall(rb'<(?:\w+:)?c r="([A-Z]{1,3})(\d{1,9})"[^>]*(?<!/)>', block)
                for letters in {letters for letters, _ in filled}:
                    columns = max(columns, sum((code - 64) * 26**i for i, code in enumerate(reversed(letters))))
                rows = max(rows, max((int(row) for _, row in filled), default=0))
                if rows * columns > MAX_SHEET_CELLS:
                    raise TooLarge(f"{name} has a sheet of over {MAX_SHEET_CELLS:,} cells. Save it as CSV.")


def _workbook(name: str, data: bytes) -> Iterator[Part]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = {title: book.get_sheet_by_name(title) for title in book.sheet_names}
        filled = {title: sheet.to_python(skip_empty_area=False) for title, sheet in sheets.items() if sheet.height}
    except CalamineError as error:
        raise Unreadable(f"{name} is not a workbook that can be opened. Save it as CSV or xlsx.") from error
    for title, rows in filled.items():
        text = io.StringIO()
        csv.writer(text, delimiter="\t", lineterminator="\n").writerows([_cell(cell) for cell in row] for row in rows)
        if len(filled) == 1:
            yield Part(name, stem_of(name), text.getvalue().encode())
        else:
            stem = stem_of(name) if re.fullmatch(r"(?i)(sheet|tabelle|feuil|hoja|data) ?1?", title) else title
            yield Part(f"{name}/{title}", stem, text.getvalue().encode(), inside=True)


def _cell(value: object) -> str:
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if isinstance(value, timedelta):
        return f"{value.total_seconds() / 3600:g}h"
    return str(value).replace("\n", " ")


def _parquet(name: str, data: bytes) -> pa.Table:
    import pyarrow.parquet as pq

    file = pq.ParquetFile(pa.BufferReader(data))
    about = file.metadata
    size = sum(about.row_group(group).total_byte_size for group in range(about.num_row_groups))
    if about.num_columns > MAX_COLUMNS:
        raise TooLarge(f"{name} has {about.num_columns:,} columns; the limit is {MAX_COLUMNS:,}.")
    if size > MAX_FILE_BYTES or about.num_rows * about.num_columns > MAX_CELLS:
        raise _too_large(name, " once unpacked")
    batches, size = [], 0
    for batch in file.iter_batches(8192, use_threads=False):
        batches.append(batch)
        if (size := size + batch.nbytes) > MAX_FILE_BYTES:
            raise _too_large(name, " once unpacked")
    return pa.Table.from_batches(batches, file.schema_arrow)
