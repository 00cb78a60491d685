"""The points of all files as one set of tracks, with one row for each forecast or fix."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from analytics.read.tracks.lines import Kind
from analytics.read.tracks.storms import renamed
from analytics.results import Ints, Mask
from analytics.sphere import direction, unit_vectors

_VALUES = ("lat", "lon", "wind", "pressure")
_KEY = ["storm", "issued", "valid"]


def with_ids(points: pd.DataFrame, for_forecasts: Mapping[str, str], for_best: Mapping[str, str]) -> pd.DataFrame:
    """Points under their final ids. `borrowed` marks those filed under another, which give way in a clash."""
    old = list(points["storm"].cat.categories)
    new = [ids.get(storm, storm) for ids in (for_forecasts, for_best) for storm in old]
    codes = points["storm"].cat.codes.to_numpy(np.int64) + len(old) * (points["kind"] == Kind.BEST).to_numpy()
    return points.assign(storm=renamed(codes, new), borrowed=(np.array(new) != np.array(old * 2))[codes])


def without_repeats(points: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """One sorted row per storm, system, valid time and lead; and the repeats that contradict the row kept.

    A deck repeats a point for each wind radius. The first line wins, and later ones fill what it lacks.
    """
    key = np.zeros(len(points), dtype=np.int64)
    seconds = (points["valid"] - points["issued"]).to_numpy().view(np.int64)
    for column in (points["system"].cat.codes, points["storm"].cat.codes, points["valid"], seconds):
        codes, distinct = pd.factorize(column, sort=True)
        key = key * len(distinct) + codes
    order = np.argsort(key * 2 + points["borrowed"].to_numpy(), kind="stable")
    first = np.diff(key[order], prepend=-1) != 0
    kept, repeats = points.take(order[first]), points.take(order[~first])
    owner = np.cumsum(first)[~first] - 1
    clash = np.zeros(len(repeats), dtype=bool)
    for name in _VALUES[:3]:
        clash |= np.abs(repeats[name].to_numpy() - kept[name].to_numpy()[owner]) > 1e-9
    filled = {name: _filled(kept[name], repeats[name], owner, ~clash) for name in _VALUES}
    clashes = repeats[clash].assign(**{f"kept_{c}": kept[c].to_numpy()[owner[clash]] for c in ("file", "line")})
    return kept.assign(**filled).reset_index(drop=True), clashes


def _filled(kept: pd.Series, repeats: pd.Series, owner: Ints, usable: Mask) -> np.ndarray:
    values, offered = kept.to_numpy(copy=True), repeats.to_numpy()
    donors = np.flatnonzero(usable & np.isfinite(offered) & np.isnan(values[owner]))[::-1]
    values[owner[donors]] = offered[donors]
    return values


def ensemble_mean(forecasts: pd.DataFrame, name: str, members: Sequence[str]) -> pd.DataFrame:
    """The members' mean track, for as long as at least half of a run's members still have the storm."""
    rows = forecasts[forecasts["system"].isin(members)]
    x, y, z = unit_vectors(rows["lat"], rows["lon"])
    rows = rows.assign(x=x, y=y, z=z, size=rows.groupby(["storm", "issued"])["system"].transform("nunique"))
    groups = rows.groupby(_KEY)
    mean = groups[["x", "y", "z", "wind", "pressure", "size"]].mean()
    mean = mean[2 * groups.size() >= mean["size"]].reset_index()
    lat, lon = direction(mean[["x", "y", "z"]].to_numpy().T)
    return mean[[*_KEY, "wind", "pressure"]].assign(system=name, lat=lat, lon=lon)
