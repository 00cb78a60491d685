"""What a user can say about how files are read, and the limits on what is read."""

import re
from collections.abc import Mapping, Sequence
from pathlib import PurePosixPath

from analytics.errors import InputError

MAX_FILE_BYTES = 500_000_000
MAX_FILES = 2_000
MAX_COLUMNS = 2_000
MAX_LEADS = 2_000
MAX_SERIES = 5_000
MAX_CELLS = 125_000_000
MAX_SHEET_CELLS = 20_000_000

SETTINGS: Mapping[str, str] = {
    "lead": "the lead of files that give none: 48h, or one per file as a.csv=24h,b.csv=48h",
    "lead-unit": "the unit of leads written as bare numbers: minutes, hours, days, weeks, months, quarters or years",
    "date-is": "what a lone date column holds: issued or valid",
    "date-order": "how to read 01/02/2024: day-first or month-first",
    "unit": "the unit to show, such as mm, or one per variable as tmax=°C,wind=m/s; values are not converted",
    "decimal": "the decimal mark: point or comma",
    "encoding": "the code page of a file that is not Unicode, such as cp1250",
    "missing": "more markers of a missing value, separated by spaces",
    "blanks": "labels typed only in their first row: fill them down, or keep them empty",
    "numbered": "what columns such as f1, f2, f3 are: leads, members or systems",
    "files": "what tells files of one layout apart: systems, sites, variables, members, or parts of one whole",
    "bin": "round leads to this width, such as 1d or 6h, keeping the latest forecast in each; or none",
    "duplicates": "for different forecasts of one case: first, last, mean or drop",
    "conflicts": "for different observations of one time: first, last, mean or drop",
    "vintage": "which release of revised observations: first, latest, its number, or a date",
    "outliers": "likely outliers: keep or exclude",
    "misaligned": "forecasts that look one step out of line with the observations: keep, shift or exclude",
    "pair": "which best track verifies a storm, as AL922013=AL072013,...",
}

ROLES: Mapping[str, str] = {
    "valid": "Valid time",
    "issued": "Issue time",
    "lead": "Lead",
    "forecast": "Forecast",
    "observed": "Observed",
    "site": "Site",
    "system": "System",
    "variable": "Variable",
    "member": "Member",
    "quantile": "Quantile",
    "mean": "Mean",
    "sd": "Standard deviation",
    "vintage": "Vintage",
    "unit": "Unit",
    "lead_unit": "Lead unit",
    "ignore": "Not used",
}

_KEEP_ONE = {"first": "Keep the first", "last": "Keep the last", "mean": "Average them", "drop": "Leave them out"}
CHOICES: Mapping[str, Mapping[str, str]] = {
    "lead-unit": {
        unit: unit.capitalize() for unit in ("minutes", "hours", "days", "weeks", "months", "quarters", "years")
    },
    "date-is": {"issued": "When the forecast was issued", "valid": "The time it is for"},
    "date-order": {"day-first": "Day first", "month-first": "Month first"},
    "decimal": {"point": "Point: 1,234.5", "comma": "Comma: 1.234,5"},
    "blanks": {"fill": "Repeat the value above", "keep": "Leave empty"},
    "numbered": {"leads": "Leads", "members": "Ensemble members", "systems": "Separate systems"},
    "files": {
        "systems": "A system each",
        "sites": "A site each",
        "variables": "A variable each",
        "members": "A member each",
        "parts": "One whole",
    },
    "duplicates": _KEEP_ONE,
    "conflicts": _KEEP_ONE,
    "outliers": {"keep": "Keep them", "exclude": "Leave them out"},
    "misaligned": {"keep": "Leave as they are", "shift": "Move by one step", "exclude": "Leave them out"},
}
_FOR_ALL_FILES = frozenset({"files", "duplicates", "conflicts", "vintage", "outliers", "misaligned", "pair"})


class Settings:
    """Checked settings. One file's own value is stored as `NAME:FILE`, or given in a list as `FILE=VALUE`."""

    def __init__(self, given: Mapping[str, str] | None = None) -> None:
        self.given = {key: str(value).strip() for key, value in (given or {}).items() if str(value).strip()}
        self._values: dict[tuple[str, str], str] = {}
        self.maps: dict[str, list[str]] = {}
        for key, value in sorted(self.given.items()):
            name, _, scope = key.partition(":")
            if name == "map":
                self.maps[_role(scope)] = [line.strip() for line in value.splitlines() if line.strip()]
            elif name in SETTINGS:
                self._store(name, scope, value)
            elif name != "role":
                raise InputError(f"Unknown setting {key!r}. Known: {', '.join(SETTINGS)}.")

    def get(self, name: str, file: str = "") -> str:
        scopes = (*_spellings(file), "")
        return next((self._values[name, scope] for scope in scopes if (name, scope) in self._values), "")

    def units(self) -> dict[str, str]:
        """Units by variable; "" stands for all the others."""
        return {scope: value for (name, scope), value in self._values.items() if name == "unit"}

    def role(self, key: str) -> str:
        return _role(self.given[key]) if key in self.given else ""

    def check_files(self, files: Sequence[str]) -> None:
        known = {spelling for file in files for spelling in _spellings(file)}
        for name, scope in self._values:
            if scope and scope not in known and name != "unit":
                raise InputError(f"--{name} names the file {scope!r}, which is not among {', '.join(files[:8])}.")

    def _store(self, name: str, scope: str, value: str) -> None:
        listed = not scope and "=" in value and name not in _FOR_ALL_FILES
        for entry in re.split(r"[,\n]", value) if listed else [value]:
            file, _, text = entry.rpartition("=") if listed else (scope, "", entry)
            text = text.strip()
            if name in CHOICES and (text := text.lower()) not in CHOICES[name]:
                raise InputError(f"--{name} cannot be {text!r}. Choose from {', '.join(CHOICES[name])}.")
            self._values[name, file.strip() if name == "unit" else PurePosixPath(file.strip()).name] = text


def _role(name: str) -> str:
    if name not in ROLES:
        raise InputError(f"Unknown role {name!r}. Choose from {', '.join(ROLES)}.")
    return name


def _spellings(file: str) -> list[str]:
    """A file inside an archive answers to its own name, with or without the ending, then to the archive's."""
    parts = [PurePosixPath(part) for part in reversed(file.split("/"))]
    return [spelling for part in parts for spelling in (part.name, part.stem) if spelling]
