"""A sheet's values, converted and grouped by system and variable, before leads and files are put together."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from analytics.errors import InputError
from analytics.read import vocabulary as words
from analytics.read.cells import Column, first_rows, group_codes
from analytics.read.clocks import read_times
from analytics.read.inquiry import Inquiry, Ledger, counted
from analytics.read.leads import Leads, in_one_unit, parse_leads
from analytics.read.numbers import measurements
from analytics.read.plan import MEAN, OBSERVED, POINT, SD, Plan, Series, Slot
from analytics.read.settings import MAX_COLUMNS, MAX_SERIES
from analytics.read.times import Stamps
from analytics.results import Floats, Ints, Mask

_LABELS = ("site", "system", "variable", "member", "quantile", "unit")
_PLAIN_UNITS = {"c": "°C", "degc": "°C", "celsius": "°C", "℃": "°C", "ºc": "°C"}
_PLAIN_UNITS |= {"f": "°F", "degf": "°F", "fahrenheit": "°F", "℉": "°F", "ºf": "°F", "na": "", "-": "", "1": ""}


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


def extract(plan: Plan, inquiry: Inquiry) -> Extract:
    table = Extract(plan, Ledger(len(plan.sheet)), read_times(plan, inquiry))
    labels = {role: _names(plan, role, inquiry) for role in _LABELS if role in plan.keys}
    if "site" in plan.keys:
        table.sites = labels.pop("site")
        if "" in table.sites.categories and len(table.sites.categories) > 1:
            table.sites = table.sites.rename_categories({"": "(no site)"})
            inquiry.tell(f"{table.name}: rows with an empty site are kept under the name '(no site)'.")
    headed = [series for series in plan.series if series.lead is not None]
    from_headers = in_one_unit(np.array([s.lead for s in headed], dtype=float), [s.lead_unit for s in headed])
    lead_of = dict(zip((s.column for s in headed), from_headers.values.tolist(), strict=True))
    if headed:
        table.leads = Leads(np.zeros(0), from_headers.unit)
        if len(set(lead_of.values())) == 1:
            inquiry.tell(
                f"{table.name}: the lead was taken from the header {headed[0].column.header!r}. To change that: --lead."
            )
    elif "lead" in plan.keys:
        table.leads = _row_leads(plan)
    read = {series.column: _values(table, series, inquiry) for series in plan.series}
    strands: dict[tuple[object, ...], Strand] = {}
    for group, (rows, system, variable, slot, unit) in enumerate(_groups(plan, labels)):
        for series in plan.series:
            own = slot if series.slot == POINT else series.slot
            names = (
                (_both(system, series.system), _both(variable, series.variable))
                if own != OBSERVED
                else ("", _both(variable, series.variable))
            )
            values, stated = read[series.column]
            key = (group, *names, lead_of.get(series.column), own == OBSERVED)
            if key not in strands:
                strands[key] = Strand(table, rows, *names, {}, lead_of.get(series.column))
            strands[key].values[own] = values
            strands[key].unit = strands[key].unit or plain_unit(unit or stated or plan.sheet.stated("units?"))
    table.strands = list(strands.values())
    default = plan.preset.variable or plan.sheet.stated("variable")
    for strand in table.strands:
        strand.variable = plan.preset.variable or strand.variable or default
    return table


def _both(label: str, heading: str) -> str:
    return f"{label} {heading}".strip()


def plain_unit(unit: str) -> str:
    return _PLAIN_UNITS.get(unit.lower().replace(" ", "").replace("_", ""), unit)


def _values(table: Extract, series: Series, inquiry: Inquiry) -> tuple[Floats, str]:
    plan, column = table.plan, series.column
    numbers, codes = measurements(column, plan.sheet, plan.mark, inquiry)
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


def _names(plan: Plan, role: str, inquiry: Inquiry) -> pd.Categorical:
    """A role's labels. "Leeds" and "LEEDS" are one name, unless the file uses both for the same time."""
    labels = _joined_labels(plan.keys[role], " " if role == "variable" else " / ")
    bare = labels.categories.str.normalize("NFKC").str.lower().str.rstrip(".").str.replace(r"\s+", " ", regex=True)
    same, distinct = pd.factorize(bare)
    if len(distinct) == len(bare):
        return labels
    others = [c.encoded[0] for own, columns in plan.keys.items() if own not in (role, "ignore") for c in columns]
    if group_codes(same[labels.codes], *others)[1] < group_codes(labels.codes, *others)[1]:
        return labels
    by_use = np.argsort(-np.bincount(labels.codes, minlength=len(same)), kind="stable")
    names = labels.categories[by_use[first_rows(same[by_use], len(distinct))]]
    odd = int(np.argmax(names[same] != labels.categories))
    inquiry.tell(
        f"{plan.sheet.name}: spellings such as {labels.categories[odd]!r} and {names[same[odd]]!r} were read as one."
    )
    return pd.Categorical.from_codes(same[labels.codes], names)


