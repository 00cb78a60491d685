"""Making files agree: what tells them apart, and the names of their variables and sites."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from analytics.errors import InputError
from analytics.read import vocabulary as words
from analytics.read.cells import first_rows, group_codes
from analytics.read.extract import Extract, Strand, plain_unit
from analytics.read.inquiry import Inquiry, quoted
from analytics.read.plan import OBSERVED
from analytics.read.timing import place

UNNAMED_VARIABLE = "value"
_MANY_COLUMNS = 5


def match_names(tables: Sequence[Extract], inquiry: Inquiry) -> None:
    """Give observations in a file of their own the forecasts' names for variables and sites."""
    forecast = [table for table in tables if table.has_forecasts]
    records = [table for table in tables if not table.has_forecasts]
    _headers_as_sites(forecast, records, inquiry)
    wanted = list(dict.fromkeys(s.variable for table in forecast for s in table.strands))
    offered = list(dict.fromkeys(s.variable for table in records for s in table.strands))
    names = {own: next((name for name in wanted if _same(name, own)), own) for own in offered}
    for own in offered:
        near = [name for name in wanted if name not in names.values() and _nearly(name, own)]
        if names[own] not in wanted and len(near) == 1 and sum(_nearly(near[0], other) for other in offered) == 1:
            inquiry.tell(f"The observations of {own!r} were paired with the forecasts of {near[0]!r}.")
            names[own] = near[0]
    if len(wanted) == 1 == len(offered) and names[offered[0]] != wanted[0]:
        if wanted[0] and offered[0]:
            inquiry.tell(f"The observations of {offered[0]!r} were paired with the forecasts of {wanted[0]!r}.")
        names = dict.fromkeys([*wanted, *offered], wanted[0] or offered[0])
    elif len(set(wanted) - {""}) == 1 and "" in wanted:
        names[""] = max(wanted)
    for table in tables:
        for strand in table.strands:
            strand.variable = names.get(strand.variable, strand.variable)
    if records and forecast:
        _match_sites(forecast, records, inquiry)


def _headers_as_sites(forecast: Sequence[Extract], records: Sequence[Extract], inquiry: Inquiry) -> None:
    """A column per site shows itself when its header is a site, or a header, in the other file."""
    observed = [strand for table in records if table.sites is None for strand in table.strands]
    offered = {strand.variable for strand in observed} - {""}
    recorded = {name for table in records for name in _site_names(table)}
    many = len(offered) >= _MANY_COLUMNS and not any(words.word_set(name) & words.QUANTITY for name in offered)
    for table in forecast:
        if table.sites is not None or table.plan.keys.keys() & {"system", "variable"}:
            continue
        for part, known in (("system", offered | recorded), ("variable", recorded | offered if many else recorded)):
            headed = {getattr(strand, part) for strand in table.strands}
            if len(headed) > 1 and headed <= known:
                for strand in table.strands:
                    strand.site = getattr(strand, part)
                    setattr(strand, part, "")
    sites = {name for table in forecast for name in _site_names(table)}
    if sites & offered and not offered & {strand.variable for table in forecast for strand in table.strands}:
        for strand in observed:
            strand.site, strand.variable = strand.variable, ""
    if headed_sites := [strand.site for table in (*forecast, *records) for strand in table.strands if strand.site]:
        inquiry.tell(f"The columns {quoted(dict.fromkeys(headed_sites), 3)} were read as sites.")


def _same(one: str, other: str) -> bool:
    return words.word_set(one) == words.word_set(other)


def _nearly(one: str, other: str) -> bool:
    """Such as "temp" and "temperature", or "tmax" and "tmax_degC"."""
    short, long = sorted((words.fold(one), words.fold(other)), key=len)
    return len(short) >= 3 and long.startswith(short) and not long[len(short) :].isdigit()


def _site_names(table: Extract) -> list[str]:
    own = [strand.site for strand in table.strands if strand.site]
    return own or ([] if table.sites is None else list(table.sites.categories))


