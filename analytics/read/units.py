"""Units of measurement: telling one from other text, and spelling it one way."""

import re

_UNIT = re.compile(
    r"(?i)(°|º|deg(rees?)?[ _]?)[cfk]?|[cfk%€$£1-]|℃|℉|celsius|fahrenheit|kelvin|percent|pct|degrees_\w+"
    r"|[mck]?m|in|inch(es)?|ft|[hk]?pa|mb|mbar|kts?|kn|knots|mph|kph|kmh|[kmg]?wh?|usd|eur|gbp|cfs|cms|pp[mb]|units"
    r"|[\wµμ³²€$£]+ ?/ ?[\w³²^/]+|\w+ \w+-\d"
)
_BRACKETED = re.compile(r"\s*[(\[]([^()\[\]]{1,24})[)\]](?!.*[(\[])")
_SUFFIX = re.compile(r"(?i)(?:[ _,]+in)?[ _,]+(°[cf]|deg_?[cf]|mm|hpa|[kmg]wh?|kts?|mph|kmh|cfs|celsius)$")
_LETTER = re.compile(r"(?i)[ _,]+([cfk])$")
_TEMPERATURE = re.compile(r"(?i)te?mp|t2m|max|min|high|low")
_SPELLINGS = {
    **dict.fromkeys(("c", "degc", "celsius", "℃", "ºc"), "°C"),
    **dict.fromkeys(("f", "degf", "fahrenheit", "℉", "ºf"), "°F"),
    **dict.fromkeys(("na", "-", "1"), ""),
}


def is_unit(text: str) -> bool:
    return bool(_UNIT.fullmatch(text))


def split_unit(header: str) -> tuple[str, str]:
    """A header without its unit, and that unit: from "Wind (m/s)", "rain_mm" or "tmax_f"."""
    match = _BRACKETED.search(header) or _SUFFIX.search(header)
    if not match and _TEMPERATURE.search(header):
        match = _LETTER.search(header)
    if not match or not match.start() or not is_unit(match[1].strip()):
        return header, ""
    return header[: match.start()] + header[match.end() :], match[1].strip()


def plain_unit(unit: str) -> str:
    return _SPELLINGS.get(unit.lower().replace(" ", "").replace("_", ""), unit)


def same_unit(one: str, other: str) -> bool:
    """Whether they differ only in spelling, as "m/s" and "m s-1" do."""
    return len({re.sub(r"-1|[\W_]|deg(rees?)?", "", unit.lower()) for unit in (one, other)}) == 1