def _joined_labels(columns: Sequence[Column], between: str) -> pd.Categorical:
    if len(columns) == 1:
        return columns[0].labels
    codes, count = group_codes(*(column.labels.codes for column in columns))
    first = first_rows(codes, count)
    names = [
        between.join(filter(None, parts)) for parts in zip(*(column.labels[first] for column in columns), strict=True)
    ]
    merged, distinct = pd.factorize(np.array(names, dtype=object))
    return pd.Categorical.from_codes(merged[codes], list(distinct))


def _groups(plan: Plan, labels: dict[str, pd.Categorical]) -> Iterator[tuple[Ints, str, str, Slot, str]]:
    """The rows of each system, variable and member or quantile, with the unit they state."""
    if not labels:
        yield np.arange(len(plan.sheet)), "", "", POINT, ""
        return
    if "member" in labels and len(labels["member"].categories) > MAX_COLUMNS:
        labels["member"] = _renumbered(plan)
    codes, count = group_codes(np.zeros(len(plan.sheet), dtype=np.int8), *(found.codes for found in labels.values()))
    if count > 20 * MAX_SERIES:
        raise InputError(
            f"{plan.sheet.name}: {count:,} combinations of {', '.join(labels)} are too many. Check those columns' roles."
        )
    order = np.argsort(codes.astype(np.int16) if count < 2**15 else codes, kind="stable")
    percent = "quantile" in labels and any(_level(label) > 1 for label in labels["quantile"].categories)
    for rows in np.split(order, np.cumsum(np.bincount(codes))[:-1]):
        said = {role: str(found[rows[0]]) for role, found in labels.items()}
        slot = _slot(said.get("member", ""), said.get("quantile", ""), percent)
        system = said.get("system", "")
        if any(map(words.means_observed, [*system.split(" / "), said.get("member", "")])):
            slot = OBSERVED
        named = [part for part in system.split(" / ") if part.lower() not in words.FORECAST]
        system = " / ".join(named) or system
        yield rows, system, said.get("variable", ""), slot, said.get("unit", "")


def _renumbered(plan: Plan) -> pd.Categorical:
    """Samples that have their own ids in every case are numbered afresh within each."""
    keys = [c.encoded[0] for role, columns in plan.keys.items() if role not in ("member", "ignore") for c in columns]
    number = pd.Series(0, index=range(len(plan.sheet))).groupby(group_codes(*keys)[0]).cumcount().to_numpy()
    if number.max() >= MAX_COLUMNS:
        raise InputError(
            f"{plan.sheet.name} has more than {MAX_COLUMNS:,} members in a forecast. Keep a sample of them."
        )
    return pd.Categorical.from_codes(number, [str(n + 1) for n in range(number.max() + 1)])


def _level(label: str) -> float:
    try:
        return float(label.lower().strip("pq%_ th").replace(",", "."))
    except ValueError:
        return np.nan


def _slot(member: str, quantile: str, percent: bool) -> Slot:
    label = member or quantile
    said = words.word_set(label)
    if label.lower() in words.MISSING or said <= words.FORECAST | {"point"}:
        return POINT
    if said & (words.MEAN | words.SD):
        return SD if said & words.SD else MEAN
    if said & words.MEDIAN:
        return Slot("quantile", level=0.5)
    if member:
        return Slot("member", member)
    level = _level(label) / (100 if percent else 1)
    return Slot("quantile", level=round(level, 10)) if 0 < level < 1 else Slot("unknown", label)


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
