"""A real server on loopback with its default workers. Page times are taken inside Chromium, on the same cores, from
the user's action to the first chart drawn. The ten viewers make the page's own requests without a browser, each for
a whole tab of its own city, pausing 0.2 s between tabs, while a five-year baseline run occupies a worker.
"""

import statistics
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import requests

from benchmarks.harness import SHARED_DATA, Measure
from components.resources import SAMPLES
from tests.browser.driver import Dashboard, Server, chromium
from tests.server.viewer import Viewer, upload

CITIES = SHARED_DATA / "dataexpo" / "MaxTempRaw_19cities.csv"
STATION = SHARED_DATA / "aemet" / "5783_sevilla.CSV"
TABS = ("revisions", "bounds", "consistency", "compare")
LONG_RUN = "tab=baselines&test=1"

# Times the next change or click until a chart that was not there before has been drawn.
STOPWATCH = """() => {
    const old = new Set(document.querySelectorAll(".figure .main-svg"));
    window.elapsed = new Promise((stop) => {
        const start = () => {
            const started = performance.now();
            const look = () => [...document.querySelectorAll(".figure .main-svg")].some((svg) => !old.has(svg))
                ? stop((performance.now() - started) / 1000) : requestAnimationFrame(look);
            look();
        };
        for (const type of ["change", "click"]) addEventListener(type, start, { once: true, capture: true });
    });
}"""


def run() -> list[Measure]:
    with tempfile.TemporaryDirectory() as home, Server(home) as server:
        return [*page_times(server.url), *ten_viewers(server.url)]


def page_times(url: str) -> list[Measure]:
    def timed(action) -> float:
        viewer.page.evaluate(STOPWATCH)
        action()
        seconds = viewer.page.evaluate("elapsed")
        viewer.settle()
        return seconds

    measures = []
    with chromium() as browser:
        viewer = Dashboard(browser, url)
        time.sleep(5)  # As a user finds a file, the workers finish starting.
        for name, path in (("2,159 days x 14 leads", SAMPLES["temperature"].paths[0]), ("19 cities, 6 MB", CITIES)):
            viewer.visit()
            seconds = timed(lambda path=path: viewer.page.set_input_files("#file-input", path))
            measures.append(Measure(f"Upload to first chart, {name}", seconds, "s", at_most=3, detail="nothing cached"))
        for tab in TABS:
            viewer.open_tab(tab)
        times = [timed(lambda tab=tab: viewer.page.click(f'[data-tab="{tab}"]')) for tab in TABS * 3]
    detail = f"median of {len(times)} clicks over {len(TABS)} tabs; slowest {max(times):.2f} s"
    return [*measures, Measure("Cached tab to first chart", statistics.median(times), "s", at_most=0.3, detail=detail)]


def ten_viewers(url: str) -> list[Measure]:
    cities, station = (upload(url, path).json()["dataset"] for path in (CITIES, STATION))
    sites = [str(4 + 6 * number) for number in range(10)]
    searches = {site: [f"?dataset={cities}&tab={tab}&site={site}" for tab in TABS] for site in sites}
    runner = Viewer(url)
    alone = {search: runner.see(search) for own in searches.values() for search in own}
    long_run = f"?dataset={station}&{LONG_RUN}"
    runner.see(f"?dataset={station}&tab=baselines")

    def browse(site: str) -> list[tuple[float, bool]]:
        viewer, visits = Viewer(url), []
        for search in searches[site] * 3:
            start = time.perf_counter()
            try:
                right = viewer.see(search) == alone[search] and "note error" not in alone[search]
            except requests.RequestException:
                right = False
            visits.append((time.perf_counter() - start, right))
            time.sleep(0.2)
        return visits

    runner.ask(long_run)
    with ThreadPoolExecutor(len(sites)) as pool:
        times, right = np.array([visit for visits in pool.map(browse, sites) for visit in visits]).T
    assert runner.ask(long_run)[1], "the long job ended before the viewers did"
    detail = f"{len(times)} tabs; median {np.median(times):.2f} s"
    return [
        Measure("Ten viewers: cached tab, 95th percentile", np.percentile(times, 95), "s", at_most=1, detail=detail),
        Measure("Ten viewers: errors, or pages unlike the same page seen alone", (right == 0).sum(), "", at_most=0),
    ]
