"""Computes datasets and sections, through the cache. The server and each worker have one."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from analytics.dataset import Dataset, Selection
from analytics.derive import with_additions, with_track_variables
from analytics.errors import LeadtimeError
from analytics.read import Reading, Source, examine
from analytics.results import Progress, no_progress
from components import catalogue
from components.backend.cache import MISSING, Recent, ResultCache, code_version, digest_of
from components.backend.config import Config
from components.backend.store import Record
from components.drawing import Drawn, draw
from components.view import View


@dataclass(frozen=True)
class Order:
    """All that decides a section's panels. `record` is None where no dataset is open."""

    record: Record | None
    tab: str
    section: str
    selection: Selection
    values: Mapping[str, Any]


@dataclass(frozen=True)
class Built:
    """A section's panels, or the reason why these data give none."""

    panels: tuple[Drawn, ...] = ()
    problem: str = ""

    def find(self, key: str) -> Drawn | None:
        return next((drawn for drawn in self.panels if drawn.panel.key == key), None)


class Workspace:
    def __init__(self, config: Config, version: str = "") -> None:
        self._version = version or code_version()
        self._cache = ResultCache(config.home / "cache", config.redis_url)
        self._readings, self._results = Recent(4), Recent(64)

    def key(self, record: Record | None, *parts: Any) -> str:
        return digest_of(self._version, record and record.content, *parts)

    def reading_key(self, record: Record) -> str:
        return self.key(record, "reading")

    def section_key(self, order: Order) -> str:
        return self.key(order.record, order.tab, order.section, order.selection, sorted(order.values.items()))

    def known(self, key: str) -> Any:
        """A result already computed, or MISSING."""
        for recent in (self._readings, self._results):
            if (value := recent.get(key)) is not MISSING:
                return value
        if (value := self._cache.get(key)) is not MISSING:
            self.keep(key, value)
        return value

    def keep(self, key: str, value: Any) -> None:
        if isinstance(value, Reading | Built):
            (self._readings if isinstance(value, Reading) else self._results).set(key, value)

    def reading(self, record: Record, progress: Progress = no_progress) -> Reading:
        """The record's files as read, with its additions applied."""

        def read() -> Reading:
            if not record.additions:
                sources = [Source(file.name, file.path) for file in record.files]
                found = examine(sources, record.reading, progress=progress)
                return replace(found, dataset=found.dataset and with_track_variables(found.dataset))
            earlier = self.reading(record.before_last_addition(), progress)
            last = dict([list(record.additions.items())[-1]])
            return replace(earlier, dataset=earlier.dataset and with_additions(earlier.dataset, last, progress))

        reading: Reading = self._cached(self.reading_key(record), read)
        return reading

    def view(self, record: Record | None, reading: Reading | None) -> View:
        def memo(parts: tuple[Any, ...], compute: Callable[[], Any]) -> Any:
            return self._cached(self.key(record, "shared", parts), compute)

        stored = record.saved if record else {}
        dataset = (reading and reading.dataset) or Dataset()
        return View(dataset, stored=stored, reading=reading, memo=memo)

    def section(self, order: Order, progress: Progress = no_progress) -> Built:
        def build() -> Built:
            view = self.view(order.record, self.reading(order.record) if order.record else None)
            view = replace(view, selection=order.selection, values=order.values, progress=progress)
            section = next(s for s in catalogue.tab(order.tab).sections if s.key == order.section)
            try:
                return Built(tuple(map(draw, section.build(view))))
            except LeadtimeError as error:
                return Built(problem=str(error))

        built: Built = self._cached(self.section_key(order), build)
        return built

    def _cached(self, key: str, compute: Callable[[], Any]) -> Any:
        if (value := self.known(key)) is MISSING:
            value = compute()
            self._cache.set(key, value)
            self.keep(key, value)
        return value


def warm_workspace(config: Config, version: str) -> Workspace:
    """A worker's workspace, with the tabs imported before the first job needs them."""
    catalogue.tabs()
    return Workspace(config, version)
