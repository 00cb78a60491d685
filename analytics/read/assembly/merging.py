"""Pieces from all files become a dataset's blocks and records, with one value for each case."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from analytics.dataset import Forecasts, Observations, natural_order
from analytics.errors import InputError
from analytics.read import threads
from analytics.read.assembly import lattice
from analytics.read.assembly.stack import Stack, one_each
from analytics.read.assembly.timing import Piece
from analytics.read.assembly.vintages import choose_vintage
from analytics.read.cells import first_rows, group_codes
from analytics.read.inquiry import OTHER_VINTAGE, Inquiry
from analytics.read.plan import MEAN, OBSERVED, POINT, SD, Slot
from analytics.read.settings import MAX_CELLS
from analytics.results import Floats, Ints, Mask


@dataclass(frozen=True)
class _Form:
    """One block to be built: its arrays by their names in `Forecasts`, and the kinds of slot they came from."""

    system: str
    arrays: dict[str, Floats]
    kinds: set[str]
    levels: list[float] = field(default_factory=list)


def forecast_blocks(pieces: Sequence[Piece], inquiry: Inquiry) -> list[Forecasts]:
    """One system's forecasts of one variable. A single run given beside an ensemble becomes a system of its own."""
    if (tidy := lattice.point_block(pieces)) is not None:
        return [tidy]
    stack = Stack(pieces)
    case, count = group_codes(stack.site.codes, stack.valid, stack.lead)
    current = _latest_runs(stack, case, count)
    columns, sources = _columns(stack, case, count, current, inquiry)
    standing = np.flatnonzero(current)[first_rows(case[current], count)]
    blocks = []
    for form in _forms(pieces[0].strand.system, columns, inquiry):
        keep = np.isfinite(next(iter(form.arrays.values())).reshape(count, -1)).sum(axis=1) > 0
        if "sd" in form.arrays:
            sound = form.arrays["sd"] >= 0
            stack.record((keep & ~sound)[case], "the standard deviation is missing or negative")
            keep = keep & sound
        for kind in form.kinds & sources.keys():
            stack.record(keep[case] & sources[kind])
        if keep.any():
            blocks.append(_built(form, stack, standing, keep))
    return blocks


def _built(form: _Form, stack: Stack, standing: Ints, keep: Mask) -> Forecasts:
    """`standing` gives each case a position in the stack, and `keep` the cases that make a forecast."""
    rows = standing[keep]
    arrays = form.arrays if keep.all() else {name: values[keep] for name, values in form.arrays.items()}
    return Forecasts.build(
        system=form.system,
        variable=stack.strands[0].variable,
        site=stack.site[rows],
        issued=stack.issued[rows],
        valid=stack.valid[rows],
        lead=stack.lead[rows],
        point=arrays.get("point"),
        members=arrays.get("members"),
        quantiles=arrays.get("quantiles"),
        levels=form.levels,
        sd=arrays.get("sd"),
    )


def _latest_runs(stack: Stack, case: Ints, count: int) -> Mask:
    """Where leads are rounded, several runs can share one. The latest stands for it."""
    if count == len(case):
        return np.ones(count, dtype=bool)
    latest = np.full(count, np.iinfo(np.int64).min)
    np.maximum.at(latest, case, stack.issued.view(np.int64))
    current: Mask = stack.issued.view(np.int64) == latest[case]
    stack.record(~current, "a later forecast has the same lead")
    return current


def _columns(
    stack: Stack, case: Ints, count: int, current: Mask, inquiry: Inquiry
) -> tuple[dict[Slot, Floats], dict[str, Mask]]:
    """Each slot's value in each case, and for each kind of slot the positions that gave one."""
    slots = dict.fromkeys(slot for strand in stack.strands for slot in strand.values)
    if count * len(slots) > MAX_CELLS:
        name = stack.strands[0].table.name
        raise InputError(f"{name}: {count:,} forecasts of {len(slots):,} values each are too many. Split the file.")
    columns: dict[Slot, Floats] = {}
    sources: dict[str, Mask] = {}
    for slot in slots:
        where, values = stack.values(slot)
        if not current.all():
            where, values = where[current[where]], values[current[where]]
        if slot.kind == "unknown":
            stack.record(stack.mask(where), "not a quantile level between 0 and 1")
        elif len(where):
            columns[slot], kept = one_each(stack, where, case[where], values, count, inquiry)
            sources.setdefault(slot.kind, np.zeros(len(case), dtype=bool))[kept] = True
    return columns, sources


