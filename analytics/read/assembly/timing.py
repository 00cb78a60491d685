"""An issue time, a valid time and a lead for every row, from whichever two of them a file gives."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from analytics.errors import InputError
from analytics.read import threads
from analytics.read.assembly.anchor import lone_time
from analytics.read.assembly.extract import Extract, Strand, any_value, taken
from analytics.read.cells import group_codes
from analytics.read.inquiry import Inquiry, counted
from analytics.read.leads import (
    SECONDS,
    Leads,
    calendar_step,
    duration,
    from_seconds,
    lead_in_name,
    lead_of,
    moved,
    periods_between,
)
from analytics.read.settings import CHOICES
from analytics.read.times import Stamps
from analytics.results import Floats, Ints, Mask, Times
from analytics.timeline import UNIT_MONTHS


@dataclass(frozen=True)
class Placed:
    """A strand's rows in time. A missing time is NaT. `lead` and `lag` take no memory where they are constant."""

    valid: Times
    lead: Floats
    lag: NDArray[np.timedelta64]

    @property
    def issued(self) -> Times:
        return self.valid - self.lag


@dataclass(frozen=True)
class Piece:
    """The rows of a strand that can be placed in time."""

    strand: Strand
    placed: Placed

    @classmethod
    def of(cls, strand: Strand) -> "Piece":
        piece = cls(strand, place(strand))
        timed = ~np.isnat(piece.placed.valid)
        if not strand.observed:
            timed &= ~np.isnat(compact(piece.placed.lag)) & np.isfinite(compact(piece.placed.lead))
        if not timed.all():
            strand.table.ledger.note(
                strand.rows[any_value(strand) & ~timed], "the time or lead is missing or unreadable"
            )
        return piece.only(timed)

    def only(self, keep: Mask) -> "Piece":
        if keep.all():
            return self
        placed = Placed(self.placed.valid[keep], self.placed.lead[keep], self.placed.lag[keep])
        return Piece(replace(self.strand, rows=self.strand.rows[keep]), placed)


def settle_leads(table: Extract, others: Sequence[Extract], inquiry: Inquiry) -> None:
    """After this, `table.leads` has a unit, and `table.stamps` no time of unknown meaning."""
    by_header = any(strand.lead is not None for strand in table.strands)
    if {"issued", "valid"} <= table.stamps.keys() and not by_header:
        table.leads = _between(table, inquiry)
        return
    if table.leads is None:
        _one_lead(table, len([other for other in others if other.has_forecasts]) > 1, inquiry)
    if by_header and {"issued", "valid"} <= table.stamps.keys():
        del table.stamps["valid"]
    assert table.leads is not None
    known = table.leads.values[np.isfinite(table.leads.values)]
    if (
        table.has_forecasts
        and len(known)
        and known.max() <= 0
        and known.min() < known.max()
        and "issued" not in table.stamps
    ):
        inquiry.tell(f"{table.name}: no lead is positive, so they were read as counting back from the valid time.")
        table.leads = replace(table.leads, values=np.abs(table.leads.values))
    lone_time(table, others, inquiry)


def place(strand: Strand) -> Placed:
    stamps, rows = strand.table.stamps, strand.rows
    leads = strand.table.leads or Leads(np.zeros(0))
    by_row = strand.lead is None and len(leads.values) > 0
    lead = taken(leads.values, rows) if by_row else np.array([strand.lead or 0.0])
    anchor = taken(stamps["valid" if "valid" in stamps else "issued"].times, rows)
    if "valid" in stamps and strand.observed:
        lag = np.zeros(1, dtype="timedelta64[s]")
    elif {"issued", "valid"} <= stamps.keys():
        lag = anchor - taken(stamps["issued"].times, rows)
    elif leads.unit in SECONDS:
        lag = duration(lead, leads.unit)
    elif "valid" in stamps:
        lag = anchor - moved(anchor, -lead, leads.unit)
    else:
        lag = moved(anchor, lead, leads.unit) - anchor
    if len(stamps) == 1 and leads.unit in ("days", "weeks"):
        lag = lag + _clock_change(stamps, rows, lag)
    valid = anchor if "valid" in stamps else anchor + lag
    return Placed(valid, np.broadcast_to(lead, rows.shape), np.broadcast_to(lag, rows.shape))


