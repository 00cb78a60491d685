"""The verdict on each system, and the tests behind it."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from analytics.consistency import Consistency, CountTest, assess_consistency
from analytics.consistency.assessment import assess_by_lead
from analytics.errors import NotEnoughData
from analytics.results import part_of
from components import words
from components.distributions import forecaster
from components.panel import Panel
from components.tabs.consistency import scales
from components.view import View

_MOST_DRAWN = 12
_SLIGHT_SHARE, _SLIGHT_CORRELATION = 0.03, 0.1
_VERBS = {
    "zigzags": ("zigzags", "zigzag"),
    "creeps": ("creeps", "creep"),
    "random": ("looks random", "look random"),
    "undecided": ("has too few revisions to tell", "have too few revisions to tell"),
}
_PATTERN_METHOD = """A revision is the later forecast minus the earlier one, for the same site and valid time. If each \
forecast used all that was known, a revision would reverse the one before it half the time. Fewer reversals mean that \
the forecast creeps, taking news in slowly; more mean that it zigzags, adding noise that the next run takes back.

One model run moves many events at once, so the test gives each issue time a random sign, applies it to all that \
issue's revisions and counts again (the issue-time sign-flip test). The grey band holds 95% of those counts. Revisions \
of zero are passed over, and a missing issue breaks a series."""
_CORRELATION_METHOD = """The lag-1 autocorrelation is the correlation of each revision with the next for the same \
event. Unlike the count of reversals it weighs large revisions most, and ignores a steady drift, so the two can \
disagree. Its 95% interval resamples blocks of whole issue times."""
_TESTS_METHOD = """Each cell is a two-sided p-value for the number of sign changes. The binomial test takes every sign \
as a coin toss. The Wald-Wolfowitz runs test takes each series' numbers of ups and downs as given, so a drift does not \
sway it. "About the mean" first subtracts the system's mean revision, as Fowler and others do.

The flip-flop index is the distance a forecast travels beyond its own range, divided by the number of forecasts less \
two, and averaged over events. It is 0 for forecasts that never turn back."""


def build(view: View) -> list[Panel]:
    results = _results(view)
    rows = _rows(view, results)
    return [_pattern_panel(view, results, rows), _correlation_panel(view, results, rows)]


def build_tests(view: View) -> list[Panel]:
    results = _results(view)
    table = pd.DataFrame(
        {
            "System": result.system,
            "Reversals": f"{result.sign_flip.count:,} of {result.sign_flip.pairs:,}",
            "Sign-flip test": _cell(result.sign_flip),
            "Runs test*": _cell(result.runs),
            "Binomial*": _cell(result.binomial),
            "Runs, about the mean*": _cell(result.runs_about_mean),
            "Binomial, about the mean*": _cell(result.binomial_about_mean),
            view.axis("Flip-flop index"): result.flip_flop,
        }
        for result in results
    )
    differ = [r.system for r in results if _direction(r.runs) != _direction(r.sign_flip)]
    finding = "The Wald-Wolfowitz runs test reaches the same verdict as the sign-flip test"
    if differ:
        finding = "The runs test and the sign-flip test disagree" + f" about {words.listing(differ)}" * (
            len(results) > 1
        )
    if not any(result.sign_flip.pairs for result in results):
        finding = "The tests need two revisions in a row that are not zero"
    indexed = sorted((r for r in results if np.isfinite(r.flip_flop)), key=lambda r: r.flip_flop)
    if indexed:
        which = f"is highest for {indexed[-1].system}, at" if len(indexed) > 1 else "is"
        finding += f"; the flip-flop index {which} {words.amount(indexed[-1].flip_flop, view.unit)}"
    caveat = "Starred tests assume independent events, and raise false alarms when one run moves many together."
    return [Panel("tests", "Tests of randomness", f"{finding}.", None, table, (caveat,), _TESTS_METHOD, True)]


def _results(view: View) -> list[Consistency]:
    def compute() -> list[Consistency]:
        blocks, results = view.data.forecasts, []
        for index, block in enumerate(blocks):
            try:
                results.append(assess_consistency(block, progress=part_of(view.progress, index, len(blocks))))
            except NotEnoughData:
                continue  # The first panel names the systems without a result.
        if not results:
            raise NotEnoughData("No site and valid time is forecast twice, so there are no revisions to measure.")
        return results

    return view.cached("consistency", compute)


def _rows(view: View, results: Sequence[Consistency]) -> scales.Rows:
    """A row per system. A system on its own is also broken down by lead."""
    block = view.data.block(results[0].system, results[0].variable)
    if len(results) > 1 or block is None or not (ranges := assess_by_lead(block, progress=view.progress)):
        return {result.system: result for result in results}
    by_lead = {f"{far:g} to {near:g} {view.dataset.lead_unit}": result for (far, near), result in ranges.items()}
    return {"All leads": results[0], **by_lead}


def _first(rows: scales.Rows, count: int) -> scales.Rows:
    return dict(list(rows.items())[:count])


