"""Sentences and labels for rankings of systems by lead."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

import pandas as pd

from analytics.comparison.references import BUILT_IN
from components import words
from components.view import View

LEGEND_LABEL = 22
_LONGEST_LABEL = 30
_LEVEL = 0.05


def sentence_case(text: str) -> str:
    return text[:1].upper() + text[1:]


def sentence(text: str) -> str:
    """With its full stop. A system's name keeps its case, but a built-in reference is a plain word."""
    return (sentence_case(text) if text.startswith(tuple(f"{name} " for name in BUILT_IN)) else text) + "."


def labels(names: Iterable[str], most: int = _LONGEST_LABEL) -> dict[str, str]:
    """Each name cut in the middle to fit an axis or a legend, and numbered if that makes two alike."""
    cut = {name: words.shortened(name, most) for name in names}
    uses = Counter(cut.values())
    return {name: text if uses[text] == 1 else f"{text} ({place})" for place, (name, text) in enumerate(cut.items(), 1)}


def at_leads(view: View, some: Iterable[float], every: Iterable[float]) -> str:
    """ "at all 7 leads", "at 3 to 7 days" or "at 4 of 7 leads"."""
    chosen, leads = sorted(set(some)), sorted(set(every))
    if len(chosen) == 1:
        return f"at {view.lead(chosen[0])}".replace("-", "−")
    if chosen == leads:
        return "at both leads" if len(leads) == 2 else f"at all {len(leads)} leads"
    if len(chosen) == 2 or leads.index(chosen[-1]) - leads.index(chosen[0]) == len(chosen) - 1:
        joint = "and" if len(chosen) == 2 else "to"
        return f"at {chosen[0]:g} {joint} {chosen[-1]:g} {view.dataset.lead_unit}".replace("-", "−")
    return f"at {len(chosen)} of {len(leads)} leads"


def leaders(standings: pd.DataFrame) -> list[str]:
    """The systems of a `skill_by_lead` table, best first: by leads won, then by mean rank."""
    rank = standings[standings["matched"]].groupby("lead")["score"].rank(pct=True)
    by_system = (
        standings.assign(rank=rank).groupby("system", sort=False).agg(wins=("best", "sum"), rank=("rank", "mean"))
    )
    return list(by_system.sort_values(["wins", "rank"], ascending=[False, True]).index)


def winner(view: View, standings: pd.DataFrame, label: str, unit: str = "") -> str:
    """Who has the lowest score, where, and whether the tests bear that out. No full stop."""
    best = standings[standings["best"]]
    if best.empty:
        if standings["system"].nunique() > 1:
            return "The systems share too few cases to be ranked"
        low, high = standings["score"].min(), standings["score"].max()
        span = words.amount(high, unit) if low == high else f"{words.number(low)} to {words.amount(high, unit)}"
        return f"The {label} of {standings['system'].iloc[0]} is {span}"
    won = {system: set(best.loc[best["system"] == system, "lead"]) for system in leaders(standings)}
    top = next(iter(won))
    tied = set(best.loc[best["lead"].duplicated(), "lead"])
    if won[top] <= tied:
        twins = [system for system, leads in won.items() if leads & won[top]]
        return f"{words.listing(twins, 3)} tie for the lowest {label} {at_leads(view, won[top], standings['lead'])}"
    won = {system: leads - tied for system, leads in won.items()}
    rest = [system for system, leads in won.items() if leads and system != top]
    if standings["lead"].nunique() == 1:
        return _one_lead(standings[standings["matched"]].sort_values("score"), label, unit)
    text = f"{top} has the lowest {label} {at_leads(view, won[top], standings['lead'])}"
    text += _how_clearly(standings[standings["lead"].isin(won[top])])
    if rest[1:]:
        return f"{text}; {len(rest)} others share the rest"
    return f"{text}; {rest[0]} {at_leads(view, won[rest[0]], standings['lead'])}" if rest else text


def plain_table(view: View, frame: pd.DataFrame, headers: Mapping[str, str]) -> pd.DataFrame:
    """The system or row and the lead, then the columns in `headers`, all under plain names."""
    names = {"system": "System", "lead": view.lead_axis} | dict(headers)
    return frame[[column for column in names if column in frame]].rename(columns=names)


def few(notices: Sequence[str], most: int = 3) -> tuple[str, ...]:
    """Caveats are always on screen, so any beyond the first few share a line."""
    distinct = list(dict.fromkeys(filter(None, notices)))
    rest = distinct[most - 1 :]
    last = " ".join(rest[:4]) + (f" And {len(rest) - 4} more like these." if rest[4:] else "")
    return (*distinct[: most - 1], *([last] if last else []))


def _one_lead(ranked: pd.DataFrame, label: str, unit: str) -> str:
    first, second = ranked.iloc[0], ranked.iloc[1]
    text = f"{first['system']} has the lowest {label}, {words.amount(first['score'], unit)}"
    if ranked["in_confidence_set"].isna().all():
        return f"{text} against {words.number(second['score'])} for {second['system']}, on too few times to be sure"
    if close := list(ranked.loc[ranked["in_confidence_set"], "system"])[1:]:
        return f"{text}, but {words.listing(close, 3)} cannot be told from it"
    if not first["margin_p_value"] < _LEVEL:
        return f"{text}, though not clearly lower than {second['system']} at {words.number(second['score'])}"
    return f"{text}, clearly ahead of {second['system']} at {words.number(second['score'])}"


def _how_clearly(won: pd.DataFrame) -> str:
    in_set = won.groupby("lead")["in_confidence_set"].sum()
    clear = int(((in_set == 1) & (won.groupby("lead")["margin_p_value"].min() < _LEVEL)).sum())
    if not in_set.any():
        return ", on too few times to be sure"
    if clear == len(in_set):
        return ", by a clear margin"
    return f", clearly so at {words.count(clear, 'lead')}" if clear else ", though not by a clear margin"
