"""Simulated forecasts whose every number is known, to write in some layout and read back."""

import numpy as np
import pandas as pd

from analytics.listing import pairs
from analytics.read import read_files

ISO = "%Y-%m-%d"


def world(
    *, sites=("",), systems=("",), variables=("",), leads=(1, 2, 3), step="D", times=45, seed=0, start="2024-03-01"
):
    """A row per forecast. Leads count steps, and forecasts learn a little of the outcome at each."""
    rng = np.random.default_rng(seed)
    axis = pd.date_range(start, periods=times + max(leads) + 1, freq=step)
    frames = []
    for offset, variable in enumerate(variables):
        for site in sites:
            news = rng.normal(0, 1, (len(leads) + 1, len(axis)))
            base = 14 + 9 * offset + rng.normal(0, 3, len(axis))
            for system in systems:
                for place, lead in enumerate(leads):
                    valid = np.arange(times) + lead
                    forecast = base + news[place + 1 :].sum(axis=0) + rng.normal(0, 0.3, len(axis))
                    columns = {"system": system, "variable": variable, "site": site, "issued": axis[:times]}
                    columns |= {"valid": axis[valid], "lead": lead, "forecast": forecast[valid].round(2)}
                    frames.append(pd.DataFrame(columns | {"observed": (base + news.sum(axis=0))[valid].round(2)}))
    return pd.concat(frames, ignore_index=True)


def wide(rows, across, name, index, value="forecast"):
    """`across` spread into columns, headed by the format `name`."""
    table = rows.pivot(index=index, columns=across, values=value)
    table.columns = [name.format(*(key if isinstance(key, tuple) else (key,))) for key in table.columns]
    return table.reset_index()


def outcomes(rows):
    return rows.drop_duplicates(["variable", "site", "valid"])


def with_members(rows, count=6, seed=1):
    """A row per member. Their mean is the forecast."""
    spread = np.random.default_rng(seed).normal(0, 1, (len(rows), count)).round(2)
    spread[:, -1] -= spread.sum(axis=1)
    spread = np.random.default_rng(seed).permuted(spread, axis=1)
    members = [rows.assign(member=n + 1, forecast=(rows["forecast"] + spread[:, n]).round(2)) for n in range(count)]
    return pd.concat(members, ignore_index=True)


def with_quantiles(rows, levels=(0.1, 0.5, 0.9)):
    parts = [rows.assign(level=level, forecast=(rows["forecast"] + 5 * (level - 0.5)).round(3)) for level in levels]
    return pd.concat(parts, ignore_index=True)


def headed(rows, **headers):
    """The named columns, under other headers."""
    return rows[list(headers)].rename(columns=headers)


def write(folder, files):
    """`files` maps a name to a frame, text or bytes."""
    for name, content in files.items():
        content = content.to_csv(index=False) if isinstance(content, pd.DataFrame) else content
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return [folder / name for name in files]


def read(folder, content, **settings):
    files = content if isinstance(content, dict) else {"file.csv": content}
    return read_files(write(folder, files), {key.replace("_", "-"): value for key, value in settings.items()})


def assert_same(dataset, rows, *, ignore=()):
    """Every forecast is there with its times, outcome, and whichever names the rows have."""
    names = [name for name in ("system", "variable", "site") if rows[name].iloc[0] and name not in ignore]
    columns = [*names, *(name for name in ("issued", "valid", "forecast", "observed") if name not in ignore)]

    def tidy(frame):
        types = dict.fromkeys(names, str) | {name: "datetime64[s]" for name in ("issued", "valid") if name in columns}
        return frame[columns].astype(types).round({"forecast": 6}).sort_values(columns).reset_index(drop=True)

    pd.testing.assert_frame_equal(tidy(pairs(dataset).frame), tidy(rows), check_dtype=False)
    for name in {"system", "variable", "site"} - set(ignore):
        found = {getattr(b, name) for b in dataset.forecasts} if name != "site" else dataset.sites
        assert len(found) == rows[name].nunique(), (name, found)
