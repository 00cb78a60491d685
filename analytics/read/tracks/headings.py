"""The role of each column in a plain table of positions, from its heading."""

import re
from collections.abc import Mapping, Sequence

from analytics.errors import InputError

_UNITS = (
    r"deg(rees?)?(_?(north|east|n|e))?|utc|z|h|hrs?|hours?|days?|min(utes)?|kts?|kn|knots?"
    r"|m_?s(_?1)?|mps|km_?h|kph|mph|hpa|mb|mbar|pa"
)
_WIND = r"v_?max|(max(imum)?)?_?(sustained)?_?winds?_?(speed|max)?|intensity|msw|wspd|mws"
_PRESSURE = r"(min(imum)?|central)?_?(sea_?level)?_?(pres(sure)?|m?slp)|p_?min|mcp"
_LAT, _LON = r"(cent(er|re)|c)?_?lat(itude)?", r"(cent(er|re)|c)?_?(lon(g|gitude)?|lng)"
_FORECAST = r"(f|fc|fcst|forecast|pred(icted)?|model|a)"
_BEST = r"(best(_?track)?|bt|b|obs(erved)?|actual|true|verifying)"
_STORM = r"(storm|cyclone|tc|hurricane|typhoon)"
_ISSUED = r"(issued?|issuance|init(ial|iali[sz]ation|iali[sz]ed)?|base|run|cycle|analysis|start|advisory)"
_VALID = r"(valid(ity)?|target|verif(ying|ication)?)"
_TIME = r"_?(date_?time|time|date|dtg|at)?"


def _either_side(word: str, quantity: str) -> str:
    return rf"{word}_?({quantity})|({quantity})_{word}"


# Within a role, an earlier pattern wins.
_PATTERNS: Mapping[str, Sequence[str]] = {
    "storm": (rf"({_STORM}|track|atcf)_?(id|code)|sid|atcf", _STORM, "id"),
    "name": (rf"{_STORM}_?name", "name"),
    "number": (rf"cy|{_STORM}_?(number|num|no)",),
    "basin": ("basin",),
    "member": (r"(ens(emble)?_?)?(member|mem)(_?(id|number))?|sample|reali[sz]ation|ens(emble)?",),
    "system": (r"(system|model|tech|technique|aid)(_?(id|name))?|amodel", "agency|source|cent(re|er)|forecaster"),
    "issued": (rf"{_ISSUED}_?(date|day)", rf"{_ISSUED}{_TIME}", r"(forecast_?)?ref(erence)?_?time"),
    "issued_clock": (rf"{_ISSUED}_?(time|hour|hr)",),
    "valid": (rf"{_VALID}_?(date|day)", rf"{_VALID}{_TIME}"),
    "valid_clock": (rf"{_VALID}_?(time|hour|hr)",),
    "forecast_time": (r"(forecast|fcst)_?(date_?time|time|date)",),
    "lead": (
        r"lead(_?time)?_?(h|hrs?|hours?)|tau|f_?(hr|hour|h)|(forecast|fcst)_?(hr|hour)s?",
        r"lead(_?time)?|(forecast|fcst)_?(period|lead|step)|step|horizon",
    ),
    "time": (r"(iso|obs|fix|synoptic)?_?(date_?time|time(_?stamp)?)|dtg|yyyymmddhh|ymdh|valid_?dtg",),
    "date": ("date|yyyymmdd",),
    "year": ("year|yr|yyyy",),
    "month": ("month|mo|mm",),
    "day": ("day|dd",),
    "hour": ("hours?|hr|hh|hhmm",),
    "lat": (_LAT, _either_side(_FORECAST, _LAT)),
    "lon": (_LON, _either_side(_FORECAST, _LON)),
    "wind": (_WIND, _either_side(_FORECAST, _WIND), r"(usa|wmo)_wind"),
    "pressure": (_PRESSURE, _either_side(_FORECAST, _PRESSURE), r"(usa|wmo)_pres"),
    "best_lat": (_either_side(_BEST, _LAT),),
    "best_lon": (_either_side(_BEST, _LON),),
    "best_wind": (_either_side(_BEST, _WIND),),
    "best_pressure": (_either_side(_BEST, _PRESSURE),),
    "stage": (rf"status|stage|nature|ty|{_STORM}_?type",),
}
_MAPPED_AS = {"site": "storm", "forecast": "wind", "observed": "best_wind"}
_STATION = re.compile(r"(station|stn|site|location|city|gauge|buoy|ship|airport|icao|wmo)(_?(id|name|code|no))?")
_OTHER_VALUES = re.compile(r"forecast|fcst|observed|observation|obs|value|variable")
_CYCLONE = re.compile(rf"{_STORM}(_?(id|name|code|number|num|no))?|(track|atcf)_?id|v_?max|tech")


def normalised(heading: str) -> str:
    spaced = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", "_", heading)
    return re.sub(r"[^a-z0-9]+", "_", spaced.casefold()).strip("_")


def find_roles(headings: Sequence[str], mapped: Mapping[str, str]) -> dict[str, int]:
    """Each role's column. `mapped` gives the user's choices, of which those naming a column here apply."""
    words = [normalised(heading) for heading in headings]
    roles = {
        _MAPPED_AS.get(role, role): words.index(normalised(column))
        for role, column in mapped.items()
        if normalised(column) in words
    }
    if unknown := roles.keys() - _PATTERNS.keys():
        raise InputError(f"Cyclone positions have no role {', '.join(sorted(unknown))}. Remove that --map.")
    chosen = set(roles)
    for role, patterns in _PATTERNS.items():
        if role.removesuffix("_clock") in chosen:
            continue
        for pattern in patterns:
            found = [i for i, word in enumerate(words) if re.fullmatch(rf"({pattern})(_({_UNITS}))?", word)]
            if free := [index for index in found if index not in roles.values()]:
                roles.setdefault(role, free[0])
    if "lat" not in roles:  # A best track may label its only positions as such.
        roles = {role.removeprefix("best_"): index for role, index in roles.items()}
    return roles


def names_stations(headings: Sequence[str]) -> bool:
    return any(_STATION.fullmatch(normalised(heading)) for heading in headings)


def names_other_values(headings: Sequence[str]) -> bool:
    return any(_OTHER_VALUES.fullmatch(normalised(heading)) for heading in headings)


def names_cyclones(headings: Sequence[str]) -> bool:
    return any(_CYCLONE.fullmatch(normalised(heading)) for heading in headings)