def _match_sites(forecast: Sequence[Extract], records: Sequence[Extract], inquiry: Inquiry) -> None:
    def bare(name: str) -> str:
        return words.fold(name).lstrip("0")

    wanted = {name for table in forecast for name in _site_names(table)}
    spellings = {bare(name): name for name in wanted}
    for table in records:
        own = _site_names(table)
        if not wanted and len(own) == 1 and len({name for other in records for name in _site_names(other)}) == 1:
            for other in forecast:
                _set_site(other, own[0])
        elif not own and (
            len(wanted) == 1
            or (named := [n for n in wanted if words.word_set(n) <= words.word_set(table.plan.sheet.stem)])
        ):
            _set_site(table, min(wanted) if len(wanted) == 1 else max(named, key=len))
        elif table.sites is not None and not wanted & set(own):
            columns = [c for c in table.plan.unused() if wanted & set(c.sample)]
            if columns:
                table.sites, table.plan.keys["site"] = columns[0].labels, columns[:1]
        if table.sites is not None and len(spellings) == len(wanted):
            renamed = [name if name in wanted else spellings.get(bare(name), name) for name in table.sites.categories]
            if renamed != list(table.sites.categories) and len(set(renamed)) == len(renamed):
                table.sites = table.sites.rename_categories(renamed)
                inquiry.tell(f"{table.name}: sites were matched to the forecasts' despite their case or leading zeros.")


def _set_site(table: Extract, name: str) -> None:
    table.sites = pd.Categorical.from_codes(np.zeros(len(table.plan.sheet), dtype=np.int8), [name])


def name_by_file(tables: Sequence[Extract], inquiry: Inquiry) -> None:
    """Forecasts without a system are named after their file, unless the files differ in something else."""
    forecast = [table for table in tables if table.has_forecasts]
    group = forecast or list(tables)
    stems = _distinct_stems(group)
    kind = "systems"
    if len(set(stems)) > 1:
        guess = _what_differs(group, stems)
        if guess != "systems" or inquiry.settings.get("files"):
            meaning = {"parts": "parts of one whole", "sites": "one site each", "variables": "one variable each"}
            doubt = f"{quoted(t.name for t in group)} were read as {meaning.get(guess, 'one system each')}."
            kind = inquiry.ask("files", "What tells the files apart", doubt, assume=guess, sure=guess == "parts")
    members = any(slot.kind == "member" for strand in group[0].strands for slot in strand.values)
    shared = _shared_name(stems, "ensemble" if members else "forecast")
    for table, stem, own in zip(group, stems, _without_shared(stems), strict=True):
        if kind == "sites":
            _set_site(table, own)
        for strand in table.strands:
            if kind == "variables":
                strand.variable = own
            if not strand.observed and not strand.system:
                strand.system = stem if kind == "systems" else shared
    for table in tables:
        for strand in table.strands:
            strand.variable = strand.variable or UNNAMED_VARIABLE


def _distinct_stems(tables: Sequence[Extract]) -> list[str]:
    """In an archive, files of one name in different folders take their folder's name."""
    stems = [table.plan.preset.system or table.plan.sheet.stem for table in tables]
    folders = [table.name.split("/")[-2:][0] for table in tables]
    nested = all("/" in table.name and not table.plan.preset.system for table in tables)
    return folders if nested and len(set(stems)) < len(stems) and len(set(folders)) > 1 else stems


def _shared_name(stems: Sequence[str], otherwise: str) -> str:
    """The words that all the files' names have; failing that, a plain word."""
    every = [words.words_of(stem) for stem in stems]
    shared = [
        word
        for word in every[0]
        if not word.text.isdigit() and all(word.text in {w.text for w in own} for own in every)
    ]
    named = [word for word in shared if word.text not in words.LEAD_UNITS and word.text != "f"]
    return "_".join(stems[0][word.start : word.end] for word in named) or otherwise


def _without_shared(stems: Sequence[str]) -> list[str]:
    pieces = [re.split(r"(?<=[_ .-])", stem) for stem in stems]
    shared = set.intersection(*({piece.rstrip("_ .-") for piece in own} for own in pieces))
    kept = ("".join(piece for piece in own if piece.rstrip("_ .-") not in shared) for own in pieces)
    return [name.rstrip("_ .-") or stem for name, stem in zip(kept, stems, strict=True)]


