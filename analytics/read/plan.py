"""What each column of a sheet is for."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from analytics.read.cells import Column, Sheet


class Slot(NamedTuple):
    """Which number of a case a value is: its point, mean, sd, a member, a quantile, or what was observed."""

    kind: str
    name: str = ""
    level: float = 0.0


TIME_ROLES = ("issued", "valid", "time", "vintage")
POINT, MEAN, SD, OBSERVED = Slot("forecast"), Slot("mean"), Slot("sd"), Slot("observed")


@dataclass(frozen=True)
class Series:
    """A column of values, and what its header says about them. Empty names are settled elsewhere."""

    column: Column
    slot: Slot
    variable: str = ""
    system: str = ""
    lead: float | None = None
    lead_unit: str = ""


@dataclass(frozen=True)
class Preset:
    """What a named format knows. Columns without a role are ignored if it is `closed`, else detected as usual.

    `series` are columns of forecasts whose headers need no interpreting.
    """

    format: str
    sheet: Sheet
    roles: Mapping[str, str] = field(default_factory=dict)
    closed: bool = True
    lead_unit: str = ""
    variable: str = ""
    system: str = ""
    vintage: str = ""
    series: Sequence[Series] = ()


@dataclass
class Plan:
    """`keys` maps a role to its columns. The role "time" is a date not yet known to be issued or valid.

    `lead_given` says that the user gave this file a lead, and `outcomes_elsewhere` that no other file
    counts on this one for its observations.
    """

    preset: Preset
    keys: dict[str, list[Column]] = field(default_factory=dict)
    series: list[Series] = field(default_factory=list)
    mark: str = "."
    lead_given: bool = False
    outcomes_elsewhere: bool = False

    @property
    def sheet(self) -> Sheet:
        return self.preset.sheet

    @property
    def gives_lead(self) -> bool:
        return "lead" in self.keys or {"issued", "valid"} <= self.keys.keys()

    @property
    def lead_known(self) -> bool:
        return self.gives_lead or self.lead_given

    def key_codes(self, without: str = "") -> list[np.ndarray]:
        """Row codes of the columns that tell cases apart."""
        roles = self.keys.keys() - {"ignore", without}
        return [column.encoded[0] for role in sorted(roles) for column in self.keys[role]]

    def unused(self) -> list[Column]:
        taken = {column for columns in self.keys.values() for column in columns} | {s.column for s in self.series}
        return [column for column in self.sheet.columns if column not in taken]

    def rename(self, old: str, new: str) -> None:
        self.keys[new] = self.keys.pop(old)


def roles_by_name(sheet: Sheet, roles: Mapping[str, str]) -> dict[str, str]:
    """Roles keyed by lower-case names, under the headers as this sheet spells them."""
    return {sheet.by_name[name].header: role for name, role in roles.items() if name in sheet.by_name}
