"""Forecasts with known revisions."""

import numpy as np

from analytics.dataset import Forecasts

START = np.datetime64("2020-01-01", "s")
DAY = np.timedelta64(1, "D")


def block_of(forecasts, *, system="A", leads=None, site="", days_apart=1):
    """A row per valid day, longest lead first. NaN is a missing forecast."""
    values = np.asarray(forecasts, dtype=float)
    events, count = values.shape
    valid = np.repeat(START + DAY * days_apart * np.arange(events), count)
    lead = np.tile(np.arange(count, 0, -1) if leads is None else leads, events)
    given = np.isfinite(values.ravel())
    return Forecasts.build(
        system=system, variable="t", site=site, valid=valid[given], lead=lead[given], point=values.ravel()[given]
    )


def from_revisions(revisions, **options):
    return block_of(np.cumsum(np.column_stack([np.zeros(len(revisions)), revisions]), axis=1), **options)


def from_signs(*series):
    """Series such as "++-0+", far enough apart in time to share no issue."""
    longest = max(map(len, series))
    rows = [np.cumsum([0, *({"+": 1, "-": -1, "0": 0}[sign] for sign in signs)]) for signs in series]
    return block_of([[*[np.nan] * (longest + 1 - len(row)), *row] for row in rows], days_apart=50)


def sharing_issues(rng, correlation, events=40, steps=6):
    """Revisions made by one run are correlated; those of one event are independent."""
    issue = np.arange(events)[:, None] + np.arange(steps)
    common = rng.normal(size=events + steps)[issue]
    return np.sqrt(correlation) * common + np.sqrt(1 - correlation) * rng.normal(size=(events, steps))
