"""A plain table of positions: forecasts where it has issue times or leads, otherwise a best track."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import PurePath

import numpy as np
import pandas as pd

from analytics.errors import InputError
from analytics.read.leads import SECONDS, lead_of, unit_in
from analytics.read.tracks import headings, values
from analytics.read.tracks.atcf import ANALYSES
from analytics.read.tracks.clock import read_times
from analytics.read.tracks.lines import Fields, Kind, Lines, Parsed, joined
from analytics.read.tracks.splitting import split_line
from analytics.read.tracks.storms import UNNAMED
from analytics.results import Floats, Times
from analytics.timeline import shift

_BEST_SYSTEM = re.compile(r"best([ _-]?track)?|bt|obs(erved|ervations?)?|truth|actual", re.IGNORECASE)
_KNOTS_PER = {r"m_?s(_?1)?|mps": ("m/s", 3600 / 1852), r"km_?h|kph": ("km/h", 1 / 1.852), "mph": ("mph", 0.868976)}
_PLAIN_TIMES = (
    "year month day time",
    "date time",
    "time",
    "year month day hour",
    "date hour",
    "date",
    "year month day",
)


@dataclass(frozen=True)
class _Layout:
    """Where the header is, and what its columns mean."""

    row: int
    delimiter: str | None
    header: list[str]
    roles: dict[str, int]


def recognises(lines: Lines) -> bool:
    """Stations have positions too, so a table must name a storm or show something that moves like one."""
    layout = _layout(lines, {})
    if layout is None or headings.names_stations(layout.header) or headings.names_other_values(layout.header):
        return False
    if headings.names_cyclones(layout.header):
        return True
    unexplained = sum(map(bool, layout.header)) - len(layout.roles)
    if unexplained > (len(layout.roles) if {"wind", "basin"} & layout.roles.keys() else 0):
        return False
    try:
        points = joined(_Table("", lines, layout).parsed().points)
    except InputError:
        return False
    return _moves(points.dropna(subset=["lat", "lon"]))


def parse(name: str, lines: Lines, settings: Mapping[str, str]) -> Parsed:
    mapped = {key.removeprefix("map:"): column for key, column in settings.items() if key.startswith("map:")}
    layout = _layout(lines, mapped)
    if layout is None:
        raise InputError(f"{name} is not a cyclone file: it needs columns headed lat and lon.")
    return _Table(name, lines, layout, settings.get("date-order", "")).parsed()


def _layout(lines: Lines, mapped: Mapping[str, str]) -> _Layout | None:
    for row in range(min(len(lines), 10)):
        line = lines[row][:10_000]
        commonest = max(",;\t|", key=line.count)
        delimiter = commonest if commonest in line else None
        header = split_line(line, delimiter)
        if "lat" in (roles := headings.find_roles(header, mapped)) and "lon" in roles:
            return _Layout(row, delimiter, header, roles)
    return None


def _moves(points: pd.DataFrame) -> bool:
    """Each track is in one place at a time, and mostly in a new one."""
    track = ["kind", "storm", "system", "run"]
    points = points.assign(run=points["issued"].where(points["kind"] == Kind.FORECAST)).drop_duplicates(
        [*track, "valid", "lat", "lon"]
    )
    one_place = points.duplicated([*track, "valid"]).mean() < 0.2
    steps = points.duplicated(track)
    moved = steps & ~points.duplicated([*track, "lat", "lon"])
    return bool(one_place and steps.any() and moved.sum() > steps.sum() / 2)


@dataclass
class _Table:
    name: str
    lines: Lines
    layout: _Layout
    date_order: str = ""
    notices: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.roles, width = self.layout.roles, len(self.layout.header)
        self.fields = Fields(self.lines.after(self.layout.row + 1), self.layout.delimiter, width, quotes=True)
        self.fields.reject(self.fields.widths <= max(self.roles["lat"], self.roles["lon"]), "too few fields")
        self.fields.reject(self.fields.test(width, lambda text: text.strip(",;|")), "more fields than the header")

    def parsed(self) -> Parsed:
        fields = self.fields
        issued, valid = self._times()
        storm, names = self._storms()
        system, ensembles = self._systems()
        is_best = np.isnat(issued).all() | fields.test(self.roles.get("system"), _BEST_SYSTEM.fullmatch)
        fields.reject(np.isnat(issued) & ~is_best, "no issue time or lead")
        analysis = (valid < issued) | fields.test(self.roles.get("system"), ANALYSES.__contains__)
        kind = np.select([is_best, analysis], [Kind.BEST, Kind.ANALYSIS], Kind.FORECAST)
        shared = {"storm": storm, "valid": valid, "stage": fields.text(self.roles.get("stage"))}
        own = self._values("")
        fix = self._values("best_") if {"best_lat", "best_lon"} <= self.roles.keys() else None
        points = [fields.points(kind=kind, system=system, issued=np.where(is_best, valid, issued), **shared, **own)]
        if fix is not None:
            points.append(fields.points(np.isfinite(fix["lat"]), line=0, kind=Kind.BEST, **shared, **fix))
        if np.isnat(issued).all():
            self.notices.append("there is no issue time or lead, so it is read as a best track.")
        notices = [f"{self.name}: {notice}" for notice in dict.fromkeys(self.notices)]
        form = "Table of best-track positions" if is_best.all() else "Table of forecast positions"
        return Parsed(form, len(fields.lines), points, fields.faults(), names, notices, ensembles)

    def _heading(self, role: str) -> str:
        return self.layout.header[self.roles[role]]

    def _time(self, *roles: str) -> Times | None:
        if not set(roles) <= self.roles.keys():
            return None
        times, notices = read_times(self.fields, [self.roles[role] for role in roles], "time", self.date_order)
        self.notices += notices
        return times

    def _labelled_time(self, role: str) -> Times | None:
        return self._time(role, f"{role}_clock") if f"{role}_clock" in self.roles else self._time(role)

    def _plain_time(self) -> Times | None:
        """A time whose heading does not say whether it is the issue or the valid time."""
        found = (self._time(*spelling.split()) for spelling in _PLAIN_TIMES)
        return next((times for times in found if times is not None), None)

    def _times(self) -> tuple[Times, Times]:
        """Issue and valid times. A row without an issue time is a fix of the best track."""
        issued, valid, lead = self._labelled_time("issued"), self._labelled_time("valid"), self._lead()
        for unlabelled in (lambda: self._time("forecast_time"), self._plain_time):
            if sum(known is not None for known in (issued, valid, lead)) >= 2 or (times := unlabelled()) is None:
                continue
            if valid is None and (lead is None or not self._is_run_time(times, lead)):
                valid = times
            elif "valid" in self.roles or valid is None:
                issued = times
            else:  # Two unlabelled times: the earlier is the issue time.
                issued, valid = (times, valid) if (times < valid).sum() >= (times > valid).sum() else (valid, times)
        if valid is None:
            if issued is None or lead is None:
                raise InputError(f"{self.name}: no column gives the time of a position. Use --map valid=COLUMN.")
            self.fields.reject(np.isnan(lead), "no lead")
            valid = shift(issued, np.nan_to_num(lead), "hours")
        self.fields.reject(np.isnat(valid), "no time")
        if issued is None:
            hours = np.full(len(valid), np.nan) if lead is None else lead
            issued = np.where(np.isnan(hours), np.datetime64("NaT", "s"), shift(valid, -np.nan_to_num(hours), "hours"))
        return issued, valid

    def _is_run_time(self, times: Times, lead: Floats) -> bool:
        """Whether positions agree better by time plus lead than by time. Forecasts of one moment lie together."""
        position = self._values("")
        lat, lon = position["lat"], position["lon"]
        storm = self._storms()[0]

        def scatter(moments: Times) -> float:
            rows = pd.DataFrame({"storm": storm, "time": moments, "lead": lead, "lat": lat, "lon": lon})
            rows = rows.dropna().drop_duplicates(["storm", "time", "lead"]).sort_values("lead")
            steps = rows.groupby(["storm", "time"])[["lat", "lon"]].diff().dropna()
            return float(np.hypot(steps["lat"], steps["lon"]).median()) if len(steps) else np.nan

        as_valid, as_run = scatter(times), scatter(shift(times, np.nan_to_num(lead), "hours"))
        is_run = bool(np.isfinite(as_valid) and not as_run > as_valid)
        meaning = "issue" if is_run else "valid"
        self.notices.append(f"its time is read as the {meaning} time; --map issued= or --map valid= overrides that.")
        return is_run

    def _lead(self) -> Floats | None:
        if "lead" not in self.roles:
            return None
        unit = unit_in(self._heading("lead")) or "hours"
        return self.fields.numbers(self.roles["lead"], partial(_lead_hours, usual_unit=unit), "lead")

    def _storms(self) -> tuple[pd.api.extensions.ExtensionArray, dict[str, str]]:
        text = {
            role: pd.Series(self.fields.text(self.roles.get(role))) for role in ("storm", "name", "basin", "number")
        }
        numbered = text["basin"] + text["number"].str.zfill(2) if "number" in self.roles else text["name"]
        storm = text["storm"] if "storm" in self.roles else numbered
        storm = storm.where(storm != "", text["name"]).replace("", UNNAMED)
        storm = storm.mask(storm.str.fullmatch(r"[a-z]{2}\d{6}"), storm.str.upper())
        return storm.array, values.storm_names(storm, text["name"])

    def _systems(self) -> tuple[pd.api.extensions.ExtensionArray, list[tuple[str, list[str]]]]:
        """Each ensemble member is a system of its own."""
        stem = re.sub(r"(\.(csv|tsv|txt|dat|gz|bz2|xz|zip))+$", "", PurePath(self.name).name, flags=re.IGNORECASE)
        system = pd.Series(self.fields.text(self.roles.get("system"), lambda text: text or stem))
        member = pd.Series(self.fields.text(self.roles.get("member"), lambda text: text.removesuffix(".0")))
        named = system.where(member == "", system + " #" + member)
        members = named[member != ""].groupby(system).unique()
        return named.array, [(str(name), list(own)) for name, own in members.items()]

    def _per_degree(self) -> int:
        """Whole numbers with a hemisphere are tenths, as in a deck, if any is too large for degrees."""
        lat, lon = (self.fields.distinct(self.roles[role])[0] for role in ("lat", "lon"))
        if any("." in text for text in lat + lon):
            return 1
        large = [re.fullmatch(r"\d{3}[NS]", text) for text in lat] + [re.fullmatch(r"\d{4}[EW]", text) for text in lon]
        return 10 if any(large) else 1

    def _values(self, prefix: str) -> dict[str, Floats]:
        def column(role: str, convert: Callable[[str], float], what: str) -> Floats:
            return self.fields.numbers(self.roles.get(prefix + role), convert, what)

        per_degree = self._per_degree()
        return {
            "lat": column("lat", partial(values.latitude, per_degree=per_degree), "latitude"),
            "lon": column("lon", partial(values.longitude, per_degree=per_degree), "longitude"),
            "wind": column("wind", values.wind, "wind speed") * self._knots_per_unit(prefix + "wind"),
            "pressure": column("pressure", values.pressure, "pressure"),
        }

    def _knots_per_unit(self, role: str) -> float:
        if role not in self.roles:
            return 1.0
        heading = headings.normalised(self._heading(role))
        for pattern, (unit, knots) in _KNOTS_PER.items():
            if re.search(rf"_({pattern})$", heading):
                self.notices.append(f"{self._heading(role)} is converted from {unit} to knots.")
                return knots
        if not re.search(r"_(kts?|kn|knots?)$", heading):
            self.notices.append(f"{self._heading(role)} is read as knots; end its heading in _ms or _kmh if it is not.")
        return 1.0


def _lead_hours(text: str, usual_unit: str) -> float:
    lead = lead_of(text)
    size, unit = lead or (values.number(text), "")
    seconds = SECONDS.get(unit or usual_unit)
    if seconds is None or abs(size) * seconds > 9999 * 3600:
        raise ValueError(text)
    return size * seconds / 3600
