"""ATCF decks: the a-deck of forecasts and the b-deck of best-track fixes."""

import math
import re
from collections.abc import Callable

import numpy as np
import pandas as pd

from analytics.read.tracks import values
from analytics.read.tracks.lines import Fields, Kind, Lines, Parsed, renamed
from analytics.read.tracks.storms import LONGEST_PAUSE, episodes
from analytics.results import Mask, Times
from analytics.timeline import shift

ANALYSES = ("CARQ", "WRNG")
_BASIN, _NUMBER, _CYCLE, _MINUTES, _AID, _TAU, _LAT, _LON, _WIND, _PRESSURE, _STAGE = range(11)
_NAME = 27
_LINE = r"^\s*[A-Za-z]{2}\s*,\s*\w{1,4}\s*,([^,]*,)?\s*\d{10}\s*,[^,]*,[^,]*,\s*-?\d+\s*,\s*\d+[NS]\s*,\s*\d+[EW]"
_SOUTHERN_BASINS = ("SH", "SI", "SP")


def recognises(lines: Lines) -> bool:
    return lines.any_matches(_LINE)


def parse(name: str, lines: Lines) -> Parsed:
    fields = Fields(lines, ",", _STAGE + 2)
    fields.reject(fields.widths <= _LON, "fewer than the 8 fields of an ATCF line")
    basin = fields.numbers(_BASIN, _basin_code, "basin")
    number = fields.numbers(_NUMBER, _storm_number, "storm number")
    # A genesis line has one more field, before its date.
    fields.skip += fields.test(_MINUTES, lambda text: len(text) == 10 and text.isdigit())
    cycle = fields.times(_CYCLE, _cycle, "date and hour (YYYYMMDDHH)")
    fields.reject(fields.test(_MINUTES, str.isalpha), "a probability record, not a position")
    aid = fields.labels(_AID, str.upper)
    aids = aid.categories.tolist()
    unnamed, best, analysis = (np.isin(aids, names)[aid.codes] for names in ([""], ["BEST"], ANALYSES))
    fields.reject(unnamed, "no aid name")
    tau = fields.numbers(_TAU, _tau, "lead (TAU)")
    lat = fields.numbers(_LAT, lambda text: _tenths(text, values.latitude), "latitude")
    lon = fields.numbers(_LON, lambda text: _tenths(text, values.longitude), "longitude")
    wind = fields.numbers(_WIND, values.wind, "wind speed")
    pressure = fields.numbers(_PRESSURE, values.pressure, "pressure")

    minutes = fields.numbers(_MINUTES, lambda text: int(text) if text.isdigit() else 0, "minute") * best
    fields.reject(minutes > 59, "the minutes of a best-track fix exceed 59")
    valid = shift(cycle, np.where(fields.sound, tau * 60 + minutes, 0), "minutes")
    nowhere = (lat == 0) & (lon == 0)
    kind = np.select([best, analysis | (tau < 0)], [Kind.BEST, Kind.ANALYSIS], Kind.FORECAST)
    storm = _storm_ids(name, basin * 100 + number, cycle, fields.sound)
    points = fields.points(
        kind=kind,
        storm=storm,
        system=aid,
        issued=np.where(best, valid, cycle),
        valid=valid,
        lat=np.where(nowhere, np.nan, lat),
        lon=np.where(nowhere, np.nan, lon),
        wind=wind,
        pressure=pressure,
        stage=fields.labels(_STAGE if best.any() else None),
    )
    named = fields.sound & (kind != Kind.FORECAST)
    names = values.storm_names(storm[named], Fields(lines.take(named), ",", _NAME + 1).text(_NAME))
    deck = "b-deck" if best[fields.sound].all() else "a-deck"
    return Parsed(f"ATCF {deck}", len(lines), [points], fields.faults(), names)


def _basin_code(text: str) -> float:
    if not re.fullmatch(r"[A-Za-z]{2}", text):
        raise ValueError(text)
    return int.from_bytes(text.upper().encode())


def _storm_number(text: str) -> float:
    """Some trackers add the basin's letter: 07L."""
    if not (match := re.fullmatch(r"0*([0-9]{1,2})[A-Za-z]?", text)):
        raise ValueError(text)
    return int(match[1])


def _cycle(text: str) -> np.datetime64:
    if len(text) != 10:
        raise ValueError(text)
    return values.compact_time(text)


def _tau(text: str) -> float:
    if abs(hours := int(text)) > 9999:
        raise ValueError(text)
    return hours


def _tenths(text: str, degrees: Callable[..., float]) -> float:
    """A coordinate needs its hemisphere, so that a line cut short is not misread. Old decks write a bare 0."""
    if text in ("0", ""):
        return math.nan
    if not text[-1].isalpha():
        raise ValueError(text)
    return degrees(text, per_degree=1 if "." in text else 10)


def _storm_ids(file_name: str, code: np.ndarray, cycle: Times, sound: Mask) -> pd.Categorical:
    """Basin, number and season: AL072013. The season is the file name's where that fits, else the first date's."""
    episode, codes, starts = episodes(code[sound].astype(np.int64), cycle[sound], LONGEST_PAUSE)
    stated = re.search(r"([a-z]{2}\d\d)(\d{4})", file_name, re.IGNORECASE)
    ids = []
    for storm_code, start in zip(codes.tolist(), starts.tolist(), strict=True):
        storm = f"{(storm_code // 100).to_bytes(2).decode()}{storm_code % 100:02d}"
        season = start.year + (storm[:2] in _SOUTHERN_BASINS and start.month >= 7)
        if stated and stated[1].upper() == storm and abs(int(stated[2]) - start.year) <= 1:
            season = int(stated[2])
        ids.append(f"{storm}{season}")
    which = np.full(len(code), len(ids))
    which[sound] = episode
    return renamed(which, [*ids, ""])
