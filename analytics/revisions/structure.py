"""What revisions and errors are made of, by lead, with intervals."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from analytics.results import Floats, Progress, no_progress, part_of
from analytics.revisions.dependence import column_means, error_draws, standard_errors
from analytics.revisions.diagnostics import UnderReaction, doubts, under_reaction
from analytics.revisions.estimates import Estimates, estimate, interval, second_opinion, widened
from analytics.revisions.fitting import fit, parts_of
from analytics.revisions.histories import Histories
from analytics.revisions.likelihood import Likelihood

_DRAWS = 4000


@dataclass(frozen=True)
class Peak:
    """The revision with the most news per unit of lead.

    `chance` is the share of draws from the estimates' sampling distribution in which it has the most.
    `contenders` are the `lead_to` of the fewest revisions whose chances add up to 90%, longest first.
    """

    lead_from: float
    lead_to: float
    chance: float
    contenders: tuple[float, ...]


@dataclass(frozen=True, eq=False)
class Structure:
    """A fitted model. Variances are in squared units, with 95% intervals (`_low`, `_high`) and standard errors.

    steps       a row per revision, longest lead first, then the last error, whose `lead_to` is NaN. `msfr` is
                `news + noise_from + noise_to + bias`; `reward` is the fall in mean squared error
    errors      a row per lead. `msfe` is `news + noise + bias + outcome_noise`, `news` being all that is still to
                come; `mean_error` is the signed bias. Without an outcome, errors are from the shortest lead
    target      the variances ξ and ε of the target's own shocks
    peak        None where the model has no news, or fits none
    freedom     the degrees of freedom of every standard error
    """

    model: str
    steps: pd.DataFrame
    errors: pd.DataFrame
    target: pd.DataFrame
    peak: Peak | None
    under_reaction: UnderReaction
    has_outcome: bool
    loglik: float
    parameters: int
    converged: bool
    targets: int
    times: int
    sites: int
    freedom: int
    seed: int
    notices: tuple[str, ...]

    @property
    def revisions(self) -> pd.DataFrame:
        """`steps` without the last error."""
        return self.steps[self.steps["lead_to"].notna()]

    @property
    def noise_share(self) -> float:
        """Noise as a share of all mean squared revisions."""
        return float(self.revisions["noise"].sum() / self.revisions["msfr"].sum())


def fit_structure(
    histories: Histories,
    *,
    model: str = "news+noise",
    outcome_sd: float = 0.0,
    seed: int = 0,
    progress: Progress = no_progress,
) -> Structure:
    """Split each revision into news, which stays in the forecast, and noise, which a later one takes out again.

    `outcome_sd` is the outcome's measurement error. It has to be given, for in the data it looks just like news
    that comes after the last forecast. Sites share the variances and biases, and each has its own level.
    """
    likelihood = Likelihood(histories)
    fitted = fit(likelihood, model, outcome_sd=outcome_sd, progress=part_of(progress, 0, 2))
    estimates = estimate(likelihood, fitted, part_of(progress, 1, 2))
    second = second_opinion(histories, fitted, estimates)
    steps = widened(_steps(histories, estimates), _steps(histories, second))
    chances = (_chances(steps, estimates, seed) + _chances(steps, second, seed)) / 2
    steps["chance_of_most_news"] = chances if "news" in parts_of(model) else np.nan
    notices = [*histories.notices, *doubts(histories, steps), *_disagreement(estimates, second)]
    if not fitted.converged:
        notices.append("The fit did not converge, so its estimates are approximate.")
    return Structure(
        model=fitted.model,
        steps=_with_unrevised(steps, histories),
        errors=widened(_errors(histories, estimates), _errors(histories, second)),
        target=_target(estimates),
        peak=_peak(steps),
        under_reaction=under_reaction(histories),
        has_outcome=histories.has_outcome,
        loglik=fitted.loglik,
        parameters=int(fitted.free.sum()),
        converged=fitted.converged,
        targets=len(histories),
        times=histories.times,
        sites=histories.sites,
        freedom=len(estimates.replicates),
        seed=seed,
        notices=tuple(notices),
    )


def _steps(histories: Histories, estimates: Estimates) -> pd.DataFrame:
    layout, values, replicates = estimates.layout, estimates.values, estimates.replicates
    noise, noise_replicates = values[layout.noise], replicates[:, layout.noise]
    variance, bias = estimates.step_variance(), values[layout.drift] ** 2
    squared_errors = (histories.values - histories.values[:, -1:]) ** 2
    return pd.DataFrame(
        {
            "lead_from": histories.held_until[: histories.width - 1],
            "lead_to": np.append(histories.leads, np.nan)[1 : histories.width],
            "n": histories.pairs,
            "observed_msfr": column_means(histories.changes**2),
            "msfr": variance + bias,
            **interval("news", values[layout.news], replicates[:, layout.news], variance),
            "noise_from": noise[:-1],
            "noise_to": noise[1:],
            **interval("noise", noise[:-1] + noise[1:], noise_replicates[:, :-1] + noise_replicates[:, 1:], variance),
            "bias": bias,
            "reward": -np.diff(estimates.squared_errors()),
            "observed_reward": column_means(-np.diff(squared_errors, axis=1)),
        }
    )


def _errors(histories: Histories, estimates: Estimates) -> pd.DataFrame:
    layout, values, count = estimates.layout, estimates.values, len(histories.leads)
    errors = histories.values - histories.values[:, -1:]
    variance, (bias, bias_replicates) = estimates.step_variance(), estimates.bias()
    nearest = np.minimum(np.append(variance, np.inf), np.append(np.inf, variance))
    outcome_noise = np.full(histories.width, values[layout.noise[-1]] * histories.has_outcome)
    frame = pd.DataFrame(
        {
            "lead": np.append(histories.leads, np.nan)[: histories.width],
            "n": np.isfinite(errors).sum(axis=0),
            "observed_msfe": column_means(errors**2),
            "msfe": estimates.squared_errors() + outcome_noise,
            "news": estimates.news_to_come(),
            **interval("noise", values[layout.noise], estimates.replicates[:, layout.noise], nearest),
            "bias": bias**2,
            "outcome_noise": outcome_noise,
            **interval("mean_error", bias, bias_replicates),
        }
    )
    return frame.iloc[:count]


def _disagreement(first: Estimates, second: Estimates) -> list[str]:
    whole, news = first.step_variance()[0], second.values[0]
    if abs(news - first.values[0]) < max(0.2 * whole, 2 * standard_errors(second.replicates)[0]):
        return []
    return [
        "The first revision's split rests on the model of the level, which fits these data badly: "
        f"measured directly it is {news / whole:.0%} news, not {first.values[0] / whole:.0%}."
    ]


def _target(estimates: Estimates) -> pd.DataFrame:
    own = [estimates.layout.passing, estimates.layout.lasting]
    values = estimates.values[own]
    columns = interval("variance", values, estimates.replicates[:, own], np.full(2, values.sum()))
    return pd.DataFrame({"shock": ["xi", "epsilon"], **columns})


def _chances(steps: pd.DataFrame, estimates: Estimates, seed: int) -> Floats:
    revisions = steps[steps["lead_to"].notna()]
    replicates = estimates.replicates[:, : len(revisions)]
    errors = error_draws(replicates, _DRAWS, np.random.default_rng(seed), len(replicates))
    rates = (estimates.values[: len(revisions)] + errors) / (revisions["lead_from"] - revisions["lead_to"]).to_numpy()
    chances = np.full(len(steps), np.nan)
    chances[: len(revisions)] = np.bincount(rates.argmax(axis=1), minlength=len(revisions)) / _DRAWS
    return chances


def _peak(steps: pd.DataFrame) -> Peak | None:
    rate = steps["news"] / (steps["lead_from"] - steps["lead_to"])
    if not rate.max() > 0:
        return None
    step = steps.loc[rate.idxmax()]
    chances = steps["chance_of_most_news"].dropna().sort_values(ascending=False, kind="stable")
    contenders = steps.loc[chances.index[chances.cumsum() - chances < 0.9].sort_values(), "lead_to"]
    return Peak(float(step["lead_from"]), float(step["lead_to"]), float(chances[step.name]), tuple(contenders))


def _with_unrevised(steps: pd.DataFrame, histories: Histories) -> pd.DataFrame:
    """Add a step of zeros wherever a forecast is held."""
    held = histories.held_until < histories.leads
    if not held.any():
        return steps
    zeros = pd.DataFrame(0.0, index=range(held.sum()), columns=steps.columns).assign(
        lead_from=histories.leads[held],
        lead_to=histories.held_until[held],
        n=np.isfinite(histories.values[:, np.flatnonzero(held)]).sum(axis=0),
    )
    return pd.concat([steps, zeros]).sort_values("lead_from", ascending=False, ignore_index=True)
