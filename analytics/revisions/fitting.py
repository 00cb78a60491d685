"""Maximum likelihood for the six nested models."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from scipy.optimize import Bounds, lsq_linear, minimize

from analytics.errors import InputError
from analytics.results import Floats, Mask, Progress, no_progress
from analytics.revisions.dependence import column_means, cosine_sums
from analytics.revisions.histories import Histories
from analytics.revisions.likelihood import Layout, Likelihood

MODELS = ("news", "noise", "news+noise", "news+bias", "noise+bias", "news+noise+bias")
_ROUNDS, _SCORING_STEPS = 4, 25
_NUDGE = 1e-5
_FLAT, _SLIGHT_GAIN = 2e-3, 1e-4
"""A fit has converged when no slope per standard error is above the first, or a scoring step promises the second."""


@dataclass(frozen=True, eq=False)
class Fit:
    """`parameters` follow `Layout`, in units of the data's scale. Those not `free` were held fixed."""

    model: str
    parameters: Floats
    free: Mask
    loglik: float
    converged: bool


def parts_of(model: str) -> frozenset[str]:
    parts = frozenset(model.lower().replace("+", " ").split())
    if parts not in {frozenset(name.split("+")) for name in MODELS}:
        raise InputError(f"There is no model {model!r}. The models are: {', '.join(MODELS)}.")
    return parts


def free_parameters(histories: Histories, model: str) -> Mask:
    layout, parts = Layout(histories.width), parts_of(model)
    free = np.ones(layout.size, dtype=bool)
    free[layout.news], free[layout.noise], free[layout.drift] = "news" in parts, "noise" in parts, "bias" in parts
    # Noise in the last column and the news before it enter only as a sum, so one of them must be fixed.
    if histories.has_outcome or ("news" in parts and histories.width > 2):
        free[layout.noise[-1]] = False
    return free


def fit(
    likelihood: Likelihood,
    model: str,
    *,
    outcome_sd: float = 0.0,
    start: Floats | None = None,
    progress: Progress = no_progress,
) -> Fit:
    """A quasi-Newton climb nearly always suffices. Scoring steps rescue it where variances differ hugely in size."""
    free = free_parameters(likelihood.histories, model)
    parameters = _moment_estimates(likelihood, free, outcome_sd) if start is None else start
    converged = False
    for done in range(_ROUNDS):
        parameters, converged = _climb(likelihood, parameters, free, progress, done / _ROUNDS)
        if not converged:
            parameters, converged = _score(likelihood, parameters, free, progress, done / _ROUNDS)
        if converged:
            break
    name = next(name for name in MODELS if parts_of(name) == parts_of(model))
    return Fit(name, parameters, free, likelihood.value(parameters), converged)


def curvature_and_scores(
    likelihood: Likelihood, parameters: Floats, free: Mask, progress: Progress = no_progress
) -> tuple[Floats, Floats, Floats]:
    """The two halves of the sandwich, in the units that come third: information, and replicates of the score."""
    units = _rough_errors(likelihood, parameters)
    information = likelihood.information(parameters, _NUDGE * units * free, progress)
    scores = cosine_sums(likelihood.scores(parameters)[:, free])
    return information * np.outer(units[free], units[free]), scores * units[free], units[free]


def error_replicates(likelihood: Likelihood, fitted: Fit, progress: Progress = no_progress) -> Floats:
    """A few rows that each vary as the estimates' error does, whatever ties nearby targets and sites together."""
    information, scores, units = curvature_and_scores(likelihood, fitted.parameters, fitted.free, progress)
    replicates = np.zeros((len(scores), len(fitted.free)))
    replicates[:, fitted.free] = scores @ robust_inverse(information) * units
    return replicates


def robust_inverse(information: Floats) -> Floats:
    """The inverse, with a huge variance in any direction that the data say nothing about."""
    size, strength, directions = _axes(information)
    return (directions / strength) @ directions.T / np.outer(size, size)


def _climb(likelihood: Likelihood, start: Floats, free: Mask, progress: Progress, share: float) -> tuple[Floats, bool]:
    """L-BFGS-B, with each parameter measured in its rough standard error."""
    units, bounded = _rough_errors(likelihood, start)[free], likelihood.layout.is_variance[free]
    parameters, base = start.copy(), likelihood.kernel(start)[0]

    def loss(point: Floats) -> tuple[float, Floats]:
        progress(share)
        parameters[free] = point * units
        try:
            value, gradient = likelihood.kernel(parameters)
        except np.linalg.LinAlgError:
            return 1e6, np.zeros_like(point)
        # A step onto a singular corner loses billions; on a log scale the line search backs off sensibly.
        lost = base - value
        if lost > 0:
            return float(np.log1p(lost)), -gradient[free] * units / (1 + lost)
        return lost, -gradient[free] * units

    limits = Bounds(np.where(bounded, 0, -np.inf), np.inf)
    options = {"maxiter": 60, "maxcor": 20, "ftol": 0, "gtol": _FLAT / 4}
    found = minimize(loss, start[free] / units, jac=True, method="L-BFGS-B", bounds=limits, options=options)
    parameters[free] = found.x * units
    slope = likelihood.kernel(parameters)[1][free] * _rough_errors(likelihood, parameters)[free]
    slope[bounded & (found.x < 1e-9) & (slope < 0)] = 0
    return parameters, bool(np.abs(slope).max() < _FLAT)


