"""Is the average of the last few forecasts better than the newest one?"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from analytics.errors import NotEnoughData
from analytics.spread import averaging_by_anomaly, averaging_by_lead, climate
from analytics.spread.averaging import Averaging
from analytics.spread.budget import well_sampled
from analytics.spread.ensembles import deepest_lag
from components import theme, words
from components.panel import Panel
from components.tabs.spread import charts
from components.tabs.spread.choices import Chosen, chosen, stray
from components.view import View

_CHANGE = "Change in RMSE (%)"
_BY_LEAD = """\
At each lead, the mean of the newest forecast and those issued before it for the same valid time (a time-lagged \
ensemble) is compared with the newest alone, on the same cases. Below zero, averaging helps. It does so when \
forecasts jump about more than they improve. Whiskers are 95% intervals; "Spread from" sets how many are averaged."""
_BY_ANOMALY = """\
The same comparison, split by how unusual the observed value was when the newest forecast was issued: its distance \
from the site's seasonal mean, in standard deviations (sd). In red noise, averaging can win after a large anomaly \
even where it loses overall, because it damps an anomaly that is going to fade."""


def build(view: View) -> list[Panel]:
    choice = chosen(view)
    if deepest_lag(choice.block) < 2:
        return []
    choice = replace(choice, lagged=choice.lagged or 2)
    by_lead = averaging_by_lead(choice.cases(every_lead=True))
    overall = _by_lead(choice, by_lead)
    nearest = replace(choice, lead=min(by_lead, key=lambda lead: abs(lead - choice.lead)))
    try:
        return [overall, _by_anomaly(nearest)]
    except NotEnoughData as error:
        return [replace(overall, half=False, caveats=(*overall.caveats, f"Not split by initial anomaly. {error}"))]


def _by_lead(choice: Chosen, found: dict[float, Averaging]) -> Panel:
    view, leads = choice.view, np.array(list(found))
    ample = well_sampled(np.array([each.n for each in found.values()]))
    shown = [found[lead] for lead in leads[ample]]
    helps, hurts = (int(sum(test(each) for each in shown)) for test in (_helps, _hurts))
    subject, change = f"Averaging the last {choice.lagged} forecasts", _range(shown)
    if helps:
        where = words.listing([view.lead(lead) for lead in leads[ample] if _helps(found[lead])])
        where = where if helps <= 2 else f"{helps} of {len(shown)} leads"
        losses = f" and loses at {words.count(hurts, 'other')}" if hurts else ""
        finding = f"{subject} beats the newest at {where}{losses}: RMSE changes by {change}."
    elif hurts:
        where = (
            "" if len(shown) == 1 else " at every lead" if hurts == len(shown) else f" at {hurts} of {len(shown)} leads"
        )
        finding = f"{subject} is worse than the newest{where}: RMSE changes by {change}."
    else:
        finding = f"{subject} makes no clear difference: RMSE changes by {change}."
    return Panel(
        "averaging",
        "Lagged average against the newest forecast",
        finding,
        _figure(charts.ticked(view.lead_axis, leads[ample]), list(leads[ample]), shown),
        _table(view, view.lead_axis, list(leads), list(found.values())),
        stray(view, leads[~ample]),
        _BY_LEAD,
        half=True,
    )


def _by_anomaly(choice: Chosen) -> Panel:
    found = averaging_by_anomaly(choice.cases(), climate(choice.view.data, choice.block.variable))
    labels = [f"over {low:g}" if math.isinf(high) else f"{low:g} to {high:g}" for low, high in found]
    groups = list(found.values())
    helped = [label for label, each in zip(labels, groups, strict=True) if _helps(each)]
    if len(helped) == len(groups):
        verdict = "averaging helps whatever the initial anomaly"
    elif helped and helped == labels[-len(helped) :]:
        verdict = f"averaging clearly helps only after an anomaly of over {list(found)[-len(helped)][0]:g} sd"
    elif helped:
        verdict = f"averaging clearly helps only after anomalies of {words.listing(helped)} sd"
    else:
        verdict = "no size of initial anomaly makes averaging clearly better than the newest forecast"
    title = "Size of the initial anomaly (sd)"
    return Panel(
        "averaging-by-anomaly",
        "Averaging by initial anomaly",
        f"{choice.at_lead}, {verdict}.",
        _figure(charts.axis(title, type="category"), labels, groups),
        _table(choice.view, title, labels, groups),
        method=_BY_ANOMALY,
        half=True,
    )


def _helps(found: Averaging) -> bool:
    return found.ratio.high < 1


def _hurts(found: Averaging) -> bool:
    return found.ratio.low > 1


def _range(found: Sequence[Averaging]) -> str:
    changes = [each.ratio.value - 1 for each in found if math.isfinite(each.ratio.value)]
    ends = dict.fromkeys(f"{end(changes):+.1%}".replace("-", "−") for end in (min, max) if changes)
    return " to ".join(ends) or "an undefined share, as the newest has no error"


def _figure(across: charts.Part, x: list[float] | list[str], found: Sequence[Averaging]) -> charts.Part:
    kinds = {
        "Average better": (_helps, theme.BLUE, "triangle-down"),
        "Newest better": (_hurts, theme.VERMILION, "triangle-up"),
        "No clear difference": (lambda each: not (_helps(each) or _hurts(each)), theme.MUTED, "circle"),
    }
    parts = []
    for name, (test, colour, symbol) in kinds.items():
        if places := [place for place, each in enumerate(found) if test(each)]:
            ratios = [found[place].ratio for place in places]
            change = [100 * (ratio.value - 1) for ratio in ratios]
            marks = charts.dots(name, np.array(x)[places], change, colour, size=12 if len(x) < 30 else 8, symbol=symbol)
            parts.append(marks | charts.whiskers(ratios, 100, colour))
    order = {"categoryarray": x} if across.get("type") == "category" else {}
    return charts.chart(across | order, charts.from_zero(_CHANGE), parts)


def _table(view: View, title: str, keys: Sequence[object], found: Sequence[Averaging]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            title: key,
            "Cases": each.n,
            view.axis("RMSE, newest"): each.newest_rmse,
            view.axis("RMSE, average"): each.average_rmse,
            "Change (%)": 100 * (each.ratio.value - 1),
            "95% from": 100 * (each.ratio.low - 1),
            "95% to": 100 * (each.ratio.high - 1),
        }
        for key, each in zip(keys, found, strict=True)
    )
