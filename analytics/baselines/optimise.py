"""A quasi-Newton minimiser for a likelihood that is infinite outside an unknown region.

SciPy's line searches fail on infinite values, and its BFGS starts blind to the near-cancelling ARMA terms.
This one starts from the measured curvature and simply shortens a step that leaves the region.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from analytics.results import Floats, Progress, no_progress

Objective = Callable[[Floats], tuple[float, Floats]]

_ROUNDS = 4
_STEPS = 400
_HALVINGS = 30
_LONGEST_STEP = 0.25  # A longer one can leap to a lower peak.


@dataclass(frozen=True, eq=False)
class Minimum:
    """`inverse` approximates the inverse Hessian. With `curved` it was measured here, and is positive definite."""

    point: Floats
    value: float
    inverse: Floats
    converged: bool
    curved: bool = False


def minimise(
    objective: Objective, start: Floats, *, tolerance: float, difference: float, progress: Progress = no_progress
) -> Minimum:
    """Descend until a Newton step on freshly measured curvature would gain less than `tolerance`."""
    point, (value, gradient) = start, objective(start)
    inverse, curved = _inverse_hessian(objective, point, gradient, difference)
    for round_ in range(_ROUNDS):
        reached = descend(objective, point, inverse, tolerance / 10, _within(progress, round_))
        stalled = round_ > 0 and value - reached.value < tolerance
        point, (value, gradient) = reached.point, objective(reached.point)
        inverse, curved = _inverse_hessian(objective, point, gradient, difference)
        if gradient @ inverse @ gradient / 2 < tolerance or (stalled and reached.converged):
            return Minimum(point, value, inverse, True, curved)
        if stalled:
            break
    return Minimum(point, value, inverse, False, curved)


def descend(
    objective: Objective, point: Floats, inverse: Floats, tolerance: float, progress: Progress = no_progress
) -> Minimum:
    """BFGS from a guess at the inverse Hessian. The value never rises."""
    value, gradient = objective(point)
    for step in range(_STEPS):
        progress(step / _STEPS)
        direction = -inverse @ gradient
        slope = float(gradient @ direction)
        if not -slope / 2 >= tolerance:
            return Minimum(point, value, inverse, bool(np.isfinite(value)))
        length = min(_LONGEST_STEP / float(np.abs(direction).max()), 1.0)
        for _ in range(_HALVINGS):
            trial, trial_gradient = objective(point + length * direction)
            if trial <= value + 1e-4 * length * slope:
                break
            length *= max(-slope * length / (2 * (trial - value - slope * length)), 0.2)
        else:
            break
        moved, change = length * direction, trial_gradient - gradient
        point, value, gradient = point + moved, trial, trial_gradient
        if (curvature := moved @ change) > 0:
            projection = np.eye(len(point)) - np.outer(moved, change) / curvature
            inverse = projection @ inverse @ projection.T + np.outer(moved, moved) / curvature
    return Minimum(point, value, inverse, False)


def _inverse_hessian(objective: Objective, point: Floats, gradient: Floats, difference: float) -> tuple[Floats, bool]:
    """By differences of the gradient, with directions of negative or no curvature made positive."""
    rows = []
    for unit in np.eye(len(point)):
        changes = ((objective(point + size * unit)[1] - gradient) / size for size in (difference, -difference))
        rows.append(next((change for change in changes if np.isfinite(change).all()), unit / difference))
    hessian = np.array(rows)
    curvatures, axes = np.linalg.eigh((hessian + hessian.T) / 2)
    # In the units that the fit uses, a curvature of 1 is a standard error as large as the parameter could be.
    inverse = axes / np.where(curvatures > 1e-2, curvatures, np.maximum(-curvatures, 1)) @ axes.T
    return inverse, bool(curvatures[0] > 1e-2)


def _within(progress: Progress, round_: int) -> Progress:
    """Most fits end in the first round, so each round takes half of what is left."""
    return lambda share: progress(1 - (1 - share / 2) / 2**round_)
