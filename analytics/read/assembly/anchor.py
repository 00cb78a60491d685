"""With one time and a lead: is that time the issue or the valid time, and in what unit is the lead?

The observations often tell. Those beside the forecasts agree with each other only under the right reading, and
forecasts are closest to the observations of their true valid time.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from analytics.read import vocabulary as words
from analytics.read.assembly.extract import Extract, Strand
from analytics.read.cells import first_rows, group_codes
from analytics.read.inquiry import Inquiry
from analytics.read.leads import SECONDS, Leads, calendar_step, moved
from analytics.read.plan import OBSERVED
from analytics.results import Floats, Ints, Times

_MOST_ROWS = 60_000
_DAY = SECONDS["days"]


def lone_time(table: Extract, others: Sequence[Extract], inquiry: Inquiry) -> None:
    assert table.leads is not None
    role: str = next(role for role in ("issued", "valid", "time") if role in table.stamps)
    stamps, leads = table.stamps[role], _distinct_leads(table)
    stated = "steps" if stamps.grain == "steps" else table.leads.unit or table.plan.preset.lead_unit
    known = stated or inquiry.settings.get("lead-unit", table.name)
    likely, clear = ([known], True) if known else _likely_units(stamps.times, stamps.grain, leads)
    trial = _Trial(table, others, stamps.times)
    if role == "time":
        role = _ask_side(table, trial.side(likely), leads, inquiry)
        table.stamps[role] = table.stamps.pop("time")
        table.plan.rename("time", role)
    if not stated:
        shown = trial.unit(likely) if role == "issued" and not known else ""
        clear = clear or (role == "valid" and _is_daily(stamps.times))
        stated = _ask_unit(table, shown, likely[0] if clear else "", leads, inquiry)
    table.leads = replace(table.leads, unit=stated)


def _ask_side(table: Extract, shown: str, leads: Floats, inquiry: Inquiry) -> str:
    """`shown` is the side that the observations show, if they do."""
    column = table.plan.keys["time"][0]
    side = shown or _usual_side(table, leads, column.words)
    read_as = f"read as the {'issue' if side == 'issued' else 'valid'} time"
    if shown:
        doubt = f"{column.header!r} was {read_as}, as the observations show."
    else:
        doubt = f"{column.header!r} could be the issue time or the valid time." + (
            f" It was {read_as}." if side else ""
        )
    return inquiry.ask(
        "date-is", f"Meaning of “{column.header}”", doubt, file=table.name, assume=side, sure=bool(shown)
    )


def _ask_unit(table: Extract, shown: str, likely: str, leads: Floats, inquiry: Inquiry) -> str:
    span = f" {leads.min():g} to {leads.max():g}" if len(leads) else ""
    doubt = f"the leads{span} have no unit."
    if shown:
        doubt += f" They were read as {shown}, as the observations show."
    elif likely:
        doubt += f" They were read as {likely}, from their size and the spacing of the dates."
    return inquiry.ask(
        "lead-unit", "Unit of the leads", doubt, file=table.name, assume=shown or likely, sure=bool(shown)
    )


def _distinct_leads(table: Extract) -> Floats:
    assert table.leads is not None
    leads = np.append(pd.unique(table.leads.values), [s.lead for s in table.strands if s.lead is not None])
    return np.unique(leads[np.isfinite(leads)])


def _usual_side(table: Extract, leads: Floats, said: frozenset[str]) -> str:
    """With a single lead, the choice moves every date alike and changes no result."""
    if len(leads) <= 1:
        return "valid"
    headers = [series.column.header for series in table.plan.series if series.lead]
    if headers and all("-" in header or {"before", "prior", "ago"} & words.word_set(header) for header in headers):
        return "valid"
    return "issued" if said & words.FORECAST or said in ({"start"}, {"start", "date"}) else ""


def _is_daily(times: Times) -> bool:
    known = times[~np.isnat(times)].view(np.int64)
    return len(pd.unique(known % _DAY)) == 1


def _likely_units(times: Times, grain: str, leads: Floats) -> tuple[list[str], bool]:
    """The units that leads of this size could have, the likeliest first, and whether it is far the likeliest."""
    if step := (grain if grain != "instant" else calendar_step(times)):
        return list(dict.fromkeys([step, "months"])), True
    distinct = np.sort(pd.unique(times[~np.isnat(times)].view(np.int64)))
    spacing = np.median(np.diff(distinct)) if len(distinct) > 1 else _DAY
    top = leads.max(initial=0)
    if spacing < 3600:
        return (["minutes", "hours"], True) if not (leads % 5).any() else (["hours", "minutes"], False)
    if top >= 12 and not (leads % 3).any():
        return ["hours", "days", "minutes"], spacing < 7 * _DAY and (
            spacing < _DAY or not (leads % 6).any() or top > 30
        )
    if spacing < 20 * 3600:
        return ["hours", "days"], top > 16 or spacing <= 3 * 3600
    if spacing == 7 * _DAY:
        return (
            (["days", "weeks"], True) if not (leads % 7).any() or (leads % 1).any() else (["weeks", "days"], top <= 6)
        )
    return ["days", "hours"], top <= 16 or spacing > _DAY


class _Trial:
    """Some forecasts of one variable, and observations to try readings against."""

    def __init__(self, table: Extract, others: Sequence[Extract], times: Times) -> None:
        self.table, self.times = table, times
        forecasts = [strand for strand in table.strands if not strand.observed]
        first = (forecasts or table.strands)[0]
        alike = [s for s in forecasts if (s.system, s.variable, s.site) == (first.system, first.variable, first.site)]
        self.forecasts = alike[:: max(len(alike) // 12, 1)]
        self.inline = [s for s in table.strands if s.observed and s.variable == first.variable]
        self.by_header = first.lead is not None
        separate = [s for o in others if not o.has_forecasts for s in o.strands if s.variable == first.variable]
        at_row_time = [s for s in self.inline if s.lead is None] if self.by_header else []
        self.record = (at_row_time or [s for s in separate if "valid" in s.table.stamps])[:50]
        self.inline = [s for s in self.inline if s not in at_row_time][:50]

    def side(self, units: Sequence[str]) -> str:
        as_valid = self.misfit("")
        return _clear_winner({"valid": as_valid, "issued": min(map(self.misfit, units))}, self.inline)

    def unit(self, units: Sequence[str]) -> str:
        misfits = {unit: self.misfit(unit) for unit in units}
        tested = {unit: misfit for unit, misfit in misfits.items() if np.isfinite(misfit)}
        return _clear_winner(misfits, self.inline) if self.inline or len(tested) > 1 else ""

    def misfit(self, unit: str) -> float:
        """How badly the data fit if times are issue times with leads in `unit`, or with no unit, valid times.

        It is infinite where the reading gives nothing to compare.
        """
        if self.inline:
            site, valid, value = self._gather(self.inline, unit)
            case, count = group_codes(site, valid)
            leads = np.concatenate([self._leads(s, self._rows(s))[self._known(s)] for s in self.inline])
            repeats = leads != leads[first_rows(case, count)][case]
            differ = ~np.isclose(value, value[first_rows(case, count)][case], rtol=1e-4)
            return float(differ[repeats].mean()) if repeats.sum() >= 2 else np.inf
        if not self.record or not self.forecasts:
            return np.inf
        site, valid, value = self._gather(self.forecasts, unit)
        own_site, own_valid, outcome = self._gather(self.record, "")
        case, count = group_codes(np.concatenate([own_site, site]), np.concatenate([own_valid, valid]))
        known = np.full(count, np.nan)
        known[case[: len(outcome)]] = outcome
        errors = np.abs(value - known[case[len(outcome) :]])
        errors = errors[np.isfinite(errors)]
        return float(np.minimum(errors, np.quantile(errors, 0.98)).mean()) if len(errors) >= 8 else np.inf

    def _rows(self, strand: Strand) -> Ints:
        if len(strand.rows) <= _MOST_ROWS or strand in self.record:
            return strand.rows
        sites = strand.table.sites
        if sites is None:
            return strand.rows[np.argsort(self.times[strand.rows], kind="stable")[:_MOST_ROWS]]
        codes = sites.codes[strand.rows]
        return strand.rows[codes <= np.quantile(codes, _MOST_ROWS / len(codes))]

    def _known(self, strand: Strand) -> np.ndarray:
        return np.isfinite(_central(strand)[self._rows(strand)])

    def _leads(self, strand: Strand, rows: Ints) -> Floats:
        leads = self.table.leads or Leads(np.zeros(0))
        return leads.values[rows] if len(leads.values) else np.full(len(rows), strand.lead or 0.0)

    def _gather(self, strands: Sequence[Strand], unit: str) -> tuple[np.ndarray, Times, Floats]:
        sites, valid, values = [], [], []
        for strand in strands:
            table, rows = strand.table, self._rows(strand)[self._known(strand)]
            times = (self.times if table is self.table else table.stamps["valid"].times)[rows]
            if unit:
                leads = self._leads(strand, rows)
                times = moved(times, np.floor(leads) if unit == "days" else leads, unit)
            sites.append(strand.site_keys(rows))
            valid.append(times)
            values.append(_central(strand)[rows])
        return np.concatenate(sites), np.concatenate(valid), np.concatenate(values)


def _central(strand: Strand) -> Floats:
    slots = [slot for slot in strand.values if slot.kind != "sd"] or list(strand.values)
    return strand.values[OBSERVED if strand.observed else min(slots, key=lambda slot: abs(slot.level - 0.5))]


def _clear_winner(misfits: dict[str, float], inline: Sequence[Strand]) -> str:
    """Observations beside the forecasts must agree with themselves; separate ones must fit clearly better."""
    if inline:
        possible = [name for name, misfit in misfits.items() if misfit < 0.05 or np.isinf(misfit)]
        confirmed = [name for name in possible if misfits[name] < 0.05]
        return next((names[0] for names in (confirmed, possible) if len(names) == 1), "")
    (best, first), (_, second) = sorted(misfits.items(), key=lambda item: item[1])[:2]
    return best if first < 0.9 * second and np.isfinite(second) and first > 0 else ""
