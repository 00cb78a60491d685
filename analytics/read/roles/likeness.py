"""Comparing columns of numbers, on a sample of their rows, where headers do not say what they are."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from analytics.read.cells import Column, first_rows, group_codes
from analytics.read.numbers import parse_numbers
from analytics.read.plan import Plan
from analytics.results import Floats

_SPREAD_ROWS, _LEADING_ROWS = 3000, 50_000


def alike(plan: Plan, one: Column, other: Column, correlation: float | None = None) -> bool:
    """Whether two columns could be one quantity: of one size and, if asked, moving together."""
    rows = np.arange(0, len(plan.sheet), max(len(plan.sheet) // _SPREAD_ROWS, 1))
    a, b = (_numbers(plan, Column(column.header, column.cells.take(rows))) for column in (one, other))
    both = np.isfinite(a) & np.isfinite(b)
    if both.sum() < 3:
        return True
    a, b = a[both], b[both]
    if _typical(a - b) > max(3 * b.std(), 0.2 * abs(b.mean())):
        return False
    return correlation is None or bool(np.ptp(a) > 0 and np.ptp(b) > 0 and np.corrcoef(a, b)[0, 1] > correlation)


def in_order(plan: Plan, columns: Sequence[Column]) -> bool:
    """Members are all about as far from each other. Leads grow apart, or match their neighbour a row away."""
    if len(columns) < 3:
        return True
    values = [_leading(plan, column) for column in (*columns[:6], columns[-1])]
    near = np.mean([_typical(a - b) for a, b in pairwise(values[:3])])
    far = max(_typical(values[0] - distant) for distant in values[-2:])
    a_row_away = min(_typical(values[0][1:] - values[1][:-1]), _typical(values[0][:-1] - values[1][1:]))
    return bool(far > 1.2 * near or a_row_away < 0.8 * near)


def same_at_every_lead(plan: Plan, column: Column) -> bool:
    """As only an outcome is."""
    values = _leading(plan, column)
    keys = [key for role in ("valid", "site", "variable") for key in plan.keys.get(role, ())]
    case, count = group_codes(*(key.encoded[0][: len(values)] for key in keys))
    first = values[first_rows(case, count)][case]
    known = np.isfinite(values + first)
    return bool(count < 0.8 * known.sum() and np.mean(values[known] == first[known]) > 0.99)


def _leading(plan: Plan, column: Column) -> Floats:
    return _numbers(plan, Column(column.header, column.cells.slice(0, _LEADING_ROWS)))


def _numbers(plan: Plan, column: Column) -> Floats:
    values = parse_numbers(column, plan.mark).values
    return np.where(np.isin(values, (-999, -9999)), np.nan, values)


def _typical(differences: Floats) -> float:
    known = np.abs(differences[np.isfinite(differences)])
    return float(np.mean(np.minimum(known, np.quantile(known, 0.95)))) if len(known) else np.nan
