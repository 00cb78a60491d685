"""What tells several files apart: a system each, a site each, a variable each, or only the part they cover."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from analytics.read import vocabulary as words
from analytics.read.assembly.extract import Extract, Strand
from analytics.read.assembly.timing import place
from analytics.read.cells import first_rows, group_codes
from analytics.read.inquiry import Inquiry, quoted
from analytics.read.plan import OBSERVED

_UNNAMED_VARIABLE = "value"
_MEANINGS = {
    "systems": "one system each",
    "sites": "one site each",
    "variables": "one variable each",
    "parts": "parts of one whole",
}


def name_by_file(tables: Sequence[Extract], inquiry: Inquiry) -> None:
    """Forecasts without a system are named after their file, unless the files differ in something else."""
    group = [table for table in tables if table.has_forecasts] or tables
    stems, kind = _stems(group), "systems"
    if len(set(stems)) > 1 and ((guess := _what_differs(group, stems)) != kind or inquiry.settings.get("files")):
        doubt = f"{quoted(table.name for table in group)} were read as {_MEANINGS[guess]}."
        kind = inquiry.ask("files", "What tells the files apart", doubt, assume=guess, sure=guess == "parts")
    members = any(slot.kind == "member" for strand in group[0].strands for slot in strand.values)
    shared = _shared_words(stems) or ("ensemble" if members else "forecast")
    for table, stem, own in zip(group, stems, _own_words(stems), strict=True):
        if kind == "sites":
            table.set_site(own)
        for strand in table.strands:
            strand.variable = own if kind == "variables" else strand.variable
            if not strand.observed and not strand.system:
                strand.system = stem if kind == "systems" else shared
    for strand in (strand for table in tables for strand in table.strands):
        strand.variable = strand.variable or _UNNAMED_VARIABLE


def _stems(tables: Sequence[Extract]) -> list[str]:
    """In an archive, files of one name in different folders take their folder's name."""
    stems = [table.plan.preset.system or table.plan.sheet.stem for table in tables]
    folders = [table.name.split("/")[-2:][0] for table in tables]
    nested = all("/" in table.name and not table.plan.preset.system for table in tables)
    return folders if nested and len(set(stems)) < len(stems) and len(set(folders)) > 1 else stems


def _shared_words(stems: Sequence[str]) -> str:
    shared = frozenset.intersection(*map(words.word_set, stems)) - words.LEAD_UNITS.keys() - {"f"}
    kept = [word for word in words.words_of(stems[0]) if word.text in shared and not word.text.isdigit()]
    return "_".join(stems[0][word.start : word.end] for word in kept)


def _own_words(stems: Sequence[str]) -> list[str]:
    pieces = [re.split(r"(?<=[_ .-])", stem) for stem in stems]
    shared = set.intersection(*({piece.rstrip("_ .-") for piece in own} for own in pieces))
    kept = ("".join(piece for piece in own if piece.rstrip("_ .-") not in shared) for own in pieces)
    return [name.rstrip("_ .-") or stem for name, stem in zip(kept, stems, strict=True)]


def _what_differs(tables: Sequence[Extract], stems: Sequence[str]) -> str:
    if len({table.plan.sheet.signature for table in tables}) > 1 or any(table.plan.preset.system for table in tables):
        return "systems"
    if _observations_differ(tables):
        quantities = [words.word_set(stem) & words.QUANTITY for stem in stems]
        if all(quantities) and len(set(quantities)) == len(stems):
            return "variables"
        return "sites" if all(table.sites is None for table in tables) else "systems"
    if all(strand.system or strand.observed for table in tables for strand in table.strands):
        return "systems"
    cases = [_cases(next((s for s in table.strands if not s.observed), table.strands[0])) for table in tables]
    if _cover_different_ground(tables, [leads for _, _, leads in cases]):
        return "parts"
    only_numbers_differ = len({re.sub(r"\d+", "", stem) for stem in stems}) == 1
    together = group_codes(*map(np.concatenate, zip(*cases, strict=True)))[1]
    separate = together >= 0.9 * sum(group_codes(*own)[1] for own in cases)
    return "parts" if only_numbers_differ and separate else "systems"


def _cover_different_ground(tables: Sequence[Extract], leads: Sequence[np.ndarray]) -> bool:
    """Whether no two files share a site and variable; or, where each holds one lead, a site, variable and lead."""
    distinct = [pd.unique(own[np.isfinite(own)]) for own in leads]
    one_each = all(len(own) == 1 for own in distinct)
    ground = [
        {(site, s.variable, own[0] if one_each else 0) for site in table.site_names or [""] for s in table.strands}
        for table, own in zip(tables, distinct, strict=True)
    ]
    return sum(map(len, ground)) == len(set().union(*ground))


def _cases(strand: Strand) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Site, valid time and lead. A lead from a header is left out, for the file has the others too."""
    placed = place(strand)
    lead = placed.lead if strand.lead is None else np.full(len(strand.rows), np.nan)
    return strand.site_keys(strand.rows), placed.valid, lead


def _observations_differ(tables: Sequence[Extract]) -> bool:
    """Whether files mostly disagree about what happened at one site and time, and so cannot be about one thing."""
    observed = [strand for table in tables[:20] for strand in table.strands if strand.observed]
    found = list({s.table: s for s in reversed(observed) if s.variable == observed[0].variable}.values())
    if len(found) < 2:
        return False
    site, valid, _ = (np.concatenate(keys) for keys in zip(*map(_cases, found), strict=True))
    value = np.concatenate([strand.values[OBSERVED][strand.rows] for strand in found])
    file = np.repeat(np.arange(len(found)), [len(strand.rows) for strand in found])
    known = np.isfinite(value)
    case, count = group_codes(site[known], valid[known])
    first = first_rows(case, count)[case]
    across = file[known] != file[known][first]
    return bool(across.any()) and float(np.mean(~np.isclose(value[known], value[known][first])[across])) > 0.3
