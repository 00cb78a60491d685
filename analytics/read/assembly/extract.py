"""A sheet's values, converted and grouped by system and variable, before leads and files are put together."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from analytics.errors import InputError
from analytics.read import vocabulary as words
from analytics.read.assembly.clocks import read_times
from analytics.read.assembly.labels import RowGroup, names_in, row_groups
from analytics.read.cells import Column, encode_together
from analytics.read.inquiry import Inquiry, Ledger, counted
from analytics.read.leads import Leads, in_one_unit, parse_leads
from analytics.read.numbers import Numbers, measurements
from analytics.read.plan import OBSERVED, POINT, Plan, Series, Slot
from analytics.read.times import Stamps
from analytics.read.units import plain_unit
from analytics.results import Floats, Ints, Mask

_NO_SITE = "(no site)"


@dataclass(eq=False)
class Strand:
    """Some rows of one file for one system and variable. `values` are whole columns, which `rows` index.

    `lead` and `site` are set where the header gives them. Observations have the one slot `OBSERVED`.
    """

    table: "Extract"
    rows: Ints
    system: str
    variable: str
    values: dict[Slot, Floats]
    lead: float | None = None
    site: str = ""
    unit: str = ""

    @property
    def observed(self) -> bool:
        return OBSERVED in self.values

    def site_keys(self, rows: Ints) -> np.ndarray:
        """A number for each row's site that is the same in every file."""
        sites = self.table.sites
        if sites is None or self.site:
            return pd.util.hash_array(np.array([self.site], dtype=object)).repeat(len(rows))
        return pd.util.hash_array(np.asarray(sites.categories, dtype=object))[sites.codes[rows]]


@dataclass(eq=False)
class Extract:
    """`sites` is None where the file names none. `leads` holds a lead per row, or only the unit of the strands'."""

    plan: Plan
    ledger: Ledger
    stamps: dict[str, Stamps]
    sites: pd.Categorical | None = None
    leads: Leads | None = None
    strands: list[Strand] = field(default_factory=list)

    @property
    def name(self) -> str:
        return self.plan.sheet.name

    @property
    def has_forecasts(self) -> bool:
        return not all(strand.observed for strand in self.strands)

    @property
    def site_names(self) -> list[str]:
        headed = [strand.site for strand in self.strands if strand.site]
        return headed or ([] if self.sites is None else self.sites.categories.tolist())

    def set_site(self, name: str) -> None:
        self.sites = pd.Categorical.from_codes(np.zeros(len(self.plan.sheet), dtype=np.int8), [name])


def extract(plan: Plan, inquiry: Inquiry) -> Extract:
    keys = [column for role, columns in plan.keys.items() if role != "ignore" for column in columns]
    encode_together(keys, len(plan.sheet))
    table = Extract(plan, Ledger(len(plan.sheet)), read_times(plan, inquiry))
    if "site" in plan.keys:
        table.sites = names_in(plan, "site", inquiry)
        if "" in table.site_names and len(table.site_names) > 1 and _NO_SITE not in table.site_names:
            table.sites = table.sites.rename_categories({"": _NO_SITE})
            inquiry.tell(f"{table.name}: rows with an empty site are kept under the name {_NO_SITE!r}.")
    leads = _header_leads(table, inquiry)
    if not leads and "lead" in plan.keys:
        table.leads = _row_leads(plan)
    measured = measurements([series.column for series in plan.series], plan.sheet, plan.mark, inquiry)
    read = {one.column: _values(table, one, *found, inquiry) for one, found in zip(plan.series, measured, strict=True)}
    for group in row_groups(plan, inquiry):
        table.strands += _strands(table, group, read, leads)
    return table


def _strands(
    table: Extract, group: RowGroup, read: dict[Column, tuple[Floats, str]], leads: dict[Column, float]
) -> list[Strand]:
    """Names come from the rows' labels and the headers together, and failing those from above the header."""
    plan = table.plan
    strands: dict[tuple[str, str, float | None, bool], Strand] = {}
    for series in plan.series:
        slot = group.slot if series.slot == POINT else series.slot
        system = "" if slot == OBSERVED else f"{group.system} {series.system}".strip()
        variable = plan.preset.variable or f"{group.variable} {series.variable}".strip()
        variable = variable or plan.sheet.stated("variable")
        lead, (values, unit) = leads.get(series.column), read[series.column]
        blank = Strand(table, group.rows, system, variable, {}, lead)
        strand = strands.setdefault((system, variable, lead, slot == OBSERVED), blank)
        strand.values[slot] = values
        strand.unit = strand.unit or plain_unit(group.unit or unit or plan.sheet.stated("units?"))
    return list(strands.values())


def _header_leads(table: Extract, inquiry: Inquiry) -> dict[Column, float]:
    """The leads that headers give, in one unit, which is noted in `table.leads`."""
    headed = [series for series in table.plan.series if series.lead is not None]
    if not headed:
        return {}
    leads = in_one_unit(np.array([series.lead for series in headed]), [series.lead_unit for series in headed])
    table.leads = Leads(np.zeros(0), leads.unit)
    if len(set(leads.values)) == 1:
        inquiry.tell(f"{table.name}: the lead was taken from {headed[0].column.header!r}. To change that: --lead 48h.")
    return {series.column: float(lead) for series, lead in zip(headed, leads.values, strict=True)}


def _values(
    table: Extract, series: Series, numbers: Numbers, codes: Iterable[float], inquiry: Inquiry
) -> tuple[Floats, str]:
    plan, column = table.plan, series.column
    for code in codes:
        inquiry.tell(f"{table.name}: {code:g} was read as a missing value.")
    if numbers.bad.any():
        row = int(numbers.bad.argmax())
        place = f"{table.name}, line {plan.sheet.lines[row]}: {column.text(row)[:40]!r} in column {column.header!r}"
        if not np.isfinite(numbers.values).any():
            raise InputError(
                f"{place} is not a number, nor is any other. Choose another column with --map ROLE=COLUMN."
            )
        table.ledger.note(numbers.bad, f"not a number in {column.header!r}")
        inquiry.tell(
            f"{place} is not a number; {counted(int(numbers.bad.sum()), 'such cell')} set aside. "
            "If it marks a missing value, say so with --missing."
        )
    alone = series.slot == POINT and series.lead is None and sum(s.slot.kind != "observed" for s in plan.series) == 1
    if alone and (empty := np.isnan(numbers.values) & ~numbers.bad).any():
        first = plan.sheet.lines[empty.argmax()]
        inquiry.tell(f"{table.name}: no forecast in {counted(int(empty.sum()), 'row')} (first on line {first}).")
    return numbers.values, column.unit or numbers.unit


def _row_leads(plan: Plan) -> Leads:
    leads = parse_leads(plan.keys["lead"][0])
    if leads.unit or "lead_unit" not in plan.keys:
        return leads
    labels = plan.keys["lead_unit"][0].labels
    units = [
        words.LEAD_UNITS.get(words.fold(label), "steps" if label == "steps" else "") for label in labels.categories
    ]
    factors = in_one_unit(np.ones(len(units)), units)
    return Leads(leads.values * factors.values[labels.codes], factors.unit)


def taken(column: np.ndarray, rows: Ints) -> np.ndarray:
    """Rows are in rising order, so all of them is the column itself, with nothing to copy."""
    return column if len(rows) == len(column) else column[rows]


def any_value(strand: Strand) -> Mask:
    """Which of a strand's rows hold a value."""
    found = np.zeros(len(strand.rows), dtype=bool)
    for values in strand.values.values():
        found |= np.isfinite(taken(values, strand.rows))
        if found.all():
            break
    return found
