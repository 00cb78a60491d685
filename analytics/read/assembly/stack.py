"""Pieces end to end, and the rule for cases that are given more than once."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from analytics.read.assembly.extract import Extract, any_value, taken
from analytics.read.assembly.timing import Piece
from analytics.read.cells import first_rows
from analytics.read.inquiry import REPEAT, Inquiry
from analytics.read.plan import Slot
from analytics.results import Floats, Ints, Mask, Times


class Stack:
    """Pieces end to end, with the way back from a position to its file and row."""

    def __init__(self, pieces: Sequence[Piece]) -> None:
        self.pieces = pieces = [piece.only(any_value(piece.strand)) for piece in pieces]
        self.strands = [piece.strand for piece in pieces]
        self.ends = np.cumsum([len(strand.rows) for strand in self.strands])
        self.valid: Times = np.concatenate([piece.placed.valid for piece in pieces])
        self.issued: Times = self.valid - np.concatenate([piece.placed.lag for piece in pieces])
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


def one_each(
    stack: Stack, where: Ints, case: Ints, values: Floats, count: int, inquiry: Inquiry
) -> tuple[Floats, Ints]:
    """A value for each of `count` cases from the positions `where`, and the positions that gave them."""
    settled = np.full(count, np.nan)
    settled[case[::-1]] = values[::-1]
    if np.count_nonzero(~np.isnan(settled)) == len(case):
        return settled, where
    first, place = first_rows(case, count), np.arange(len(case))
    keep = first[case] == place
    differs = np.abs(values - settled[case]) > 1e-7 * np.abs(values)
    clash = np.bincount(case[differs], minlength=count) > 0
    # An observation beside its forecasts is repeated as a matter of course.
    unexpected = [not (strand.observed and strand.table.has_forecasts) for strand in stack.strands]
    repeats = stack.mask(where[~keep & ~clash[case]]) & np.repeat(unexpected, np.diff(stack.ends, prepend=0))
    stack.record(repeats, REPEAT)
    if not clash.any():
        return settled, where[keep]
    pair = [first[case[differs.argmax()]], differs.argmax()]
    rule = _ask_rule(stack, where[pair], values[pair], int(clash.sum()), inquiry)
    if rule == "last":
        last = np.zeros(count, dtype=np.int64)
        settled[case], last[case] = values, place
        keep = np.where(clash[case], last[case] == place, keep)
    elif rule == "mean":
        settled[clash] = np.bincount(case, values, count)[clash] / np.bincount(case, minlength=count)[clash]
        keep |= clash[case]
    elif rule == "drop":
        settled[clash] = np.nan
        keep &= ~clash[case]
    stack.record(stack.mask(where[clash[case] & ~keep & (values != settled[case])]), "conflicts with another row")
    return settled, where[keep]


def _ask_rule(stack: Stack, pair: Ints, values: Floats, cases: int, inquiry: Inquiry) -> str:
    (file, line), (other_file, other_line) = (stack.origin(int(position)) for position in pair)
    strand, site = stack.strands[0], stack.site[pair[0]]
    setting, noun, case = ("duplicates", "forecasts", "time and lead")
    if strand.observed:
        setting, noun, case = ("conflicts", "observations", "time")
    places = f"{file}, line {line}, and {other_file}, line {other_line}"
    if file == other_file:
        places = f"{file}, lines {line} and {other_line}"
    doubt = f"{places}: two {noun} for one {case}" + (f" at site {site!r}" if site else "")
    doubt += f" differ, {values[0]:g} and {values[1]:g}" + (f" ({cases:,} such cases)" if cases > 1 else "")
    advice = "If a column tells them apart, give it a role."
    if file != other_file:
        advice = "If the files differ in lead, site or variable, say so (--lead, --files)."
    rule = inquiry.ask(setting, f"Conflicting {noun}", f"{doubt}. {advice}")
    inquiry.tell(f"{strand.system or strand.variable}: conflicting {noun} were settled by the rule '{rule}'.")
    return rule
