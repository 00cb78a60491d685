"""Daily series of the European Climate Assessment & Dataset: whole numbers in tenths, with a quality code."""

import re
from dataclasses import replace
from html import unescape

import numpy as np

from analytics.read.cells import Sheet
from analytics.read.inquiry import Inquiry, counted
from analytics.read.plan import Preset, roles_by_name

_ELEMENTS = {
    "tx": ("Maximum temperature", 0.1, "°C"),
    "tn": ("Minimum temperature", 0.1, "°C"),
    "tg": ("Mean temperature", 0.1, "°C"),
    "rr": ("Precipitation", 0.1, "mm"),
    "pp": ("Sea level pressure", 0.1, "hPa"),
    "ss": ("Sunshine", 0.1, "hours"),
    "fg": ("Wind speed", 0.1, "m/s"),
    "fx": ("Wind gust", 0.1, "m/s"),
}


def recognise(sheet: Sheet, inquiry: Inquiry) -> Preset | None:
    element = next((name for name in sheet.by_name if sheet.has(f"q_{name}", "souid", "date")), None)
    if element is None:
        return None
    variable, scale, unit = _ELEMENTS.get(element, (element.upper(), 1.0, ""))
    preamble = unescape("\n".join(sheet.preamble))
    if element not in _ELEMENTS and (said := re.search(rf"(?i)\d {element} *: (.+) in (0\.0*1|1)? ?(.+)", preamble)):
        variable, scale, unit = said[1], float(said[2] or 1), said[3].strip()
    quality = sheet.by_name[f"q_{element}"].labels
    if suspect := int(np.sum(quality == "1")):
        doubt = f"ECA&D marks {counted(suspect, 'value')} as suspect."
        if inquiry.ask("outliers", "Suspect values", doubt, file=sheet.name, assume="keep") == "exclude":
            sheet = sheet.without(np.asarray(quality == "1"), "marked as suspect")
    if scale != 1:
        inquiry.tell(f"{sheet.name}: values in {scale:g} {unit} were converted to {unit}.")
    sheet = sheet.with_columns(replace(sheet.by_name[element], stated_unit=unit, scale=scale))
    roles = roles_by_name(sheet, {"staid": "site", "date": "valid", element: "observed"})
    return Preset("ECA&D", sheet, roles, variable=variable)
