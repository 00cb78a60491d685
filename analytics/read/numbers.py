"""Numbers as people type them."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from analytics.read import threads
from analytics.read.cells import Column, Sheet, per_column
from analytics.read.inquiry import Inquiry, counted
from analytics.read.units import is_unit
from analytics.read.vocabulary import MISSING, OBSERVED
from analytics.results import Floats, Mask

_PLAIN = r"^[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?$"
_IS_PLAIN = re.compile(_PLAIN).match
_TYPED = re.compile(
    r"(?P<open>\()?(?P<sign>[-+−–]?)\s?(?P<money>[$€£¥]?)\s?(?P<minus>-?)"
    r"(?P<digits>(?:\d{1,3}(?:[\s'’]\d{3})+|\d*)[\d.,]*(?<=[\d.]))(?P<power>[eEdD][-+]?\d+)?\s?(?P<unit>[^\d)][^)]{0,9})?\)?",
)
_GROUPED = {mark: re.compile(rf"[1-9]\d{{0,2}}(\{mark}\d{{2,3}})*\{mark}\d{{3}}") for mark in ".,"}
_TRACE = frozenset({"t", "tr", "trace", "ip"})
_TRUTH = {"true": 1.0, "yes": 1.0, "false": 0.0, "no": 0.0}
_USUAL_CODES = (-999.0, -9999.0, -99999.0, -999.9, -9999.9, -999.99, -32768.0)
_OTHER_CODES = (-99.0, -99.9, -99.99, -888.0, -8888.0, 999.0, 999.9, 9999.0, 9999.9, 99999.0, 32767.0)
_FILL = 1e20


@dataclass(frozen=True)
class Numbers:
    """`bad` marks cells that are neither a number nor a known way to say "missing"."""

    values: Floats
    bad: Mask
    unit: str = ""


def is_number(text: str) -> bool:
    if _IS_PLAIN(text):
        return True
    match = _TYPED.fullmatch(text) if len(text) < 48 else None
    if not match or not any(map(str.isdigit, match["digits"])):
        return False
    readable = any(not np.isnan(_value(match, mark)) for mark in ".,")
    return readable and (not match["unit"] or is_unit(match["unit"]))


@per_column
def is_numeric(column: Column) -> bool:
    texts = [
        text
        for text in column.sample[:: max(len(column.sample) // 60, 1)]
        if text.lower() not in _TRACE and not re.match(r"(?i)#\D|-?inf", text)
    ]
    if texts and column.words & OBSERVED and all(text.lower() in _TRUTH for text in texts):
        return True
    return bool(texts) and sum(map(is_number, texts)) > 0.6 * len(texts)


@per_column
def is_whole(column: Column) -> bool:
    return all(re.fullmatch(r"[-+]?\d{1,18}(\.0*)?", text) for text in column.sample)


@per_column
def _marks(column: Column) -> tuple[str, str]:
    """The decimal mark that a column's own numbers show; failing that, one that could be read either way."""
    votes, unclear = Counter[str](), ""
    for match in filter(None, map(_TYPED.fullmatch, column.sample)):
        if not re.search("[.,]", match["digits"]):
            continue
        readable = [mark for mark in ".," if not np.isnan(_value(match, mark))]
        unclear = match[0] if len(readable) == 2 else unclear
        votes.update(readable if len(readable) == 1 else ())
        if votes.total() == 5:
            break
    return (votes.most_common(1)[0][0], "") if votes else ("", unclear)


def decimal_mark(sheet: Sheet, inquiry: Inquiry) -> str:
    """The mark for columns whose own numbers do not show it: that of the others, or of the delimiter's custom."""
    evidence = [_marks(column) for column in sheet.columns[:60] if is_numeric(column)]
    shown = Counter(mark for mark, _ in evidence if mark)
    example = next((text for _, text in evidence if "," in text or (text and sheet.delimiter == ";")), "")
    if not inquiry.settings.get("decimal", sheet.name) and (shown or not example):
        return "," if shown[","] > shown["."] else "."
    assume = {";": "comma" if "," in example else "point", ",": "point"}.get(sheet.delimiter, "")
    doubt = f"in {example or '1,234'!r} the mark may separate decimals or thousands."
    doubt += f" The decimal mark was taken to be a {assume}." if assume else ""
    return "," if inquiry.ask("decimal", "Decimal mark", doubt, file=sheet.name, assume=assume) == "comma" else "."


