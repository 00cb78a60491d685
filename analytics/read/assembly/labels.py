"""Columns of names: sites, systems, variables, members and quantile levels."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from analytics.errors import InputError
from analytics.read import vocabulary as words
from analytics.read.cells import Column, first_rows, group_codes
from analytics.read.inquiry import Inquiry
from analytics.read.plan import MEAN, OBSERVED, POINT, SD, Plan, Slot
from analytics.read.settings import MAX_COLUMNS, MAX_SERIES
from analytics.results import Ints

_GROUPING_ROLES = ("system", "variable", "member", "quantile", "unit")


class RowGroup(NamedTuple):
    """Rows that share their labels."""

    rows: Ints
    system: str = ""
    variable: str = ""
    slot: Slot = POINT
    unit: str = ""


def names_in(plan: Plan, role: str, inquiry: Inquiry) -> pd.Categorical:
    """A role's labels. "Leeds" and "LEEDS" are one name, unless the file uses both for the same time."""
    labels = _joined(plan.keys[role], " " if role == "variable" else " / ")
    spelled = labels.categories
    bare = spelled.str.normalize("NFKC").str.lower().str.rstrip(".").str.replace(r"\s+", " ", regex=True)
    same, distinct = pd.factorize(bare)
    if len(distinct) == len(spelled):
        return labels
    others = plan.key_codes(without=role)
    if group_codes(same[labels.codes], *others)[1] < group_codes(labels.codes, *others)[1]:
        return labels
    by_use = np.argsort(-np.bincount(labels.codes, minlength=len(same)), kind="stable")
    names = spelled[by_use[first_rows(same[by_use], len(distinct))]]
    odd = int(np.argmax(names[same] != spelled))
    inquiry.tell(f"{plan.sheet.name}: spellings such as {spelled[odd]!r} and {names[same[odd]]!r} were read as one.")
    return pd.Categorical.from_codes(same[labels.codes], names)


def row_groups(plan: Plan, inquiry: Inquiry) -> Iterator[RowGroup]:
    labels = {role: names_in(plan, role, inquiry) for role in _GROUPING_ROLES if role in plan.keys}
    if not labels:
        yield RowGroup(np.arange(len(plan.sheet)))
        return
    if "member" in labels and len(labels["member"].categories) > MAX_COLUMNS:
        labels["member"] = _renumbered(plan)
    codes, count = group_codes(*(found.codes for found in labels.values()))
    if count > 20 * MAX_SERIES:
        roles = ", ".join(labels)
        raise InputError(f"{plan.sheet.name}: {count:,} combinations of {roles} are too many. Check those roles.")
    order = np.argsort(codes.astype(np.min_scalar_type(count)), kind="stable")
    percent = "quantile" in labels and any(_level(label) > 1 for label in labels["quantile"].categories)
    for rows in np.split(order, np.cumsum(np.bincount(codes))[:-1]):
        said = dict.fromkeys(_GROUPING_ROLES, "") | {role: str(found[rows[0]]) for role, found in labels.items()}
        parts = said["system"].split(" / ")
        observed = any(map(words.means_observed, [*parts, said["member"]]))
        slot = OBSERVED if observed else _slot(said["member"], said["quantile"], percent)
        system = " / ".join(part for part in parts if part.lower() not in words.FORECAST) or said["system"]
        yield RowGroup(rows, system, said["variable"], slot, said["unit"])


def _joined(columns: Sequence[Column], between: str) -> pd.Categorical:
    if len(columns) == 1:
        return columns[0].labels
    codes, count = group_codes(*(column.labels.codes for column in columns))
    parts = zip(*(column.labels[first_rows(codes, count)] for column in columns), strict=True)
    merged, distinct = pd.factorize(np.array([between.join(filter(None, own)) for own in parts], dtype=object))
    return pd.Categorical.from_codes(merged[codes], list(distinct))


def _renumbered(plan: Plan) -> pd.Categorical:
    """Samples that have their own ids in every case are numbered afresh within each."""
    case = pd.Series(group_codes(*plan.key_codes(without="member"))[0])
    number = case.groupby(case).cumcount().to_numpy()
    if number.max() >= MAX_COLUMNS:
        raise InputError(f"{plan.sheet.name} has over {MAX_COLUMNS:,} members in a forecast. Keep a sample of them.")
    return pd.Categorical.from_codes(number, [str(n + 1) for n in range(number.max() + 1)])


def _level(label: str) -> float:
    try:
        return float(label.lower().strip("pq%_ th").replace(",", "."))
    except ValueError:
        return np.nan


def _slot(member: str, quantile: str, percent: bool) -> Slot:
    label = member or quantile
    said = words.word_set(label)
    if label.lower() in words.MISSING or said <= words.FORECAST | {"point"}:
        return POINT
    if said & (words.MEAN | words.SD):
        return SD if said & words.SD else MEAN
    if said & words.MEDIAN:
        return Slot("quantile", level=0.5)
    if member:
        return Slot("member", member)
    level = _level(label) / (100 if percent else 1)
    return Slot("quantile", level=round(level, 10)) if 0 < level < 1 else Slot("unknown", label)
