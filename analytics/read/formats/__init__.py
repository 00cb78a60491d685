"""Named formats. Each module's `recognise` returns what it knows about a sheet, or None."""

from analytics.read.cells import Sheet
from analytics.read.formats import boe, ecad, hubverse, iri, met, nixtla, scoringutils, verif
from analytics.read.inquiry import Inquiry
from analytics.read.plan import Preset
from analytics.read.reshaping import filled_down, rescaled, unfolded

_FORMATS = (met, verif, hubverse, scoringutils, nixtla, boe, ecad, iri)


def recognise(sheet: Sheet, inquiry: Inquiry) -> Preset:
    found = (module.recognise(sheet, inquiry) for module in _FORMATS)
    if preset := next(filter(None, found), None):
        return preset
    for habit in (unfolded, filled_down, rescaled):
        sheet = habit(sheet, inquiry)
    return Preset("", sheet, closed=False)
