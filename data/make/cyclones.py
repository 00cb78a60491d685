"""Write the decks in data/cyclones/: `python -m data.make.cyclones`.

Every system hears the same news at each cycle. GLOB takes it in at once, so its revisions are random. MESO adds
fresh noise to each run, and zigzags. OFCL and CONS keep part of their previous forecast, and creep. STAT gives
only winds. The storms, their names and the systems are invented.
"""

import gzip
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.interpolate import PchipInterpolator

HEADER = "# Simulated cyclone season: invented storms and forecasts\n"
# Name, first fix, days, and waypoints of latitude, longitude and wind, evenly spaced in time.
STORMS = (
    ("ASTER", "2030-06-18", 5, [(18, -85, 25), (22, -87.5, 45), (26, -87.5, 60), (30, -84, 55), (34, -78, 30)]),
    ("BRIAR", "2030-07-27", 7, [(12, -54, 25), (14, -63, 50), (16, -73, 80), (18.5, -83, 95), (21, -94, 45)]),
    ("CEDAR", "2030-08-24", 9, [(15, -53, 30), (19, -64, 85), (24, -74, 125), (31, -77, 100), (41, -65, 55)]),
    ("DAHLIA", "2030-09-09", 8, [(14, -34, 25), (17, -44, 55), (23, -53, 95), (31, -57, 85), (40, -47, 50)]),
    ("ELM", "2030-09-26", 6, [(22, -70, 30), (24, -77, 55), (25, -84, 80), (27, -90, 105), (31, -93, 40)]),
    ("FERN", "2030-10-15", 6, [(14, -80, 25), (17, -83, 50), (22, -83, 90), (27, -76, 75), (33, -64, 45)]),
)
# Weight kept on the previous forecast, noise in each run, news of its own, and leads in cycles of 6 hours.
SYSTEMS = {
    "OFCL": (0.55, 0.0, 0.2, [0, 2, 4, 6, 8, 12, 16, 20]),
    "GLOB": (0.0, 0.0, 0.6, range(21)),
    "MESO": (0.0, 1.1, 0.5, range(21)),
    "CONS": (0.45, 0.0, 0.3, range(21)),
    "STAT": (0.2, 0.3, 0.8, range(0, 21, 2)),
}
AGE = np.arange(21)
# How far one cycle's news moves a forecast at each lead: degrees north, degrees east, knots.
REACH = np.column_stack([0.1 + 0.034 * AGE, 0.12 + 0.04 * AGE, 4.2 - 2 * np.exp(-AGE / 3)])


def best_track(days: int, waypoints: Sequence[Sequence[float]], rng: np.random.Generator) -> np.ndarray:
    smooth = PchipInterpolator(np.linspace(0, 1, len(waypoints)), waypoints)(np.linspace(0, 1, 4 * days + 1))
    return smooth + rng.normal(size=smooth.shape) * [0.05, 0.05, 2]


def forecast_errors(news: np.ndarray, system: str, rng: np.random.Generator) -> np.ndarray:
    """Errors by cycle and lead: the news still to come, with the system's habits."""
    memory, noise, own, _ = SYSTEMS[system]
    heard = news + own * rng.normal(size=news.shape)
    errors = np.zeros((len(news) - len(AGE), len(AGE), 3))
    for cycle, run in enumerate(errors):
        run[:] = [(heard[cycle + 1 : cycle + lead + 1] * REACH[:lead][::-1]).sum(axis=0) for lead in AGE]
        run += REACH * (0.3 * heard[cycle] * (AGE[:, None] == 0) + noise * rng.normal(size=3))
        if cycle:
            kept = memory * np.minimum(AGE[:-1, None] / 4, 1)
            run[:-1] += kept * (errors[cycle - 1, 1:] - run[:-1])
    return errors


def line(number: int, time: pd.Timestamp, aid: str, hours: int, state: np.ndarray) -> str:
    lat, lon = (0, 0) if aid == "STAT" else (round(state[0] * 10), round(-state[1] * 10))
    step = 5 if aid in ("OFCL", "BEST") else 1
    wind, kind = max(step * round(state[2] / step), 10), "  " if aid == "BEST" else "03"
    return f"AL, {number:02d}, {time:%Y%m%d%H}, {kind}, {aid}, {hours:3d}, {lat:3d}N, {lon:4d}W, {wind:3d}"


def decks(number: int, rng: np.random.Generator) -> tuple[str, str]:
    name, start, days, waypoints = STORMS[number - 1]
    truth = best_track(days, waypoints, rng)
    times = pd.date_range(start, periods=len(truth), freq="6h")
    news = rng.normal(size=(len(truth) + len(AGE), 3)) * 0.8
    errors = {system: forecast_errors(news, system, rng) for system in SYSTEMS}
    forecasts = [
        line(number, time, system, 6 * lead, truth[cycle + lead] + errors[system][cycle, lead])
        for cycle, time in enumerate(times[:-1])
        for system, (*_, leads) in SYSTEMS.items()
        for lead in leads
        if cycle + lead < len(truth)
    ]
    stages = np.select([truth[:, 2] < 32.5, truth[:, 2] < 62.5], ["TD", "TS"], "HU")
    fixes = [
        f"{line(number, time, 'BEST', 0, state)}, {round(1020 - 0.65 * state[2]):4d}, {stage}{', ' * 17}{name}"
        for time, state, stage in zip(times, truth, stages, strict=True)
    ]
    return HEADER + "\n".join(forecasts) + "\n", HEADER + "\n".join(fixes) + "\n"


def main(seed: int = 2030) -> None:
    folder, rng = Path(__file__).resolve().parent.parent / "cyclones", np.random.default_rng(seed)
    folder.mkdir(exist_ok=True)
    for number in range(1, len(STORMS) + 1):
        forecasts, fixes = decks(number, rng)
        (folder / f"aal{number:02d}2030.dat.gz").write_bytes(gzip.compress(forecasts.encode(), mtime=0))
        (folder / f"bal{number:02d}2030.dat").write_text(fixes, encoding="utf-8")


if __name__ == "__main__":
    main()
