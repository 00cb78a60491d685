"""Tables for the R package scoringutils: `observed` and `predicted`, with a quantile level or a sample id."""

from analytics.read.cells import Sheet
from analytics.read.inquiry import Inquiry
from analytics.read.plan import Preset, roles_by_name

_ROLES = {"observed": "observed", "true_value": "observed", "predicted": "forecast", "prediction": "forecast"}
_ROLES |= {"quantile_level": "quantile", "quantile": "quantile", "sample_id": "member", "sample": "member"}
_ROLES |= {"target_type": "variable", "forecast_date": "issued", "target_end_date": "valid"}


def recognise(sheet: Sheet, inquiry: Inquiry) -> Preset | None:
    valued = sheet.has("observed", "predicted") or sheet.has("true_value", "prediction")
    if not valued or not sheet.by_name.keys() & {"quantile_level", "sample_id", "target_type", "target_end_date"}:
        return None
    roles = {name: role for name, role in _ROLES.items() if name != "forecast_date" or sheet.has("target_end_date")}
    return Preset("scoringutils", sheet, roles_by_name(sheet, roles), closed=False)
