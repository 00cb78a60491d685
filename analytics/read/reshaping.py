"""Habits of spreadsheets and folders: dates as headers, labels typed once, and the issue time in a file's name."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from analytics.read.cells import Column, Sheet, text_column
from analytics.read.inquiry import Inquiry
from analytics.read.numbers import is_numeric, is_whole
from analytics.read.plan import Plan
from analytics.read.times import holds_dates, is_time, moment_of, parse_times
from analytics.read.vocabulary import FORECAST, OBSERVED, QUANTITY, VALUE

_DATE_IN_NAME = re.compile(r"(?<!\d)((?:19|20)\d\d)[-_]?([01]\d)[-_]?([0-3]\d)(?:[-_T]?([0-2]\d)(?:00)?)?(?!\d)")
_LONGEST_RUN = np.timedelta64(400, "D")


def unfolded(sheet: Sheet, inquiry: Inquiry) -> Sheet:
    """A table with a column per date, as one with a row for each filled cell."""
    dated = [c for c in sheet.columns if is_time(c.header) or re.fullmatch(r"(19|20)\d\d", c.header)]
    if len(dated) < 3 or len(dated) < len(sheet.columns) / 2:
        return sheet
    filled = [np.flatnonzero(column.cells.is_valid().to_numpy(zero_copy_only=False)) for column in dated]
    rows = np.concatenate(filled)
    if not len(rows):
        return sheet
    order = np.argsort(rows, kind="stable")
    values = pa.concat_arrays([pa.array(c.cells.take(own), pa.string()) for c, own in zip(dated, filled, strict=True)])
    dates = pa.array([column.header for column in dated]).take(np.repeat(np.arange(len(dated)), list(map(len, filled))))
    kept = [replace(column, cells=column.cells.take(rows[order])) for column in sheet.columns if column not in dated]
    inquiry.tell(f"{sheet.name} has a column per date, so each filled cell counts as a row.")
    columns = (*kept, Column("dates", dates.take(order)), Column("values", values.take(order)))
    return replace(sheet, columns=columns, lines=sheet.lines[rows[order]])


def filled_down(sheet: Sheet, inquiry: Inquiry) -> Sheet:
    """Merged cells and pivot tables give a label or date only in the first row that it covers."""
    for column in sheet.columns[:3]:
        if not len(sheet) / 3 <= column.cells.null_count < len(sheet) - 1 or not column.text(0):
            break
        valued = column.words & (FORECAST | OBSERVED | QUANTITY | VALUE)
        if is_numeric(column) and not holds_dates(column) and (valued or any("." in text for text in column.sample)):
            break
        given = np.flatnonzero(column.cells.is_valid().to_numpy(zero_copy_only=False))
        if np.mean(np.diff(given) > 1) < 0.8 or any(
            OBSERVED & {t.lower() for t in c.sample} for c in sheet.columns[:6]
        ):
            break
        doubt = f"{column.header!r} is mostly empty, and each empty cell was given the value above it."
        if inquiry.ask("blanks", "Empty labels", doubt, file=sheet.name, assume="fill") == "fill":
            sheet = sheet.with_columns(replace(column, cells=pc.fill_null_forward(column.cells)))
    return sheet


def rescaled(sheet: Sheet, inquiry: Inquiry) -> Sheet:
    """Station files often hold whole tenths, and say so above the header: "TX = maximum (in 0.1 degrees)"."""
    for column in sheet.columns if sheet.preamble else ():
        if re.search(r"\bin 0[.,]1 ", sheet.stated(re.escape(column.header))) and is_whole(column):
            inquiry.tell(f"{sheet.name}: {column.header!r} is in tenths, and was divided by 10.")
            sheet = sheet.with_columns(replace(column, scale=0.1))
    return sheet


def issue_time_from_name(plan: Plan, inquiry: Inquiry) -> None:
    """A file for each run often says when it was issued only in its name, or in a line above the header."""
    sheet, keys = plan.sheet, plan.keys
    timed = keys.get("valid") or keys.get("time")
    if "issued" in keys or bool(timed) == ("lead" in keys) or inquiry.settings.get("lead", sheet.name):
        return
    text = sheet.stated(r"(?:issued?|init\w*|run|base)(?:[ _](?:time|date|at|on))?")
    if not is_time(text) and (found := _DATE_IN_NAME.search(sheet.stem)):
        text = "{}-{}-{}T{}:00".format(*found.groups("00"))
    moment = moment_of(text)
    if moment is None or moment != (moment_of(text, False) or moment):
        return
    if timed:
        ahead = parse_times(timed[0]).times - np.datetime64(moment.seconds, "s")
        observed = any(column.words & OBSERVED for column in sheet.columns) or sheet.stem.lower().startswith("obs")
        worded = any(column.words & FORECAST for column in sheet.columns)
        if not (ahead >= np.timedelta64(-1, "D")).all() or ahead.max() > _LONGEST_RUN or (observed and not worded):
            return
        if any(re.search(r"\d", column.header) and not column.words & {"2", "10"} for column in plan.unused()):
            return
        keys["valid"] = keys.pop("time", timed)
    keys["issued"] = [text_column("the file's name", [text] * len(sheet))]
    inquiry.tell(f"{sheet.name}: the issue time was taken from the file's name or heading.")
