"""Strands from all files become a dataset's blocks: one value for each case, with repeats settled."""

from collections.abc import Sequence
from typing import cast

import numpy as np
import pandas as pd

from analytics.dataset import Forecasts, Observations, natural_order
from analytics.errors import InputError
from analytics.read import lattice
from analytics.read.cells import first_rows, group_codes
from analytics.read.extract import Extract, any_value, taken
from analytics.read.inquiry import Inquiry
from analytics.read.plan import MEAN, OBSERVED, POINT, SD, Slot
from analytics.read.settings import MAX_CELLS
from analytics.read.timing import Piece
from analytics.read.vintages import choose_vintage
from analytics.results import Floats, Ints, Mask, Times
from analytics.timeline import LeadUnit

REPEAT = "repeats an earlier row"
SUPERSEDED = "a later forecast has the same lead"


class Stack:
    """Pieces end to end, with the way back from a position to its file and row."""

    def __init__(self, pieces: Sequence[Piece]) -> None:
        self.pieces = pieces = [piece.only(any_value(piece.strand)) for piece in pieces]
        self.strands = [piece.strand for piece in pieces]
        self.ends = np.cumsum([len(strand.rows) for strand in self.strands])
        self.valid: Times = np.concatenate([piece.placed.valid for piece in pieces])
        self.issued: Times = np.concatenate([piece.placed.issued for piece in pieces])
        self.lead: Floats = np.concatenate([piece.placed.lead for piece in pieces])
        names: dict[str, int] = {}
        lookups: dict[Extract, Ints] = {}
        codes = []
        for strand in self.strands:
            sites = strand.table.sites
            if sites is None or strand.site:
                codes.append(np.full(len(strand.rows), names.setdefault(strand.site, len(names)), dtype=np.int32))
                continue
            if strand.table not in lookups:
                lookups[strand.table] = np.array([names.setdefault(n, len(names)) for n in sites.categories], np.int32)
            codes.append(lookups[strand.table][sites.codes[strand.rows]])
        self.site = pd.Categorical.from_codes(np.concatenate(codes), list(names), validate=False)

    def values(self, slot: Slot) -> tuple[Ints, Floats]:
        """The positions that have a value in `slot`, and those values."""
        having = [(strand, end) for strand, end in zip(self.strands, self.ends, strict=True) if slot in strand.values]
        where = np.concatenate([np.arange(end - len(strand.rows), end) for strand, end in having])
        values = np.concatenate([taken(strand.values[slot], strand.rows) for strand, _ in having])
        known = np.isfinite(values)
        return (where, values) if known.all() else (where[known], values[known])

    def record(self, chosen: Mask, reason: str = "") -> None:
        """Enter rows in their files' ledgers: as used, or with the reason they were not."""
        for strand, end in zip(self.strands, self.ends, strict=True) if chosen.any() else ():
            rows = strand.rows[chosen[end - len(strand.rows) : end]]
            if reason:
                strand.table.ledger.note(rows, reason)
            else:
                strand.table.ledger.used[rows] = True

    def mask(self, positions: Ints) -> Mask:
        chosen = np.zeros(len(self.valid), dtype=bool)
        chosen[positions] = True
        return chosen

    def origin(self, position: int) -> tuple[str, int]:
        index = int(np.searchsorted(self.ends, position, side="right"))
        strand = self.strands[index]
        return strand.table.name, int(strand.table.plan.sheet.lines[strand.rows[position - self.ends[index]]])


def forecast_blocks(pieces: Sequence[Piece], unit: str, inquiry: Inquiry) -> list[Forecasts]:
    """One system's forecasts of one variable. A single run given beside an ensemble becomes a system of its own."""
    if (tidy := lattice.point_block(pieces)) is not None:
        return [tidy]
    stack, system = Stack(pieces), pieces[0].strand.system
    case, count = group_codes(stack.site.codes, stack.valid, stack.lead)
    slots = list(dict.fromkeys(slot for strand in stack.strands for slot in strand.values))
    if count * len(slots) > MAX_CELLS:
        raise InputError(f"{system}: {count:,} forecasts of {len(slots):,} values each are too many. Split the file.")
    current = _latest_runs(stack, case, count)
    issued = np.empty(count, dtype="datetime64[s]")
    issued[case[current]] = stack.issued[current]
    columns, sources = {}, {}
    for slot in slots:
        where, values = stack.values(slot)
        if not current.all():
            where, values = where[current[where]], values[current[where]]
        if len(where) and slot.kind == "unknown":
            stack.record(stack.mask(where), "not a quantile level between 0 and 1")
        elif len(where):
            columns[slot], kept = _one_each(stack, where, case[where], values, count, "duplicates", inquiry)
            sources.setdefault(slot.kind, np.zeros(len(case), dtype=bool))[kept] = True
    first, blocks = first_rows(case, count), []
    for name, parts, kinds in _kinds(system, columns, inquiry):
        centre = parts.get("point", parts.get("members", parts.get("quantiles")))
        keep = np.isfinite(centre.reshape(count, -1)).any(axis=1)
        if "sd" in parts:
            stack.record((keep & ~(parts["sd"] >= 0))[case], "the standard deviation is missing or negative")
            keep &= parts["sd"] >= 0
        stack.record(keep[case] & np.logical_or.reduce([sources[kind] for kind in kinds if kind in sources]))
        if not keep.any():
            continue
        rows = first[keep]
        blocks.append(
            Forecasts.build(
                system=name,
                variable=pieces[0].strand.variable,
                site=stack.site[rows],
                issued=issued[keep],
                valid=stack.valid[rows],
                lead=stack.lead[rows],
                lead_unit=cast(LeadUnit, unit),
                levels=sorted(slot.level for slot in columns if slot.kind == "quantile")
                if "quantiles" in parts
                else (),
                **{part: values if keep.all() else values[keep] for part, values in parts.items()},
            )
        )
    return blocks


