"""The panels of one fit: the bars, when news arrives, noise, the error budget, effort and under-reaction."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from analytics.revisions import Structure, fit_structure
from components import figures, histories, theme, words
from components.histories import ahead, short, ticks, titled
from components.panel import Panel
from components.tabs.revisions import charts, findings
from components.view import View

_ERROR_PARTS = {
    "news": ("News to come", theme.BLUE),
    "noise": ("Noise", theme.ORANGE),
    "bias": ("Bias", theme.PINK),
    "outcome_noise": ("Measurement", theme.MUTED),
}


def outcome_sd(view: View) -> float:
    return float(view.values.get("outcome_sd", 0))


def fitted(view: View) -> Structure:
    model, error = view["model"], outcome_sd(view)
    return view.cached(
        "revision structure",
        lambda: fit_structure(histories.chosen(view), model=model, outcome_sd=error, progress=view.progress),
        *histories.choice(view),
        model,
        error,
    )


def build(view: View) -> list[Panel]:
    result = fitted(view)
    panels = [make(view, result) for make in (_bars, _timing, _noise, _errors, _effort)]
    return panels if result.under_reaction.pairs.empty else [*panels, _reaction(view, result)]


def _step_table(view: View, steps: pd.DataFrame, headers: dict[str, str]) -> pd.DataFrame:
    table = steps[list(headers)].rename(columns=headers)
    table.insert(0, f"Step ({view.dataset.lead_unit})", charts.step_names(steps))
    return table


def _bars(view: View, result: Structure) -> Panel:
    sticky = f"{findings.under_reaction(view, result)} The model cannot show this, and understates noise there."
    pooled = f", pooled over {result.sites:,} sites" if result.sites > 1 else ""
    headers = {"n": "Targets", "observed_msfr": "Observed", "msfr": "Fitted"}
    return Panel(
        "structure",
        titled(view, "What revisions are made of"),
        findings.headline(view, result),
        _marked_bars(view, result),
        _step_table(view, result.steps, headers | {part: name for part, (name, _) in charts.STEP_PARTS.items()}),
        caveats=(*([sticky] if result.under_reaction.found else []), *result.notices),
        method=(
            "Each bar is the mean squared change in the forecast between two leads (MSFR). News is the part that "
            "stays: information about the outcome. Noise is unrelated to the outcome, and counts twice, once as a "
            "forecast puts it in and again as the next takes it out. Goodwin and Tian call them rational and implicit "
            "error. The last error, from the final forecast to the outcome, is no revision and stands apart.\n\n"
            "Diamonds are measured directly. Where one is far from the top of its bar, the model fits badly.\n\n"
            "An outcome's measurement error looks just like news after the last forecast, so it cannot be estimated. "
            "If you know its standard deviation, enter it above.\n\n"
            f"Fitted by maximum likelihood to {words.count(result.targets, 'target')}{pooled}, gaps included."
        ),
    )


def _marked_bars(view: View, result: Structure) -> go.Figure:
    shares, steps = view["bars"] == "shares", result.steps
    made = charts.revision_bars(view, steps, shares=shares, height=345)
    if result.peak and findings.peak_is_likely(result) and not shares:
        place = int(np.argmax(steps["lead_to"] == result.peak.lead_to))
        top = steps.loc[place, ["msfr", "observed_msfr"]].max()
        made.add_annotation(x=place, y=top, text="Most news", yanchor="bottom", yshift=6)
    return made


def _timing(view: View, result: Structure) -> Panel:
    steps = result.revisions
    span = steps["lead_from"] - steps["lead_to"]
    even = bool(np.allclose(span, span.iloc[0]))
    per = f"News per {view.dataset.lead_unit.removesuffix('s')}"
    news, low, high = (steps[column] / (1 if even else span) for column in ("news", "news_low", "news_high"))
    contenders = steps["lead_to"].isin(result.peak.contenders if result.peak else ())
    made = charts.by_revision(view, steps, view.axis("News" if even else per, squared=True), showlegend=False)
    colours = [theme.BLUE if contends else theme.SKY for contends in contenders]
    made.add_trace(charts.with_whiskers(news, low, high, charts.step_names(steps), "News", colours))
    if result.peak and findings.peak_is_likely(result):
        place = int(np.argmax(steps["lead_to"] == result.peak.lead_to))
        made.add_annotation(x=place, y=high.iloc[place], text="Most", yanchor="bottom")
    headers = {"news": "News", "news_low": "95% from", "news_high": "95% to", "chance_of_most_news": "Chance of most"}
    return Panel(
        "timing",
        titled(view, "When news arrives"),
        findings.timing(view, result),
        made,
        _step_table(view, steps, headers),
        caveats=() if even else (f"Leads are unevenly spaced, so steps are compared by {per.lower()} of lead.",),
        method=(
            "The variance of the news in each revision, with 95% intervals. A decision gains most by waiting for the "
            "tallest bar; whether that is worth the wait depends on the decision. The last error is left out.\n\n"
            "How sure: the share of draws from the estimates' sampling distribution in which that revision has the "
            "most news. The darker bars together have 90% of them. Intervals and draws allow for runs that move many "
            "targets, and for sites that share weather."
        ),
        half=True,
        topic="When to decide",
    )


def _noise(view: View, result: Structure) -> Panel:
    steps = result.revisions
    whole = steps["msfr"].where(steps["msfr"] > 0)
    share, low, high = ((steps[column] / whole).clip(upper=1) for column in ("noise", "noise_low", "noise_high"))
    made = charts.by_revision(view, steps, "Noise's share of the revision", showlegend=False)
    made.add_trace(charts.with_whiskers(share, low, high, charts.step_names(steps), "Noise share", theme.ORANGE))
    made.add_hline(y=0.5, line={"color": theme.MUTED, "dash": "dot", "width": 1})
    made.update_yaxes(tickformat=".0%", range=[0, 1.02], dtick=0.25)
    thumbnail = charts.by_revision(view, steps, "", barmode="stack", yaxis=charts.size_axis(view, False))
    parts = {"news": ("News", theme.BLUE), "noise": ("Noise", theme.ORANGE), "bias": charts.STEP_PARTS["bias"]}
    thumbnail.add_traces(charts.stacked(steps, parts, np.arange(len(steps)), charts.step_names(steps)))
    thumbnail.update_layout(showlegend=True, yaxis_title_text=view.axis("Size", squared=True))
    headers = {"noise": "Noise", "noise_low": "95% from", "noise_high": "95% to", "share": "Share of the revision"}
    return Panel(
        "noise",
        titled(view, "Where revisions are noise"),
        findings.noise(view, result),
        made,
        _step_table(view, steps.assign(share=share), headers),
        method=(
            "Noise as a share of each mean squared revision, with 95% intervals. Above the dotted line a revision is "
            "mostly noise: more of it will be undone than will last.\n\n"
            "The first revision's split is the least sure, because no earlier revision shows what it undoes."
        ),
        half=True,
        topic="News or noise",
        thumbnail=thumbnail,
    )


def _errors(view: View, result: Structure) -> Panel:
    errors = result.errors if result.has_outcome else result.errors.iloc[:-1]
    places, names = np.arange(len(errors)), [view.lead(lead) for lead in errors["lead"]]
    shares = view["bars"] == "shares"
    whole = errors["msfe"] if shares else 1
    error = "error" if result.has_outcome else "distance from the last forecast"
    y = "Share of the whole" if shares else view.axis(f"Mean squared {error.split()[0]}", squared=True)
    made = figures.figure(view.lead_axis, y, height=320, barmode="stack")
    made.add_traces(charts.stacked(errors, _ERROR_PARTS, places, names, whole))
    made.add_trace(charts.observed(places, errors["observed_msfe"] / whole, names))
    made.update_xaxes(**ticks([short(lead) for lead in errors["lead"]], charts.HALF))
    made.update_yaxes(tickformat=".0%" if shares else "")
    avoidable = (errors["noise"] + errors["bias"]) / errors["msfe"]
    if avoidable.max() >= 0.005:
        culprits = " and ".join(part for part in ("noise", "bias") if errors[part].any())
        worst = f"{words.percent(avoidable.max())} of the squared {error}"
        finding = f"Removing {culprits} would gain most {ahead(view, errors['lead'][avoidable.idxmax()])}: {worst}."
    else:
        finding = f"In this model the {error} is not from noise or bias, at any lead."
    headers = {"lead": view.lead_axis, "observed_msfe": "Observed", "msfe": "Fitted"}
    headers |= {part: name for part, (name, _) in _ERROR_PARTS.items() if errors[part].any()}
    return Panel(
        "errors",
        titled(view, "Error budget"),
        finding,
        made,
        errors[list(headers)].rename(columns=headers),
        method=(
            "The mean squared error at each lead (MSFE): the news that has yet to arrive, which no forecaster could "
            "know, plus that forecast's own noise and squared bias, which could be removed. Diamonds are measured "
            "directly; they lie above the bars where revisions under-react. Bias shows only in a model that has it."
        ),
        half=True,
    )


def _effort(view: View, result: Structure) -> Panel:
    steps = result.revisions
    places, names = np.arange(len(steps)), charts.step_names(steps)
    made = charts.by_revision(view, steps, view.axis("Mean square", squared=True), barmode="group")
    parts = {"msfr": ("Effort", theme.MUTED), "reward": ("Reward", theme.GREEN)}
    made.add_traces(charts.stacked(steps, parts, places, names))
    made.add_trace(charts.observed(places + 0.2, steps["observed_reward"], names).update(name="Observed reward"))
    repaid, worst = steps["reward"].sum() / steps["msfr"].sum(), steps["reward"] / steps["msfr"]
    if repaid <= 0:
        finding = "In this model, revisions taken together do not reduce the error."
    elif worst.min() > 0.995:
        finding = "In this model, every revision repays its effort in full with lower error."
    else:
        least = f", and least {ahead(view, steps['lead_to'][worst.idxmin()])}" if len(steps) > 1 else ""
        finding = f"Lower error repays {words.percent(repaid)} of the effort of revising{least}."
    headers = {"msfr": "Effort", "reward": "Reward", "observed_msfr": "Observed effort"}
    return Panel(
        "effort",
        titled(view, "Effort and reward"),
        finding,
        made,
        _step_table(view, steps, headers | {"observed_reward": "Observed reward"}),
        caveats=() if result.has_outcome else ("With no outcomes, error is measured from the last forecast.",),
        method=(
            "Effort is the size of a revision (MSFR), and reward is the fall in mean squared error that it brings. "
            "Without noise or bias they are equal. A revision that puts noise in is repaid less, and may do harm. "
            "An observed reward above the effort means that the revision should have been larger."
        ),
        half=True,
    )


def _reaction(view: View, result: Structure) -> Panel:
    pairs = result.under_reaction.pairs
    made = figures.figure(charts.made_at_axis(view), "Correlation with next change", height=320, showlegend=True)
    for name, rows, colour, symbol in (
        ("Under-reacts", pairs["p_value"] < 0.05, theme.VERMILION, "triangle-up"),
        ("No clear under-reaction", ~(pairs["p_value"] < 0.05), theme.MUTED, "circle"),
    ):
        shown = pairs[rows]
        whiskers = {"array": shown["high"] - shown["correlation"], "arrayminus": shown["correlation"] - shown["low"]}
        made.add_trace(
            go.Scatter(
                x=shown.index,
                y=shown["correlation"],
                name=name,
                mode="markers",
                marker={"color": colour, "symbol": symbol, "size": 11 if len(pairs) < 25 else 6},
                error_y=whiskers | {"thickness": 1.3, "width": 0},
                customdata=[view.lead(lead) for lead in shown["lead"]],
                hovertemplate="%{customdata}: %{y:.2f}",
            )
        )
    made.update_xaxes(**ticks([short(lead) for lead in pairs["lead"]], charts.FULL)).update_yaxes(rangemode="tozero")
    headers = {"lead": view.lead_axis, "n": "Targets", "correlation": "Correlation", "low": "95% from"}
    return Panel(
        "reaction",
        titled(view, "Under-reaction"),
        findings.under_reaction(view, result),
        made,
        pairs.rename(columns=headers | {"high": "95% to", "p_value": "Adjusted p"}),
        method=(
            "The correlation of each revision with the next one, or with the last error. Pure news gives zero, and "
            "noise gives less than zero. Above zero, the forecaster takes in news too slowly. The model cannot "
            "produce that: it reports no noise, and the forecasts look rational.\n\n"
            "Each lead and their sum are tested one-sided, with a Bonferroni adjustment."
        ),
    )
