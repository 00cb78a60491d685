"""What the header of a column of numbers says: its role, a lead, member or quantile, and what is left as a name."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

from analytics.read import vocabulary as words
from analytics.read.cells import Column
from analytics.read.leads import NAMED_DAYS, unit_before
from analytics.read.vocabulary import Word, words_of

_PLAIN_PREFIXES = frozenset({"f", "x", "v", "m", "e", "p", "q", "r", "run", "col", "n"})
_FILLER = frozenset({"y", "of", "the", "at", "for", "de", "ground"}) | words.VALUE
_NAMES_WITH_DIGITS = re.compile(
    r"(?i)(?<![a-z\d])(t2m|d2m|td2m|rh2m|[uv]10+m?|pm ?(2[._]?5|10)|no2|so2|co2|o3|(2|10|100) ?m)(?![a-z\d])"
)


@dataclass(frozen=True)
class Heading:
    """`role` is empty where the header gives none. `counts` says what `number` is: "lead", "member", "quantile",
    or "numbered" for a bare number. `name` holds the words that are left; `worded` that one meant "forecast",
    and `names_variable` that the values show those words to be a variable and not a system."""

    column: Column
    role: str = ""
    name: tuple[Word, ...] = ()
    counts: str = ""
    number: float = 0.0
    lead_unit: str = ""
    lead: float | None = None
    worded: bool = False
    names_variable: bool = False

    @property
    def said(self) -> frozenset[str]:
        return frozenset(word.text for word in self.name)

    def spelled(self, kept: Sequence[Word] | None = None) -> str:
        """Words of the header, as typed, with the punctuation between neighbours."""
        every, title = words_of(self.column.title), self.column.title
        kept = self.name if kept is None else kept
        if len(kept) == len(every):
            return title
        text, last = "", None
        for word in kept:
            between = title[last.end : word.start] if last else ""
            text += (" " if re.search(r"[^\W_]", between) else between) + title[word.start : word.end]
            last = word
        return text + ")" * (text.count("(") - text.count(")"))


def read_headers(columns: Sequence[Column], lead_known: bool) -> list[Heading]:
    """A number in a header counts something where its own words say so, or where it runs across columns."""
    shapes = Counter(shape for column in columns for _, shape in _numbers(column))
    headings = [_heading(column, shapes, lead_known) for column in columns]
    leads = [heading for heading in headings if heading.lead]
    if all(heading.lead < 0 for heading in leads if heading.lead):  # "D-3" counts back from the valid time.
        headings = [replace(h, lead=-h.lead) if h.lead else h for h in headings]
    return _quantile_levels(_without_bookkeeping(headings))


def _without_bookkeeping(headings: list[Heading]) -> list[Heading]:
    """ "obs_count" is spare beside "obs", and a bare "index" beside anything."""
    plain = {heading.role for heading in headings if not heading.said & words.OFTEN_SPARE}
    return [
        replace(h, role="ignore")
        if h.said & words.OFTEN_SPARE
        and not h.said & (words.QUANTITY | words.KNOWN_SYSTEM)
        and (h.role in plain or (not h.role and "forecast" in plain) or h.said == {"index"})
        else h
        for h in headings
    ]


def _numbers(column: Column) -> list[tuple[int, tuple[str, ...]]]:
    """Where a header's numbers are, each with the header's shape when that number is blanked."""
    every = words_of(column.title)
    protected = [match.span() for match in _NAMES_WITH_DIGITS.finditer(column.title)]
    return [
        (place, tuple("#" if other is word else other.text for other in every))
        for place, word in enumerate(every)
        if re.fullmatch(r"[0-9.]{1,12}", word.text) and not any(start <= word.start < end for start, end in protected)
    ]


def _heading(column: Column, shapes: Counter[tuple[str, ...]], lead_known: bool) -> Heading:
    every = words_of(column.title)
    heading, spent = Heading(column), set()
    if column.header.startswith("column ") and len(every) == 2:
        return heading
    for place, word in enumerate(every):
        phrase = [word.text, *(other.text for other in every[place + 1 : place + 2])]
        size = 1 if word.text in NAMED_DAYS else 2 if " ".join(phrase) in NAMED_DAYS else 0
        if size and not lead_known and not (place and every[place - 1].text.isdigit()):
            heading = replace(heading, lead=NAMED_DAYS[" ".join(phrase[:size])], lead_unit="days")
            spent = set(range(place, place + size))
    for place, shape in _numbers(column):
        counts, unit, used = _counted(every, place, shapes[shape] > 1, lead_known)
        number = float(every[place].text)
        if counts == "lead" and heading.lead is None:
            minus = column.title[: every[place].start].rstrip().endswith(("-", "−"))
            heading = replace(heading, lead=-number if minus else number, lead_unit=unit)
        elif counts == "interval":
            upper = bool({every[i].text for i in used} & words.UPPER)
            heading = replace(heading, counts="interval", number=0.5 + (number if upper else -number) / 200)
        elif counts and counts != "lead" and not heading.counts:
            heading = replace(heading, counts=counts, number=number, lead_unit=heading.lead_unit or unit)
        else:
            continue
        spent |= used
    return _with_role(heading, [word for place, word in enumerate(every) if place not in spent])


def _counted(every: Sequence[Word], place: int, runs: bool, lead_known: bool) -> tuple[str, str, set[int]]:
    """What the number at `place` counts, its lead unit, and the words that say so."""

    def at(offset: int) -> str:
        return every[place + offset].text if 0 <= place + offset < len(every) else ""

    def spanning(*offsets: int) -> set[int]:
        return {place + offset for offset in offsets if at(offset)}

    before, digits, after = at(-1), at(0), at(1)
    if before in words.MEMBER:
        return "member", "", spanning(-1, 0)
    if before in words.LOWER | words.UPPER and 50 <= float(digits) < 100 and after not in words.LEAD_UNITS:
        return "interval", "", spanning(-1, 0, *[1] * (after == "%"))
    if after in ("%", "th") or after in words.QUANTILE - {"q", "p"}:
        marks = words.QUANTILE | {"%", "th"}
        return "quantile", "", spanning(0, *(offset for offset in (-1, 1, 2) if at(offset) in marks))
    if before in words.QUANTILE and (runs or len(before) > 2):
        return "quantile", "", spanning(-1, 0)
    start = -2 if before == "+" and (at(-2) in words.LEAD_UNITS or at(-2) in words.LEAD | {"t", "m"}) else -1
    marker = at(start)
    suffix = words.LEAD_UNITS.get(after, "") if after not in ("s", "y") and (after != "min" or runs) else ""
    suffix = "" if len(after) == 1 and at(2)[:1].isdigit() else suffix
    prefix = marker in words.LEAD or (marker in words.LEAD_UNITS and marker not in ("s", "y", "min"))
    marked = prefix or before == "+" or (marker in ("t", "f") and (marker == "t" or len(digits) == 3) and runs)
    if (
        (marked or suffix or after in words.LEAD)
        and not (lead_known and not runs)
        and (runs or len(marker) != 1 or start == -2 or suffix)
    ):
        used = spanning(0, *(range(start, 0) if marked or (marker == "f" and suffix) else ()), *[1] * bool(suffix))
        used |= {i for i, word in enumerate(every) if word.text in words.LEAD | {"before", "prior", "ago", "previous"}}
        if marker in words.LEAD and at(start - 1) in words.LEAD_UNITS:
            marker, used = at(start - 1), used | spanning(start - 1)
        unit = suffix or ("months" if (marker, before) == ("m", "+") else unit_before(marker, digits) if marked else "")
        return "lead", unit, used
    if runs and before not in words.SYSTEM | words.SITE:
        return "numbered", "", spanning(0, *[-1] * (before in _PLAIN_PREFIXES))
    return "", "", set()


def _with_role(heading: Heading, left: list[Word]) -> Heading:
    said = {word.text for word in left}
    unlevelled = said & {"lower", "upper", "lwr", "upr"} and not heading.counts and not said & words.OBSERVED
    if unlevelled or (said & words.BESIDE_THE_POINT and not said & words.SD):
        return replace(heading, role="ignore", name=tuple(left))
    forecast = said & words.FORECAST
    observed = said & words.OBSERVED or said in ({"y"}, {"o"}, {"target"})
    dropped = words.FORECAST | _FILLER | {"ensemble", "ens"}
    role = "forecast" if forecast else ""
    if observed and not forecast:
        role, dropped = "observed", words.OBSERVED | _FILLER | {"target", "o"}
    elif said & words.SD:
        role, dropped = "sd", dropped | words.SD | {"standard", "dev", "error", "err"}
    elif said & words.MEDIAN and not heading.counts:
        heading, dropped = replace(heading, counts="interval", number=0.5), dropped | words.MEDIAN
    elif said & words.MEAN:
        role, dropped = "mean", dropped | words.MEAN
    name = tuple(word for word in left if word.text not in dropped)
    return replace(heading, role=role, name=name, worded=bool(forecast))


def _quantile_levels(headings: list[Heading]) -> list[Heading]:
    """Levels as shares. "p1, p2, p3" count something else; "q025, q975" are thousandths."""
    bare = [heading.number for heading in headings if heading.counts == "numbered"]
    if bare and all(0 < number < 1 for number in bare):
        headings = [replace(h, counts="quantile") if h.counts == "numbered" else h for h in headings]
    marked = [heading for heading in headings if heading.counts == "quantile"]
    numbers = sorted({heading.number for heading in marked})
    top = max(numbers, default=0)
    counting = (
        len(numbers) > 1 and top < 99 and numbers == list(range(int(numbers[0]), int(top) + 1)) and numbers[0] <= 1
    )
    scale = 1 if top <= 1 else 100 if top <= 100 else 1000
    result = []
    for heading in headings:
        if heading.counts == "quantile" and counting:
            heading = replace(heading, counts="numbered", lead_unit="quarters" if "q" in heading.column.words else "")
        elif heading.counts == "quantile":
            two_digits = re.search(r"(?<![\d.])0?\d\d(?![\d.])", heading.column.title) and heading.number < 100
            padded = re.search(r"(?<![\d.])0\d\d(?![\d.])", heading.column.title)
            heading = replace(
                heading, number=heading.number / (100 if scale == 1000 and two_digits and not padded else scale)
            )
        result.append(replace(heading, counts="quantile") if heading.counts == "interval" else heading)
    return [replace(h, role="ignore") if h.counts == "quantile" and not 0 < h.number < 1 else h for h in result]
