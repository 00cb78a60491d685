"""Which columns of numbers are forecasts and which are observations."""

import re
from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from itertools import pairwise

import numpy as np

from analytics.errors import InputError
from analytics.read import vocabulary as words
from analytics.read.cells import Column, first_rows, group_codes
from analytics.read.headers import Heading, read_headers
from analytics.read.inquiry import Inquiry, quoted
from analytics.read.naming import named_series
from analytics.read.numbers import is_numeric, is_whole, parse_numbers
from analytics.read.overrides import named_as_observations
from analytics.read.plan import Plan
from analytics.read.timekeys import part_of_time
from analytics.read.times import holds_dates
from analytics.results import Floats

_SAMPLE_ROWS = 3000
_CALENDAR = frozenset({"week", "season", "epiweek"})


def find_series(plan: Plan, fixed: Mapping[Column, str], closed: frozenset[str], inquiry: Inquiry) -> None:
    """Fill `plan.series`. For the kinds in `closed`, "forecast" or "observed", only `fixed` columns count."""
    columns = [column for column in plan.unused() if column in fixed or _holds_values(column)]
    judge = _Judge(plan, inquiry)
    headings = [_as_fixed(h, fixed.get(h.column, "")) for h in read_headers(columns, judge.lead_known)]
    headings = judge.unworded(judge.numbered([h for h in headings if h.role != "ignore"]), closed)
    headings.sort(key=lambda heading: columns.index(heading.column))
    open_roles = {"observed"} - closed | (set() if "forecast" in closed else {"forecast", "mean", "sd"})
    plan.series = named_series(plan, [h for h in headings if h.column in fixed or h.role in open_roles])
    seen: dict[object, Column] = {}
    for series in plan.series:
        other = seen.setdefault((series.slot, series.variable, series.system, series.lead), series.column)
        if other is not series.column:
            raise InputError(
                f"{plan.sheet.name}: the columns {other.header!r} and {series.column.header!r} seem to hold the same "
                f"thing. Choose one with --map {series.slot.kind}=COLUMN, or leave one out with --map ignore=COLUMN."
            )


def _holds_values(column: Column) -> bool:
    worded = bool(column.words & (words.FORECAST | words.OBSERVED))
    if not column.sample:
        return worded or bool(column.words & words.MEMBER)
    if not is_numeric(column) or (holds_dates(column) and not worded):
        return False
    labels = words.IDENTIFIER | _CALENDAR
    names_something = column.words & labels and column.words <= labels | words.SITE | words.SYSTEM | {"run"}
    clock = re.sub(r" \(column \d+\)", "", words.fold(column.title)) in words.PARTS["hour"] | words.TIME
    return not (names_something or clock or part_of_time(column) or _counts_rows(column))


def _counts_rows(column: Column) -> bool:
    """An index that a program wrote: unnamed, whole, and seldom the same twice."""
    unnamed = column.header.lower() in ("column 1", "x", "#", "...1")
    return unnamed and is_whole(column) and len(column.encoded[1]) > 0.5 * len(column.cells)


def _as_fixed(heading: Heading, role: str) -> Heading:
    if not role:
        return heading
    if role == "member":
        lead = heading.lead if heading.counts else None
        return replace(heading, role="forecast", counts="chosen", name=(), lead=lead, worded=True)
    if role == "quantile" and heading.counts != "quantile":
        found = re.search(r"\d*\.?\d+", heading.column.title)
        if not found or not 0 < (level := float(found[0])) < 100:
            raise InputError(f"The column {heading.column.header!r} names no quantile level. Head it q0.1 or p10.")
        heading = replace(heading, counts="quantile", number=level / 100 if level >= 1 else level, lead=None, name=())
    if role in ("mean", "sd"):
        heading = replace(heading, counts="", name=tuple(w for w in heading.name if w.text in words.QUANTITY))
    if role == "observed" and heading.counts:
        heading = replace(heading, counts="", name=words.words_of(heading.column.title))
    if role != "observed" and not heading.name and heading.role in ("observed", "ignore"):
        heading = replace(heading, name=words.words_of(heading.column.title))
    return replace(heading, role="forecast" if role == "quantile" else role)


def _typical(values: Floats) -> float:
    known = np.abs(values[np.isfinite(values)])
    return float(np.mean(np.minimum(known, np.quantile(known, 0.95)))) if len(known) else np.nan