def _forms(system: str, columns: dict[Slot, Floats], inquiry: Inquiry) -> list[_Form]:
    """Members come before quantiles, quantiles before a mean and sd, and those before a bare value."""
    if members := {slot.name: slot for slot in columns if slot.kind == "member"}:
        ensemble = _side_by_side([columns.pop(members[name]) for name in natural_order(members)])
        forms = [_Form(system, {"point": _mean(ensemble), "members": ensemble}, {"member"})]
        if columns.keys() - {POINT}:
            inquiry.tell(f"{system}: the members were used, and not the mean, spread or quantiles beside them.")
        if POINT in columns:
            inquiry.tell(f"{system}: the single forecast beside the members is the system '{system} single'.")
            forms.append(_Form(f"{system} single", {"point": columns[POINT]}, {POINT.kind}))
        return forms
    quantiles = sorted(slot for slot in columns if slot.kind == "quantile")
    levels = [slot.level for slot in quantiles]
    centre = next((slot for slot in (POINT, MEAN) if slot in columns), quantiles[0] if levels == [0.5] else None)
    if len(levels) > 1 or (levels and centre is None):
        arrays = {"quantiles": _side_by_side([columns[slot] for slot in quantiles])}
        if centre == POINT or (centre is not None and 0.5 not in levels):
            point = np.where(
                np.isnan(columns[centre]), columns.get(Slot("quantile", level=0.5), np.nan), columns[centre]
            )
            return [_Form(system, {"point": point, **arrays}, {"quantile", centre.kind}, levels)]
        if centre is not None:
            inquiry.tell(f"{system}: the median is the point forecast, not the mean beside the quantiles.")
        return [_Form(system, arrays, {"quantile"}, levels)]
    if centre is None:
        return []
    if SD in columns:
        centre = MEAN if MEAN in columns else centre
        return [_Form(system, {"point": columns[centre], "sd": columns[SD]}, {centre.kind, SD.kind})]
    return [_Form(system, {"point": columns[centre]}, {centre.kind})]


def _side_by_side(columns: Sequence[Floats]) -> Floats:
    """`np.column_stack`, in spans that fit the processor's cache."""
    rows = np.empty((len(columns[0]), len(columns)))

    def fill(span: slice) -> None:
        rows[span] = np.array([column[span] for column in columns]).T

    threads.each(fill, threads.spans(len(rows), 4096), len(rows))
    return rows


def _mean(members: Floats) -> Floats:
    """Of the members present. Most rows have them all, and need no masking."""
    mean = members.mean(axis=1)
    gappy = members[rows := np.flatnonzero(np.isnan(mean))]
    mean[rows] = np.nansum(gappy, axis=1) / np.isfinite(gappy).sum(axis=1)
    return mean


def observation_record(pieces: Sequence[Piece], inquiry: Inquiry) -> Observations | None:
    if (tidy := lattice.inline_record(pieces)) is not None:
        return tidy
    stack = Stack(pieces)
    if not len(stack.valid):
        return None
    where, values = stack.values(OBSERVED)
    case, count = group_codes(stack.site.codes, stack.valid)
    published = None
    if any("vintage" in strand.table.stamps for strand in stack.strands):
        chosen, published = choose_vintage(stack.pieces, case, count, values, inquiry)
        stack.record(~chosen, OTHER_VINTAGE)
        where, values = where[chosen], values[chosen]
    settled, kept = one_each(stack, where, case[where], values, count, inquiry)
    stack.record(stack.mask(kept))
    known = np.isfinite(settled)
    if not known.any():
        return None
    rows = first_rows(case, count)[known]
    return Observations.build(
        variable=pieces[0].strand.variable,
        site=stack.site[rows],
        valid=stack.valid[rows],
        value=settled[known],
        published=None if published is None else published[known],
    )