def _clock_change(stamps: dict[str, Stamps], rows: Ints, lag: NDArray[np.timedelta64]) -> NDArray[np.timedelta64]:
    """A day ahead is the same hour on the wall. The file's own offsets show when the clocks changed."""
    ((role, own),) = stamps.items()
    if own.offsets is None:
        return np.zeros(1, dtype="timedelta64[s]")
    offsets, sign = own.offsets.astype("timedelta64[s]"), -1 if role == "valid" else 1
    known, first = np.unique(own.times + offsets, return_index=True)
    other_end = (own.times + offsets)[rows] + sign * lag
    return sign * (offsets[rows] - offsets[first[np.maximum(np.searchsorted(known, other_end, "right") - 1, 0)]])


def compact(values: np.ndarray) -> np.ndarray:
    """One element of an array that only repeats it."""
    return values if values.strides[0] else values[:1]


def _one_lead(table: Extract, among_others: bool, inquiry: Inquiry) -> None:
    """The file gives no lead: the user must, unless its name or a line above the header spells one out."""
    sheet = table.plan.sheet
    named = lead_of(sheet.stated(r"(?:lead(?:[ _]?time)?|horizon)")) or lead_in_name(sheet.stem)
    assume = f"{named[0]:g} {named[1]}" if named and named[1] else ""
    doubt = f"no column gives a lead, so it was taken from the file's name or heading as {assume}."
    hint = " Its numbered columns look like members, not leads (--numbered)." * ("numbered" in inquiry.questions)
    text = inquiry.ask(
        "lead",
        f"Lead of {sheet.stem}" if among_others else "Lead",
        doubt if assume else "no column says how far ahead these forecasts were made." + hint,
        file=table.name,
        assume=assume,
        sure=True,
        key=f"lead:{table.name}" if among_others else "lead",
        example=f"48h, or for this file alone --lead {table.name.rpartition('/')[2]}=48h" if among_others else "48h",
    )
    lead = lead_of(text)
    if lead is None:
        raise InputError(
            f"--lead {text!r} is not a lead. Write it as 48h or 2d, or for each file as a.csv=24h,b.csv=48h."
        )
    values = np.full(len(sheet), lead[0])
    table.leads = from_seconds(values, coarsest="hours") if lead[1] == "seconds" else Leads(values, lead[1])


def _between(table: Extract, inquiry: Inquiry) -> Leads:
    """Leads where both times are given: the file's own if they agree with the times, else the difference."""
    issued, valid = table.stamps["issued"], table.stamps["valid"]
    if table.leads is not None and not np.isnan(table.leads.values).all():
        if agreed := _agreeing(table, table.leads, inquiry):
            return agreed
        inquiry.warn(
            f"{table.name}: issue time plus {table.plan.keys['lead'][0].header!r} does not give the valid time, "
            "so leads were worked out from the two times."
        )
    apart = _apart(issued, valid)
    known = apart.values[np.isfinite(apart.values)]
    if len(known) and np.mean(known < 0) > 0.6:
        inquiry.warn(
            f"{table.name}: most forecasts were issued after their valid time. If the two columns are the wrong "
            "way round, say --map issued=COLUMN --map valid=COLUMN."
        )
    wanted = inquiry.settings.get("lead-unit", table.name)
    if wanted in UNIT_MONTHS and apart.unit != "steps":
        return Leads(periods_between(issued.times, valid.times, wanted), wanted)
    if wanted in SECONDS and apart.unit in SECONDS and apart.unit != "steps":
        return Leads(apart.values * SECONDS[apart.unit] / SECONDS[wanted], wanted)
    return apart


def _seconds(issued: Stamps, valid: Stamps, rows: slice = slice(None)) -> Floats:
    gap = valid.times[rows] - issued.times[rows]
    seconds = gap.view(np.int64).astype(float)
    seconds[np.isnat(gap)] = np.nan
    return seconds


