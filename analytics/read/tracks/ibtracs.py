"""IBTrACS best tracks as CSV. The US agencies' values come first, since decks are verified against those."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from analytics.read.tracks import values
from analytics.read.tracks.clock import read_times
from analytics.read.tracks.lines import Fields, Kind, Lines, Parsed
from analytics.read.tracks.splitting import split_line
from analytics.results import Floats

_REQUIRED = ("SID", "ISO_TIME", "LAT", "LON")
_OPTIONAL = ("NAME", "NATURE", "TRACK_TYPE", "WMO_WIND", "WMO_PRES")
_US = ("USA_ATCF_ID", "USA_LAT", "USA_LON", "USA_STATUS", "USA_WIND", "USA_PRES")


def recognises(lines: Lines) -> bool:
    return set(_REQUIRED) <= set(split_line(lines[0].upper(), ","))


def parse(name: str, lines: Lines) -> Parsed:
    header = split_line(lines[0].upper(), ",")
    place = {column: header.index(column) for column in _REQUIRED + _OPTIONAL + _US if column in header}
    has_units = len(lines) > 1 and "degrees_north" in lines[1]
    body = lines.after(1 + has_units)
    fields = Fields(body, ",", max(place.values()) + 1, quotes=True)
    fields.reject(fields.widths <= max(place.values()), "fewer fields than the header")
    fields.reject(fields.test(place.get("TRACK_TYPE"), lambda text: "spur" in text), "a spur of another track")
    serial = pd.Series(fields.text(place["SID"]))
    fields.reject(np.asarray(serial == ""), "no storm id")

    def both(us: str, other: str, convert: Callable[[str], float], what: str) -> tuple[Floats, Floats]:
        return fields.numbers(place.get(us), convert, what), fields.numbers(place.get(other), convert, what)

    us_lat, lat = both("USA_LAT", "LAT", values.latitude, "latitude")
    us_lon, lon = both("USA_LON", "LON", values.longitude, "longitude")
    us_wind, wind = both("USA_WIND", "WMO_WIND", values.wind, "wind speed")
    us_pressure, pressure = both("USA_PRES", "WMO_PRES", values.pressure, "pressure")
    us_position = np.isfinite(us_lat + us_lon)
    # Agencies average winds over different periods, so one storm never mixes them.
    us_winds = pd.Series(np.isfinite(us_wind)).groupby(serial).transform("any").to_numpy()
    atcf_id = pd.Series(fields.text(place.get("USA_ATCF_ID"))).replace("", None)
    storm = atcf_id.groupby(serial).transform("first").fillna(serial).astype("str").array
    status = pd.Series(fields.text(place.get("USA_STATUS")))
    valid, notices = read_times(fields, [place["ISO_TIME"]], "time")
    fields.reject(np.isnat(valid), "no time")
    points = fields.points(
        kind=Kind.BEST,
        storm=storm,
        valid=valid,
        lat=np.where(us_position, us_lat, lat),
        lon=np.where(us_position, us_lon, lon),
        wind=np.where(us_winds, us_wind, wind),
        pressure=np.where(np.isnan(us_pressure), pressure, us_pressure),
        stage=status.where(status != "", fields.text(place.get("NATURE"))).array,
    )
    if others := serial[~us_winds & np.isfinite(wind)].nunique():
        notices.append(f"{others} of the storms have only WMO winds, which may be 10-minute means.")
    names = values.storm_names(storm, fields.text(place.get("NAME")))
    return Parsed("IBTrACS", len(body), [points], fields.faults(), names, [f"{name}: {text}" for text in notices])
