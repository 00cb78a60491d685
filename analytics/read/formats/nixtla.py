"""Cross-validation frames of Nixtla's libraries: a column per model, with intervals as `Model-lo-80`."""

import re

from analytics.read.cells import Column, Sheet
from analytics.read.inquiry import Inquiry
from analytics.read.numbers import is_numeric
from analytics.read.plan import POINT, Preset, Series, Slot, roles_by_name

_ROLES = {"unique_id": "site", "ds": "valid", "cutoff": "issued", "y": "observed"}


def recognise(sheet: Sheet, inquiry: Inquiry) -> Preset | None:
    if not sheet.has("unique_id", "ds", "cutoff"):
        return None
    others = {name: column for name, column in sheet.by_name.items() if name not in _ROLES}
    spare = ("column 1", "index", "unnamed: 0", "fold", "h", "horizon")
    models = [_series(column) for name, column in others.items() if is_numeric(column) and name not in spare]
    roles = roles_by_name(sheet, _ROLES) | {series.column.header: "forecast" for series in models}
    return Preset("Nixtla cross-validation", sheet, roles, series=models)


def _series(column: Column) -> Series:
    match = re.fullmatch(r"(.+)-(?:(lo|hi)-(\d\d?(?:\.\d+)?)|median)", column.header)
    if not match:
        return Series(column, POINT, system=column.header)
    half_width = float(match[3] or 0) / 200
    level = round(0.5 + (half_width if match[2] == "hi" else -half_width), 10)
    return Series(column, Slot("quantile", level=level), system=match[1])