def _what_differs(tables: Sequence[Extract], stems: Sequence[str]) -> str:
    if len({table.plan.sheet.signature for table in tables}) > 1 or any(table.plan.preset.system for table in tables):
        return "systems"
    firsts = [next((s for s in table.strands if not s.observed), table.strands[0]) for table in tables]
    if _observations_differ(tables):
        quantities = [words.word_set(stem) & words.QUANTITY for stem in stems]
        if all(quantities) and len(set(quantities)) == len(stems):
            return "variables"
        return "sites" if all(table.sites is None for table in tables) else "systems"
    if all(strand.system or strand.observed for table in tables for strand in table.strands):
        return "systems"
    numbered = len({re.sub(r"\d+", "", stem) for stem in stems}) == 1
    cases = [_case_keys(strand) for strand in firsts]
    covers = [
        {(key, lead) for key in {s.variable for s in t.strands} for lead in _one_lead(case[2])}
        for t, case in zip(tables, cases, strict=True)
    ]
    places = [
        {(site, *cover) for site in _site_names(t) or [""] for cover in own}
        for t, own in zip(tables, covers, strict=True)
    ]
    if (
        sum(map(len, places)) == len(set().union(*places))
        and len({bool(_one_lead(case[2]) - {None}) for case in cases}) == 1
    ):
        return "parts"
    merged = group_codes(*(np.concatenate(keys) for keys in zip(*cases, strict=True)))[1]
    return "parts" if numbered and merged >= 0.9 * sum(group_codes(*case)[1] for case in cases) else "systems"


def _one_lead(leads: np.ndarray) -> set[float | None]:
    distinct = pd.unique(leads[np.isfinite(leads)])
    return {float(distinct[0])} if len(distinct) == 1 else {None}


def _case_keys(strand: Strand) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    sites, placed = strand.table.sites, place(strand)
    names = pd.util.hash_array(np.asarray([""] if sites is None else sites.categories, dtype=object))
    lead = placed.lead if strand.lead is None else np.full(len(strand.rows), np.nan)
    return names[0 * strand.rows if sites is None else sites.codes[strand.rows]], placed.valid, lead


def _observations_differ(tables: Sequence[Extract]) -> bool:
    """Whether files mostly disagree about what happened at one site and time, and so cannot be about one thing."""
    observed = [strand for table in tables[:20] for strand in table.strands if strand.observed]
    found = list({s.table: s for s in reversed(observed) if s.variable == observed[0].variable}.values())
    if len(found) < 2:
        return False
    site, valid, _ = (np.concatenate(keys) for keys in zip(*map(_case_keys, found), strict=True))
    value = np.concatenate([strand.values[OBSERVED][strand.rows] for strand in found])
    file = np.repeat(np.arange(len(found)), [len(strand.rows) for strand in found])
    known = np.isfinite(value)
    case, count = group_codes(site[known], valid[known])
    first = first_rows(case, count)[case]
    across = file[known] != file[known][first]
    return bool(across.any()) and float(np.mean(~np.isclose(value[known], value[known][first])[across])) > 0.3


def units_of(tables: Sequence[Extract], inquiry: Inquiry) -> dict[str, str]:
    """Each variable's unit. Values in two units cannot be compared, and are not converted."""
    variables, given = {strand.variable for table in tables for strand in table.strands}, inquiry.settings.units()
    if unknown := given.keys() - variables - {""}:
        inquiry.tell(
            f"A unit was given for {quoted(sorted(unknown))}, but the variables are {quoted(sorted(variables))}."
        )
    typed = {
        variable: plain_unit(unit) for variable in sorted(variables) if (unit := given.get(variable) or given.get(""))
    }
    units: dict[str, tuple[str, str]] = {}
    for strand in (
        strand for table in tables for strand in table.strands if strand.unit and strand.variable not in typed
    ):
        unit, name = units.setdefault(strand.variable, (strand.unit, strand.table.name))
        if _spelling(unit) != _spelling(strand.unit):
            raise InputError(
                f"{strand.table.name}: {strand.variable!r} is given in {strand.unit}, but{f' in {name}' * (name != strand.table.name)} also in {unit}. "
                "Convert one of them, or if they are the same unit, name it with --unit."
            )
    return {variable: unit for variable, (unit, _) in units.items()} | typed


def _spelling(unit: str) -> str:
    return re.sub(r"[\W_]|-1|deg(rees?)?", "", unit.lower())
