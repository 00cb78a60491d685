"""The `spread` table by site, on two worker processes, for simulated archives of 100 and 1,000 sites.

Each site has a year of forecasts at 7 leads (2,555 rows). Each run has a fresh interpreter and is timed from the call
to the last result, so starting the workers is included. Memory is each process's peak resident size (Linux only).
"""

import json
import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from analytics.archive import table_by_site
from benchmarks.harness import ROOT, Measure

_SIZES = (100, 1000)
_DAYS, _LEADS = 365, 7
_LAYOUTS = {
    "Partitioned by site": ("site", {"partition_cols": ["site"]}),
    "One file, a row group per site": ("site", {"row_group_size": _DAYS * _LEADS}),
    "One file in time order": ("valid", {}),
}


def run() -> list[Measure]:
    measures = []
    for layout in _LAYOUTS:
        few, many = (_measured(layout, sites) for sites in _SIZES)

        def both(key: str, unit: str, digits: int, runs: tuple[dict, dict] = (few, many)) -> str:
            return " and ".join(f"{each[key]:.{digits}f} {unit}" for each in runs)

        times = f"{both('seconds', 's', 1)}, of which {both('first', 's', 1)} to the first result"
        times += f"; CPU time of all processes {both('cpu', 's', 1)}"
        memory = f"{both('worker', 'MB', 0)}; the main process {both('main', 'MB', 0)}"
        measures += [
            Measure(f"{layout}: time, 1,000 sites over 100", many["seconds"] / few["seconds"], "×", None, 11, times),
            Measure(f"{layout}: memory per worker", many["worker"] / few["worker"], "×", None, 1.1, memory),
        ]
    return measures


def _measured(layout: str, sites: int) -> dict[str, float]:
    from tests.archive.archives import rows

    order, options = _LAYOUTS[layout]
    with tempfile.TemporaryDirectory() as folder:
        frame = rows([f"{site:05d}" for site in range(sites)], days=_DAYS, leads=_LEADS)
        frame.sort_values(order, kind="stable").to_parquet(path := Path(folder) / "archive", index=False, **options)
        command = [sys.executable, "-m", "benchmarks.archive", str(path), str(sites)]
        return json.loads(subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, check=True).stdout)


def _one_run(path: Path, sites: int) -> dict[str, float]:
    start, found = time.perf_counter(), {}
    for number, result in enumerate(table_by_site("spread", [path], workers=2), start=1):
        if result.error:
            raise RuntimeError(f"{result.site}: {result.error}")
        found.setdefault("first", time.perf_counter() - start)
        if number == sites:
            found["seconds"] = time.perf_counter() - start
            found["worker"] = max(_peak(worker.pid) for worker in multiprocessing.active_children())
    return found | {"main": _peak("self"), "cpu": sum(os.times()[:4])}


def _peak(process: object) -> float:
    status = Path(f"/proc/{process}/status").read_text()
    return int(status.partition("VmHWM:")[2].split()[0]) * 1024 / 1e6


if __name__ == "__main__":
    print(json.dumps(_one_run(Path(sys.argv[1]), int(sys.argv[2]))))
