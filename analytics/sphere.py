"""Positions on a sphere, in degrees. Longitudes are never averaged or interpolated as plain numbers."""

import numpy as np
from numpy.typing import ArrayLike

from analytics.results import Floats, Times

RADIUS_NM = 6371.0072 / 1.852
"""Of the sphere with the Earth's area."""


def unit_vectors(lat: ArrayLike, lon: ArrayLike) -> Floats:
    """An array of shape (3, positions). Sum or interpolate these, then call `direction`."""
    phi, lam = np.radians(np.asarray(lat, dtype=float)), np.radians(np.asarray(lon, dtype=float))
    return np.stack([np.cos(phi) * np.cos(lam), np.cos(phi) * np.sin(lam), np.sin(phi)])


def direction(vectors: ArrayLike) -> tuple[Floats, Floats]:
    """Latitude and longitude of vectors of any length."""
    x, y, z = np.asarray(vectors, dtype=float)
    return np.degrees(np.arctan2(z, np.hypot(x, y))), wrapped(np.degrees(np.arctan2(y, x)))


def wrapped(lon: ArrayLike, centre: float = 0.0) -> Floats:
    """Longitudes within 180 degrees of `centre`."""
    east = np.asarray(lon, dtype=float)
    return east - 360 * np.floor((east - centre + 180) / 360)


def great_circle_nm(lat: ArrayLike, lon: ArrayLike, other_lat: ArrayLike, other_lon: ArrayLike) -> Floats:
    chord = np.linalg.norm(unit_vectors(lat, lon) - unit_vectors(other_lat, other_lon), axis=0)
    return 2 * RADIUS_NM * np.arcsin(np.minimum(chord / 2, 1))


def track_position(times: Times, lat: ArrayLike, lon: ArrayLike, at: Times) -> tuple[Floats, Floats]:
    """Where a track with rising `times` is at other times; NaN before its first fix and after its last."""
    if not len(times):
        return np.full(len(at), np.nan), np.full(len(at), np.nan)
    known, wanted = times.view(np.int64), at.view(np.int64)
    return direction([np.interp(wanted, known, axis, left=np.nan, right=np.nan) for axis in unit_vectors(lat, lon)])
