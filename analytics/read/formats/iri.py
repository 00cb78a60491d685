"""The IRI Data Library's names for a forecast's axes: S for its start, L for its lead and M for its member."""

from analytics.read.cells import Sheet
from analytics.read.inquiry import Inquiry
from analytics.read.plan import Preset, roles_by_name
from analytics.read.times import holds_dates


def recognise(sheet: Sheet, inquiry: Inquiry) -> Preset | None:
    if not sheet.has("s", "l") or not holds_dates(sheet.by_name["s"]):
        return None
    roles = {"s": "issued", "l": "lead", "m": "member", "x": "site", "y": "site"}
    return Preset("IRI Data Library", sheet, roles_by_name(sheet, roles), closed=False)
