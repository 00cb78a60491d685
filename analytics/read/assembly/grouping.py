"""What tells several files apart: a system each, a site each, a variable each, or only the part they cover."""

import re
from collections.abc import Sequence
from functools import reduce

import numpy as np
import pandas as pd

from analytics.read import vocabulary as words
from analytics.read.assembly.extract import Extract, Strand
from analytics.read.assembly.timing import place
from analytics.read.cells import first_rows, group_codes
from analytics.read.inquiry import Inquiry, quoted
from analytics.read.leads import lead_in_name
from analytics.read.plan import OBSERVED, POINT, Slot

_UNNAMED_VARIABLE = "value"
_PERIOD = re.compile(r"(19|20)\d\d[\d-]*")
_MEANINGS = {
    "systems": "one system each",
    "sites": "one site each",
    "variables": "one variable each",
    "members": "one member each",
    "parts": "parts of one whole",
}


def name_by_file(tables: Sequence[Extract], inquiry: Inquiry) -> None:
    """Forecasts without a system are named after their file, unless the files differ in something else."""
    group = [table for table in tables if table.has_forecasts] or tables
    stems, kind = _stems(group), "systems"
    if not inquiry.settings.get("files"):
        stems = _without_records_labels(group, stems, [table for table in tables if table not in group], inquiry)
        stems = _without_parts(group, stems, inquiry)
    if len(set(stems)) > 1 and ((guess := _what_differs(group, stems)) != kind or inquiry.settings.get("files")):
        doubt = f"{quoted(table.name for table in group)} were read as {_MEANINGS[guess]}."
        kind = inquiry.ask("files", "What tells the files apart", doubt, assume=guess, sure=guess == "parts")
    members = kind == "members" or any(slot.kind == "member" for s in group[0].strands for slot in s.values)
    shared = _shared_words(stems) or ("ensemble" if members else "forecast")
    labels = _labels(group, _own_words(stems)) if kind in ("sites", "variables") else [("", "")] * len(group)
    for table, stem, (label, system) in zip(group, stems, labels, strict=True):
        _label(table, kind, label)
        for strand in table.strands:
            if kind == "members" and POINT in strand.values:
                strand.values[Slot("member", stem)] = strand.values.pop(POINT)
            if not strand.observed and not strand.system:
                strand.system = stem if kind == "systems" else system or shared
    for strand in (strand for table in tables for strand in table.strands):
        strand.variable = strand.variable or _UNNAMED_VARIABLE


def _label(table: Extract, kind: str, label: str) -> None:
    if kind == "sites":
        table.set_site(label)
    for strand in table.strands if kind == "variables" else ():
        strand.variable = label


def _labels(tables: Sequence[Extract], names: Sequence[str]) -> list[tuple[str, str]]:
    """Each file's site or variable, and its system. In "gfs_leeds" the site is the word that the outcomes follow."""
    pieces = [name.split("_") for name in names]
    for at in range(2) if {len(own) for own in pieces} == {2} else ():
        groups = [
            [t for t, own in zip(tables, pieces, strict=True) if own[at] == word] for word in {p[at] for p in pieces}
        ]
        if all(len(same) > 1 and not _observations_differ(same) for same in groups):
            return [(own[at], own[1 - at]) for own in pieces]
    return [(name, "") for name in names]


def _without(stem: str, label: str) -> str:
    shorter = re.sub(rf"(?i)[_ .-]?(?<![^\W_]){re.escape(label)}(?![^\W_])", "", stem, count=1) if label else stem
    return shorter.strip("_ .-")


def _without_records_labels(
    group: Sequence[Extract], stems: list[str], records: Sequence[Extract], inquiry: Inquiry
) -> list[str]:
    """Beside "leeds_obs" and "york_obs", the "leeds" in "leeds_forecast" is a site."""
    if len(records) < 2 or any(table.site_names for table in records) or not _observations_differ(records):
        return stems
    labels = _own_words(_stems(records))
    found = [max((label for label in labels if _without(stem, label) != stem), key=len, default="") for stem in stems]
    if not all(found):
        return stems
    kind = _sites_or_variables(labels)
    inquiry.tell(f"The files' names give the {kind} {quoted(labels)}.")
    for table, label in zip([*records, *group], [*labels, *found], strict=True):
        _label(table, kind, label)
    return [_without(stem, label) or "forecast" for stem, label in zip(stems, found, strict=True)]


def _without_parts(tables: Sequence[Extract], stems: list[str], inquiry: Inquiry) -> list[str]:
    """Names without the site, lead or date that a file covers, so that "gfs_24h" and "gfs_48h" are one system."""
    bare = []
    for table, stem in zip(tables, stems, strict=True):
        stem = _without(stem, table.site_names[0]) if len(table.site_names) == 1 else stem
        covered = [piece for piece in re.split(r"[_ .]", stem) if lead_in_name(piece) or _PERIOD.fullmatch(piece)]
        bare.append(reduce(_without, covered, stem))
    if not 1 < len(set(bare)) < len(set(stems)) or not all(bare):
        return stems
    if not all(_separate([t for t, own in zip(tables, bare, strict=True) if own == name]) for name in set(bare)):
        return stems
    inquiry.tell(
        f"Files whose names differ only in a site, lead or date were joined, as {quoted(dict.fromkeys(bare))}."
    )
    return bare


def _sites_or_variables(labels: Sequence[str]) -> str:
    quantities = [words.word_set(label) & words.QUANTITY for label in labels]
    return "variables" if all(quantities) and len(set(quantities)) > 1 else "sites"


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
        kind = _sites_or_variables(stems)
        return kind if kind == "variables" or all(table.sites is None for table in tables) else "systems"
    if all(strand.system or strand.observed for table in tables for strand in table.strands):
        return "systems"
    if _cover_different_ground(tables, [leads for _, _, leads in map(_first_cases, tables)]):
        return "parts"
    if len({re.sub(r"\d+", "", stem) for stem in stems}) > 1:
        return "systems"
    return "parts" if _separate(tables) else "members" if words.word_set(stems[0]) & words.MEMBER else "systems"


def _separate(tables: Sequence[Extract]) -> bool:
    """Whether files seldom hold the same case."""
    cases = [_first_cases(table) for table in tables]
    together = group_codes(*map(np.concatenate, zip(*cases, strict=True)))[1]
    return together >= 0.9 * sum(group_codes(*own)[1] for own in cases)


def _first_cases(table: Extract) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    return _cases(next((strand for strand in table.strands if not strand.observed), table.strands[0]))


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
