"""From the bytes of cyclone files to a dataset, with an account of every line."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from analytics.dataset import BEST_TRACK_COLUMNS, TRACK_COLUMNS, Dataset, Tracks
from analytics.errors import InputError
from analytics.read.tracks import atcf, hurdat, ibtracs, met, plain
from analytics.read.tracks.featured import featured_systems
from analytics.read.tracks.lines import Kind, Lines, Parsed, joined, renamed
from analytics.read.tracks.merge import ensemble_mean, with_ids, without_repeats
from analytics.read.tracks.storms import Pairing, final_ids, pair_storms, split_reused_ids

_FORMATS = (met, ibtracs, atcf, hurdat)
_HEAD, _HEAD_LINES = 65_536, 2000
_SIMULATED = re.compile(rb"^(\xef\xbb\xbf)?#\s*simulated", re.IGNORECASE | re.MULTILINE)


@dataclass(frozen=True, eq=False)
class TrackFile:
    """How one file was read. `set_aside` has the line, reason and text of each row that is not used."""

    name: str
    format: str
    rows_read: int
    rows_used: int
    set_aside: pd.DataFrame


@dataclass(frozen=True, eq=False)
class TrackReading:
    dataset: Dataset
    files: tuple[TrackFile, ...]
    pairings: tuple[Pairing, ...]


def is_track_file(head: str) -> bool:
    """Whether the start of a file shows cyclone positions."""
    lines = Lines.of(head.encode(errors="replace"))
    return len(lines) > 0 and any(form.recognises(lines) for form in (*_FORMATS, plain))


def read_tracks(files: Sequence[tuple[str, bytes]], settings: Mapping[str, str]) -> TrackReading:
    """Read named UTF-8 files as one dataset.

    The setting "pair" chooses best tracks ("AL922013=AL072013,..."); "map:ROLE" names a plain table's column.
    """
    if not files:
        raise InputError("No cyclone files were given.")
    names = [name for name, _ in files]
    lines = [Lines.of(content) for _, content in files]
    _check_mapped_columns(settings, files)
    parsed = [_parse(name, text, settings) for name, text in zip(names, lines, strict=True)]
    points, empty = _gathered(parsed)
    if points.empty:
        faults = _accounts(names, lines, parsed, empty)[0].set_aside
        cause = f"line {faults['line'].iloc[0]}: {faults['reason'].iloc[0]}" if len(faults) else "it has no rows"
        raise InputError(f"{names[0]} holds no usable cyclone position ({cause}). Check that the file is complete.")

    points["storm"], split_notices = split_reused_ids(points)
    pairings, pair_notices = pair_storms(points, settings.get("pair", ""))
    for_forecasts, for_best = final_ids(pairings, set(points.loc[points["kind"] == Kind.BEST, "storm"]))
    points = with_ids(points, for_forecasts, for_best)
    forecasts, forecast_clashes = without_repeats(points, Kind.FORECAST)
    best, best_clashes = without_repeats(points, Kind.BEST)
    if forecasts.empty and best.empty:
        raise InputError(f"{names[0]} holds only analyses (CARQ or WRNG). Add a deck with forecasts or a best track.")
    clashes = pd.concat([forecast_clashes, best_clashes])
    accounts = _accounts(names, lines, parsed, pd.concat([empty, _clash_faults(clashes, names)]))

    ensembles = _ensembles(parsed, set(forecasts["system"].unique()))
    storm_names = _storm_names(parsed, for_forecasts, for_best)
    tracks = Tracks(_forecast_table(forecasts, ensembles), _tidy(best, [*BEST_TRACK_COLUMNS, "stage"]), storm_names)
    notices = [
        *(notice for one in parsed for notice in one.notices),
        *(_fault_notice(account) for account in accounts if len(account.set_aside)),
        *split_notices,
        *pair_notices,
        *_general_notices(points, best_clashes, ensembles),
    ]
    dataset = Dataset(
        lead_unit="hours",
        tracks=tracks,
        featured=featured_systems(tracks.forecasts, list(ensembles)),
        simulated=any(_SIMULATED.search(content[:1000]) for _, content in files),
        notices=tuple(notices),
    )
    return TrackReading(dataset, accounts, tuple(pairings))


def _check_mapped_columns(settings: Mapping[str, str], files: Sequence[tuple[str, bytes]]) -> None:
    for key, column in settings.items():
        wanted = column.strip().lower().encode()
        if key.startswith("map:") and not any(wanted in content[:_HEAD].lower() for _, content in files):
            raise InputError(f"--map {key.removeprefix('map:')}={column}: no file has a column of that name.")


def _parse(name: str, lines: Lines, settings: Mapping[str, str]) -> Parsed:
    if not len(lines):
        raise InputError(f"{name} is empty. Remove it, or add the file that holds the positions.")
    head = lines.take(np.arange(len(lines)) < _HEAD_LINES)
    form = next((form for form in _FORMATS if form.recognises(head)), None)
    return form.parse(name, lines) if form else plain.parse(name, lines, settings)


def _gathered(parsed: Sequence[Parsed]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """All files' points that say something, and the faults of those that do not."""
    points = joined([part for one in parsed for part in one.points])
    sizes = [sum(len(part["line"]) for part in one.points) for one in parsed]
    points["file"] = np.repeat(np.arange(len(parsed)), sizes)
    nowhere = points["lat"].isna() | points["lon"].isna()
    points["lat"], points["lon"] = points["lat"].mask(nowhere), points["lon"].mask(nowhere)
    empty = nowhere & points["wind"].isna() & points["pressure"].isna() & (points["kind"] != Kind.ANALYSIS)
    faults = points.loc[empty, ["file", "line"]].assign(reason="no position, wind or pressure")
    return points[~empty] if empty.any() else points, faults


