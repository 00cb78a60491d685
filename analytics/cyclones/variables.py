"""Intensity and track error as ordinary variables, with the storm as the site."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from analytics.consistency.assessment import TRACK_ERROR
from analytics.cyclones.verification import position_errors
from analytics.dataset import Dataset, Forecasts, Observations, natural_order
from analytics.timeline import as_times

INTENSITY = "intensity"


def add_track_variables(dataset: Dataset) -> Dataset:
    """Adds "intensity" (kt) and "track error" (nm), so that any analysis of point forecasts can serve them.

    Track error is forecast against an observed 0: its absolute loss is the error itself.
    """
    if dataset.tracks is None or {INTENSITY, TRACK_ERROR} & set(dataset.variables):
        return dataset
    errors, best = position_errors(dataset.tracks), dataset.tracks.best
    systems = list(dict.fromkeys([*dataset.featured, *natural_order(errors["system"].unique())]))
    blocks = (*_blocks(errors, "wind", INTENSITY, systems), *_blocks(errors, "track_nm", TRACK_ERROR, systems))
    winds = best[best["wind"].notna()]
    fixes = best[best["lat"].notna()] if errors["track_nm"].notna().any() else best[:0]
    records = tuple(
        Observations.build(variable=variable, site=rows["storm"], valid=rows["valid"], value=value)
        for variable, rows, value in ((INTENSITY, winds, winds["wind"]), (TRACK_ERROR, fixes, np.zeros(len(fixes))))
        if len(rows)
    )
    return replace(
        dataset,
        forecasts=blocks + dataset.forecasts,
        observations=records + dataset.observations,
        units={**dataset.units, INTENSITY: "kt", TRACK_ERROR: "nm"},
    )


def _blocks(errors: pd.DataFrame, column: str, variable: str, systems: list[str]) -> Iterator[Forecasts]:
    """Sorts once and slices, since `Forecasts.build` for each of 100 aids would take longer than reading them."""
    rows = errors.loc[errors[column].notna(), ["system", "storm", "issued", "valid", "lead", column]]
    site = pd.Categorical(rows["storm"]).set_categories(natural_order(rows["storm"].unique()))
    system = pd.Categorical(rows["system"]).set_categories(systems).codes
    issued, valid = as_times(rows["issued"]), as_times(rows["valid"])
    lead, value = rows["lead"].to_numpy(float), rows[column].to_numpy(float)
    order = np.lexsort((lead, valid, site.codes, system))
    for name, own in zip(
        systems, np.split(order, np.searchsorted(system[order], range(1, len(systems)))), strict=False
    ):
        if len(own):
            yield Forecasts(name, variable, site[own], issued[own], valid[own], lead[own], value[own])
