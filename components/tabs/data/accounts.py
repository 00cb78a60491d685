"""What became of every row, every notice, and the settings that no question has brought up."""

import pandas as pd

from analytics.read.settings import CHOICES
from components import words
from components.controls import AnyControl, Choice, Text
from components.panel import Panel
from components.tabs.data.questions import FLAGS, control_for, is_pressing, plain, reading_of
from components.view import View

_TYPED = {"missing": ("Other marks for missing", "-1 n.d."), "bin": ("Round leads to", "1d, 6h")}
_CHOSEN = {"lead-unit": "Unit of the leads", "date-order": "Order of dates", "decimal": "Decimal mark"}


def row_panels(view: View) -> list[Panel]:
    reading = reading_of(view)
    if reading.dataset is None or not reading.files:
        return []
    files = reading.files
    read, used = sum(file.rows_read for file in files), sum(file.rows_used for file in files)
    counts = pd.DataFrame(
        [(f.name, f.format, f.rows_read, f.rows_used, f.rows_read - f.rows_used) for f in files],
        columns=["File", "Layout", "Rows read", "Used", "Set aside"],
    )
    finding = (
        f"All {words.count(read, 'row')} were used."
        if read == used
        else f"{used:,} of {words.count(read, 'row')} were used."
    )
    made = [Panel("rows", "Rows read", finding, table=counts, show_table=True)]
    reasons = pd.DataFrame(
        [(file.name, reason, count) for file in files for reason, count in file.reasons.items()],
        columns=["File", "Reason", "Rows"],
    )
    if reasons.empty:
        return made
    totals = reasons.groupby("Reason")["Rows"].sum()
    listed = pd.concat([file.set_aside.assign(file=file.name) for file in files if len(file.set_aside)])
    listed = listed[["file"] * (len(files) > 1) + ["line", "reason", "text"]].rename(columns=str.capitalize)
    whole = len(listed) == totals.sum()
    return [
        *made,
        Panel(
            "reasons",
            "Why rows were set aside",
            f"The commonest reason, for {words.count(int(totals.max()), 'row')}: {totals.idxmax()}.",
            table=reasons,
            show_table=True,
            method="A row with one bad cell is listed here, but still counts as used if its other values were read.",
        ),
        Panel(
            "set-aside",
            "The rows themselves",
            f"The table lists {'all of them' if whole else f'the first {len(listed):,}'}, each with its line number.",
            table=listed,
            show_table=len(listed) <= 10,
        ),
    ]


def setting_controls(view: View) -> list[AnyControl]:
    """Whatever is stored has a control somewhere, so that a setting that stops the reading can be taken back."""
    reading = reading_of(view)
    made = [control_for(q) for q in reading.questions if not is_pressing(q) and q.key not in FLAGS]
    offered = {question.key for question in reading.questions}
    if any(file.columns for file in reading.files):
        more: list[AnyControl] = [
            Choice(key, label, {"": "Automatic", **CHOICES[key]}, saves="reading") for key, label in _CHOSEN.items()
        ]
        more += [Text(key, label, placeholder=hint, saves="reading") for key, (label, hint) in _TYPED.items()]
        made += [control for control in more if control.key not in offered]
    offered |= {control.key for control in made} | ({"pair"} if reading.pairings else set())
    others = [
        key for key in view.stored.get("reading", {}) if key not in offered and not key.startswith(("role:", "unit:"))
    ]
    if reading.dataset is None and "--unit" in reading.problem and "unit" not in others:
        others.append("unit")
    return [*made, *(Text(key, f"Setting {key}", saves="reading") for key in others)]


def notice_panels(view: View) -> list[Panel]:
    reading = reading_of(view)
    if reading.dataset is None:
        text = "These settings apply to every file of the dataset."
        return [Panel("notices", "Settings", text, table=pd.DataFrame({"Problem": [reading.problem]}))]
    notices = [plain(notice) for notice in reading.dataset.notices]
    finding = (
        f"Reading the files gave {words.count(len(notices), 'notice')}."
        if notices
        else "The files were read with no notices."
    )
    return [Panel("notices", "Notices", finding, table=pd.DataFrame({"Notice": notices}), show_table=bool(notices))]
