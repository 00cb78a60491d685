"""Matched pairs (MPR) and ensemble ranks (ORANK) from the Model Evaluation Tools.

A .stat file names only the columns that all line types share, so the rest are found by their place.
"""

import re
from collections import Counter
from itertools import zip_longest

import numpy as np
import pyarrow as pa

from analytics.read.cells import Column, Sheet, group_codes, text_column
from analytics.read.inquiry import Inquiry, Unreadable, counted
from analytics.read.plan import Preset, roles_by_name
from analytics.read.settings import MAX_COLUMNS
from analytics.read.times import parse_times

_STATION = ["TOTAL", "INDEX", "OBS_SID", "OBS_LAT", "OBS_LON", "OBS_LVL", "OBS_ELV"]
_OWN_COLUMNS = {"MPR": [*_STATION, "FCST", "OBS"], "ORANK": [*_STATION, "OBS", "PIT", "RANK", "N_ENS_VLD", "N_ENS"]}
_ROLES = {"model": "system", "fcst_lead": "lead", "fcst_valid_beg": "valid", "fcst_var": "variable"}
_ROLES |= {"fcst_units": "unit", "obs_sid": "site", "fcst": "forecast", "obs": "observed"}
_ROLES_IF_THEY_VARY = {"desc": "system", "interp_mthd": "system", "interp_pnts": "system", "obs_lvl": "variable"}
_BLOCK_ROWS = 50_000


def is_met(data: bytes) -> bool:
    return bool(re.match(rb"\s*VERSION[ \t]+MODEL[ \t].*[ \t]LINE_TYPE", data[:4096]))


def sheet_from_stat(name: str, stem: str, data: bytes) -> Sheet:
    lines = data.decode().split("\n")
    shared = next(line for line in lines if line.strip()).split()
    if "LINE_TYPE" not in shared:
        raise Unreadable(f"{name}: the header of this MET file has no LINE_TYPE column.")
    at = shared.index("LINE_TYPE")
    kinds = [" ".join(line.split(None, at + 1)[at : at + 1]) for line in lines]
    kind = next((kind for kind in ("ORANK", "MPR") if kind in kinds), None)
    if kind is None:
        found = ", ".join(list(Counter(filter(None, kinds[1:])))[:6]) or "no"
        raise Unreadable(f"{name} has {found} lines. Only MPR and ORANK lines hold pairs: turn one on in output_flag.")
    headers = shared[: at + 1] + _OWN_COLUMNS[kind]
    if kind == "MPR" and shared[: len(headers)] == headers:
        headers = shared
    rejected = [
        (number, "a line type other than " + kind if own else "cut short", line[:200])
        for number, (own, line) in enumerate(zip(kinds, lines, strict=True), start=1)
        if own not in (kind, "LINE_TYPE") and line.strip()
    ]
    numbers, blocks = [], []
    wanted = [index for index, own in enumerate(kinds) if own == kind]
    for start in range(0, len(wanted), _BLOCK_ROWS):
        rows = []
        for index in wanted[start : start + _BLOCK_ROWS]:
            if row := _cells(lines[index].split(), len(headers), kind):
                rows.append(row)
                numbers.append(index + 1)
            else:
                rejected.append((index + 1, "cut short", lines[index][:200]))
        cells = zip_longest(*rows)
        blocks.append(pa.table({str(place): pa.array(column, pa.string()) for place, column in enumerate(cells)}))
    if not numbers:
        raise Unreadable(f"{name}: every {kind} line is cut short.")
    table = pa.concat_tables(blocks, promote_options="default")
    headers += [f"ENS_{member}" for member in range(1, table.num_columns - len(headers) + 1)]
    columns = tuple(map(Column, headers, table.columns))
    return Sheet(name, stem, columns, np.array(numbers), delimiter=" ", rejected=rejected)


def _cells(row: list[str], width: int, kind: str) -> list[str]:
    if kind == "ORANK" and len(row) >= width:
        size = row[width - 1]
        width += int(size) if re.fullmatch(r"[0-9]{1,4}", size) and int(size) < MAX_COLUMNS else len(row)
    return row[:width] if len(row) >= width else []


def recognise(sheet: Sheet, inquiry: Inquiry) -> Preset | None:
    if not sheet.has("fcst_lead", "fcst_valid_beg", "fcst_var", "obs_sid", "obs"):
        return None
    named = sheet.by_name
    roles = _ROLES | {name: "member" for name in named if re.fullmatch(r"ens_\d+", name)}
    varying = [name for name in _ROLES_IF_THEY_VARY if name in named and len(named[name].labels.categories) > 1]
    roles |= {name: _ROLES_IF_THEY_VARY[name] for name in varying if name != "obs_lvl" or _has_layers(sheet)}
    variables = named["fcst_var"].labels
    if "fcst_lev" in named and group_codes(variables.codes, named["fcst_lev"].labels.codes)[1] > len(
        variables.categories
    ):
        roles["fcst_lev"] = "variable"
    if set(named["obs_sid"].labels.categories) == {"NA"}:
        roles |= {"obs_sid": "ignore", "obs_lat": "site", "obs_lon": "site"}
    lead = named["fcst_lead"].labels
    clocks = np.array([re.sub(r"^(\d+)(\d\d)(\d\d)$", r"\1:\2:\3", text.zfill(6)) for text in lead.categories])
    sheet = sheet.with_columns(text_column(named["fcst_lead"].header, clocks[lead.codes]))
    if "obs_valid_beg" in named:
        keys = [name for name, role in roles.items() if role in ("system", "variable", "site", "lead", "valid")]
        sheet = _nearest_reports(sheet, keys, inquiry)
    return Preset("MET " + ("MPR" if "fcst" in named else "ORANK"), sheet, roles_by_name(sheet, roles))


def _has_layers(sheet: Sheet) -> bool:
    """A range of levels such as P850-700 pairs each sounding at several of them."""
    return sheet.has("fcst_lev") and any("-" in level for level in sheet.by_name["fcst_lev"].labels.categories)


def _nearest_reports(sheet: Sheet, keys: list[str], inquiry: Inquiry) -> Sheet:
    """A station may report several times within the window. Keep the report nearest the valid time."""
    case, count = group_codes(*(sheet.by_name[name].labels.codes for name in keys if sheet.has(name)))
    valid, seen = (parse_times(sheet.by_name[name]).times for name in ("fcst_valid_beg", "obs_valid_beg"))
    gap = (seen - valid).astype(np.int64).astype(float)
    distance = np.abs(gap) + 0.5 * (gap > 0)
    nearest = np.full(count, np.inf)
    np.minimum.at(nearest, case, distance)
    further = distance > nearest[case]
    if further.any():
        inquiry.tell(f"{sheet.name}: {counted(int(further.sum()), 'report')} gave way to one nearer the valid time.")
    return sheet.without(further, "the station has a report nearer the valid time")
