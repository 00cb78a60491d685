"""A zero-mean normal vector with a tridiagonal covariance: its density and derivatives in linear time."""

from typing import NamedTuple

import numpy as np
from scipy.linalg.lapack import dpttrf, dpttrs, dtbtrs

from analytics.results import Floats


class Bands(NamedTuple):
    """The vector, and the two bands of its covariance; or a derivative with respect to each."""

    residual: Floats
    diagonal: Floats
    beside: Floats


class TridiagonalNormal:
    """`weight` says how many observations each entry stands for; it is constant within an independent block."""

    def __init__(self, bands: Bands, weight: Floats) -> None:
        self.bands, self.weight = bands, weight
        self.pivots, self.multipliers, failed = dpttrf(bands.diagonal, bands.beside)
        if failed:
            raise np.linalg.LinAlgError("The covariance is not positive definite.")
        self.solved = self.solve(bands.residual)

    def solve(self, vector: Floats) -> Floats:
        return dpttrs(self.pivots, self.multipliers, vector)[0]

    def log_density(self) -> float:
        """Without the constant in 2π."""
        return -0.5 * float(self.weight @ np.log(self.pivots) + self.bands.residual @ self.solved)

    def slopes(self) -> Bands:
        """The derivatives of `log_density`. They need only the same two bands of the inverse."""
        # The inverse's diagonal obeys z[i] = 1 / pivot[i] + multiplier[i]² z[i + 1]: a banded triangular system.
        recursion = np.ones((2, len(self.pivots)), order="F")
        recursion[0, 1:] = -(self.multipliers**2)
        inverse = self.weight * dtbtrs(recursion, 1 / self.pivots, diag="U")[0]
        solved = self.solved
        return Bands(-solved, 0.5 * (solved**2 - inverse), solved[:-1] * solved[1:] + self.multipliers * inverse[1:])

    def curvature(self, moved: Bands) -> Bands:
        """The average of observed and expected information, applied to a small move. It is never indefinite."""
        residual, diagonal, beside = (new - old for new, old in zip(moved, self.bands, strict=True))
        solved = self.solved
        pushed = diagonal * solved
        pushed[:-1] += beside * solved[1:]
        pushed[1:] += beside * solved[:-1]
        half = 0.5 * self.solve(pushed)
        return Bands(self.solve(residual), half * solved, half[:-1] * solved[1:] + half[1:] * solved[:-1])
