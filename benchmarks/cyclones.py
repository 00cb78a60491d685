"""Eight 2013 Atlantic storms, as 16 ATCF decks. Leadtime opens the files, checks every line, pairs the decks and adds
intensity and track error for all aids; then, for the four opening systems, it computes the errors by lead, every
series' path and hull, both crossover tests with 999 draws, and the left/centre/right table. The peer is
`pandas.read_csv`, which only splits the same files into 44 columns. The two take turns, and each one's best run counts.

Larry 2021 is MET's TC-Pairs output. Its errors are recomputed from the file's own positions.
"""

from pathlib import Path

import pandas as pd

from analytics import cyclones
from analytics.dataset import Dataset, Selection
from analytics.derive import with_track_variables
from analytics.read import read_files
from benchmarks.harness import SHARED_DATA, Measure, best_time

ROUNDS = 7


def split(paths: list[Path]) -> list[pd.DataFrame]:
    return [pd.read_csv(path, header=None, names=range(44), skipinitialspace=True, low_memory=False) for path in paths]


def season_statistics(dataset: Dataset) -> tuple[object, ...]:
    tracks = dataset.select(Selection(systems=dataset.featured)).tracks
    assert tracks is not None
    errors = cyclones.position_errors(tracks)
    points = cyclones.revision_points(errors)
    return (
        cyclones.errors_by_lead(errors),
        cyclones.series_summary(points),
        cyclones.crossover_tests(points),
        cyclones.side_transitions(points),
    )


def season() -> Measure:
    paths = sorted((SHARED_DATA / "atcf").glob("?al*2013.dat"))
    works = lambda: season_statistics(with_track_variables(read_files(paths))), lambda: split(paths)
    rounds = [[best_time(work, 1) for work in works] for _ in range(ROUNDS)]
    ours, peer = map(min, zip(*rounds, strict=True))
    detail = f"{ours:.2f} s against {peer:.2f} s; {sum(map(len, split(paths))):,} lines"
    return Measure("Load a season and give its statistics", ours / peer, "x read_csv", at_most=3, detail=detail)


def larry() -> Measure:
    (path,) = (SHARED_DATA / "met").glob("*.tcst")
    met = pd.read_csv(path, sep=r"\s+").rename(columns={"AMODEL": "system"})
    for ours, theirs in (("issued", "INIT"), ("valid", "VALID")):
        met[ours] = pd.to_datetime(met[theirs], format="%Y%m%d_%H%M%S")
    tracks = read_files([path]).tracks
    assert tracks is not None
    both = cyclones.position_errors(tracks).merge(met, on=["system", "issued", "valid"])
    off = both[both["TK_ERR"] > 1]
    worst = 100 * (off["track_nm"] / off["TK_ERR"] - 1).abs().max()
    equal = (both["intensity_kt"] == both["AMAX_WIND"] - both["BMAX_WIND"]).sum()
    detail = f"{len(both):,} of {len(met):,} lines matched; {equal:,} intensity errors equal"
    return Measure("Larry: largest difference from MET's track error", worst, "%", at_most=1, detail=detail)


def run() -> list[Measure]:
    return [season(), larry()]