def _latest_runs(stack: Stack, case: Ints, count: int) -> Mask:
    """Where leads are rounded, several runs can share one. The latest stands for it."""
    if count == len(case):
        return np.ones(count, dtype=bool)
    latest = np.full(count, np.iinfo(np.int64).min)
    np.maximum.at(latest, case, stack.issued.view(np.int64))
    current: Mask = stack.issued.view(np.int64) == latest[case]
    stack.record(~current, SUPERSEDED)
    return current


def _kinds(
    system: str, columns: dict[Slot, Floats], inquiry: Inquiry
) -> list[tuple[str, dict[str, Floats], tuple[str, ...]]]:
    """Each block's name, its arrays, and the kinds of slot that went into it."""
    named = {slot.name: slot for slot in columns if slot.kind == "member"}
    members = [named[name] for name in natural_order(named)]
    quantiles = sorted(slot for slot in columns if slot.kind == "quantile")
    centre = POINT if POINT in columns else MEAN if MEAN in columns else None
    if members:
        if columns.keys() - {*members, POINT}:
            inquiry.tell(f"{system}: the members were used, and not the mean, spread or quantiles given beside them.")
        ensemble = np.array([columns.pop(slot) for slot in members]).T
        found = [(system, {"members": ensemble}, ("member",))]
        if POINT in columns:
            inquiry.tell(f"{system}: the single forecast beside the members is the system '{system} single'.")
            found.append((f"{system} single", {"point": columns[POINT]}, ("forecast",)))
        return found
    if len(quantiles) > 1 or (quantiles and centre is None):
        parts = {"quantiles": np.column_stack([columns[slot] for slot in quantiles])}
        if len(quantiles) == 1 and quantiles[0].level == 0.5:
            parts = {"point": columns[quantiles[0]]}
        elif centre is not None and all(slot.level != 0.5 for slot in quantiles):
            parts["point"] = columns[centre]
        elif centre is not None:
            inquiry.tell(
                f"{system}: the median serves as the point forecast, not the value given beside the quantiles."
            )
        return [(system, parts, ("quantile", *[centre.kind] * (len(parts) > 1)) if centre else ("quantile",))]
    if centre is None:
        return []
    if SD in columns:
        return [(system, {"point": columns.get(MEAN, columns[centre]), "sd": columns[SD]}, ("forecast", "mean", "sd"))]
    return [(system, {"point": columns[centre]}, (centre.kind,))]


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
        stack.record(~chosen, "another vintage is used")
        where, values = where[chosen], values[chosen]
    settled, kept = _one_each(stack, where, case[where], values, count, "conflicts", inquiry)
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


def _one_each(
    stack: Stack, where: Ints, case: Ints, values: Floats, count: int, setting: str, inquiry: Inquiry
) -> tuple[Floats, Ints]:
    """A value for each case, and the positions that gave them. `setting` settles cases with different values."""
    settled = np.full(count, np.nan)
    settled[case[::-1]] = values[::-1]
    if np.count_nonzero(~np.isnan(settled)) == len(case):
        return settled, where
    first = first_rows(case, count)
    keep = first[case] == np.arange(len(case))
    differs = np.abs(values - settled[case]) > 1e-7 * np.abs(values)
    clash = np.bincount(case[differs], minlength=count) > 0
    if setting == "duplicates":
        stack.record(stack.mask(where[~keep & ~clash[case]]), REPEAT)
    else:
        alone = np.repeat([not s.table.has_forecasts for s in stack.strands], np.diff(stack.ends, prepend=0))
        stack.record(stack.mask(where[~keep & ~clash[case]]) & alone, REPEAT)
    if not clash.any():
        return settled, where[keep]
    one = int(differs.argmax())
    rule = _ask_rule(
        stack, setting, where[[first[case[one]], one]], values[[first[case[one]], one]], int(clash.sum()), inquiry
    )
    if rule == "last":
        settled[case], last = values, np.zeros(count, dtype=np.int64)
        last[case] = np.arange(len(case))
        keep = np.where(clash[case], last[case] == np.arange(len(case)), keep)
    elif rule == "mean":
        settled[clash] = np.bincount(case, values, count)[clash] / np.bincount(case, minlength=count)[clash]
        keep |= clash[case]
    elif rule == "drop":
        settled[clash] = np.nan
        keep &= ~clash[case]
    noun = "forecast" if setting == "duplicates" else "observation"
    lost = clash[case] & ~keep & (values != settled[case])
    stack.record(stack.mask(where[lost]), f"conflicts with another {noun}")
    return settled, where[keep]


def _ask_rule(stack: Stack, setting: str, pair: Ints, values: Floats, cases: int, inquiry: Inquiry) -> str:
    (file, line), (other_file, other_line) = (stack.origin(int(position)) for position in pair)
    strand, site = stack.strands[0], stack.site[pair[0]]
    what = "forecasts for one time and lead" if setting == "duplicates" else "observations for one time"
    places = (
        f"{file}, lines {line} and {other_line}"
        if file == other_file
        else f"{file}, line {line}, and {other_file}, line {other_line}"
    )
    doubt = (
        f"{places}: two {what}{f' at site {site!r}' if site else ''} differ, {values[0]:g} and {values[1]:g}"
        f"{f' ({cases:,} such cases of {strand.variable!r})' if cases > 1 else ''}. "
        "If a column tells such rows apart, give it a role (--map)."
    )
    rule = inquiry.ask(setting, "Conflicting " + what.split()[0], doubt)
    inquiry.tell(
        f"{strand.system or strand.variable}: conflicting {what.split()[0]} were settled by the rule '{rule}'."
    )
    return rule
