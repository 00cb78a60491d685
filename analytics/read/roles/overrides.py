"""Roles that the user chose, with `--map` or on the Data tab."""

import re
from collections import Counter
from collections.abc import Sequence
from fnmatch import fnmatchcase

from analytics.errors import InputError
from analytics.read.cells import Column, Sheet
from analytics.read.inquiry import Inquiry, counted, quoted
from analytics.read.vocabulary import FORECAST, OBSERVED, OBSERVING_SYSTEM, fold, word_set

_SHORTEST_RUN = 5


def families(sheet: Sheet) -> dict[str, list[Column]]:
    """Columns under the name by which they are edited: a long run of numbered columns has one name."""
    shapes = [re.sub(r"\d+(\.\d+)?", "#", column.header) for column in sheet.columns]
    sizes = Counter(shapes)
    grouped: dict[str, list[Column]] = {}
    for shape, column in zip(shapes, sheet.columns, strict=True):
        together = sizes[shape] >= _SHORTEST_RUN and shape != "column #"
        grouped.setdefault(shape if together else column.header, []).append(column)
    return grouped


def role_key(sheet: Sheet, family: str) -> str:
    return f"role:{sheet.signature}:{fold(family)}"


def named_as_observations(sheet: Sheet) -> bool:
    words = word_set(sheet.stem)
    return (
        bool(
            words & (OBSERVED - {"verification", "verif", "verified", "analysis", "real", "result"} | OBSERVING_SYSTEM)
        )
        and not words & FORECAST
    )


def saved_roles(sheet: Sheet, inquiry: Inquiry) -> dict[Column, str]:
    chosen = {name: role for name in families(sheet) if (role := inquiry.settings.role(role_key(sheet, name)))}
    if chosen:
        inquiry.tell(
            f"{sheet.name}: {counted(len(chosen), 'role')} chosen on the Data tab for files with these headers: "
            f"{quoted(chosen)}."
        )
    return {column: chosen[name] for name, columns in families(sheet).items() if name in chosen for column in columns}


def mapped_roles(sheets: Sequence[Sheet], inquiry: Inquiry) -> list[dict[Column, str]]:
    """For each sheet, the roles that `--map` gives. A name such as "obs.csv:value" applies to one file."""
    chosen: list[dict[Column, str]] = [{} for _ in sheets]
    observations = [len(sheets) > 1 and named_as_observations(sheet) for sheet in sheets]
    for role, patterns in inquiry.settings.maps.items():
        for pattern in patterns:
            found = _matches(sheets, pattern)
            if not any(found):
                headers = dict.fromkeys(column.header for sheet in sheets for column in sheet.columns)
                names = ", ".join(sheet.name for sheet in sheets[:4])
                raise InputError(f"{names}: --map {role}={pattern} matches no column. Found: {quoted(headers, 20)}.")
            for index in _meant(role, found, observations):
                own = "vintage" if role == "issued" and observations[index] else role
                for column in found[index]:
                    if column not in chosen[index] or "*" not in pattern:
                        chosen[index][column] = own
    return chosen


def _meant(role: str, found: list[list[Column]], observations: list[bool]) -> list[int]:
    """Forecast and observation files often share a header such as "value": their names then tell which is meant."""
    having = [index for index, columns in enumerate(found) if columns]
    if role in ("forecast", "observed", "system", "lead"):
        return [index for index in having if observations[index] == (role == "observed")] or having
    return having


def _matches(sheets: Sequence[Sheet], pattern: str) -> list[list[Column]]:
    file, _, rest = pattern.partition(":")
    scoped = [bool(rest) and file in (sheet.name, sheet.stem) for sheet in sheets]
    wanted = rest if any(scoped) else pattern
    starred = re.compile(".*".join(map(re.escape, wanted.split("*"))))
    tests = (
        lambda column: starred.fullmatch(column.header),
        lambda column: fold(wanted) in (fold(column.header), fold(column.title)),
        lambda column: fnmatchcase(fold(column.header), fold(wanted)),
    )
    for test in tests:
        found = [
            list(filter(test, sheet.columns)) if inside or not any(scoped) else []
            for sheet, inside in zip(sheets, scoped, strict=True)
        ]
        if any(found):
            break
    return found
