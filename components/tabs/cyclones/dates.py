"""Dates along the best track, placed where they hide least."""

from typing import Any

import numpy as np

from analytics.results import Floats
from components import theme
from components.tabs.cyclones.scene import Scene

_SPACING_PX = 80
_HALF_LABEL_PX = np.array([27, 10])
_SIDES_PX = {"middle left": (-36, 0), "middle right": (36, 0), "bottom center": (0, -17), "top center": (0, 17)}


def date_labels(scene: Scene, scale: float) -> dict[str, Any]:
    """A text trace for some 00 UTC fixes. `scale` is degrees of longitude per pixel."""
    best = scene.best
    fixes, forecasts = best[["x", "y"]].to_numpy() / scale, scene.points[["x", "y"]].to_numpy() / scale
    track = np.vstack([fixes, (fixes[1:] + fixes[:-1]) / 2])
    low, high = (corner / scale for corner in scene.corners())
    rows: list[int] = []
    sides, taken = [], np.empty((0, 2))
    for row in np.flatnonzero(best["valid"] == best["valid"].dt.normalize()):
        if rows and np.hypot(*(fixes[rows] - fixes[row]).T).min() < _SPACING_PX:
            continue
        places = {side: fixes[row] + shift for side, shift in _SIDES_PX.items()}
        cost = {
            side: _covered(place, forecasts) + 1000 * _covered(place, track) + 50 * _outside(place, low, high)
            for side, place in places.items()
            if not _covered(place, taken, reach=2)
        }
        if cost:
            rows.append(int(row))
            sides.append(min(cost, key=cost.__getitem__))
            taken = np.vstack([taken, places[sides[-1]]])
    return {
        "x": best["x"].iloc[rows].tolist(),
        "y": best["y"].iloc[rows].tolist(),
        "text": [f"{time.day} {time:%b}" for time in best["valid"].iloc[rows]],
        "textposition": sides,
        "textfont": {"size": 14, "color": theme.INK, "weight": 600},
        "marker": {"size": 12, "opacity": 0},
        "mode": "markers+text",
        "hoverinfo": "skip",
        "hovertemplate": None,
    }


def _covered(place: Floats, points: Floats, reach: float = 1) -> int:
    return int((np.abs(points - place) < reach * _HALF_LABEL_PX).all(axis=1).sum())


def _outside(place: Floats, low: Floats, high: Floats) -> float:
    """Pixels by which a label would stick out of the frame, beyond the room that the frame leaves."""
    return float(np.maximum(np.maximum(low - place, place - high) + _HALF_LABEL_PX - 14, 0).sum())
