"""Hubverse model output and target data. The model's name is in a `model_id` column or the file's name."""

import re

import numpy as np

from analytics.read.cells import Sheet, text_column
from analytics.read.inquiry import Inquiry, counted
from analytics.read.plan import Preset, roles_by_name

_OUTPUT_TYPES = ("quantile", "sample", "median", "mean", "point")


def recognise(sheet: Sheet, inquiry: Inquiry) -> Preset | None:
    if sheet.has("oracle_value") or sheet.has("target_end_date", "observation"):
        sheet = _only(sheet, "output_type", ("", "na", *_OUTPUT_TYPES), "outcome of a category or threshold")
        roles = {"oracle_value": "observed", "observation": "observed", "as_of": "vintage", "horizon": "ignore"}
        roles |= {"output_type": "ignore", "output_type_id": "ignore", "target_end_date": "valid"}
        return Preset("hubverse target data", sheet, roles_by_name(sheet, roles), closed=False)
    older = sheet.has("forecast_date", "target", "type", "quantile", "value")
    if not older and not sheet.has("output_type", "output_type_id", "value"):
        return None
    kind, level = ("type", "quantile") if older else ("output_type", "output_type_id")
    present = {label.lower() for label in sheet.by_name[kind].labels.categories}
    wanted = [name for name in _OUTPUT_TYPES[:2] if name in present][:1] or _OUTPUT_TYPES[2:]
    rows = len(sheet)
    sheet = _only(sheet, kind, tuple(wanted), f"output type other than {' or '.join(wanted)}")
    if len(sheet) < rows:
        inquiry.tell(
            f"{sheet.name}: only the {wanted[0]} output is read; {counted(rows - len(sheet), 'row')} hold other types."
        )
    roles = {"value": "forecast", "model_id": "system", "horizon": "lead", "target": "variable", kind: "ignore"}
    roles |= dict.fromkeys(("reference_date", "origin_date", "forecast_date"), "issued")
    roles |= {level: {"quantile": "quantile", "sample": "member"}.get(wanted[0], "ignore")}
    if len(wanted) > 1:
        roles[kind] = "quantile"
    if older:
        sheet = _split_target(sheet)
    system = re.sub(r"^\d{4}-\d\d-\d\d-", "", sheet.stem)
    return Preset("hubverse", sheet, roles_by_name(sheet, roles), closed=False, system=system)


def _only(sheet: Sheet, name: str, kept: tuple[str, ...], reason: str) -> Sheet:
    if not sheet.has(name):
        return sheet
    labels = sheet.by_name[name].labels
    return sheet.without(~np.isin(labels.categories.str.lower(), kept)[labels.codes], reason)


def _split_target(sheet: Sheet) -> Sheet:
    """The COVID-19 hubs wrote the lead into the target: "2 wk ahead inc death"."""
    target = sheet.by_name["target"]
    parts = target.labels.categories.str.extract(r"^(-?\d+ \w+) ahead (.+)$")
    if parts.isna().any(axis=None):
        return sheet
    lead, name = (parts[index].to_numpy()[target.labels.codes] for index in (0, 1))
    return sheet.with_columns(text_column(target.header, name), text_column("horizon", lead))
