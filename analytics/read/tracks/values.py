"""One field's text as a value. Each function raises ValueError for text it cannot use, and gives NaN for none."""

import math
import re

import numpy as np
from numpy.typing import ArrayLike

_MISSING = {"", "na", "n/a", "nan", "null", "none", "-", "--", "***", "****"}
_MISSING_CODES = {-99.0, -999.0, -9999.0, 9999.0}
_PLACEHOLDER_NAME = re.compile(r"|NA|NAN|INVEST.*|UNNAMED|NONAME|NOT[_ ]NAMED|GENESIS\d*|TEST")


def number(text: str) -> float:
    if text.casefold() in _MISSING:
        return math.nan
    value = float(text.replace("−", "-").replace(",", "."))
    if math.isinf(value):
        raise ValueError(text)
    return value


def latitude(text: str, *, per_degree: int = 1) -> float:
    return _degrees(text, "NS", 90, per_degree)


def longitude(text: str, *, per_degree: int = 1) -> float:
    east = _degrees(text, "EW", 360, per_degree)
    return east if -180 <= east < 180 else round((east + 180) % 360 - 180, 10)


def wind(text: str) -> float:
    """Zero, negative codes and 999 all mean that no wind is given."""
    value = number(text)
    if 500 < value < 999:
        raise ValueError(text)
    return value if 0 < value < 999 else math.nan


def pressure(text: str) -> float:
    """Hectopascals, from those or from pascals."""
    value = number(text)
    value = value / 100 if value > 50_000 else value
    return value if 500 < value < 1200 else math.nan


def compact_time(text: str) -> np.datetime64:
    """YYYYMMDD, then any of hours, minutes and seconds. An underscore may follow the day."""
    if not (match := re.fullmatch(r"(\d{4})(\d\d)(\d\d)_?(\d\d)?(\d\d)?(\d\d)?", text)):
        raise ValueError(text)
    return np.datetime64("{}-{}-{}T{}:{}:{}".format(*match.groups("00")), "s")


def storm_names(storms: ArrayLike, names: ArrayLike) -> dict[str, str]:
    """Each storm's last real name: a storm is an invest, then a number, then gets its name."""
    pairs = dict.fromkeys(zip(np.asarray(storms)[::-1], np.asarray(names)[::-1], strict=True))
    return {storm: name.title() for storm, name in reversed(pairs) if not _PLACEHOLDER_NAME.fullmatch(name.upper())}


def _degrees(text: str, letters: str, limit: float, per_degree: int) -> float:
    letter = text[-1:].upper()
    if letter and letter in letters:
        value = float(text[:-1].rstrip("° ").replace(",", "."))
        if not value >= 0:
            raise ValueError(text)
        value = value if letter == letters[0] else 0.0 - value
    else:
        value = number(text)
        if value in _MISSING_CODES and abs(value) > limit:
            return math.nan
    if abs(value) > limit * per_degree:
        raise ValueError(text)
    return value / per_degree
