"""The steps from files to a dataset, and the account of them."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

import numpy as np
import pyarrow as pa

from analytics.dataset import Dataset
from analytics.errors import InputError
from analytics.read import formats
from analytics.read.assembly.build import assemble
from analytics.read.assembly.extract import Extract, extract
from analytics.read.assembly.grouping import name_by_file
from analytics.read.assembly.matching import match_names
from analytics.read.assembly.timing import settle_leads
from analytics.read.containers import Part, parts_of
from analytics.read.decoding import as_utf8
from analytics.read.delimited import sheet_from_arrow, sheet_from_text
from analytics.read.doubts import review
from analytics.read.formats import met
from analytics.read.inquiry import Inquiry, TooLarge, Unreadable
from analytics.read.plan import Plan
from analytics.read.reading import FileReport, Reading, Source
from analytics.read.reports import file_report, tell_losses
from analytics.read.roles.assign import NotATimeSeries, assign_roles
from analytics.read.roles.overrides import mapped_roles, named_as_observations
from analytics.read.settings import Settings
from analytics.read.tracks import is_track_file, read_tracks
from analytics.results import Progress, no_progress, part_of

T = TypeVar("T")
Files = Sequence[str | Path | Source]


def read_files(files: Files, settings: Mapping[str, str] | None = None) -> Dataset:
    """The files as one dataset, whose `notices` say how they were read.

    Raises `InputError`, naming the file, the place, the cause and the setting that settles it.
    """
    reading = examine(files, settings)
    if reading.dataset is None:
        raise InputError(reading.problem)
    return reading.dataset


def examine(files: Files, settings: Mapping[str, str] | None = None, *, progress: Progress = no_progress) -> Reading:
    """Read the files, and say how. Bad input is not raised: it gives a `Reading` with a `problem` and no dataset."""
    run = _Run(progress)
    try:
        with np.errstate(all="ignore"):
            return run.read(_sources(files), settings)
    except MemoryError:
        return Reading(None, "The files do not fit in memory. Split them by period or site.", hopeless=True)
    except InputError as error:
        reports = tuple(file_report(plan, None) for plan in run.plans)
        questions = tuple(run.inquiry.questions.values())
        return Reading(None, str(error), reports, questions, hopeless=isinstance(error, Unreadable))


def _sources(files: Files) -> list[Source]:
    """Paths go by their last part, with their folder where two share it."""
    paths = {Path(file) for file in files if not isinstance(file, Source)}
    depth = 1 if len({path.name for path in paths}) == len(paths) else 2
    return [f if isinstance(f, Source) else Source("/".join(Path(f).parts[-depth:]), Path(f)) for f in files]


class _Run:
    """Keeps what has been learnt so far, so that a reading that stops can still be shown and corrected."""

    def __init__(self, progress: Progress) -> None:
        self.progress = progress
        self.inquiry = Inquiry(Settings())
        self.plans: list[Plan] = []
        self.decks: list[tuple[str, bytes]] = []

    def read(self, sources: Sequence[Source], settings: Mapping[str, str] | None) -> Reading:
        inquiry = self.inquiry = Inquiry(Settings(settings))
        if not sources:
            raise Unreadable("No file was given.")
        for index, source in enumerate(sources):
            self.progress(0.3 * index / len(sources))
            self._open(source)
        inquiry.settings.check_files([plan.sheet.name for plan in self.plans] + [name for name, _ in self.decks])
        if self.decks:
            return self._cyclones()
        dataset, reports = self._assembled()
        self.plans = []
        pa.default_memory_pool().release_unused()
        doubts = review(dataset, inquiry)
        dataset = replace(doubts.dataset, notices=inquiry.merged_notices([report.name for report in reports]))
        questions = tuple(inquiry.questions.values())
        flagged = (doubts.outliers, doubts.outlier_count, doubts.misalignments)
        return Reading(dataset, "", reports, questions, *flagged, warnings=tuple(inquiry.warnings))

    def _assembled(self) -> tuple[Dataset, tuple[FileReport, ...]]:
        tables = self._tables()
        dataset = assemble(tables, self.inquiry, lambda share: self.progress(0.6 + 0.3 * share))
        ledgers = {id(table.plan): table.ledger for table in tables}
        reports = tuple(file_report(plan, ledgers.get(id(plan))) for plan in self.plans)
        for report in reports:
            tell_losses(report, self.inquiry)
        for table in tables:
            table.strands.clear()  # They refer back to their table, and so would keep its text in memory.
        return dataset, reports

    def _open(self, source: Source) -> None:
        """An archive or workbook may hold notes beside its tables."""
        parts, skipped = parts_of(source), []
        for part in parts:
            try:
                self._add(part)
            except Unreadable as error:
                skipped.append(error)
                if isinstance(error, TooLarge) or len(skipped) == len(parts):
                    raise
                self.inquiry.tell(f"Passed over: {error}")

    def _add(self, part: Part) -> None:
        if not isinstance(part.content, bytes):
            sheet = sheet_from_arrow(part.name, part.stem, part.content)
        else:
            data = as_utf8(part.name, part.content, self.inquiry)
            if is_track_file(data[:65_536].decode(errors="ignore")):
                self.decks.append((part.name, data))
                return
            if met.is_met(data):
                sheet = met.sheet_from_stat(part.name, part.stem, data)
            else:
                sheet = sheet_from_text(part.name, part.stem, data, self.inquiry)
        self.plans.append(Plan(formats.recognise(sheet, self.inquiry)))

    def _tables(self) -> list[Extract]:
        inquiry, passed = self.inquiry, []
        mapped = dict(zip(map(id, self.plans), mapped_roles([plan.sheet for plan in self.plans], inquiry), strict=True))
        tables: list[Extract] = []
        outcomes_apart = len(self.plans) == 1 or any(named_as_observations(plan.sheet) for plan in self.plans)
        step = part_of(self.progress, 1, 3)

        def take(plan: Plan) -> None:
            step(0.8 * len(tables) / len(self.plans))
            plan.lead_given = bool(inquiry.settings.get("lead", plan.sheet.name))
            plan.outcomes_elsewhere = outcomes_apart
            try:
                assign_roles(plan, mapped[id(plan)], inquiry)
            except NotATimeSeries as error:
                passed.append(error)
                inquiry.tell(f"Passed over: {error}")
            else:
                tables.append(extract(plan, inquiry))

        _try_each(take, self.plans)
        if not tables:
            raise passed[0]
        match_names(tables, inquiry)
        timed = [table for table in tables if table.has_forecasts or table.leads is not None]
        for table in tables:
            if table not in timed and "valid" not in table.stamps:
                table.stamps["valid"] = table.stamps.pop("time" if "time" in table.stamps else "issued")
        _try_each(lambda table: settle_leads(table, tables, inquiry), timed)
        if inquiry.settings.get("lead") and not any(key.partition(":")[0] == "lead" for key in inquiry.questions):
            inquiry.tell("The lead given (--lead) was not needed: every file of forecasts has its own.")
        name_by_file(tables, inquiry)
        return tables

    def _cyclones(self) -> Reading:
        if self.plans:
            raise Unreadable(
                f"{self.decks[0][0]} holds cyclone tracks and {self.plans[0].sheet.name} does not. Open each alone."
            )
        found = read_tracks(self.decks, self.inquiry.settings.given)
        reports = tuple(
            FileReport(
                file.name,
                file.format,
                file.rows_read,
                file.rows_used,
                reasons=file.set_aside["reason"].value_counts().to_dict(),
                set_aside=file.set_aside.head(2000),
            )
            for file in found.files
        )
        dataset = replace(found.dataset, notices=(*self.inquiry.notices, *found.dataset.notices))
        return Reading(dataset, "", reports, tuple(self.inquiry.questions.values()), pairings=found.pairings)


def _try_each(work: Callable[[T], None], items: Iterable[T]) -> None:
    """Go on after an error, so that every file's question is asked at once; then raise the first."""
    errors = []
    for item in items:
        try:
            work(item)
        except InputError as error:
            errors.append(error)
    if errors:
        raise errors[0]
