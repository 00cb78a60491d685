"""Columns such as f1, f2, f3 may be leads, members or systems."""

from dataclasses import replace
from itertools import pairwise

from analytics.read import vocabulary as words
from analytics.read.inquiry import Inquiry
from analytics.read.plan import Plan
from analytics.read.roles.headers import Heading
from analytics.read.roles.likeness import in_order


def settle_numbered(plan: Plan, headings: list[Heading], inquiry: Inquiry) -> list[Heading]:
    """Numbers after a name of its own, as in "rmm1, rmm2", count nothing unless the file is plainly of forecasts."""
    run = [h for h in headings if h.counts == "numbered" and h.role != "observed"]
    named = all(h.name and not h.worded for h in run)
    of_forecasts = plan.lead_known or "issued" in plan.keys or any(h.role == "observed" for h in headings)
    counting = not named or (of_forecasts and len(run) > 2) or inquiry.settings.get("numbered", plan.sheet.name)
    kind = _ask(plan, run, inquiry) if run and counting else ""
    settled = [_as(kind, h) if h.counts == "numbered" else h for h in headings]
    return [replace(h, role="forecast") if not h.role and h.marked else h for h in settled]


def _ask(plan: Plan, run: list[Heading], inquiry: Inquiry) -> str:
    first = sorted((h for h in run if (h.said, h.lead) == (run[0].said, run[0].lead)), key=lambda h: h.number)
    by_one = all(b.number - a.number == 1 for a, b in pairwise(first))
    if plan.gives_lead or run[0].lead is not None:
        guess = "members" if len(first) > 2 else "systems"
    else:
        ordered = not by_one or (not plan.lead_known and in_order(plan, [h.column for h in first]))
        guess = "leads" if ordered else "members"
    doubt = f"the columns {first[0].column.header!r} to {first[-1].column.header!r} were read as {guess}."
    sure = len(first) > 3 or not by_one
    return inquiry.ask("numbered", "Numbered columns", doubt, file=plan.sheet.name, assume=guess, sure=sure)


def _as(kind: str, heading: Heading) -> Heading:
    observed = heading.role == "observed"
    if kind == "leads":
        return replace(heading, counts="", lead=heading.number)
    if kind == "members" and not observed:
        return replace(heading, counts="member")
    spent = words.OBSERVED if observed else words.FORECAST if heading.name else frozenset()
    name = tuple(word for word in words.words_of(heading.column.title) if word.text not in spent)
    return replace(heading, counts="", name=name, role=heading.role or ("forecast" if kind else ""))