def _score(likelihood: Likelihood, start: Floats, free: Mask, progress: Progress, share: float) -> tuple[Floats, bool]:
    """Step to the top of the quadratic that the information matrix gives, within the bounds, halving as needed."""
    parameters, bounded = start, likelihood.layout.is_variance[free]
    for _ in range(_SCORING_STEPS):
        value, gradient = likelihood.kernel(parameters)
        nudges = _NUDGE * _rough_errors(likelihood, parameters) * free
        information = likelihood.information(parameters, nudges, lambda _: progress(share))
        size, strength, directions = _axes(information)
        root, slope = np.sqrt(strength), gradient[free] / size
        limits = np.where(bounded, -parameters[free] * size, -np.inf), np.inf
        move = lsq_linear(root[:, None] * directions.T, slope @ directions / root, limits, method="bvls").x
        if slope @ move < _SLIGHT_GAIN:
            return parameters, True
        for length in 0.5 ** np.arange(30):
            trial = parameters.copy()
            trial[free] = np.maximum(trial[free] + length * move / size, np.where(bounded, 0, -np.inf))
            with suppress(np.linalg.LinAlgError):
                if likelihood.kernel(trial)[0] > value + 0.1 * length * (slope @ move):
                    break
        else:
            return parameters, False
        parameters = trial
    return parameters, False


def _axes(information: Floats) -> tuple[Floats, Floats, Floats]:
    """Its scale, and the eigenvalues, kept above zero, and eigenvectors of what remains."""
    size = np.sqrt(np.maximum(information.diagonal(), 1e-40))
    strength, directions = np.linalg.eigh(information / np.outer(size, size))
    return size, np.maximum(strength, 1e-10), directions


def _rough_errors(likelihood: Likelihood, parameters: Floats) -> Floats:
    layout, targets = likelihood.layout, len(likelihood.histories)
    pairs = np.maximum(likelihood.histories.pairs, 1)
    news, noise = parameters[layout.news], parameters[layout.noise]
    step = news + noise[:-1] + noise[1:] + 1e-9
    errors = np.empty(layout.size)
    errors[layout.news] = step * np.sqrt(2 / pairs)
    either_side = np.concatenate([[np.inf], step / np.sqrt(pairs), [np.inf]])
    errors[layout.noise] = np.minimum(either_side[:-1], either_side[1:])
    errors[layout.drift] = np.sqrt(step / pairs)
    # The information of a local-level model, given what the first revision leaves unexplained.
    passing = parameters[layout.passing] + noise[0] * (1 - noise[0] / step[0]) + 1e-9
    lasting = parameters[layout.lasting] + news[0] * (1 - news[0] / step[0]) + passing / targets
    errors[layout.passing] = (passing + lasting / 2) * np.sqrt(2 / targets)
    errors[layout.lasting] = np.sqrt(2 / targets * (lasting * (lasting + 4 * passing)) ** 1.5 / (lasting + 2 * passing))
    return errors


def _moment_estimates(likelihood: Likelihood, free: Mask, outcome_sd: float) -> Floats:
    histories, layout = likelihood.histories, likelihood.layout
    if not 0 <= outcome_sd < np.inf:
        raise InputError(f"The outcome's measurement error must be zero or more, not {outcome_sd:g}.")
    parameters = np.zeros(layout.size)
    changes = histories.changes / histories.scale
    parameters[layout.drift] = np.nan_to_num(column_means(changes)) * free[layout.drift]
    changes -= parameters[layout.drift]
    squares = np.nan_to_num(column_means(changes**2), nan=1)
    if free[layout.news[0]]:
        undone = np.nan_to_num(-column_means(changes[:, :-1] * changes[:, 1:]))
        inner = np.clip(undone, 0, 0.45 * np.minimum(squares[:-1], squares[1:]))
        noise = np.concatenate([[min(inner[:1].sum(), 0.45 * squares[0])], inner, [0]]) * free[layout.noise]
        parameters[layout.news] = squares - noise[:-1] - noise[1:]
    else:
        from_last = (histories.values - histories.values[:, -1:]) / histories.scale
        noise = np.nan_to_num(column_means(from_last**2), nan=1)
        noise[-1] = squares[-1] / 2 * free[layout.noise[-1]]
    if histories.has_outcome:
        noise[-1] = (outcome_sd / histories.scale) ** 2
    parameters[layout.noise] = noise

    moves = likelihood.anchor_moves
    spread, reversal = np.mean(moves**2), -np.mean(moves[1:] * moves[:-1])
    least = 0.05 * spread + 1e-3 * squares[0]
    parameters[layout.passing] = max(reversal - noise[0], least)
    parameters[layout.lasting] = max(spread - 2 * max(reversal, 0) - parameters[0], least)
    return parameters
