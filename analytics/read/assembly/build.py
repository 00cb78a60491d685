"""From the files' strands to one dataset, on one scale of leads."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import cast

import numpy as np
import pandas as pd

from analytics.dataset import Dataset
from analytics.errors import InputError
from analytics.read.assembly.extract import Extract
from analytics.read.assembly.matching import units_of
from analytics.read.assembly.merging import forecast_blocks, observation_record
from analytics.read.assembly.timing import Piece, Placed, compact
from analytics.read.cells import group_codes
from analytics.read.inquiry import Inquiry, quoted
from analytics.read.leads import SECONDS, calendar_step, in_one_unit, lead_of, periods_between
from analytics.read.settings import MAX_LEADS, MAX_SERIES
from analytics.results import Floats, Progress, Times
from analytics.timeline import UNIT_MONTHS, LeadUnit

_BINS = {
    "none": "Do not round",
    "1h": "1 hour",
    "3h": "3 hours",
    "6h": "6 hours",
    "12h": "12 hours",
    "1d": "1 day",
    "1w": "1 week",
    "1mo": "1 month",
}
_DAY = SECONDS["days"]


def assemble(tables: Sequence[Extract], inquiry: Inquiry, progress: Progress) -> Dataset:
    pieces = [Piece.of(strand) for table in tables for strand in table.strands]
    pieces = [piece for piece in pieces if len(piece.strand.rows)]
    observed = [piece for piece in pieces if piece.strand.observed]
    forecasts, unit = _on_one_scale([piece for piece in pieces if not piece.strand.observed], tables)
    if forecasts:
        forecasts, unit = _binned(forecasts, unit, inquiry)
        forecasts, observed = _on_same_dates(forecasts, observed, inquiry)
    by_block: dict[tuple[str, str], list[Piece]] = {}
    by_variable: dict[str, list[Piece]] = {}
    for piece in forecasts:
        by_block.setdefault((piece.strand.system, piece.strand.variable), []).append(piece)
    for piece in observed:
        by_variable.setdefault(piece.strand.variable, []).append(piece)
    if max(len(by_block), len(by_variable)) > MAX_SERIES:
        raise InputError(
            f"{tables[0].name}: more than {MAX_SERIES:,} pairs of system and variable. If one of those columns "
            "holds sites, say --map site=COLUMN."
        )
    blocks = []
    for index, group in enumerate(by_block.values()):
        progress(index / len(by_block))
        blocks += forecast_blocks(group, inquiry)
    records = [record for group in by_variable.values() if (record := observation_record(group, inquiry))]
    if not blocks and (not records or any(table.has_forecasts for table in tables)):
        raise InputError(
            f"{quoted(t.name for t in tables)}: no row has a time, a lead and a value that can all be read."
        )
    return Dataset(
        tuple(blocks),
        tuple(records),
        cast(LeadUnit, unit),
        units=units_of(tables, inquiry),
        simulated=any(re.match(r"(?i)\W*simulated\b", line) for t in tables for line in t.plan.sheet.preamble[:3]),
    )


def _on_one_scale(pieces: list[Piece], tables: Sequence[Extract]) -> tuple[list[Piece], str]:
    """Leads in the finest unit that any file uses."""
    counting = {any(stamps.grain == "steps" for stamps in table.stamps.values()) for table in tables}
    if len(counting) > 1:
        raise InputError(
            f"{quoted(t.name for t in tables)}: some files give dates and others step numbers. Use one kind."
        )
    timed = [table for table in tables if table.leads is not None and table.has_forecasts]
    if not timed:
        times = next(iter(tables[0].stamps.values())).times
        return pieces, "steps" if counting == {True} else calendar_step(times) or "days"
    units = [table.leads.unit for table in timed if table.leads is not None]
    factors = in_one_unit(np.ones(len(units)), units)
    if np.isnan(factors.values).any():
        raise InputError(
            f"{quoted(t.name for t in timed)}: leads in {' and '.join(sorted(set(units)))} cannot share a scale. "
            "Read the files separately, or put them on one with --lead-unit."
        )
    factor = dict(zip(timed, factors.values, strict=True))
    if (factors.values != 1).any():
        pieces = [replace(p, placed=replace(p.placed, lead=p.placed.lead * factor[p.strand.table])) for p in pieces]
    return pieces, factors.unit


def _binned(pieces: list[Piece], unit: str, inquiry: Inquiry) -> tuple[list[Piece], str]:
    """Irregular issue times give nearly every forecast a lead of its own, unless leads are rounded."""
    distinct = _leads_of(pieces)
    irregular = len(distinct) > 20 and len(distinct) > 4 * _most_per_time(pieces)
    if not (irregular or len(distinct) > MAX_LEADS or inquiry.settings.get("bin")):
        return pieces, unit
    given = inquiry.settings.get("bin")
    doubt = f"{pieces[0].strand.table.name}: issue times are irregular, which gives {len(distinct):,} different leads"
    assume = (
        "1d" if all(_at_midnight(piece.placed.valid) for piece in pieces) and unit in ("hours", "minutes") else "none"
    )
    assume = "" if assume == "none" and len(distinct) > MAX_LEADS else assume
    doubt += {
        "1d": ". They were rounded to days.",
        "none": ". They were not rounded.",
        "": f"; the limit is {MAX_LEADS:,}.",
    }[assume]
    doubt = "Leads are rounded as chosen." if given else doubt
    options = _BINS | ({given: given} if given and given not in _BINS else {})
    width = inquiry.ask("bin", "Round leads to", doubt, assume=assume, options=options, example="6h|1d|none")
    if width.lower() != "none":
        size, own_unit = lead_of(width) or (0, "")
        unit_given = own_unit or unit
        if size <= 0 or unit_given == "seconds" or (unit == "steps") != (unit_given == "steps"):
            raise InputError(f"--bin {width!r} is not a width. Write it as 6h, 1d or 1mo, or say none.")
        pieces = [replace(p, placed=_rounded(p.placed, size, unit_given)) for p in pieces]
        unit = unit_given
        inquiry.tell(f"Leads were rounded to multiples of {size:g} {unit if size != 1 else unit[:-1]}.")
        distinct = _leads_of(pieces)
    if len(distinct) > MAX_LEADS:
        raise InputError(
            f"{len(distinct):,} different leads are over the limit of {MAX_LEADS:,}. Round them with a wider --bin."
        )
    return pieces, unit


def _leads_of(pieces: Sequence[Piece]) -> Floats:
    every = [piece.placed.lead for piece in pieces]
    return np.unique(np.concatenate([pd.unique(compact(lead)) for lead in every]))


def _most_per_time(pieces: Sequence[Piece]) -> int:
    """The most leads that any one run, or any one valid time, has."""
    sample = pieces[:: max(len(pieces) // 200, 1)] if any(p.strand.lead is None for p in pieces) else pieces
    lead = np.concatenate([piece.placed.lead[:200_000] for piece in sample])
    most = 1
    for side in ("issued", "valid"):
        time = group_codes(np.concatenate([getattr(piece.placed, side)[:200_000] for piece in sample]))[0]
        pair, count = group_codes(time, lead)
        time_of_pair = np.zeros(count, dtype=np.int64)
        time_of_pair[pair] = time
        most = int(np.bincount(time_of_pair).max()) if side == "issued" or most == 1 else most
    return most


def _rounded(placed: Placed, size: float, unit: str) -> Placed:
    if unit in UNIT_MONTHS:
        return replace(placed, lead=np.ceil(periods_between(placed.issued, placed.valid, unit) / size) * size + 0.0)
    widths = placed.lag.astype(np.int64) / (size * SECONDS[unit])
    by_calendar_day = size * SECONDS[unit] >= _DAY and _at_midnight(placed.valid)
    return replace(placed, lead=(np.ceil(widths) if by_calendar_day else np.floor(widths + 0.5)) * size + 0.0)


def _at_midnight(times: Times) -> bool:
    return not (times.view(np.int64) % _DAY).any()


def _on_same_dates(forecasts: list[Piece], observed: list[Piece], inquiry: Inquiry) -> tuple[list[Piece], list[Piece]]:
    """Files may stamp one period differently: a day by its noon or its date, a quarter by its first or last day."""
    if all(piece.strand.table.has_forecasts for piece in observed):
        return forecasts, observed
    wanted, offered = (
        np.unique(np.concatenate([pd.unique(p.placed.valid) for p in side])) for side in (forecasts, observed)
    )
    if np.isin(wanted, offered).any():
        return forecasts, observed
    step = calendar_step(offered)
    daily = all(len(np.unique(times.view(np.int64) % _DAY)) == 1 for times in (wanted, offered))
    if step and step == calendar_step(wanted):
        size, period = UNIT_MONTHS[step], step[:-1]
        own, theirs = (times.astype("datetime64[M]").astype(np.int64) // size for times in (wanted, offered))
    elif daily and (_at_midnight(wanted) or _at_midnight(offered)):
        period, own, theirs = "day", wanted.view(np.int64) // _DAY, offered.view(np.int64) // _DAY
    else:
        return forecasts, observed
    if not np.isin(own, theirs).any():
        return forecasts, observed
    inquiry.tell(f"Forecasts and observations stamp each {period} differently, and were paired by the {period}.")
    if period == "day":
        return _restamped(forecasts, wanted, wanted.astype("datetime64[D]")), _restamped(
            observed, offered, offered.astype("datetime64[D]")
        )
    starts = [(periods * size).astype("datetime64[M]") for periods in (own, theirs)]
    return _restamped(forecasts, wanted, starts[0]), _restamped(observed, offered, starts[1])


def _restamped(pieces: list[Piece], old: Times, new: Times) -> list[Piece]:
    stamps = new.astype("datetime64[s]")
    valid = [stamps[np.searchsorted(old, piece.placed.valid)] for piece in pieces]
    return [
        replace(p, placed=Placed(own, p.placed.lead, own - p.placed.issued))
        for p, own in zip(pieces, valid, strict=True)
    ]
