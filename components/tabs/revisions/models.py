"""The six nested models compared, and the chosen one's estimates."""

import numpy as np
import pandas as pd

from analytics.revisions import ModelComparison, Structure, compare_models
from components import histories, words
from components.histories import ahead
from components.panel import Panel
from components.tabs.revisions import findings
from components.tabs.revisions.structure import fitted, outcome_sd
from components.view import View


def label(model: str) -> str:
    return model.replace("+", " + ").capitalize()


def build(view: View) -> list[Panel]:
    error = outcome_sd(view)
    comparison = view.cached(
        "revision models",
        lambda: compare_models(histories.chosen(view), outcome_sd=error, progress=view.progress),
        *histories.choice(view),
        error,
    )
    result = fitted(view)
    return [_criteria(comparison, result), _ratios(comparison), _estimates(view, result)]


def _criteria(comparison: ModelComparison, result: Structure) -> Panel:
    models = comparison.models
    by_aic, by_bic = (label(comparison.best(criterion)).lower() for criterion in ("aic", "bic"))
    agreed = f"AIC and BIC both prefer the model with {by_aic}."
    caveats = [f"{label(name)} did not converge." for name in models.loc[~models["converged"], "model"]]
    if result.sites > 1:
        caveats.append("Both count pooled sites as independent, and so favour large models. The ratio tests do not.")
    table = {
        "Model": models["model"].map(label),
        "Parameters": models["parameters"],
        "Log-lik.": models["loglik"],
        "ΔAIC": models["aic"] - models["aic"].min(),
        "ΔBIC": models["bic"] - models["bic"].min(),
    }
    return Panel(
        "models",
        "Information criteria",
        agreed if by_aic == by_bic else f"AIC prefers {by_aic}; the stricter BIC prefers {by_bic}.",
        table=pd.DataFrame(table),
        caveats=tuple(caveats),
        method=(
            "A model always has a log-likelihood at least as "
            "high as one it contains. AIC and BIC charge for parameters, and are shown as the distance "
            "from the best model, which has 0. "
            "A distance under 2 is a tie, and one over 10 is decisive."
        ),
        half=True,
    )


def _ratios(comparison: ModelComparison) -> Panel:
    p_values = {part: comparison.p_value(part) for part in ("news", "noise", "bias")}
    found = [part for part, p in p_values.items() if p < 0.05]
    absent = [f"{part} ({words.p_value(p)})" for part, p in p_values.items() if part not in found]
    clauses = [f"the tests find {words.listing(found)}"] if found else []
    clauses += [f"there is no clear evidence of {' or '.join(absent)}"] if absent else []
    ratios = comparison.ratios
    table = {
        "Model": ratios["smaller"].map(label),
        "Adding": ratios["added"],
        "Statistic": ratios["statistic"],
        "p": ratios["p_value"],
    }
    return Panel(
        "ratios",
        "Likelihood ratios",
        findings.sentence("; ".join(clauses)),
        table=pd.DataFrame(table),
        method=(
            "Each row tests whether a part is needed; the statistic is twice the gain in log-likelihood. The finding "
            "uses the last three rows, where both other parts are allowed.\n\n"
            "A variance cannot be negative, and targets are not independent, so chi-square tables do not apply. "
            f"The p-values come from {comparison.draws:,} ratios drawn under the null, with the dependence "
            f"measured in these data. The smallest possible is {1 / (comparison.draws + 1):.2g}."
        ),
        half=True,
    )


def _estimates(view: View, result: Structure) -> Panel:
    errors = result.errors.set_index("lead")
    news = result.steps[result.steps["msfr"] > 0].set_axis(errors.index[: int((result.steps["msfr"] > 0).sum())])
    table = pd.DataFrame(index=errors.index)
    for part, name, frame, column, scale in (
        ("news", "News after it, sd", news, "news", np.sqrt),
        ("noise", "Noise, sd", errors, "noise", np.sqrt),
        ("bias", "Bias", errors, "mean_error", np.positive),
    ):
        if part in result.model:
            table[view.axis(name) if view.unit else name] = scale(frame[column])
            table[f"{part.capitalize()}, low"] = scale(frame[f"{column}_low"])
            table[f"{part.capitalize()}, high"] = scale(frame[f"{column}_high"])
    own = [words.amount(np.sqrt(variance), view.unit) for variance in result.target["variance"]]
    return Panel(
        "estimates",
        f"Estimates and 95% intervals: {label(result.model).lower()}",
        _largest(view, result),
        table=table.rename_axis(view.lead_axis).reset_index(),
        method=(
            "Standard deviations, as in the paper's Table 4. A row's news is what arrives between that lead and the "
            "next, or the outcome. Bias is forecast minus outcome, or minus the last forecast with no outcomes. "
            "Near zero a standard deviation is very uncertain, and zero is a valid estimate.\n\n"
            f"The target's own shocks have sd {own[0]} (passing, ξ) and {own[1]} (lasting, ε). Intervals come from a "
            f"sandwich estimator with {result.freedom} degrees of freedom."
        ),
    )


def _largest(view: View, result: Structure) -> str:
    errors, clauses = result.errors, []
    if errors["noise"].any():
        row = errors.loc[errors["noise"].idxmax()]
        size = words.amount(np.sqrt(row["noise"]), view.unit)
        clauses.append(f"the noisiest forecast is the one made {ahead(view, row['lead'])} (sd {size})")
    if errors["bias"].any():
        row = errors.loc[errors["bias"].idxmax()]
        clauses.append(f"bias is largest {ahead(view, row['lead'])} ({words.amount(row['mean_error'], view.unit)})")
    if not clauses:
        size = words.amount(np.sqrt(result.revisions["news"].mean()), view.unit)
        clauses.append(f"a typical revision brings news with an sd of {size}")
    return findings.sentence("; ".join(clauses))
