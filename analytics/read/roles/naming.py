"""Sharing the words left in value headers between a variable and a system: "gfs_tmax" is the tmax of gfs."""

from collections.abc import Sequence

from analytics.read import vocabulary as words
from analytics.read.plan import POINT, Plan, Series, Slot
from analytics.read.roles.headers import Heading

Said = frozenset[str]


def named_series(plan: Plan, headings: Sequence[Heading]) -> list[Series]:
    observed = [h for h in headings if h.role == "observed"]
    forecasts = [h for h in headings if h.role != "observed"]
    variables = {h.said: h.spelled() for h in observed}
    names = {h.said for h in forecasts}
    in_rows = "variable" in plan.keys and len(variables) < 2
    if in_rows:
        variables = dict.fromkeys(variables, "")
    own = {h: _variable_words(plan, h, names, variables, in_rows) for h in forecasts}
    spelled = {said: h.spelled([w for w in h.name if w.text in said]) for h, said in own.items()} | variables
    if in_rows or (len(variables) == 1 and len(set(own.values())) == 1):
        only = "" if in_rows else next(filter(None, [*variables.values(), *spelled.values()]), "")
        spelled = dict.fromkeys(spelled, only)
    series = [_series(h, spelled[h.said], "") for h in observed]
    for h in forecasts:
        system = [word for word in h.name if word.text not in own[h]]
        generic = len(names) == 1 and {word.text for word in system} <= words.SYSTEM
        series.append(_series(h, spelled[own[h]], "" if generic else h.spelled(system)))
    return series


def _variable_words(plan: Plan, heading: Heading, names: set[Said], variables: dict[Said, str], in_rows: bool) -> Said:
    said = heading.said
    if matching := [variable for variable in variables if variable and variable <= said]:
        return max(matching, key=len)
    if heading.names_variable:
        return said
    unknown = said - words.KNOWN_SYSTEM - words.SYSTEM
    if len(names) == 1:
        bare = variables and not said & words.QUANTITY and (not heading.marked or any(variables))
        return frozenset() if bare and "system" not in plan.keys else unknown
    if in_rows:
        return frozenset()
    if "system" in plan.keys and not variables:
        return unknown
    by_quantity: dict[Said, set[Said]] = {}
    for name in names:
        by_quantity.setdefault(name & words.QUANTITY, set()).add(name - words.QUANTITY)
    # Words name a system when they turn up with every quantity.
    if said - words.QUANTITY in set.intersection(*by_quantity.values()):
        return said & words.QUANTITY | (
            unknown & frozenset.intersection(*names) if said & words.QUANTITY else frozenset()
        )
    return unknown if said & words.QUANTITY or not variables else frozenset()


def _series(heading: Heading, variable: str, system: str) -> Series:
    slot = Slot(heading.role)
    if heading.counts == "chosen":
        slot = Slot("member", heading.column.header)
    elif heading.counts == "member" and slot == POINT:
        slot = Slot("member", f"{heading.number:g}")
    elif heading.counts == "quantile" and heading.role != "observed":
        slot = Slot("quantile", level=round(heading.number, 10))
    return Series(heading.column, slot, variable, system, lead=heading.lead, lead_unit=heading.lead_unit)
