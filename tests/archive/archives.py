"""Simulated archives in each layout, and jobs for the tests of workers."""

import os
import time
from pathlib import Path

import numpy as np
import pandas as pd

SITES = ["00042", "01001", "site 2", "site 10", "Zürich/Nord"]
"""In natural order."""


def rows(sites=SITES, *, days=40, leads=3, seed=0):
    """Forecasts with their outcomes, sorted by site."""
    rng = np.random.default_rng(seed)
    levels = [sites, pd.date_range("2020-12-10", periods=days), range(1, leads + 1)]
    frame = pd.MultiIndex.from_product(levels, names=["site", "valid", "lead"]).to_frame(index=False)
    frame.insert(1, "issued", frame.valid - pd.to_timedelta(frame.lead, unit="D"))
    frame["observed"] = np.repeat(rng.normal(10, 5, len(sites) * days), leads).round(2)
    frame["forecast"] = (frame.observed + rng.normal(size=len(frame)) * np.sqrt(frame.lead)).round(2)
    return frame


def apart(frame):
    """The forecasts and the observations as two tables."""
    return frame.drop(columns="observed"), frame[["site", "valid", "observed"]].drop_duplicates()


def file_per_site(frame, folder, name, *, keep_column=False):
    folder.mkdir(exist_ok=True)
    for site, own in frame.groupby("site"):
        path, kept = folder / name.format(site), own if keep_column else own.drop(columns="site")
        kept.to_parquet(path) if path.suffix == ".parquet" else kept.to_csv(path, index=False)
    return folder


def act(job):
    """ "die" kills its process; a path does so the first time only; a number sleeps that long."""
    if isinstance(job, Path) and not job.exists():
        job.touch()
        os._exit(3)
    if job == "die":
        os._exit(3)
    if isinstance(job, float):
        time.sleep(job)
    return job, os.getpid()


def lost(job, why):
    return job, why
