"""The shape of a rank or PIT histogram, in a word."""

import math
from typing import Literal

import numpy as np

from analytics.results import Floats, Ints

Shape = Literal["few", "flat", "narrow", "wide", "low", "high"]

_FEWEST_CASES = 30
_SMALLEST_EFFECT, _STANDARD_ERRORS = 0.12, 3.5


def histogram_shape(edges: Floats, counts: Ints) -> Shape:
    """The larger of the histogram's slope and curvature, named by its cause: "low" forecasts leave outcomes high.

    Each is the mean of a score that has mean 0 and variance 1 over a level histogram. To count, it must be large
    enough to matter, and beyond chance by a margin that leaves room for some dependence between cases.
    """
    cases = int(counts.sum())
    if cases < _FEWEST_CASES:
        return "few"
    expected, centres = np.diff(edges), (edges[1:] + edges[:-1]) / 2 - 0.5
    slope, curvature = (_mean_score(score, expected, counts / cases) for score in (centres, centres**2))
    if max(abs(slope), abs(curvature)) < max(_SMALLEST_EFFECT, _STANDARD_ERRORS / math.sqrt(cases)):
        return "flat"
    if abs(slope) > abs(curvature):
        return "low" if slope > 0 else "high"
    return "narrow" if curvature > 0 else "wide"


def _mean_score(score: Floats, expected: Floats, seen: Floats) -> float:
    centred = score - expected @ score
    sd = math.sqrt(expected @ centred**2)
    return float(seen @ centred) / sd if sd > 1e-9 else 0.0
