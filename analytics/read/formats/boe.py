"""The Bank of England's forecast evaluation data. Forecasts and outturns have the same columns."""

import numpy as np

from analytics.read.cells import Sheet
from analytics.read.inquiry import Inquiry
from analytics.read.leads import parse_leads
from analytics.read.plan import Preset, roles_by_name

_FREQUENCIES = {"Q": "quarters", "M": "months"}


def recognise(sheet: Sheet, inquiry: Inquiry) -> Preset | None:
    if not sheet.has("date", "vintage_date", "variable", "forecast_horizon", "value"):
        return None
    roles = {"date": "valid", "variable": "variable"}
    if sheet.has("metric") and len(sheet.by_name["metric"].labels.categories) > 1:
        roles["metric"] = "variable"
    if not np.any(parse_leads(sheet.by_name["forecast_horizon"]).values >= 0):
        roles |= {"vintage_date": "vintage", "value": "observed"}
        # Levels are rebased from time to time, so the first release is the one nearest the forecasts' base.
        return Preset("Bank of England outturns", sheet, roles_by_name(sheet, roles), vintage="first")
    roles |= {"vintage_date": "issued", "source": "system", "forecast_horizon": "lead", "value": "forecast"}
    frequencies = set(sheet.by_name["frequency"].labels.categories) if sheet.has("frequency") else set()
    unit = _FREQUENCIES.get(frequencies.pop(), "") if len(frequencies) == 1 else ""
    return Preset("Bank of England forecasts", sheet, roles_by_name(sheet, roles), lead_unit=unit)
