"""Each file's account: its columns' roles, and what became of its rows."""

from collections import Counter

import numpy as np
import pandas as pd

from analytics.read.cells import MOST_LISTED, Column
from analytics.read.inquiry import OTHER_VINTAGE, REPEAT, Inquiry, Ledger, counted
from analytics.read.plan import OBSERVED, Plan, Series
from analytics.read.reading import ColumnRole, FileReport
from analytics.read.roles.overrides import families, role_key

_PREVIEW_ROWS, _PREVIEW_COLUMNS = 8, 60
_HARMLESS = (REPEAT, "no value", OTHER_VINTAGE, "the station has a report nearer the valid time")
_TOLD_ELSEWHERE = ("not a number", OTHER_VINTAGE, "conflicts with", "output type", "the station has")


def file_report(plan: Plan, ledger: Ledger | None) -> FileReport:
    """Without a ledger, reading stopped before the rows were used."""
    sheet = plan.sheet
    reasons = Counter(reason for _, reason, _ in sheet.rejected)
    listed = [entry for reason in reasons for entry in [e for e in sheet.rejected if e[1] == reason][:MOST_LISTED]]
    for reason, rows in ledger.by_reason().items() if ledger else ():
        reasons[reason] += len(rows)
        shown = rows[: MOST_LISTED if len(listed) < 5 * MOST_LISTED else 10]
        listed += [
            (line, reason, text) for line, text in zip(sheet.lines[shown].tolist(), sheet.row_texts(shown), strict=True)
        ]
    shown_rows = range(min(len(sheet), _PREVIEW_ROWS))
    preview = {c.header: [c.text(row)[:60] for row in shown_rows] for c in sheet.columns[:_PREVIEW_COLUMNS]}
    return FileReport(
        sheet.name,
        plan.preset.format or _layout(plan),
        len(sheet) + len(sheet.rejected),
        int(np.count_nonzero(ledger.used)) if ledger else 0,
        _column_roles(plan),
        pd.DataFrame(preview),
        dict(reasons),
        pd.DataFrame(sorted(listed), columns=["line", "reason", "text"]),
        _HARMLESS,
    )


def tell_losses(report: FileReport, inquiry: Inquiry) -> None:
    for reason, count in report.reasons.items():
        if reason.startswith(_TOLD_ELSEWHERE):
            continue
        first = report.set_aside[report.set_aside["reason"] == reason].iloc[0]
        if reason == REPEAT:
            inquiry.tell(f"{report.name}: {counted(count, 'exact duplicate')} merged (first on line {first['line']}).")
        else:
            text = f"line {first['line']}" + ("" if reason == "no value" else f": {first['text'][:80]!r}")
            inquiry.tell(f"{report.name}: {counted(count, 'row')} set aside: {reason} (first on {text}).")


def _layout(plan: Plan) -> str:
    forecasts = [series for series in plan.series if series.slot != OBSERVED]
    if not forecasts:
        return "observations" if plan.series else "table"
    kinds = {series.slot.kind for series in forecasts}
    across = {
        "lead": len({series.lead for series in forecasts}) > 1,
        "system": len({series.system for series in forecasts}) > 1,
        "variable": len({series.variable for series in forecasts}) > 1,
        "member": "member" in kinds,
        "quantile": "quantile" in kinds,
    }
    names = [name for name, present in across.items() if present]
    return "a column per " + " and ".join(names) if names else "mean and sd" if "sd" in kinds else "long"


def _column_roles(plan: Plan) -> tuple[ColumnRole, ...]:
    keys = {column: role for role, columns in plan.keys.items() for column in columns}
    values = {series.column: series for series in plan.series}
    roles = []
    for family, columns in families(plan.sheet).items():
        first, last = columns[0], columns[-1]
        used = [values[column] for column in columns if column in values]
        role = used[0].slot.kind if used else keys.get(first, "ignore")
        header = first.header if len(columns) == 1 else f"{first.header} … {last.header}"
        detail = _detail(used, plan) if used else "issue or valid time?" if role == "time" else ""
        roles.append(
            ColumnRole(role_key(plan.sheet, family), header, "" if role == "time" else role, detail, _examples(first))
        )
    return tuple(roles)


def _examples(column: Column) -> tuple[str, ...]:
    return tuple(text[:40] for text in list(dict.fromkeys(column.sample))[:3])


def _detail(used: list[Series], plan: Plan) -> str:
    def span(noun: str, numbers: list[float]) -> str:
        return f"{noun} {min(numbers):g}" if len(set(numbers)) == 1 else f"{noun}s {min(numbers):g} to {max(numbers):g}"

    first = used[0]
    parts = [f"system {first.system}"] * bool(first.system and len(used) == 1)
    parts += [f"variable {first.variable}"] * bool(first.variable)
    if leads := [series.lead for series in used if series.lead is not None]:
        parts.append(f"{span('lead', leads)} {first.lead_unit}".strip())
    if first.slot.kind == "quantile":
        parts.append(span("level", [series.slot.level for series in used]))
    parts += [counted(len(used), "member")] * (first.slot.kind == "member" and len(used) > 1)
    return ", ".join([*parts, *[first.column.unit] * bool(first.column.unit)])