def _clash_faults(clashes: pd.DataFrame, names: Sequence[str]) -> pd.DataFrame:
    reasons = [
        f"repeats {f'line {line}' if line else 'a fix'}{'' if file == own else f' of {names[file]}'} with other values"
        for own, file, line in zip(clashes["file"], clashes["kept_file"], clashes["kept_line"], strict=True)
    ]
    return clashes[["file", "line"]].assign(reason=pd.array(reasons, dtype="str"))


def _accounts(
    names: Sequence[str], lines: Sequence[Lines], parsed: Sequence[Parsed], later: pd.DataFrame
) -> tuple[TrackFile, ...]:
    """`later` holds the faults found after parsing, by file and line."""
    accounts = []
    file, line, reason = (later[column].to_numpy() for column in ("file", "line", "reason"))
    for index, (name, text, one) in enumerate(zip(names, lines, parsed, strict=True)):
        own = (file == index) & (line > 0)
        numbers = np.concatenate([one.faults["line"], line[own]])
        reasons = np.concatenate([one.faults["reason"], reason[own]])
        order = np.argsort(numbers)
        aside = pd.DataFrame({"line": numbers[order], "reason": reasons[order], "text": text.quoted(numbers[order])})
        accounts.append(TrackFile(name, one.format, one.rows_read, one.rows_read - len(aside), aside))
    return tuple(accounts)


def _fault_notice(account: TrackFile) -> str:
    """Names the first line of each kind of fault, so that one bad line is not lost among many repeats."""
    aside = account.set_aside
    kinds = aside.groupby(aside["reason"].str.replace(r"^'.*' |\d+", "", regex=True), sort=False)
    examples = aside if len(aside) <= 8 else kinds.head(2).head(12)
    cases = "; ".join(
        f"line {line}: {reason}" for line, reason in zip(examples["line"], examples["reason"], strict=True)
    )
    more = f"; and {len(aside) - len(examples):,} more" if len(aside) > len(examples) else ""
    return f"{account.name}: {len(aside):,} of {account.rows_read:,} lines set aside ({cases}{more})."


def _general_notices(points: pd.DataFrame, best_clashes: pd.DataFrame, ensembles: Mapping[str, list[str]]) -> list[str]:
    notices = [
        f"{name} is the mean track of its {len(members)} members, while at least half of them have the storm."
        for name, members in ensembles.items()
    ]
    if analyses := int((points["kind"] == Kind.ANALYSIS).sum()):
        notices.append(f"{analyses:,} lines are analyses (CARQ, WRNG or a negative lead), and are not scored.")
    if len(best_clashes):
        storms = ", ".join(best_clashes["storm"].unique()[:8])
        notices.append(f"Best-track fixes for {storms} are given twice and disagree; the first one read is used.")
    return notices


def _ensembles(parsed: Sequence[Parsed], systems: set[str]) -> dict[str, list[str]]:
    members: dict[str, set[str]] = {}
    for one in parsed:
        for name, own in one.ensembles:
            members.setdefault(name, set()).update(systems.intersection(own))
    return {name: sorted(own) for name, own in members.items() if len(own) > 1 and name not in systems}


def _storm_names(parsed: Sequence[Parsed], *new_ids: Mapping[str, str]) -> dict[str, str]:
    """A best track's name is the final one, so it wins."""
    renames = {old: new for ids in new_ids for old, new in ids.items()}
    ordered = sorted(parsed, key=lambda one: any((part["kind"] == Kind.BEST).any() for part in one.points))
    return {renames.get(storm, storm): name for one in ordered for storm, name in one.names.items()}


def _forecast_table(forecasts: pd.DataFrame, ensembles: Mapping[str, list[str]]) -> pd.DataFrame:
    if ensembles:
        means = [ensemble_mean(forecasts, name, members) for name, members in ensembles.items()]
        forecasts = pd.concat([*means, forecasts], ignore_index=True)
        codes, systems = pd.factorize(forecasts["system"])
        forecasts["system"] = renamed(codes, list(systems))
    lead = (forecasts["valid"] - forecasts["issued"]) / np.timedelta64(1, "h")
    return _tidy(forecasts.assign(lead=lead), list(TRACK_COLUMNS))


def _tidy(points: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    """Only these columns, and only the labels that they use."""
    points = points[columns]
    for name in points.select_dtypes("category"):
        codes, used = pd.factorize(points[name].cat.codes)
        points[name] = renamed(codes, points[name].cat.categories[used].tolist())
    return points
