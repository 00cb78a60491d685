"""A short cut for tidy data: values dropped into a grid of sites, times and leads come out sorted and checked.

Hashing and sorting millions of rows would take longer than parsing them. Each function returns None where the
data have repeats, conflicts or irregular times, and the general code in `merging` then deals with them.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from analytics.dataset import Forecasts, Observations, natural_order
from analytics.read import threads
from analytics.read.assembly.extract import Strand, taken
from analytics.read.assembly.timing import Piece, compact
from analytics.read.cells import first_rows
from analytics.read.plan import OBSERVED, POINT
from analytics.results import Ints, Mask, Times

_EMPTIEST = 4
"""The grid may have this many cells for each value."""


@dataclass(frozen=True)
class _Places:
    """Sites by times, flattened. `cells` gives each piece's rows their place."""

    sites: tuple[str, ...]
    times: Times
    cells: list[Ints]

    def __len__(self) -> int:
        return len(self.sites) * len(self.times)

    def labels(self, counts: Ints | Mask) -> tuple[pd.Categorical, Times]:
        """The site and time of each place, as many times as `counts` says."""
        per_site = counts.reshape(len(self.sites), -1).sum(axis=1)
        names = [name for name, count in zip(self.sites, per_site, strict=True) if count]
        codes = np.repeat(np.arange(len(names), dtype=np.min_scalar_type(-len(names) - 1)), per_site[per_site > 0])
        return pd.Categorical.from_codes(codes, names, validate=False), np.repeat(
            np.tile(self.times, len(self.sites)), counts
        )


def point_block(pieces: Sequence[Piece]) -> Forecasts | None:
    if any(list(piece.strand.values) != [POINT] for piece in pieces):
        return None
    coded = [pd.factorize(compact(piece.placed.lead)) for piece in pieces]
    leads = np.unique(np.concatenate([distinct for _, distinct in coded]))
    places = _places(pieces, len(leads))
    if places is None:
        return None
    # Filled a lead at a time, the grid is written in order; it is turned round afterwards.
    grid, lags = np.full((len(leads), len(places)), np.nan), np.full(len(leads), np.timedelta64("NaT", "s"))
    given = []
    for piece, cells, (codes, distinct) in zip(pieces, places.cells, coded, strict=True):
        columns, lag = np.searchsorted(leads, distinct), compact(piece.placed.lag)
        first = lag[first_rows(codes, len(distinct))] if len(lag) > 1 else lag
        lags[columns] = np.where(np.isnat(lags[columns]), first, lags[columns])
        if (lag.view(np.int64) != lags.view(np.int64)[columns][codes]).any():
            return None
        values = taken(piece.strand.values[POINT], piece.strand.rows)
        grid.ravel()[(columns * len(places))[codes] + cells] = values
        given.append(~np.isnan(values))
    filled = np.ascontiguousarray(~np.isnan(grid).T)
    if not 0 < np.count_nonzero(filled) == sum(map(np.count_nonzero, given)):
        return None
    for piece, own in zip(pieces, given, strict=True):
        piece.strand.table.ledger.use(piece.strand.rows, own)
        piece.strand.values.clear()  # Spent, and as large as the block about to be built.
    point, places = grid.T[filled], replace(places, cells=[])
    del grid
    site, valid = places.labels(filled.sum(axis=1, dtype=np.int32))
    by_lead = (-lags.view(np.int64), leads)
    issued, lead = threads.each(lambda row: np.broadcast_to(row, filled.shape)[filled], by_lead, len(point))
    issued += valid.view(np.int64)
    about = pieces[0].strand
    return Forecasts(about.system, about.variable, site, issued.view("datetime64[s]"), valid, lead, point)


def inline_record(pieces: Sequence[Piece]) -> Observations | None:
    """Observations beside their forecasts, where the same one is repeated at every lead."""
    places = _places(pieces, 1) if all(piece.strand.table.has_forecasts for piece in pieces) else None
    if places is None or any("vintage" in piece.strand.table.stamps for piece in pieces):
        return None
    grid, given = np.full(len(places), np.nan), []
    for piece, cells in zip(pieces, places.cells, strict=True):
        values, rows = taken(piece.strand.values[OBSERVED], piece.strand.rows), piece.strand.rows
        if not (known := ~np.isnan(values)).all():
            cells, values, rows = cells[known], values[known], rows[known]
        grid[cells] = values
        given.append((piece.strand.table.ledger, cells, values, rows))
    filled = ~np.isnan(grid)
    if not filled.any() or any((grid[cells] != values).any() for _, cells, values, _ in given):
        return None
    claimed = np.zeros(len(places), dtype=bool)
    for ledger, cells, _, rows in given:
        if not ledger.used.all():
            first = np.full(len(places), -1)
            first[cells[::-1]] = rows[::-1]
            ledger.used[first[(first >= 0) & ~claimed]] = True
        claimed[cells] = True
    return Observations(pieces[0].strand.variable, *places.labels(filled), grid[filled])


def _places(pieces: Sequence[Piece], depth: int) -> _Places | None:
    stamps = {id(piece.placed.valid): piece.placed.valid.view(np.int64) for piece in pieces}
    start, end = min(own.min() for own in stamps.values()), max(own.max() for own in stamps.values())
    sample = np.concatenate([own[:: len(own) // 2000 | 1] for own in stamps.values()])
    step = int(np.gcd.reduce(sample - start)) or 1
    sites = pd.Index(natural_order(name for piece in pieces for name in _site_names(piece.strand)))
    count = (end - start) // step + 1
    if len(sites) * int(count) * depth > _EMPTIEST * sum(len(piece.strand.rows) for piece in pieces):
        return None
    cells: dict[tuple[int, int, str], Ints] = {}
    keys = [(id(piece.placed.valid), id(piece.strand.rows), piece.strand.site) for piece in pieces]
    for piece, key in zip(pieces, keys, strict=True):
        if key in cells:
            continue
        strand, own = piece.strand, stamps[key[0]]
        cells[key] = np.empty(len(own), dtype=np.int32 if len(sites) * count < 2**31 else np.int64)
        for span in threads.spans(len(own)):
            elapsed = own[span] - start
            cells[key][span] = steps = elapsed // step
            if (steps * step != elapsed).any():
                return None
        offsets = (sites.get_indexer(_site_names(strand)) * count).astype(cells[key].dtype)
        named = strand.table.sites
        cells[key] += offsets[0] if named is None or strand.site else offsets[taken(named.codes, strand.rows)]
    return _Places(tuple(sites), (start + step * np.arange(count)).view("datetime64[s]"), [cells[key] for key in keys])


def _site_names(strand: Strand) -> list[str]:
    return [strand.site] if strand.table.sites is None or strand.site else strand.table.sites.categories.tolist()
