"""The tests that give one answer for all leads, and the regressions behind them."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from analytics.revisions import Rationality
from components import figures, histories, theme, words
from components.histories import ahead, short, ticks
from components.panel import Panel
from components.view import View

_NAMES = {
    "bonferroni": "All bounds (Bonferroni)",
    "optimal_revision": "Optimal revision regression",
    "mz_bonferroni": "Mincer–Zarnowitz, each lead (Bonferroni)",
    "mz_vector": "Mincer–Zarnowitz, all leads at once",
}
_FAULTS = {
    "bonferroni": "they break a bound",
    "optimal_revision": "their last change is predictable",
    "mz_bonferroni": "they are biased or wrongly scaled",
}


def verdict(view: View, result: Rationality) -> Panel:
    tests = list(result.joint.values())
    table = {
        "Test": [_NAMES[test.name] for test in tests],
        "If forecasts are rational": [test.null for test in tests],
        "Statistic": [test.statistic for test in tests],
        "p": [test.p_value for test in tests],
        "Result": ["Not tested" if test.reason else "Rejected" if test.p_value < 0.05 else "Passes" for test in tests],
    }
    caveats = [f"{_NAMES[test.name]}: {test.reason}" for test in tests if test.reason]
    if not result.has_outcome:
        caveats.append("With no outcomes, the last forecast stands in for them.")
    return Panel(
        "joint",
        histories.titled(view, "Joint tests"),
        _finding(result),
        table=pd.DataFrame(table),
        caveats=tuple(caveats),
        method=(
            "Bonferroni multiplies the smallest p-value by the number of tests. The optimal revision regression asks "
            "whether the first forecast or any revision predicts the last error; it sees noise and under-reaction that "
            "the bounds miss. Mincer–Zarnowitz regresses the outcome on each forecast, and expects an intercept of 0 "
            "and a slope of 1. Both also react to a plain bias.\n\n"
            "The finding combines the first three, with a Bonferroni adjustment. The last has many coefficients and is "
            "the least reliable. With enough data a fault too small to matter is rejected too: see the slopes below, "
            "and the Revisions tab, for its size."
        ),
        topic="Rationality",
        thumbnail=_slope_figure(view, result),
    )


def _finding(result: Rationality) -> str:
    overall = result.p_value
    if np.isnan(overall):
        return "There are too few target times to test rationality."
    if overall >= 0.05:
        return f"Taken together, the tests find no clear departure from rationality ({words.p_value(overall)})."
    if not result.reliable:
        return f"The tests reject rationality ({words.p_value(overall)}), but on these data they are unreliable."
    faults = [fault for name, fault in _FAULTS.items() if result.joint[name].p_value < 0.05]
    if result.has_outcome:
        faults = [fault.replace("last change", "last error") for fault in faults]
    return f"The forecasts are not fully rational ({words.p_value(overall)}): {words.listing(faults)}."


def slopes(view: View, result: Rationality) -> Panel:
    rows = pd.DataFrame(result.regressions)
    truth = "outcome" if result.has_outcome else "last forecast"
    headers = {"lead": view.lead_axis, "intercept": "Intercept", "slope": "Slope", "slope_low": "95% from"}
    return Panel(
        "slopes",
        histories.titled(view, "Mincer–Zarnowitz slopes"),
        _slope_finding(view, rows, truth),
        _slope_figure(view, result),
        rows.rename(columns=headers | {"slope_high": "95% to", "statistic": "Wald", "p_value": "p"}),
        method=(
            f"The slope of the {truth} on each lead's forecast, with a 95% interval for each lead on its own. Below 1, "
            "forecasts swing too far, as noise makes them; above 1, too little. The table's p-value tests an intercept "
            "of 0 and a slope of 1 together. Seasons and differences between sites pull the slope towards 1."
        ),
    )


def _slope_finding(view: View, rows: pd.DataFrame, truth: str) -> str:
    if rows["slope"].isna().all():
        return "No forecast varies, so there is no slope to estimate."
    clear = rows[(rows["slope_low"] > 1) | (rows["slope_high"] < 1)]
    if clear.empty:
        return f"At no lead is the slope of the {truth} on the forecast clearly different from 1."
    lead, slope = clear.loc[(clear["slope"] - 1).abs().idxmax(), ["lead", "slope"]]
    degree = f"{'slightly ' * int(abs(slope - 1) < 0.1)}too {'little' if slope > 1 else 'far'}"
    return (
        f"The forecast made {ahead(view, lead)} swings {degree}: "
        f"the {truth} moves {words.number(slope)} for each unit that it does."
    )


def _slope_figure(view: View, result: Rationality) -> go.Figure:
    rows = pd.DataFrame(result.regressions)
    made = figures.figure(view.lead_axis, "Slope (rational = 1)", height=300, showlegend=False)
    places = np.arange(len(rows))
    made.add_trace(figures.band(places, rows["slope_low"], rows["slope_high"], theme.BLUE))
    made.add_scatter(
        x=places,
        y=rows["slope"],
        mode="lines+markers" if len(rows) < 50 else "lines",
        line={"color": theme.BLUE, "width": 2.5},
        customdata=[view.lead(lead) for lead in rows["lead"]],
        hovertemplate="%{customdata}: %{y:.3f}",
    )
    made.add_hline(y=1, line={"color": theme.INK, "dash": "dash", "width": 1.5})
    return made.update_xaxes(**ticks([short(lead) for lead in rows["lead"]], 470))
