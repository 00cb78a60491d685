"""Distances, bearings and areas on the WGS 84 ellipsoid."""

from collections.abc import Iterable

import numpy as np

from analytics.results import Floats, Ints
from analytics.sphere import RADIUS_NM, direction, unit_vectors

KM_PER_NM = 1.852
_ECCENTRICITY_SQUARED = 0.00669437999014

Point = tuple[float, float]


def geodesic(lat: Floats, lon: Floats, to_lat: Floats, to_lon: Floats) -> tuple[Floats, Floats, Floats]:
    """Nautical miles, and the bearings in radians on leaving and on arriving. NaN where an end is unknown."""
    from pyproj import Geod

    result = np.full((3, len(lat)), np.nan)
    known = np.flatnonzero(np.isfinite(lat + lon + to_lat + to_lon))
    if len(known):
        rows = np.resize(known, max(len(known), 2))  # pyproj mistakes an array of one for a number.
        ends = lon[rows], lat[rows], to_lon[rows], to_lat[rows]
        leaving, arriving, metres = Geod(ellps="WGS84").inv(*ends, return_back_azimuth=False)
        result[:, rows] = metres / (1000 * KM_PER_NM), np.radians(leaving), np.radians(arriving)
    return result[0], result[1], result[2]


def local_plane(lat: Floats, lon: Floats, group: Ints) -> tuple[Floats, Floats]:
    """Nautical miles east and north of each group's centre, in Lambert's equal-area projection about it."""
    phi = np.radians(lat)
    authalic = phi - (_ECCENTRICITY_SQUARED / 3 + 31 * _ECCENTRICITY_SQUARED**2 / 180) * np.sin(2 * phi)
    centre = direction([np.bincount(group, axis) for axis in unit_vectors(np.degrees(authalic), lon)])
    middle, turn = np.radians(centre[0])[group], np.radians(lon - centre[1][group])
    nearness = np.sin(middle) * np.sin(authalic) + np.cos(middle) * np.cos(authalic) * np.cos(turn)
    scale = RADIUS_NM * np.sqrt(2 / (1 + nearness))
    north = np.cos(middle) * np.sin(authalic) - np.sin(middle) * np.cos(authalic) * np.cos(turn)
    return scale * np.cos(authalic) * np.sin(turn), scale * north


def hull(points: Iterable[Point]) -> list[Point]:
    """The corners of the convex hull, anticlockwise. Qhull costs far more to start than a short series takes here."""
    ordered = sorted(set(points))
    return ordered if len(ordered) < 3 else _chain(ordered)[:-1] + _chain(ordered[::-1])[:-1]


def hull_area(points: Iterable[Point]) -> float:
    corners = hull(points)
    area = sum(x * y2 - x2 * y for (x, y), (x2, y2) in zip(corners, corners[1:] + corners[:1], strict=True)) / 2
    return area if area > 1e-6 else 0.0


def _chain(points: list[Point]) -> list[Point]:
    chain: list[Point] = []
    for x, y in points:
        while len(chain) > 1:
            (x0, y0), (x1, y1) = chain[-2], chain[-1]
            if (x1 - x0) * (y - y0) > (y1 - y0) * (x - x0):
                break
            chain.pop()
        chain.append((x, y))
    return chain
