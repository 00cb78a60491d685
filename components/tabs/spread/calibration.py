"""Is the spread as large as the error?"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from analytics.errors import NotEnoughData
from analytics.results import Floats
from analytics.scores import RankHistogram, rank_histogram
from analytics.spread.budget import well_sampled
from analytics.spread.ensembles import has_spread
from analytics.spread.ranks import Shape, histogram_shape
from analytics.spread.relation import SpreadAtLead, spread_by_lead
from components import theme, words
from components.panel import Panel
from components.tabs.spread import charts
from components.tabs.spread.choices import OWN, Chosen, chosen, pooled, stray
from components.view import View

_TOLERANCE = 1.1
"""A spread within this factor of the error is called about right, however sure the difference."""

_BY_LEAD = """\
A calibrated ensemble's spread is as large as the root mean squared error (RMSE) of its mean. Less spread means \
overconfidence. The spread drawn is the root of the mean variance, raised by √((M+1)/M) for M members, since a \
finite ensemble's mean is itself uncertain. Quantiles give the sd of the nearest normal distribution.

A lead counts as too narrow or too wide when spread and error differ by over 10% and the 95% interval of their ratio \
excludes 1. Intervals allow for dependence in time and between sites. Bias counts as error."""
_RANKS = """\
Each outcome is ranked among the members, or placed in the forecast distribution (the probability integral transform, \
PIT). Calibrated forecasts give level bars. A U means too little spread, a dome too much, and a slope means bias. \
Ties, such as dry days, are broken at random with a fixed seed."""
_VERDICTS: dict[Shape, str] = {
    "few": "there are too few cases to judge the shape",
    "flat": "no fault stands out",
    "narrow": "the spread is too narrow",
    "wide": "the spread is too wide",
    "low": "the forecasts run too low",
    "high": "the forecasts run too high",
}


def build(view: View) -> list[Panel]:
    choice = chosen(view)
    if not (choice.lagged or has_spread(choice.block)):
        raise NotEnoughData(
            f"{choice.block.system} gives one value for each valid time, so it has no spread. That needs members, "
            "quantiles, a mean and sd, forecasts at several leads, or three systems."
        )
    by_lead = _by_lead(choice)
    try:
        return [by_lead, _ranks(choice)]
    except NotEnoughData as error:
        return [replace(by_lead, half=False, caveats=(*by_lead.caveats, f"{choice.at_lead}: {error}"))]


def _by_lead(choice: Chosen) -> Panel:
    view, cases = choice.view, choice.cases(every_lead=True)
    found = spread_by_lead(cases, progress=view.progress)
    ample = well_sampled(np.array([at.n for at in found]))
    shown = [at for at, enough in zip(found, ample, strict=True) if enough]
    notes = pooled(view, cases.forecasts) + stray(view, np.array([at.lead for at in found])[~ample])
    if choice.lagged:
        notes = ("Successive forecasts share their errors, so their spread is usually the smaller.", *notes)
    table = pd.DataFrame(
        {
            view.lead_axis: at.lead,
            "Cases": at.n,
            view.axis("RMSE"): at.rmse,
            view.axis("Bias"): at.bias,
            view.axis("Raw spread"): at.spread,
            view.axis("Spread"): at.expected_rmse,
            "Spread / RMSE": at.ratio.value,
            "95% from": at.ratio.low,
            "95% to": at.ratio.high,
            "Correlation": at.correlation.value,
            "If calibrated": at.attainable,
        }
        for at in found
    )
    return Panel(
        "by-lead",
        "Error and spread by lead",
        _finding(choice, shown),
        _figure(choice, shown),
        table,
        notes,
        f"{_BY_LEAD}\n\n{len(cases):,} forecasts are used; {cases.dropped:,} lack an observation or enough members.",
        half=True,
        topic="Calibration" if view["members"] == OWN else "",
    )


def _figure(choice: Chosen, shown: Sequence[SpreadAtLead]) -> charts.Part:
    view, colour = choice.view, choice.view.colour(choice.block.system)
    leads, rmse, spread = np.array([[at.lead, at.rmse, at.expected_rmse] for at in shown]).T
    up = charts.from_zero(view.axis("Error, spread"))
    if len(shown) > 2:
        error = charts.line("Error (RMSE)", leads, rmse, theme.INK, symbol="circle")
        parts = [error, charts.line("Spread", leads, spread, colour, dash="dash", symbol="square")]
        return charts.chart(charts.ticked(view.lead_axis, leads), up, parts)
    labels = [view.lead(lead) for lead in leads]
    parts = [
        charts.bars(name, labels, values, fill, pattern=pattern, text=list(map(words.number, values)))
        | {"textposition": "outside", "cliponaxis": False}
        for name, values, fill, pattern in (("Error (RMSE)", rmse, theme.MUTED, ""), ("Spread", spread, colour, "/"))
    ]
    return charts.chart(charts.axis("Lead", type="category"), up, parts, bargap=0.45)


def _finding(choice: Chosen, shown: Sequence[SpreadAtLead]) -> str:
    judged = [at for at in shown if np.isfinite(at.ratio.value)]
    if not judged:
        return f"The mean of {choice.name} has no error here to compare its spread with."
    ratios = np.array([at.ratio.value for at in judged])
    low, high = words.percent(ratios.min()), words.percent(ratios.max())
    size = low if low == high else f"{low} to {high}"
    if choice.lagged:
        return f"The spread among {choice.name} is {size} of their mean's error."
    narrow = [at.lead for at in judged if at.ratio.value == 0 or (at.ratio.value * _TOLERANCE < 1 > at.ratio.high)]
    wide = [at.lead for at in judged if at.ratio.value > _TOLERANCE and at.ratio.low > 1]
    leads = [at.lead for at in judged]
    faults = [
        f"{fault}{_where(choice.view, some, leads)}"
        for fault, some in (("overconfident", narrow), ("underconfident", wide))
        if some
    ]
    close = ratios.min() * _TOLERANCE >= 1 and ratios.max() <= _TOLERANCE
    sure = all(np.isfinite(at.ratio.low) for at in judged)
    verdict = " and ".join(faults) or ("about rightly spread" if close and sure else "not clearly miscalibrated")
    name = choice.name[0].upper() + choice.name[1:] if choice.view["members"] != OWN else choice.name
    return f"{name} is {verdict}: its spread is {size} of its error."


def _where(view: View, some: list[float], leads: list[float]) -> str:
    if len(some) == len(leads):
        return " at every lead" if len(leads) > 1 else ""
    if len(some) == 1:
        return f" at {view.lead(some[0])}"
    if some == leads[: len(some)]:
        return f" up to {view.lead(some[-1])}"
    return f" from {view.lead(some[0])}" if some == leads[-len(some) :] else f" at {len(some)} of {len(leads)} leads"


def _ranks(choice: Chosen) -> Panel:
    cases = choice.cases()
    found = rank_histogram(cases.forecasts, cases.observed)
    ranked = found.kind == "members"
    outside, expected = (words.percent(shares[0] + shares[-1]) for shares in (found.shares, found.expected))
    inner = "the members' range" if ranked else f"the central {words.percent(found.edges[-2] - found.edges[1])}"
    verdict = _VERDICTS[histogram_shape(found.edges, found.counts)]
    places = (
        {"Rank": np.arange(1, len(found.counts) + 1)}
        if ranked
        else {"From probability": found.edges[:-1], "To probability": found.edges[1:]}
    )
    return Panel(
        "ranks",
        "Rank histogram" if ranked else "PIT histogram",
        f"{choice.at_lead}, {outside} of outcomes fall outside {inner}, against {expected} if calibrated; {verdict}.",
        _histogram(found, choice.view.colour(choice.block.system)),
        pd.DataFrame({**places, "Cases": found.counts, "Share": found.shares, "If calibrated": found.expected}),
        (f"{words.count(found.n, 'case')}.",),
        _RANKS,
        half=True,
    )


def _histogram(found: RankHistogram, colour: str) -> charts.Part:
    if found.kind == "members":
        ranks = np.arange(1.0, len(found.counts) + 1)
        across = charts.ticked("Rank of the outcome (1: below all members)", ranks)
        return _bars(across, "Share of cases (%)", ranks, 100 * found.shares, 0.85, 100 * found.expected[0], colour)
    across = charts.axis("Forecast percentile of the outcome", range=[0, 100])
    centres, density = 50 * (found.edges[1:] + found.edges[:-1]), found.shares / found.expected
    return _bars(across, "Cases seen / expected", centres, density, 94 * found.expected, 1, colour)


def _bars(
    across: charts.Part, up: str, x: Floats, y: Floats, width: Floats | float, flat: float, colour: str
) -> charts.Part:
    ends = [np.min(x - width / 2), np.max(x + width / 2)]
    parts = [charts.line("If calibrated", ends, [flat, flat], theme.INK, dash="dash")]
    return charts.chart(across, up, [charts.bars("Outcomes", x, y, colour, width=width), *parts])