def _pattern_panel(view: View, results: Sequence[Consistency], rows: scales.Rows) -> Panel:
    table = pd.DataFrame(
        {
            "Forecasts": label,
            "Verdict": _VERBS[result.pattern][0],
            "Pairs of revisions": result.sign_flip.pairs,
            "Reversals": result.sign_flip.count,
            "p, too few": result.sign_flip.p_few,
            "p, too many": result.sign_flip.p_many,
            "Breaks at a missing issue": result.gaps,
        }
        for label, result in rows.items()
    )
    return Panel(
        "pattern",
        "Do revisions reverse?",
        _pattern_finding(view, results),
        scales.reversals(view, _first(rows, _MOST_DRAWN)),
        table,
        _pattern_caveats(view, results),
        _PATTERN_METHOD,
        half=True,
        topic="Consistency",
        thumbnail=scales.reversals(view, _first(rows, 5), 260),
    )


def _pattern_finding(view: View, results: Sequence[Consistency]) -> str:
    first, test = results[0], results[0].sign_flip
    if not any(result.sign_flip.pairs for result in results):
        return "No event has two revisions in a row, so creep cannot be told from zigzag."
    if len(results) == 1 and first.pattern != "undecided":
        near_half = abs(test.share - 0.5) < _SLIGHT_SHARE
        verb = _VERBS[first.pattern][0] + " slightly" * (near_half and first.pattern != "random")
        return (
            f"{forecaster(view, first.system)} {verb}: {test.share:.{int(near_half)}%} of its revisions reverse the "
            f"one before, against 50% by chance ({words.p_value(test.p_value)})."
        )
    clauses = [
        f"{words.listing(systems, 4)} {verbs[len(systems) > 1]}"
        for pattern, verbs in _VERBS.items()
        if (systems := [result.system for result in results if result.pattern == pattern])
    ]
    return f"From one {first.variable} forecast to the next, {'; '.join(clauses)}."


def _pattern_caveats(view: View, results: Sequence[Consistency]) -> tuple[str, ...]:
    drifting = [r.system for r in results if r.pattern == "creeps" and r.runs.verdict in ("chance", "many")]
    unrevised = sorted({block.system for block in view.data.forecasts} - {result.system for result in results})
    whose = f" of {words.listing(drifting)}" if len(results) > 1 else ""
    caveats = {
        f"A steady drift within each event may explain the creep{whose}.": drifting,
        f"Left out, with no revisions: {words.listing(unrevised)}.": unrevised,
        f"The first {_MOST_DRAWN} systems are drawn; the table has all.": len(results) > _MOST_DRAWN,
    }
    return tuple(text for text, applies in caveats.items() if applies)


def _correlation_panel(view: View, results: Sequence[Consistency], rows: scales.Rows) -> Panel:
    estimates = {label: result.autocorrelation for label, result in rows.items()}
    table = pd.DataFrame(
        {"Forecasts": label, "Autocorrelation": r.value, "95% from": r.low, "95% to": r.high, "Pairs": r.cases}
        for label, r in estimates.items()
    )
    unsure = [result for result in results if result.autocorrelation.reason]
    caveats = (f"{words.listing([r.system for r in unsure])}: {unsure[0].autocorrelation.reason}.",) if unsure else ()
    return Panel(
        "autocorrelation",
        "Does one revision foretell the next?",
        _correlation_finding(results),
        scales.correlations(view, _first(rows, _MOST_DRAWN)),
        table,
        caveats,
        _CORRELATION_METHOD,
        half=True,
    )


def _correlation_finding(results: Sequence[Consistency]) -> str:
    judged = [result for result in results if np.isfinite(result.autocorrelation.low)]
    if not judged:
        return "There are too few revisions to say whether one foretells the next."
    undone = [r.system for r in judged if r.autocorrelation.high < 0]
    continued = [r.system for r in judged if r.autocorrelation.low > 0]
    if len(results) == 1:
        r = judged[0].autocorrelation
        claim = "tends to be partly undone by" if undone else "tends to be continued by" if continued else ""
        if claim and abs(r.value) < _SLIGHT_CORRELATION:
            claim = "says very little about"
        value, low, high = map(scales.two_places, (r.value, r.low, r.high))
        figure = f"correlation {value}, 95% interval {low} to {high}"
        return f"A revision {claim or 'gives no clear sign of'} the next: {figure}."
    clauses = [
        f"{how} for {words.listing(systems, 4)}"
        for how, systems in (("partly undone by the next", undone), ("continued by the next", continued))
        if systems
    ]
    if not clauses:
        return "No system's revisions are clearly correlated with the ones that follow."
    return f"A revision tends to be {', and '.join(clauses)}."


def _direction(test: CountTest) -> str:
    return {"few": "creeps", "many": "zigzags"}.get(test.verdict, "")


def _cell(test: CountTest) -> str:
    return ", ".join(filter(None, [words.p_value(test.p_value), _direction(test)])) if test.pairs else "–"
