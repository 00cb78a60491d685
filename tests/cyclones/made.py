"""Small decks and tracks written for the tests."""

import gzip

import numpy as np
import pandas as pd

from analytics.dataset import BEST_TRACK_COLUMNS, Tracks
from analytics.read.tracks import is_track_file, read_tracks

START = pd.Timestamp("2020-09-01")


def read(settings=None, **files):
    """Files by name, each as text; an underscore in a name stands for the dot."""
    assert all(map(is_track_file, files.values()))
    return read_tracks([(name.replace("_", "."), text.encode()) for name, text in files.items()], settings or {})


def read_paths(*paths):
    unpacked = [gzip.decompress(p.read_bytes()) if p.suffix == ".gz" else p.read_bytes() for p in paths]
    assert all(is_track_file(content[:65_536].decode()) for content in unpacked)
    return read_tracks([(path.name, content) for path, content in zip(paths, unpacked, strict=True)], {})


def deck(number, aid, *, start=START, north=150, cycles=4, leads=(0,)):
    """A storm that moves half a degree west every 6 hours, forecast perfectly."""
    return "".join(
        f"AL, {number:02d}, {start + pd.Timedelta(hours=6 * cycle):%Y%m%d%H},   , {aid}, {lead}, "
        f"{north}N, {500 + 5 * cycle + 5 * lead // 6}W, 40\n"
        for cycle in range(cycles)
        for lead in leads
    )


def tracks_of(best, forecasts):
    """Fixes are (hour, lat, lon); forecasts are (valid hour, lead, lat, lon) and perhaps a system."""
    fixes = [("S", START + pd.Timedelta(hours=hour), lat, lon, 50.0, np.nan) for hour, lat, lon in best]
    rows = pd.DataFrame([(*row, "A")[:5] for row in forecasts], columns=["hour", "lead", "lat", "lon", "system"])
    rows["valid"] = START + pd.to_timedelta(rows.pop("hour"), unit="h")
    rows = rows.assign(storm="S", issued=rows["valid"] - pd.to_timedelta(rows["lead"], unit="h"), wind=60.0)
    return Tracks(rows.assign(pressure=np.nan), pd.DataFrame(fixes, columns=list(BEST_TRACK_COLUMNS)))
