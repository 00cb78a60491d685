"""The `track-errors` and `track-revisions` tables."""

import pandas as pd

from analytics.cyclones.geometry import KM_PER_NM
from analytics.cyclones.series import revision_points, series_summary
from analytics.cyclones.verification import position_errors, shared_cases
from analytics.dataset import Dataset, Tracks
from analytics.errors import InputError, NotEnoughData
from analytics.results import Table

_ERRORS = ["track_nm", "along_nm", "cross_nm", "intensity_kt"]


def track_errors(dataset: Dataset, *, homogeneous: bool = False, distance: str = "nm") -> Table:
    """Track, along-track, cross-track and intensity error: a row per forecast position.

    Along is positive ahead of the storm, cross to the right of its motion, intensity when too strong. Errors are
    empty where the best track has no fix. --homogeneous keeps the cases that all systems share. --distance is
    nm or km.
    """
    errors = position_errors(_tracks(dataset))
    verified = errors[_ERRORS].notna().any(axis=1)
    if not verified.any():
        raise NotEnoughData(
            "No forecast has a best-track fix at its valid time. Add the storm's b-deck, HURDAT2 or IBTrACS file."
        )
    if homogeneous:
        track, wind = (shared_cases(errors, errors[name].notna().to_numpy()) for name in ("track_nm", "intensity_kt"))
        if not (track | wind).any():
            raise NotEnoughData("No case is shared by all the systems. Choose fewer with --system.")
        errors.loc[~track, _ERRORS[:3]] = errors.loc[~wind, _ERRORS[3]] = float("nan")
        errors = errors[track | wind]
        notice = f"{len(errors):,} of {len(verified):,} forecasts are in the homogeneous sample."
    else:
        notice = f"{(~verified).sum():,} of {len(errors):,} forecasts have no best-track fix, and so no errors."
    columns = ["storm", "system", "issued", "lead", *_ERRORS, "lead_unit", "valid", "lat", "lon", "wind", "pressure"]
    rows = errors.assign(lead_unit="hours").sort_values(["storm", "system", "issued", "lead"])[columns]
    return Table(in_unit(rows.reset_index(drop=True), distance), (notice,) if homogeneous or not verified.all() else ())


def track_revisions(dataset: Dataset, *, distance: str = "nm", longest_lead: float | None = None) -> Table:
    """How far each system's forecast position moved: a row per storm, system and valid time.

    crossovers counts changes of side of the best track, and is empty without one; mean_crossovers is about the
    series' own mean position. --longest-lead is in hours. --distance is nm or km.
    """
    errors = position_errors(_tracks(dataset))
    points = revision_points(errors if longest_lead is None else errors[errors["lead"] <= longest_lead])
    if points.empty:
        raise NotEnoughData("None of the chosen forecasts gives a position.")
    return Table(in_unit(series_summary(points), distance))


def in_unit(frame: pd.DataFrame, distance: str) -> pd.DataFrame:
    """With "km", columns that end in _nm or _nm2 are converted and renamed."""
    if distance not in ("nm", "km"):
        raise InputError(f"The distance unit {distance!r} is neither nm nor km.")
    if distance == "nm":
        return frame
    powers = {name: 1 + name.endswith("2") for name in frame if name.endswith(("_nm", "_nm2"))}
    converted = frame.assign(**{name: frame[name] * KM_PER_NM**power for name, power in powers.items()})
    return converted.rename(columns={name: name.replace("_nm", "_km") for name in powers})


def _tracks(dataset: Dataset) -> Tracks:
    if dataset.tracks is None or dataset.tracks.forecasts.empty:
        raise NotEnoughData("This table needs cyclone forecasts: an ATCF a-deck, a MET .tcst or a CSV of positions.")
    return dataset.tracks
