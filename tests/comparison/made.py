"""Small datasets for the comparison tests."""

import numpy as np

from analytics.dataset import Dataset, Forecasts, Observations

START = np.datetime64("2020-01-01")


def made(noise, *, days=120, leads=(1, 2), sites=("a",), scale=1.0, keep=None, seed=0, variable="v"):
    """`noise` gives each system's error sd. `keep` maps a system to a test of (day, lead) for the rows it has."""
    rng = np.random.default_rng(seed)
    site, day, lead = (
        axis.ravel() for axis in np.meshgrid(np.arange(len(sites)), np.arange(days), leads, indexing="ij")
    )
    truth = 10 + 3 * rng.normal(size=(len(sites), days))
    blocks = []
    for system, sd in noise.items():
        rows = keep[system](day, lead) if system in (keep or {}) else np.ones(len(day), dtype=bool)
        point = (truth[site, day] + sd * rng.normal(size=len(day))) * scale
        keys = {"site": np.array(sites)[site[rows]], "valid": START + day[rows], "lead": lead[rows]}
        blocks.append(Forecasts.build(system=system, variable=variable, point=point[rows], **keys))
    times = np.tile(START + np.arange(days), len(sites))
    record = Observations.build(
        variable=variable, site=np.repeat(sites, days), valid=times, value=truth.ravel() * scale
    )
    return Dataset(tuple(blocks), (record,))
