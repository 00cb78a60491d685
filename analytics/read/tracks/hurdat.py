"""HURDAT2 best tracks: a line that names each storm, then its fixes."""

import re

import numpy as np
import pandas as pd

from analytics.read.tracks import values
from analytics.read.tracks.lines import Fields, Kind, Lines, Parsed

_HEADING = r"^[A-Z]{2}\d{6}\s*,[^,]*,\s*\d+\s*,*\s*$"
_FIX = r"^\d{8}\s*,\s*\d{1,4}\s*,[^,]*,[^,]*,\s*[\d.]+[NS]\s*,"
_DAY, _CLOCK, _RECORD, _STAGE, _LAT, _LON, _WIND, _PRESSURE = range(8)


def recognises(lines: Lines) -> bool:
    return lines.any_matches(_HEADING) and lines.any_matches(_FIX)


def parse(name: str, lines: Lines) -> Parsed:
    # Even a damaged heading ends a storm, so that the fixes below it never join the storm above.
    is_heading = lines.matching(r"^[A-Za-z]{2}\S*\d\S*\s*,")
    headings = Fields(lines.take(is_heading), ",", 2)
    ids = headings.text(0, str.upper)
    owner = np.cumsum(is_heading)[~is_heading]
    fields = Fields(lines.take(~is_heading), ",", _PRESSURE + 1)
    fields.reject(owner == 0, "a fix before any storm's heading")
    fields.reject(fields.widths <= _WIND, "fewer than the 7 fields of a HURDAT2 fix")
    day = fields.times(_DAY, values.compact_time, "date (YYYYMMDD)")
    minutes = fields.numbers(_CLOCK, _minutes, "time (HHMM)")
    points = fields.points(
        kind=Kind.BEST,
        storm=pd.array(["", *ids], dtype="str").take(owner),
        valid=day + np.nan_to_num(minutes).astype("timedelta64[m]"),
        lat=fields.numbers(_LAT, values.latitude, "latitude"),
        lon=fields.numbers(_LON, values.longitude, "longitude"),
        wind=fields.numbers(_WIND, values.wind, "wind speed"),
        pressure=fields.numbers(_PRESSURE, values.pressure, "pressure"),
        stage=fields.text(_STAGE),
    )
    names = values.storm_names(ids, headings.text(1))
    return Parsed("HURDAT2", len(owner), [points], fields.faults(), names)


def _minutes(text: str) -> float:
    if not re.fullmatch(r"([01]\d|2[0-3])[0-5]\d", clock := text.zfill(4)) or not text:
        raise ValueError(text)
    return int(clock[:2]) * 60 + int(clock[2:])
