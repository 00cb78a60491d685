"""The text format of the verif package: `date` is the issue day, and `leadtime` is in hours."""

import re
from dataclasses import replace

from analytics.read.cells import Sheet
from analytics.read.inquiry import Inquiry
from analytics.read.plan import Preset, roles_by_name

_ROLES = {"date": "issued", "hour": "issued", "unixtime": "issued", "leadtime": "lead", "offset": "lead"}
_ROLES |= {"obs": "observed", "fcst": "forecast"}


def recognise(sheet: Sheet, inquiry: Inquiry) -> Preset | None:
    names = sheet.by_name.keys()
    timed = names & {"date", "unixtime"} and names & {"leadtime", "offset"}
    if not (
        timed and names & {"obs", "fcst"} and (sheet.delimiter == " " or sheet.has("location", "altitude", "fcst"))
    ):
        return None
    roles = {name: role for name, role in _ROLES.items() if not (name in ("date", "hour") and "unixtime" in names)}
    sites = ["location"] if "location" in names else ["id"] if "id" in names else ["lat", "lon"]
    roles |= dict.fromkeys(sites, "site")
    roles |= {name: "quantile" for name in names if re.fullmatch(r"q0?\.\d+", name)}
    roles |= {name: "member" for name in names if re.fullmatch(r"e\d+", name)}
    if thresholds := [name for name in names if re.fullmatch(r"p-?[\d.]+", name)]:
        inquiry.tell(f"{sheet.name}: the threshold probabilities {', '.join(thresholds[:6])} are not used.")
    unit = re.sub(r"[${}\\]", "", re.sub(r"\^\{?(o|\\circ)\}?", "°", sheet.stated("units")))
    valued = [replace(sheet.by_name[name], stated_unit=unit) for name in ("obs", "fcst") if name in names]
    return Preset("verif text", sheet.with_columns(*valued), roles_by_name(sheet, roles), lead_unit="hours")
