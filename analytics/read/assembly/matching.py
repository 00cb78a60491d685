"""Observations in a file of their own take the forecasts' names for variables and sites."""

from collections.abc import Sequence

from analytics.errors import InputError
from analytics.read import vocabulary as words
from analytics.read.assembly.extract import Extract, Strand
from analytics.read.inquiry import Inquiry, quoted
from analytics.read.units import plain_unit, same_unit

_MANY_COLUMNS = 5


def match_names(tables: Sequence[Extract], inquiry: Inquiry) -> None:
    forecast = [table for table in tables if table.has_forecasts]
    records = [table for table in tables if not table.has_forecasts]
    _headers_as_sites(forecast, records, inquiry)
    names = _variable_names(_variables(forecast), _variables(records), inquiry)
    for strand in _strands(tables):
        strand.variable = names.get(strand.variable, strand.variable)
    if forecast and records:
        _match_sites(forecast, records, inquiry)


def units_of(tables: Sequence[Extract], inquiry: Inquiry) -> dict[str, str]:
    """Each variable's unit. Values in two units cannot be compared, and are not converted."""
    variables, given = _variables(tables), inquiry.settings.units()
    if unknown := sorted(given.keys() - {*variables, ""}):
        inquiry.tell(f"A unit was given for {quoted(unknown)}, but the variables are {quoted(variables)}.")
    typed = {variable: plain_unit(unit) for variable in variables if (unit := given.get(variable) or given.get(""))}
    first: dict[str, Strand] = {}
    for strand in _strands(tables):
        if not strand.unit or strand.variable in typed:
            continue
        other = first.setdefault(strand.variable, strand)
        if not same_unit(other.unit, strand.unit):
            elsewhere = "" if other.table is strand.table else f" in {other.table.name}"
            raise InputError(
                f"{strand.table.name}: {strand.variable!r} is given in {strand.unit}, but{elsewhere} also in "
                f"{other.unit}. Convert one of them, or if they are the same unit, name it with --unit."
            )
    return {variable: strand.unit for variable, strand in first.items()} | typed


def _strands(tables: Sequence[Extract]) -> list[Strand]:
    return [strand for table in tables for strand in table.strands]


def _variables(tables: Sequence[Extract]) -> list[str]:
    return list(dict.fromkeys(strand.variable for strand in _strands(tables)))


def _sites(tables: Sequence[Extract]) -> set[str]:
    return {name for table in tables for name in table.site_names}


def _variable_names(wanted: list[str], offered: list[str], inquiry: Inquiry) -> dict[str, str]:
    """New names: for the same words, for the one name that begins alike, or for the only variable on each side."""
    names = {own: name for own in offered for name in wanted if words.word_set(name) == words.word_set(own)}
    for own in offered:
        near = [name for name in wanted if name not in names.values() and _nearly(name, own)]
        if own not in names and len(near) == 1 and sum(_nearly(near[0], other) for other in offered) == 1:
            names[own] = near[0]
    if len(wanted) == 1 == len(offered):
        names = dict.fromkeys([*wanted, *offered], wanted[0] or offered[0])
    elif len(wanted) == 2 and "" in wanted:
        names[""] = max(wanted)
    for own, name in names.items():
        if own and words.word_set(name) != words.word_set(own):
            inquiry.tell(f"The observations of {own!r} were paired with the forecasts of {name!r}.")
    return names


def _nearly(one: str, other: str) -> bool:
    """Such as "temp" and "temperature"."""
    short, long = sorted((words.fold(one), words.fold(other)), key=len)
    return len(short) >= 3 and long.startswith(short) and not long[len(short) :].isdigit()


def _headers_as_sites(forecast: Sequence[Extract], records: Sequence[Extract], inquiry: Inquiry) -> None:
    """A column per site shows itself when its header is a site, or a header, in the other file."""
    unsited = [table for table in records if table.sites is None]
    offered, recorded = set(_variables(unsited)) - {""}, _sites(records)
    many = len(offered) >= _MANY_COLUMNS and not any(words.word_set(name) & words.QUANTITY for name in offered)
    for table in forecast:
        if table.plan.keys.keys() & {"site", "system", "variable"}:
            continue
        systems, variables = {strand.system for strand in table.strands}, set(_variables([table]))
        if len(systems) > 1 and systems <= recorded | offered:
            for strand in table.strands:
                strand.site, strand.system = strand.system, ""
        elif len(variables) > 1 and variables <= (recorded | offered if many else recorded):
            _variables_to_sites([table])
    if _sites(forecast) & offered and not offered & set(_variables(forecast)):
        _variables_to_sites(unsited)
    if headed := dict.fromkeys(strand.site for strand in _strands([*forecast, *records]) if strand.site):
        inquiry.tell(f"The columns {quoted(headed, 3)} were read as sites.")


def _variables_to_sites(tables: Sequence[Extract]) -> None:
    for strand in _strands(tables):
        strand.site, strand.variable = strand.variable, ""


def _match_sites(forecast: Sequence[Extract], records: Sequence[Extract], inquiry: Inquiry) -> None:
    wanted, recorded = _sites(forecast), _sites(records)
    if not wanted and len(recorded) == 1:
        for table in forecast:
            table.set_site(min(recorded))
    for table in records:
        if not table.site_names:
            named = [site for site in wanted if words.word_set(site) <= words.word_set(table.plan.sheet.stem)]
            if named or len(wanted) == 1:
                table.set_site(max(named or wanted, key=len))
        elif table.sites is not None:
            _respell_sites(table, wanted, inquiry)


def _respell_sites(table: Extract, wanted: set[str], inquiry: Inquiry) -> None:
    """The forecasts may go by the station's name where this file goes by its id, or by 007 for its 7."""

    def bare(name: str) -> str:
        return words.fold(name).lstrip("0")

    if not wanted & set(table.site_names) and (others := [c for c in table.plan.unused() if wanted & set(c.sample)]):
        table.sites, table.plan.keys["site"] = others[0].labels, others[:1]
    spellings, own = {bare(name): name for name in wanted}, table.site_names
    renamed = [name if name in wanted else spellings.get(bare(name), name) for name in own]
    if table.sites is not None and renamed != own and (len(spellings), len(set(renamed))) == (len(wanted), len(own)):
        table.sites = table.sites.rename_categories(renamed)
        inquiry.tell(f"{table.name}: sites were matched to the forecasts' despite their case or leading zeros.")