class _Judge:
    """Settles, from the values, what the headers leave open."""

    def __init__(self, plan: Plan, inquiry: Inquiry) -> None:
        self.plan, self.inquiry, self.name = plan, inquiry, plan.sheet.name
        self.lead_known = plan.gives_lead or bool(inquiry.settings.get("lead", self.name))
        self.values = cache(self._values)

    def _values(self, column: Column, spread_out: bool = True) -> Floats:
        count = len(self.plan.sheet)
        rows = np.arange(0, count, max(count // _SAMPLE_ROWS, 1)) if spread_out else np.arange(min(count, 50_000))
        values = parse_numbers(Column(column.header, column.cells.take(rows)), self.plan.mark).values
        return np.where(np.isin(values, (-999, -9999)), np.nan, values)

    def numbered(self, headings: list[Heading]) -> list[Heading]:
        """Columns such as f1, f2, f3 become leads, members or systems."""
        run = [h for h in headings if h.counts == "numbered" and h.role != "observed"]
        named = all(h.name and not h.worded for h in run)
        in_company = self.lead_known or "issued" in self.plan.keys or any(h.role == "observed" for h in headings)
        kind = (
            self._ask_numbered(run)
            if run and (not named or (in_company and len(run) > 2) or self.inquiry.settings.get("numbered", self.name))
            else ""
        )
        settled = []
        for h in headings:
            if h.counts == "numbered" and kind == "leads":
                h = replace(h, counts="", lead=h.number)
            elif h.counts == "numbered" and kind == "members" and h.role != "observed":
                h = replace(h, counts="member")
            elif h.counts == "numbered":
                spent = words.OBSERVED if h.role == "observed" else words.FORECAST if h.name else frozenset()
                kept = tuple(word for word in words.words_of(h.column.title) if word.text not in spent)
                h = replace(h, counts="", name=kept, role=h.role or ("forecast" if kind else ""))
            settled.append(replace(h, role="forecast") if not h.role and (h.counts or h.lead is not None) else h)
        return settled

    def _ask_numbered(self, run: list[Heading]) -> str:
        first = sorted((h for h in run if (h.said, h.lead) == (run[0].said, run[0].lead)), key=lambda h: h.number)
        counts_by_one = all(b.number - a.number == 1 for a, b in pairwise(first))
        could_be_leads = not self.plan.gives_lead and run[0].lead is None
        leads = could_be_leads and (not counts_by_one or (not self.lead_known and self._ordered(first)))
        guess = "leads" if leads else "members"
        doubt = f"the columns {first[0].column.header!r} to {first[-1].column.header!r} were read as {guess}."
        sure = len(first) > 3 or not counts_by_one
        return self.inquiry.ask("numbered", "Numbered columns", doubt, file=self.name, assume=guess, sure=sure)

    def _ordered(self, run: list[Heading]) -> bool:
        """Members are all about as far from each other. Leads grow apart, or match their neighbour a row away."""
        if len(run) < 3:
            return True
        values = [self.values(h.column, False) for h in (*run[:6], run[-1])]
        near = np.mean([_typical(a - b) for a, b in pairwise(values[:3])])
        offset = min(_typical(values[0][1:] - values[1][:-1]), _typical(values[0][:-1] - values[1][1:]))
        return bool(max(_typical(values[0] - far) for far in values[-2:]) > 1.2 * near or offset < 0.8 * near)

    def unworded(self, headings: list[Heading], closed: frozenset[str]) -> list[Heading]:
        """Give a role to columns whose header has none, from the company they keep."""
        headings = _paired_means(_without_analyses(headings))
        headings = [replace(h, role="forecast") if not h.role and h.said & words.KNOWN_SYSTEM else h for h in headings]
        observed = [h for h in headings if h.role == "observed"]
        forecasts = [h for h in headings if h.role not in ("", "observed")]
        plain = [h for h in headings if not h.role]
        if not observed and "observed" not in closed and (observed := self._outcomes(plain, forecasts)):
            self._tell(observed, "observed")
            plain = [h for h in plain if h not in observed]
        roles = dict.fromkeys(observed, "observed")
        if observed:
            more = self._beside(plain, forecasts, observed)
            if more and any(h.worded for h in forecasts) and "forecast" not in closed:
                self._tell(more, "forecast")
            roles |= dict.fromkeys(more, "forecast")
        elif not any(h.worded or h.counts or h.lead is not None or h.role != "forecast" for h in forecasts):
            role = "forecast" if forecasts or self._holds_forecasts() else "observed"
            chosen = [h for h in plain if not h.said] or plain
            if role == "forecast":
                return [h for h in headings if h.role] + self._unverified(chosen, forecasts)
            roles |= dict.fromkeys(chosen, role)
        settled = [replace(h, role=roles.get(h, h.role)) for h in headings]
        return [h for h in settled if h.role]

    def _unverified(self, plain: list[Heading], known: list[Heading]) -> list[Heading]:
        """Forecasts with no outcomes beside them: rival systems if they move together, else different variables."""
        varied = [h for h in plain if h.said & words.QUANTITY or len(set(h.column.sample)) > 1] or plain
        first = (known + varied)[:1]
        apart = any(
            not self._alike(h, first[0], 0.2) for h in varied if h is not first[0] and not h.said & words.QUANTITY
        )
        return [
            replace(h, role="forecast", names_variable=apart and not known) for h in varied if not (known and apart)
        ]

    def _tell(self, headings: list[Heading], role: str) -> None:
        columns = quoted(h.column.header for h in headings)
        self.inquiry.tell(
            f"{self.name}: from its values, {columns} was taken as {role}. To change that: --map ROLE=COLUMN."
        )

    def _outcomes(self, plain: list[Heading], forecasts: list[Heading]) -> list[Heading]:
        """With no header that says "observed": "tmax" beside "tmax_forecast", or a column alike at every lead."""
        plain = [
            h
            for h in plain
            if not (h.said and h.said <= words.LOWER | words.UPPER) or any(h.said <= f.said for f in forecasts)
        ]
        if twins := [h for h in plain if h.said and any(h.said <= f.said for f in forecasts)]:
            return twins
        if "valid" in self.plan.keys and self.plan.gives_lead and len(plain) + len(forecasts) > 1:
            steady = [h for h in plain if self._same_at_every_lead(h.column)]
            others = [h for h in forecasts + plain if h not in steady]
            return [h for h in steady if others and self._alike(h, others[0], 0.3)][:1]
        worded = [h for h in forecasts if h.worded or h.counts or h.lead is not None]
        return (
            plain
            if len(plain) == 1 and worded and self._alike(plain[0], worded[0], None if worded[0].lead else 0.3)
            else []
        )

    def _same_at_every_lead(self, column: Column) -> bool:
        values = self.values(column, False)
        keys = [
            c.encoded[0][: len(values)] for role in ("valid", "site", "variable") for c in self.plan.keys.get(role, ())
        ]
        case, count = group_codes(*keys)
        first = values[first_rows(case, count)][case]
        known = np.isfinite(values + first)
        return bool(count < 0.8 * known.sum() and np.mean(values[known] == first[known]) > 0.99)

    def _beside(self, plain: list[Heading], forecasts: list[Heading], observed: list[Heading]) -> list[Heading]:
        """Which of the other columns beside the observations are forecasts of them."""
        if len(plain) == 1 and not forecasts and self.lead_known:
            return plain
        if any(h.counts or h.lead is not None for h in forecasts):
            plain = [
                h for h in plain if any(o.said and o.said <= h.said for o in observed) and not h.said & words.LOWER
            ]
        quantities = {h.said & words.QUANTITY for h in observed + forecasts}
        if not forecasts and len({h.said & words.QUANTITY for h in plain}) == 1 and not any(quantities):
            quantities.add(plain[0].said & words.QUANTITY)
        twins = [h for h in plain if h.said and any(h.said == o.said for o in observed)]
        least = 0.5 if twins or any(h.worded for h in forecasts) else None
        return [
            h
            for h in plain
            if h in twins
            or (
                (h.said & words.QUANTITY) in quantities | {frozenset()}
                and not (forecasts and h.said & (words.LOWER | words.UPPER) - words.QUANTITY)
                and any(self._alike(h, o, least) for o in observed)
            )
        ]

    def _holds_forecasts(self) -> bool:
        """For a file whose headers say neither "forecast" nor "observed"."""
        keys, stem = self.plan.keys, words.word_set(self.plan.sheet.stem)
        if any(words.means_observed(label) for c in keys.get("system", ()) for label in c.labels.categories):
            return True
        if named_as_observations(self.plan.sheet) or "vintage" in keys:
            return False
        keyed = self.plan.gives_lead or bool(keys.keys() & {"issued", "member", "quantile"})
        return keyed or self.plan.expects_forecasts or bool(stem & (words.FORECAST | words.KNOWN_SYSTEM - {"raw"}))

    def _alike(self, one: Heading, other: Heading, correlation: float | None) -> bool:
        """Whether two columns could be one quantity: of one size and, if asked, moving together."""
        a, b = self.values(one.column), self.values(other.column)
        both = np.isfinite(a) & np.isfinite(b)
        if both.sum() < 3:
            return True
        a, b = a[both], b[both]
        close = _typical(a - b) <= max(3 * b.std(), 0.2 * abs(b.mean()))
        varied = np.ptp(a) > 0 and np.ptp(b) > 0
        return bool(close and (correlation is None or (varied and np.corrcoef(a, b)[0, 1] > correlation)))


def _without_analyses(headings: list[Heading]) -> list[Heading]:
    """An analysis stands in for the observations only where there are none."""
    analyses = [h for h in headings if h.role == "observed" and h.column.words & {"analysis", "anl", "anal"}]
    measured = {h.said for h in headings if h.role == "observed" and h not in analyses}
    return [h for h in headings if h not in analyses or h.said not in measured]


def _paired_means(headings: list[Heading]) -> list[Heading]:
    """ "Mean" is a forecast's mean beside its spread or members. Otherwise it is part of a name: "mean temperature"."""
    partners = {h.said for h in headings if h.role == "sd" or h.counts}
    paired = []
    for h in headings:
        if h.role == "mean" and not (h.said in partners or h.column.words & {"ens", "ensemble"} or not h.said):
            kept = (w for w in words.words_of(h.column.title) if w in h.name or w.text in words.MEAN)
            h = replace(h, role="forecast" if h.worded else "", name=tuple(kept))
        paired.append(h)
    return paired
