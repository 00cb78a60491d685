"""The six nested models side by side: information criteria, and likelihood ratios that allow for dependence."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.optimize import nnls

from analytics.results import Floats, Progress, no_progress, part_of
from analytics.revisions.dependence import error_draws
from analytics.revisions.fitting import (
    MODELS,
    Fit,
    curvature_and_scores,
    fit,
    free_parameters,
    parts_of,
    robust_inverse,
)
from analytics.revisions.histories import Histories
from analytics.revisions.likelihood import Likelihood

NESTED = tuple(
    (smaller, larger)
    for larger in MODELS
    for smaller in MODELS
    if parts_of(smaller) < parts_of(larger) and len(parts_of(larger) - parts_of(smaller)) == 1
)


@dataclass(frozen=True, eq=False)
class ModelComparison:
    """`models` has a row per model: loglik, parameters, aic, bic, converged.

    `ratios` has a row for each model and each part that could be `added` to it: the `statistic`, twice the gain
    in log-likelihood, and the `p_value` of the null that the part is absent. The smallest possible is
    1 / (draws + 1). AIC and BIC count targets as independent, and the p-values do not.
    """

    models: pd.DataFrame
    ratios: pd.DataFrame
    draws: int
    seed: int
    notices: tuple[str, ...]

    def best(self, criterion: str = "bic") -> str:
        return str(self.models.loc[self.models[criterion].idxmin(), "model"])

    def p_value(self, part: str) -> float:
        """The test of "news", "noise" or "bias", with both others allowed."""
        full = self.ratios[self.ratios["larger"] == MODELS[-1]]
        return float(full.loc[full["added"] == part, "p_value"].iloc[0])


def compare_models(
    histories: Histories, *, outcome_sd: float = 0.0, draws: int = 1999, seed: int = 0, progress: Progress = no_progress
) -> ModelComparison:
    """Fit news, noise and both, each with and without bias, and test every part that one adds to another.

    Beyond about 20 leads, fewer `draws` are used.
    """
    draws = min(draws, max(1_000_000 // histories.width**2, 200) - 1)
    likelihood = Likelihood(histories)
    fits = fit_all(likelihood, outcome_sd, part_of(progress, 0, 2))
    models = pd.DataFrame(
        [(name, f.loglik, int(f.free.sum()), f.converged) for name, f in fits.items()],
        columns=["model", "loglik", "parameters", "converged"],
    )
    models.insert(3, "aic", 2 * models["parameters"] - 2 * models["loglik"])
    models.insert(4, "bic", np.log(len(histories)) * models["parameters"] - 2 * models["loglik"])
    rows = []
    for index, (smaller, larger) in enumerate(NESTED):
        step = part_of(part_of(progress, 1, 2), index, len(NESTED))
        statistic = max(2 * (fits[larger].loglik - fits[smaller].loglik), 0)
        null = null_ratios(likelihood, fits[smaller], larger, draws, seed, step)
        (added,) = parts_of(larger) - parts_of(smaller)
        rows.append((smaller, larger, added, statistic, (1 + np.sum(null >= statistic - 1e-4)) / (draws + 1)))
    ratios = pd.DataFrame(rows, columns=["smaller", "larger", "added", "statistic", "p_value"])
    failed = [f"The fit of {name} did not converge." for name, fitted in fits.items() if not fitted.converged]
    return ModelComparison(models, ratios, draws, seed, (*histories.notices, *failed))


def fit_all(likelihood: Likelihood, outcome_sd: float, progress: Progress) -> dict[str, Fit]:
    """A model that fits worse than one it nests has stopped on a lesser peak, and climbs again from that one."""
    fits: dict[str, Fit] = {}
    for index, name in enumerate(MODELS):
        step = part_of(progress, index, len(MODELS))
        fits[name] = fit(likelihood, name, outcome_sd=outcome_sd, progress=step)
        for smaller in (smaller for smaller, larger in NESTED if larger == name):
            if fits[smaller].loglik > fits[name].loglik:
                fits[name] = fit(likelihood, name, start=_within(likelihood, fits[smaller], name), progress=step)
    return fits


def null_ratios(
    likelihood: Likelihood, null: Fit, larger: str, draws: int, seed: int, progress: Progress = no_progress
) -> Floats:
    """Likelihood ratios as they would fall if the smaller model were true.

    Near the null the log-likelihood is a quadratic with a random slope. Slopes are drawn with the scores' own
    long-run covariance, and each quadratic is maximised with the added variances kept at zero or above. For
    independent targets this gives the chi-bar-square distribution.
    """
    layout, free = likelihood.layout, free_parameters(likelihood.histories, larger)
    added = free & ~null.free
    added[layout.news[-1]] &= not _last_noise_moves(likelihood, null, larger)
    information, scores, _ = curvature_and_scores(likelihood, _within(likelihood, null, larger), free, progress)
    covariance = robust_inverse(information)[:, added[free]]
    whiten = np.linalg.inv(np.linalg.cholesky(covariance[added[free]]))
    replicates = scores @ covariance @ whiten.T
    # The scale of a sum over many directions is better known than that of any one of them.
    strengths = np.linalg.svd(replicates, compute_uv=False) ** 2 + 1e-30
    freedom = len(replicates) * strengths.sum() ** 2 / (strengths**2).sum()
    slopes = error_draws(replicates, draws, np.random.default_rng(seed), freedom)
    ratios = (slopes**2).sum(axis=1)
    if layout.is_variance[added].all():
        for index, slope in enumerate(slopes):
            if index % 100 == 0:
                progress(1)
            ratios[index] -= nnls(whiten, slope, maxiter=50 * len(slope))[1] ** 2
    return ratios


def _within(likelihood: Likelihood, smaller: Fit, larger: str) -> Floats:
    """The same distribution, in the larger model's parameters."""
    layout, parameters = likelihood.layout, smaller.parameters.copy()
    if _last_noise_moves(likelihood, smaller, larger):
        parameters[layout.news[-1]], parameters[layout.noise[-1]] = parameters[layout.noise[-1]], 0
    return parameters


def _last_noise_moves(likelihood: Likelihood, smaller: Fit, larger: str) -> bool:
    """Without an outcome, a model with news counts the shortest lead's noise as the last news."""
    last = likelihood.layout.noise[-1]
    return bool(smaller.free[last] and not free_parameters(likelihood.histories, larger)[last])
