"""Cross-validation frames of Nixtla's libraries: a column per model, with intervals as `Model-lo-80`."""

from analytics.read.cells import Sheet
from analytics.read.inquiry import Inquiry
from analytics.read.numbers import is_numeric
from analytics.read.plan import Preset, roles_by_name

_ROLES = {"unique_id": "site", "ds": "valid", "cutoff": "issued", "y": "observed"}


def recognise(sheet: Sheet, inquiry: Inquiry) -> Preset | None:
    if not sheet.has("unique_id", "ds", "cutoff"):
        return None
    others = {name: column for name, column in sheet.by_name.items() if name not in _ROLES}
    spare = ("column 1", "index", "unnamed: 0", "fold", "h", "horizon")
    models = {name: "forecast" for name, column in others.items() if is_numeric(column) and name not in spare}
    return Preset("Nixtla cross-validation", sheet, roles_by_name(sheet, _ROLES | models))
