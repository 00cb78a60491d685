"""A page is a frame with named regions. Only regions whose stamp changed are sent again."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from dash import html

from components.backend.cache import digest_of
from components.backend.jobs import Status
from components.markup import action, attributes, note

Slot = Callable[..., Any]
"""Gives the element for a region, from its key and a CSS class."""


@dataclass(frozen=True)
class Region:
    """With no `stamp`, what the viewer already has there stays."""

    stamp: str | None
    render: Callable[[], Any]


@dataclass
class Page:
    """`frame` places the regions through `slot`; `pending` lists the jobs that it still waits for."""

    title: str = "Leadtime"
    frame: Callable[[Slot], Any] = lambda slot: None
    regions: dict[str, Region] = field(default_factory=dict)
    pending: list[str] = field(default_factory=list)
    presenting: bool = False

    def put(self, key: str, stamp: object, render: Callable[[], Any]) -> None:
        self.regions[key] = Region(None if stamp is None else digest_of(repr(stamp))[:16], render)

    def put_status(self, key: str, status: Status, title: str, *extra: Any) -> None:
        if status.pending:
            self.pending.append(status.key)
        stamp = (status.key, status.state, round(status.share, 2))
        self.put(key, stamp, lambda: _status(status, title, list(extra)))


def _status(status: Status, title: str, extra: list[Any]) -> Any:
    if status.state == "done":
        return None
    if status.pending:
        share = {"value": f"{status.share:.2f}"} if status.share > 0 else {}
        bar = html.Progress(max=1, **attributes(aria_label=title, **share))
        doing = "waiting its turn" if status.state == "waiting" else "working"
        return note([html.Span(f"{title}: {doing}"), bar, action("Cancel", "cancel", job=status.key)], "busy")
    cancelled = status.state == "cancelled"
    text = f"{title}: {'cancelled.' if cancelled else status.message}"
    return note([html.Span(text), action("Run again", "rerun", job=status.key), *extra], "" if cancelled else "error")
