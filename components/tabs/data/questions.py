"""The reader's questions and messages, as the page shows them."""

import re

from analytics.read.reading import Question, Reading
from components.controls import AnyControl, Choice, Text
from components.view import View

FLAGS = ("outliers", "misaligned")
"""Questions that are asked beside their evidence, under "Doubts"."""

_OPTION = re.compile(r" (?:To change that: |Settle it with )--.*$| \(--[a-z-]+(?:, --[a-z-]+)*\)")


def reading_of(view: View) -> Reading:
    return view.reading or Reading(view.dataset)


def plain(message: str) -> str:
    """Without pointers to command-line options, for the page has controls instead."""
    return _OPTION.sub("", message)


def is_pressing(question: Question) -> bool:
    """Whether a question belongs at the top of the tab."""
    return question.key not in FLAGS and (not question.sure or not question.answer or question.key == "vintage")


def control_for(question: Question) -> AnyControl:
    if not question.options:
        return Text(question.key, question.label, question.answer, "48h, 3d, 2 weeks", saves="reading")
    options = dict(question.options) if question.answer else {"": "Choose", **question.options}
    options.setdefault(question.answer, question.answer)
    return Choice(question.key, question.label, options, question.answer, saves="reading")
