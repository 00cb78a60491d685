"""Choosing one release of observations that have been revised."""

from collections.abc import Sequence

import numpy as np

from analytics.errors import InputError
from analytics.read.assembly.timing import Piece
from analytics.read.inquiry import Inquiry
from analytics.read.times import moment_of
from analytics.results import Floats, Ints, Mask, Times

_OPTIONS = {
    "first": "First release",
    "2": "Second release",
    "5": "Fifth release",
    "13": "13th release",
    "latest": "Latest",
}
_REBASED = 0.05


def choose_vintage(
    pieces: Sequence[Piece], case: Ints, count: int, values: Floats, inquiry: Inquiry
) -> tuple[Mask, Times]:
    """Which rows to use, and when each case's chosen value was first published.

    A case with fewer releases than asked for gives its latest. Rows without a vintage date from their own time.
    """
    vintage = np.concatenate([_published(piece) for piece in pieces]).view(np.int64)
    strands = [piece.strand for piece in pieces]
    order = np.lexsort((vintage, case))
    new_case = np.diff(case[order], prepend=-1) != 0
    release = np.cumsum(new_case | (np.diff(vintage[order], prepend=0) != 0))
    rank = np.empty(len(case), dtype=np.int64)
    rank[order] = release - np.maximum.accumulate(np.where(new_case, release, 0)) + 1
    usual = next((s.table.plan.preset.vintage for s in strands if s.table.plan.preset.vintage), "latest")
    given = inquiry.settings.get("vintage").lower()
    options = _OPTIONS | ({given: given} if given and given not in _OPTIONS else {})
    doubt = f"The observations have several vintages; the {usual} release of each is used."
    wanted = usual
    if rank.max() > 1 or given:
        wanted = inquiry.ask(
            "vintage",
            "Vintage of the observations",
            doubt,
            assume=usual,
            sure=True,
            options=options,
            example="first|latest|NUMBER|DATE",
        ).lower()
    allowed = _allowed(wanted, rank, vintage)
    last = np.zeros(count, dtype=np.int64)
    np.maximum.at(last, case[allowed], rank[allowed])
    chosen = rank == last[case]
    value = np.full(count, np.nan)
    value[case[chosen]] = values[chosen]
    published = np.full(count, np.iinfo(np.int64).max)
    np.minimum.at(published, case[values == value[case]], vintage[values == value[case]])
    _warn_of_rebasing(strands[0].variable, case[order], values[order], new_case, inquiry)
    return chosen, published.view("datetime64[s]")


def _published(piece: Piece) -> Times:
    stated = piece.strand.table.stamps.get("vintage")
    times = piece.placed.valid if stated is None else stated.times[piece.strand.rows]
    return np.where(np.isnat(times), piece.placed.valid, times)


def _allowed(wanted: str, rank: Ints, vintage: Ints) -> Mask:
    if wanted in ("latest", "last"):
        return rank > 0
    if wanted == "first" or (wanted.isascii() and wanted.isdigit() and 0 < int(wanted) < 1000):
        return rank <= (1 if wanted == "first" else int(wanted))
    moment = moment_of(wanted)
    if moment is None:
        raise InputError(f"--vintage cannot be {wanted!r}. Give first, latest, a release's number or a date.")
    if vintage.min() > moment.seconds:
        raise InputError(f"--vintage {wanted}: nothing had been published by then. Give a later date.")
    return vintage <= moment.seconds


def _warn_of_rebasing(variable: str, case: Ints, values: Floats, new_case: Mask, inquiry: Inquiry) -> None:
    """A change of base moves most of a series the same way, by far more than a revision does."""
    first, last = values[new_case], values[np.roll(new_case, -1)]
    if (values > 0).all() and abs(change := float(np.median(last / first - 1))) > _REBASED:
        inquiry.warn(
            f"{variable}: levels seem to have been rebased between vintages (by {change:+.0%} from first to latest). "
            "Errors and revisions that span a rebasing include that jump."
        )
