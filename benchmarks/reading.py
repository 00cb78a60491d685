"""Simulated CSV files of 100 MB are read into a checked dataset, with every step of an upload: roles, times,
duplicates, outliers and misalignment. The peer is `pandas.read_csv` with its defaults, which leaves dates as text.
Each side uses as many threads as it likes, and then one; they take turns, and the best of five counts. Memory is the
peak of a fresh interpreter, imports included. The file over the limit is a gzip of 600 MB of rows."""

import gzip
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from functools import partial
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd
import pyarrow as pa
from pyarrow import csv

from analytics.read import examine, read_files, threads
from benchmarks.harness import Measure, best_time, peak_megabytes

SIZE = 100_000_000


def long_rows(sites: int, days: int = 730, leads: int = 10) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    day, site, lead = (axis.ravel() for axis in np.indices((days, sites, leads)))
    outcome = rng.normal(15, 6, (days + leads, sites))[day + lead, site]
    dates = np.datetime_as_string(np.datetime64("2020-01-01") + np.arange(days + leads))
    names = np.array([f"{number:05d}" for number in range(sites)])
    forecast = outcome + rng.normal(0, 1 + lead / 4)
    columns = {"site": names[site], "issued": dates[day], "valid": dates[day + lead], "lead": lead}
    return pd.DataFrame(columns | {"forecast": forecast.round(2), "observed": outcome.round(2)})


def wide_rows(sites: int, by: str = "valid") -> pd.DataFrame:
    rows = long_rows(sites, leads=14)
    # `observed` is what happened on the row's own date.
    observed = rows.groupby(["site", "valid"])["observed"].first().rename_axis(["site", by])
    wide = rows.pivot(index=["site", by], columns="lead", values="forecast").add_prefix("day_")
    return wide.join(observed).reset_index()


def member_rows(sites: int) -> pd.DataFrame:
    rows, rng = long_rows(sites), np.random.default_rng(1)
    members = {f"member_{n}": (rows["forecast"] + rng.normal(0, 1, len(rows))).round(2) for n in range(1, 51)}
    return rows.drop(columns="forecast").assign(**members)


def write(path: Path, make: Callable[[int], pd.DataFrame]) -> None:
    """As many sites as bring the file to `SIZE`."""
    sites = 4
    for _ in range(2):
        table = pa.Table.from_pandas(make(sites), preserve_index=False)
        csv.write_csv(table, path, csv.WriteOptions(quoting_style="none"))
        sites = -(-sites * SIZE // path.stat().st_size)


def in_turns(path: Path) -> tuple[float, float]:
    sides = (lambda: pd.read_csv(path), lambda: read_files([path]))
    peer, own = np.min([[best_time(side, repeats=1) for side in sides] for _ in range(5)], axis=0)
    return peer, own


@contextmanager
def one_thread() -> Iterator[None]:
    threaded = hasattr(pd.options.mode, "max_threads")  # From pandas 3.1.
    with patch.object(threads, "THREADS", 1), pd.option_context("mode.max_threads", 1) if threaded else nullcontext():
        yield


def loading(path: Path, layout: str) -> list[Measure]:
    frame, block = pd.read_csv(path), read_files([path]).forecasts[0]
    values = frame.filter(regex="forecast|day_|member_").to_numpy()
    ours = block.point if block.members is None else block.members
    if ours.size != np.isfinite(values).sum() or not np.isclose(ours.sum(), np.nansum(values)):
        raise AssertionError(f"the {layout} file was not read whole")
    peer, own = in_turns(path)
    with one_thread():
        lone_peer, lone = in_turns(path)
    detail = f"{own:.2f} s against {peer:.2f} s; {path.stat().st_size / 1e6:.0f} MB, the same {ours.size:,} values"
    memory = peak_megabytes(f"from analytics.read import read_files; read_files([{str(path)!r}])")
    return [
        Measure(f"Read a 100 MB CSV, {layout}", own / peer, "x the time of pandas", at_most=3, detail=detail),
        Measure("The same, one thread each", lone / lone_peer, "x", detail=f"{lone:.2f} s against {lone_peer:.2f} s"),
        Measure(f"Peak memory, {layout}", memory, "MB", at_most=1000),
    ]


def refusal(path: Path) -> list[Measure]:
    with gzip.open(path, "wb", compresslevel=1) as packed:
        for _ in range(600):
            packed.write(b"2024-01-01,1,15.250\n" * 50_000)
    if "over the limit" not in examine([path]).problem:
        raise AssertionError("the oversized file was not refused")
    memory = peak_megabytes(f"from analytics.read import examine; examine([{str(path)!r}])")
    seconds = best_time(lambda: examine([path]), repeats=1)
    return [Measure("Refuse a file that unpacks to 600 MB", seconds, "s", detail=f"peak memory {memory:.0f} MB")]


def run() -> list[Measure]:
    measures = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "forecasts.csv"
        layouts = {
            "long": long_rows,
            "a column per lead": wide_rows,
            "a column per lead, by issue time": partial(wide_rows, by="issued"),
            "50 members": member_rows,
        }
        for layout, make in layouts.items():
            write(path, make)
            measures += loading(path, layout)
        return measures + refusal(Path(folder) / "large.csv.gz")