def parse_numbers(column: Column, mark: str = ".", markers: frozenset[str] = frozenset()) -> Numbers:
    mark = _marks(column)[0] or mark
    if mark == "." and not markers and all(map(_IS_PLAIN, column.sample[::10])):
        try:
            values = _plain_numbers(column.cells)
            values[endless := np.isinf(values)] = np.nan
            return Numbers(values, endless)
        except pa.ArrowInvalid:
            pass
    codes, distinct = column.encoded
    plain = distinct if mark == "." else pc.replace_substring(pc.replace_substring(distinct, ".", "!"), ",", ".")
    usable = pc.and_not(pc.match_substring_regex(plain, _PLAIN), pc.is_in(distinct, pa.array(markers, pa.string())))
    values = np.array(pc.cast(pc.if_else(usable, plain, None), pa.float64()).to_numpy(zero_copy_only=False))
    bad, unit = np.zeros(len(values), dtype=bool), ""
    others = np.flatnonzero(np.isnan(values))
    for code, text in zip(others, distinct.take(others).to_pylist(), strict=True):
        if text.lower() in MISSING or text in markers:
            continue
        text = unicodedata.normalize("NFKC", text) if re.search("[０-９]", text) else text
        if text.lower() in _TRACE or text.lower() in _TRUTH:
            values[code] = _TRUTH.get(text.lower(), 0.0)
        elif is_number(text) and (match := _TYPED.fullmatch(text)):
            own = match["unit"] or match["money"]
            unit = unit or own
            if own in ("", unit):
                values[code] = _value(match, mark)
            if np.isnan(values[code]) and mark == "," and re.match(_PLAIN, text):
                values[code] = float(text)
        bad[code] = np.isnan(values[code])
    bad |= np.isinf(values)
    values[bad] = np.nan
    return Numbers(values[codes], bad[codes], unit)


def _plain_numbers(cells: pa.Array | pa.ChunkedArray) -> Floats:
    """A block at a time, so that the column is never held twice."""
    values, block = np.empty(len(cells)), 1 << 16
    for start in range(0, len(cells), block):
        values[start : start + block] = pc.cast(cells.slice(start, block), pa.float64()).to_numpy(zero_copy_only=False)
    return values


def measurements(
    columns: Sequence[Column], sheet: Sheet, mark: str, inquiry: Inquiry
) -> Iterator[tuple[Numbers, dict[float, int]]]:
    """Each column's values without its missing-value codes, and how often each code was found."""
    markers = inquiry.settings.get("missing", sheet.name).split()
    stated = [float(text) for text in markers if re.match(_PLAIN, text)]
    parsed = threads.each(lambda column: parse_numbers(column, mark, frozenset(markers)), columns, len(sheet))
    for column in columns:
        yield _without_codes(parsed.pop(0), column, sheet, stated, inquiry)


def _without_codes(
    numbers: Numbers, column: Column, sheet: Sheet, stated: list[float], inquiry: Inquiry
) -> tuple[Numbers, dict[float, int]]:
    values, found = numbers.values, {}
    for code in dict.fromkeys([*stated, *_missing_codes(values)]):
        if (hit := values == code).any():
            values[hit], found[code] = np.nan, int(hit.sum())
    if "encoded" in vars(column) and (traces := _traces(column)):
        inquiry.tell(f"{sheet.name}: {counted(traces, 'trace amount')} in {column.header!r} read as 0.")
    if column.scale != 1:
        values /= 1 / column.scale
    return numbers, found


def _traces(column: Column) -> int:
    codes, distinct = column.encoded
    return int(pc.is_in(pc.utf8_lower(distinct), pa.array(_TRACE)).to_numpy(zero_copy_only=False)[codes].sum())


def _missing_codes(values: Floats) -> list[float]:
    """A code such as -999 means "missing" only where the real values stay well clear of it."""
    low, high = np.fmin.reduce(values, initial=0), np.fmax.reduce(values, initial=0)
    if low > -99 and high < 999:
        return []
    coded = np.isin(values, _USUAL_CODES + _OTHER_CODES) | (np.abs(values) >= _FILL)
    low, high = np.fmin.reduce(values[~coded], initial=0), np.fmax.reduce(values[~coded], initial=0)
    return [
        code
        for code in np.unique(values[coded])[:20].tolist()
        if code < low * (1.1 if code in _USUAL_CODES else 2) or code > high * 4
        if abs(code) < _FILL or 0 < max(high, -low) < _FILL / 1e6
    ]


def _value(match: re.Match[str], mark: str) -> float:
    other = "," if mark == "." else "."
    whole, _, fraction = re.sub(r"[\s'’]", "", match["digits"]).partition(mark)
    if (other in whole and not _GROUPED[other].fullmatch(whole)) or re.search("[.,]", fraction) or not whole + fraction:
        return np.nan
    size = float(f"{whole.replace(other, '')}.{fraction}e{(match['power'] or 'e0')[1:]}")
    return -size if match["sign"] not in ("", "+") or match["minus"] or match["open"] else size