def _apart(issued: Stamps, valid: Stamps) -> Leads:
    seconds = _seconds(issued, valid)
    if valid.grain == "steps":
        return Leads(seconds, "steps")
    unit = valid.grain if valid.grain != "instant" else calendar_step(valid.times)
    if unit:
        fine = unit != "months" and issued.grain != unit and calendar_step(issued.times) == "months"
        unit = "quarters" if unit == "years" and "quarters" in (issued.grain, calendar_step(issued.times)) else unit
        unit = "months" if fine else unit
        return Leads(periods_between(issued.times, valid.times, unit), unit)
    if issued.offsets is not None or valid.offsets is not None:
        # A forecast for the same hour tomorrow is a day ahead, even on the night the clocks change.
        by_wall = (
            seconds
            + (0 if valid.offsets is None else valid.offsets)
            - (0 if issued.offsets is None else issued.offsets)
        )
        if group_codes(by_wall)[1] < group_codes(seconds)[1]:
            seconds = by_wall
    return from_seconds(seconds)


def _agreeing(table: Extract, leads: Leads, inquiry: Inquiry) -> Leads | None:
    issued, valid = table.stamps["issued"], table.stamps["valid"]
    stated = leads.unit or inquiry.settings.get("lead-unit", table.name) or table.plan.preset.lead_unit
    units = ["steps"] if valid.grain == "steps" else [stated] if stated else [*CHOICES["lead-unit"]]
    units.sort(key=lambda unit: unit != (valid.grain if valid.grain != "instant" else "days"))
    sample = slice(None, None, len(valid.times) // 20_000 | 1)

    def excess(unit: str, rows: slice) -> Floats:
        if unit in UNIT_MONTHS:
            return periods_between(issued.times[rows], valid.times[rows], unit) - leads.values[rows]
        return _seconds(issued, valid, rows) / SECONDS[unit] - leads.values[rows]

    def fit(unit: str) -> tuple[float, float, float]:
        """The share of rows that agree, allowing all of them one small offset; then how close they are."""
        known = (found := excess(unit, sample))[np.isfinite(found)]
        usual = float(np.median(known)) if len(known) else np.inf
        if abs(usual) > 1 or (usual and not stated and len(np.unique(leads.values[sample])) == 1):
            return 0, 0, 0
        coarse = (
            unit in UNIT_MONTHS and not stated and not calendar_step(valid.times[sample]) and valid.grain == "instant"
        )
        return 0 if coarse else round(float(np.mean(np.abs(known - usual) < _slack(unit))), 2), -abs(usual), usual

    unit = max(units, key=lambda unit: fit(unit)[:2])
    share, _, usual = fit(unit)
    if share < 0.9:
        return None
    ends, starts = valid.times.view(np.int64), issued.times.view(np.int64)
    if unit in SECONDS and all(
        (ends[span] - starts[span] == leads.values[span] * SECONDS[unit]).all() for span in threads.spans(len(ends))
    ):
        return Leads(leads.values, unit)
    off, seconds = excess(unit, slice(None)) - usual, _seconds(issued, valid)
    if unit in SECONDS and np.nanmax(np.abs(off)) > 1e-6 and _shares_leads(table, leads):
        return None
    wrong = np.abs(off) >= _slack(unit)
    if wrong.any():
        table.ledger.note(wrong, "issue time plus lead is not the valid time")
    if blank := int(np.sum(np.isnan(leads.values) & np.isfinite(seconds))):
        inquiry.tell(f"{table.name}: the lead of {counted(blank, 'row')} was worked out from the two times.")
        filled = periods_between(issued.times, valid.times, unit) if unit in UNIT_MONTHS else seconds / SECONDS[unit]
        leads = replace(leads, values=np.where(np.isnan(leads.values), filled - usual, leads.values))
    return Leads(np.where(wrong, np.nan, leads.values), unit)


def _slack(unit: str) -> float:
    """Under one unit, for a morning's forecast of tomorrow is "day 1"; or one hour, for daylight saving."""
    return 1.01 if unit == "hours" else 0.99


def _shares_leads(table: Extract, leads: Leads) -> bool:
    """Whether several runs, such as 00 and 12 UTC, share one lead for one valid time."""
    keys = [c.encoded[0] for role in ("site", "system", "variable") for c in table.plan.keys.get(role, ())]
    case, count = group_codes(table.stamps["valid"].times, leads.values, *keys)
    return group_codes(case, table.stamps["issued"].times)[1] > 1.2 * count
