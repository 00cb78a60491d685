"""What each shelf holds and which column names its sites, as the reader finds them in a sample."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from analytics.archive.pieces import opened, with_keys
from analytics.archive.shelves import File, Shelf
from analytics.errors import InputError
from analytics.read import Source, examine, vocabulary
from analytics.read.reading import FileReport

_PLACES_SAMPLED, _ROWS_SAMPLED = 4, 1000
_FORECAST_ROLES = frozenset({"forecast", "member", "quantile", "mean"})
_SAME_FOR_EVERY_SITE = frozenset({"lead", "lead-unit", "date-is", "numbered"})
"""Doubts that would stop each site in turn, and so are better raised once."""
_WIDER_THAN_A_SITE = frozenset({"country", "state", "province", "region", "basin", "area", "zone", "county"})


@dataclass(frozen=True)
class Layout:
    """`site_columns` may be partition keys. With `by_name`, each file holds the one site that it is named after."""

    shelf: Shelf
    roles: frozenset[str]
    headers: tuple[str, ...]
    site_columns: tuple[str, ...]
    by_name: bool

    @property
    def has_forecasts(self) -> bool:
        return bool(self.roles & _FORECAST_ROLES)

    @property
    def has_values(self) -> bool:
        return self.has_forecasts or "observed" in self.roles

    @property
    def site_key(self) -> str:
        """The partition key that names the site, if one does."""
        return next((key for key in self.shelf.files[0].keys if (key,) == self.site_columns), "")


def survey(shelves: Sequence[Shelf], settings: Mapping[str, str]) -> tuple[list[Layout], str]:
    """A layout per shelf, or none if the files are not plain tables; and what stopped the reader, if anything did."""
    samples = [_parquet_sample(shelf) if shelf.parquet else _text_sample(shelf) for shelf in shelves]
    reading = examine([source for source, _ in samples], _for_samples(settings, shelves))
    if any(not asked.answer and asked.key.partition(":")[0] in _SAME_FOR_EVERY_SITE for asked in reading.questions):
        raise InputError(reading.problem)
    if len(reading.files) != len(shelves):
        return [], reading.problem
    found = zip(shelves, samples, reading.files, strict=True)
    layouts = [_layout(shelf, file, report, settings.get("map:site", "")) for shelf, (_, file), report in found]
    return layouts if any(layout.has_values for layout in layouts) else [], reading.problem


def _for_samples(settings: Mapping[str, str], shelves: Sequence[Shelf]) -> dict[str, str]:
    """A text file's partition key is no column that the reader could find."""
    keys = {key for shelf in shelves if not shelf.parquet for key in shelf.files[0].keys}
    return {name: value for name, value in settings.items() if not (name == "map:site" and value in keys)}


def _layout(shelf: Shelf, file: File, report: FileReport, mapped: str) -> Layout:
    sites = [column for column in report.columns if column.role == "site"]
    headers = {" ".join(name.split()): name for name in _raw_headers(shelf, file)}
    columns = tuple(headers.get(column.header, column.header) for column in sites)
    keys = [key for key in file.keys if (key == mapped if mapped else _names_a_site(key))]
    if keys or (not shelf.parquet and not columns and len(file.keys) == 1):
        columns = tuple(keys or file.keys)[-1:]
    nameable = bool(shelf.folder) and not file.keys and not re.match(r"part[-._]?\d", file.stem)
    by_name = nameable and all(column.examples == (file.named_site,) for column in sites)
    roles = frozenset(column.role for column in report.columns)
    return Layout(shelf, roles, (*headers, *(column.header for column in report.columns)), columns, by_name)


def _names_a_site(key: str) -> bool:
    return bool(vocabulary.word_set(key) & (vocabulary.SITE - _WIDER_THAN_A_SITE))


def _raw_headers(shelf: Shelf, file: File) -> list[str]:
    if not shelf.parquet:
        return []
    with opened(file.path) as parquet:
        return [*parquet.schema_arrow.names, *file.keys]


def _parquet_sample(shelf: Shelf) -> tuple[Source, File]:
    """Rows from several places, so that a column that varies only between sites is seen to vary."""
    found: list[tuple[File, pa.Table]] = []
    faults = []
    for file in (shelf.files[place] for place in _spaced(len(shelf.files))):
        try:
            found += [(file, with_keys(table, file.keys)) for table in _heads(file)]
        except InputError as error:
            faults.append(error)
    if not found:
        raise faults[0] if faults else InputError(f"{shelf.files[0].path} has no rows.")
    file, first = found[0]
    table = pa.concat_tables(table for _, table in found if table.schema == first.schema)
    return Source(shelf.name_of(file, ""), file.path, table), file


def _heads(file: File) -> list[pa.Table]:
    heads = []
    with opened(file.path) as parquet:
        for group in _spaced(parquet.num_row_groups):
            with suppress(StopIteration):
                heads.append(pa.table(next(parquet.iter_batches(_ROWS_SAMPLED, [group], use_threads=False))))
    return heads


def _text_sample(shelf: Shelf) -> tuple[Source, File]:
    tried = [shelf.files[place] for place in _spaced(len(shelf.files))]
    file = next((file for file in tried[:-1] if examine([file.path]).fixable), tried[-1])
    return Source(shelf.name_of(file, ""), file.path), file


def _spaced(count: int) -> list[int]:
    return np.linspace(0, count - 1, min(count, _PLACES_SAMPLED)).astype(int).tolist()
