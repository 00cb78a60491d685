"""What is gathered while files are read: notices, questions, and the fate of each row."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from analytics.errors import InputError
from analytics.read.reading import Question
from analytics.read.settings import CHOICES, Settings
from analytics.results import Ints, Mask

REPEAT = "repeats an earlier row"
OTHER_VINTAGE = "another vintage is used"


class Unreadable(InputError):
    """No setting could make this file readable."""


class TooLarge(Unreadable):
    """A limit is passed. Unlike other unreadable files, one inside an archive is not skipped."""


@dataclass
class Inquiry:
    settings: Settings
    notices: dict[str, None] = field(default_factory=dict)
    questions: dict[str, Question] = field(default_factory=dict)
    warnings: dict[str, None] = field(default_factory=dict)

    def tell(self, notice: str) -> None:
        self.notices[notice] = None

    def merged_notices(self, files: Collection[str]) -> tuple[str, ...]:
        """The notices, with those that several files share said once."""
        sharing: dict[tuple[bool, str], list[str]] = {}
        for notice in self.notices:
            file, _, text = notice.partition(": ")
            sharing.setdefault((True, text) if file in files else (False, notice), []).append(file)
        return tuple(
            f"{', '.join(names[:3])}{f' and {len(names) - 3:,} more' * (len(names) > 3)}: {text}" if shared else text
            for (shared, text), names in sharing.items()
        )

    def warn(self, notice: str) -> None:
        self.tell(notice)
        self.warnings[notice] = None

    def ask(
        self,
        name: str,
        label: str,
        doubt: str,
        *,
        file: str = "",
        assume: str = "",
        sure: bool = False,
        options: Mapping[str, str] | None = None,
        key: str = "",
        example: str = "",
    ) -> str:
        """The setting `name` if given; else `assume`, with a notice; else an error that names the option."""
        given = self.settings.get(name, file)
        options = CHOICES.get(name, {}) if options is None else options
        text = f"{file}: {doubt}" if file else doubt
        key = key or name
        if key not in self.questions or not (given or assume):
            self.questions[key] = Question(key, label, text, options, given or assume, bool(given), sure)
        if given:
            return given
        others = example or "|".join(option for option in options if option != assume)
        if not assume:
            raise InputError(f"{text} Settle it with --{name} {others}.")
        self.tell(f"{text} To change that: --{name} {others}.")
        return assume


class Ledger:
    """Which rows of a table gave a value, and the first thing found wrong with each."""

    def __init__(self, rows: int) -> None:
        self.used: Mask = np.zeros(rows, dtype=bool)
        self.fault = np.zeros(rows, dtype=np.int16)
        self.reasons = [""]

    def use(self, rows: Ints, chosen: Mask) -> None:
        if len(rows) == len(self.used):
            self.used |= chosen
        else:
            self.used[rows[chosen]] = True

    def note(self, rows: Ints | Mask, reason: str) -> None:
        index = np.flatnonzero(rows) if rows.dtype == bool else rows
        if len(index := index[self.fault[index] == 0]):
            if reason not in self.reasons:
                self.reasons.append(reason)
            self.fault[index] = self.reasons.index(reason)

    def by_reason(self) -> dict[str, Ints]:
        found = {reason: np.flatnonzero(self.fault == code) for code, reason in enumerate(self.reasons) if code}
        found["no value"] = np.flatnonzero(~self.used & (self.fault == 0))
        return {reason: rows for reason, rows in found.items() if len(rows)}


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def quoted(names: Iterable[str], most: int = 6) -> str:
    """Names for a message, cut to a readable length."""
    shown = [repr(name if len(name) <= 60 else name[:57] + "...") for name in names]
    return ", ".join(shown[:most]) + (f" and {len(shown) - most:,} more" if len(shown) > most else "")
