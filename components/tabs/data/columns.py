"""Each column's role, and for cyclones each storm's best track."""

import pandas as pd

from analytics.read.reading import ColumnRole, FileReport
from analytics.read.settings import ROLES
from components import words
from components.controls import AnyControl, Choice, named
from components.panel import Panel
from components.tabs.data.questions import reading_of
from components.view import View

_MOST_CONTROLS, _MOST_PREVIEWED, _MOST_STORMS = 18, 7, 24


def _files(view: View) -> dict[str, FileReport]:
    return {report.name: report for report in reading_of(view).files if report.columns}


def _file_choice(view: View) -> Choice:
    return Choice("file", "File", named(list(_files(view))))


def _role_name(column: ColumnRole) -> str:
    return ROLES.get(column.role, "Issue or valid time")


def controls(view: View) -> list[AnyControl]:
    files = _files(view)
    if not files:
        return []
    made: list[AnyControl] = [_file_choice(view)] * (len(files) > 1)
    columns = files[view.value(_file_choice(view))].columns
    stored = view.stored.get("reading", {})
    shown = sorted(columns, key=lambda column: (column.key not in stored, column.role == "ignore"))[:_MOST_CONTROLS]
    if rest := [column for column in columns if column not in shown]:
        another = Choice("column", "Another column", {"": "Choose"} | named([column.header for column in rest]))
        made.append(another)
        shown += [column for column in rest if column.header == view.value(another)]
    for column in filter(shown.__contains__, columns):
        undo = {"": "Work it out again" if column.role else "Choose"} if column.key in stored or not column.role else {}
        made.append(Choice(column.key, column.header[:40], {**undo, **ROLES}, column.role, saves="reading"))
    return made


def panels(view: View) -> list[Panel]:
    files = _files(view)
    if not files:
        return []
    report = files[view.value(_file_choice(view))]
    used = [column for column in report.columns if column.role != "ignore"]
    roles = pd.DataFrame(
        [(c.header, _role_name(c), c.detail, ", ".join(c.examples)) for c in report.columns],
        columns=["Column", "Role", "Read as", "Examples"],
    )
    headed = {c.header.partition(" … ")[0]: c for c in report.columns}
    previewed = [h for h in headed if h in report.preview and (headed[h] in used or len(headed) <= _MOST_PREVIEWED)]
    preview = report.preview[previewed[: _MOST_PREVIEWED + 2]].rename(
        columns=lambda h: f"{h} ({_role_name(headed[h]).lower()})"
    )
    unused = [column.header for column in report.columns if column not in used]
    spare = (
        f"{words.listing(unused, 4)} {'is' if len(unused) == 1 else 'are'} not used"
        if unused
        else "every column is used"
    )
    return [
        Panel(
            "roles",
            "Roles",
            f"{report.name} is read as “{report.format}”; {spare}.",
            table=roles,
            show_table=True,
            method=(
                "Roles come from the words in each header, the kind of values below it, and whether issue time plus "
                "lead gives the valid time. Change one above: the files are read again, and the choice is remembered "
                "for the next file with the same headers.\n\n"
                "Columns may share a role: a date and an hour make one time, and a store and a product one site."
            ),
        ),
        Panel("preview", "Preview", f"The first rows of {report.name}, as written.", table=preview, show_table=True),
    ]


def pairing_controls(view: View) -> list[AnyControl]:
    """All choices live in the one setting `pair`, so each option carries the other storms' choices too."""
    pairings = [p for p in reading_of(view).pairings if p.candidates and p.candidates != (p.storm,)]
    if not pairings:
        return []
    pairings.sort(key=lambda pairing: pairing.best == pairing.storm)
    storm = Choice("storm", "Forecasts for", named([pairing.storm for pairing in pairings]))
    pairing = next(p for p in pairings if p.storm == view.value(storm))
    stored = view.stored.get("reading", {}).get("pair", "")
    others = [e for e in stored.split(",") if e and e.partition("=")[0].strip().lower() != pairing.storm.lower()]
    value = {best: ",".join([*others, f"{pairing.storm}={best or 'none'}"]) for best in (*pairing.candidates, "")}
    options = {setting: best or "No best track" for best, setting in value.items()}
    return [storm, Choice("pair", "are verified against", options, value[pairing.best], saves="reading")]


def pairing_panels(view: View) -> list[Panel]:
    pairings = reading_of(view).pairings
    if not pairings:
        return []
    rows = [(p.storm, p.best or "None", ", ".join(c for c in p.candidates[:6] if c != p.best)) for p in pairings]
    paired = sum(bool(pairing.best) for pairing in pairings)
    renamed = [f"{p.storm} with {p.best}" for p in pairings if p.best not in ("", p.storm)]
    finding = f"A best track was found for {paired} of {words.count(len(pairings), 'storm')}"
    finding += f", pairing {words.listing(renamed, 3)}." if renamed else "."
    table = pd.DataFrame(rows, columns=["Forecasts", "Best track", "Other tracks at that time"])
    return [Panel("pairings", "Best tracks", finding, table=table, show_table=len(rows) <= _MOST_STORMS)]
