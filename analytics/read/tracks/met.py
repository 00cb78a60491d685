"""MET's TC-Pairs output (.tcst): each TCMPR line holds a forecast and the fix it was paired with."""

import numpy as np

from analytics.errors import InputError
from analytics.read.tracks import values
from analytics.read.tracks.atcf import ANALYSES
from analytics.read.tracks.lines import Fields, Kind, Lines, Parsed

_REQUIRED = ("AMODEL", "STORM_ID", "INIT", "VALID", "ALAT", "ALON")
_OPTIONAL = ("BMODEL", "STORM_NAME", "LINE_TYPE", "LEVEL", "BLAT", "BLON", "AMSLP", "BMSLP", "AMAX_WIND", "BMAX_WIND")


def recognises(lines: Lines) -> bool:
    return {"AMODEL", "STORM_ID"} <= set(lines[0].split())


def parse(name: str, lines: Lines) -> Parsed:
    header = lines[0].split()
    if absent := [column for column in _REQUIRED if column not in header]:
        raise InputError(f"{name}: the header lacks {', '.join(absent)}. Only the TCMPR lines of TC-Pairs hold tracks.")
    place = {column: header.index(column) for column in _REQUIRED + _OPTIONAL if column in header}
    body = lines.take(~lines.matching(r"\bAMODEL\b"))
    fields = Fields(body, None, max(place.values()) + 1)
    if "LINE_TYPE" in place:
        fields.reject(fields.test(place["LINE_TYPE"], lambda text: text != "TCMPR"), "not a TCMPR line")
    fields.reject(fields.widths <= max(place.values()), "fewer fields than the header")

    def side(prefix: str) -> dict[str, np.ndarray]:
        return {
            "lat": fields.numbers(place.get(f"{prefix}LAT"), values.latitude, "latitude"),
            "lon": fields.numbers(place.get(f"{prefix}LON"), values.longitude, "longitude"),
            "wind": fields.numbers(place.get(f"{prefix}MAX_WIND"), values.wind, "wind speed"),
            "pressure": fields.numbers(place.get(f"{prefix}MSLP"), values.pressure, "pressure"),
        }

    storm, system = fields.text(place["STORM_ID"]), fields.text(place["AMODEL"])
    valid = fields.times(place["VALID"], values.compact_time, "valid time")
    issued = fields.times(place["INIT"], values.compact_time, "initial time")
    forecast, fix = side("A"), side("B")
    kind = np.where(np.asarray(system.isin([*ANALYSES, "BEST"])) | (valid < issued), Kind.ANALYSIS, Kind.FORECAST)
    stage = fields.text(place.get("LEVEL"), lambda text: "" if text == "NA" else text)
    points = [
        fields.points(kind=kind, storm=storm, system=system, issued=issued, valid=valid, **forecast),
        fields.points(np.isfinite(fix["lat"]), line=0, kind=Kind.BEST, storm=storm, valid=valid, stage=stage, **fix),
    ]
    references = sorted(set(fields.text(place.get("BMODEL"))[fields.sound]) - {"BEST", "NA", ""})
    notices = [f"{name}: the best track is MET's reference track {', '.join(references)}."] if references else []
    names = values.storm_names(storm, fields.text(place.get("STORM_NAME")))
    return Parsed("MET TC-Pairs", len(body), points, fields.faults(), names, notices)
