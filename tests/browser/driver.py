"""A real server and a real Chromium, for tests, benchmarks and screenshots."""

import os
import re
import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import parse_qs, urlencode, urlsplit

from playwright.sync_api import sync_playwright

from tests.support import ROOT

PATIENCE_MS = 180_000
LEGIBILITY = (Path(__file__).parent / "legibility.js").read_text()


class Server:
    """`leadtime serve` on a free loopback port, with its store in `home`."""

    def __init__(self, home, *arguments, env=None, command=(sys.executable, str(ROOT / "app.py"))):
        self.home = Path(home)
        self.process = subprocess.Popen(
            [*command, "serve", "--port", "0", "--no-browser", *map(str, arguments)],
            env={**os.environ, "LEADTIME_HOME": str(home), **(env or {})},
            stdout=subprocess.PIPE,
            text=True,
        )
        self.announced = re.search(r"http://\S+", self.process.stdout.readline()).group()
        self.url = self.announced.partition("?")[0]

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.process.kill()
        self.process.communicate()


def chromium_path():
    return os.environ.get("CHROMIUM") or next(filter(None, map(shutil.which, ("chromium", "chromium-browser"))), None)


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium_path(), args=["--disable-quic"])
        yield browser
        browser.close()


class Dashboard:
    """One viewer at 1280x720. `errors` collects console errors, and `foreign` any request to another host."""

    def __init__(self, browser, url, **context):
        self.url, self.errors, self.foreign = url, [], []
        self.context = browser.new_context(viewport={"width": 1280, "height": 720}, **context)
        self.page = self.context.new_page()
        self.page.set_default_timeout(60_000)
        self.page.on("console", lambda message: message.type == "error" and self.errors.append(message.text))
        self.page.on("pageerror", lambda error: self.errors.append(str(error)))
        own = (url, "data:", "blob:")
        self.page.on("request", lambda request: request.url.startswith(own) or self.foreign.append(request.url))

    @property
    def query(self):
        return parse_qs(urlsplit(self.page.url).query)

    @property
    def dataset(self):
        return self.query["dataset"][0]

    def until(self, condition):
        # The page's security policy forbids the eval that wait_for_function uses.
        met = self.page.evaluate(f"""async () => {{
            for (const end = performance.now() + {PATIENCE_MS}; performance.now() < end; ) {{
                if ({condition}) return true;
                await new Promise((resume) => setTimeout(resume, 25));
            }}
        }}""")
        if not met:
            raise TimeoutError(condition)

    def settle(self):
        """Wait until every section has arrived and every figure is drawn."""
        for _ in range(2):
            self.page.wait_for_timeout(60)
            self.until("Boolean(window.Leadtime?.settled?.())")
        return self

    def visit(self, url=None):
        self.page.goto(url or self.url)
        return self.settle()

    def upload(self, *paths):
        """Choose files on the first page, as a user does, and wait only until the dataset's page is asked for."""
        self._go_home()
        self._send(paths)
        return self

    def load(self, *paths, settings=None):
        """Store files without opening the Summary, so a test pays only for its own tab. Follow with `show`."""
        self._go_home()
        self.page.evaluate(
            "() => { const go = Leadtime.go;"
            " Leadtime.go = (to) => { Leadtime.go = go; history.pushState(null, '', to); }; }"
        )
        self._send(paths)
        for key, value in (settings or {}).items():
            where = f"{self.url}datasets/{self.dataset}/reading"
            assert self.page.request.put(where, data={"key": key, "value": value}).ok
        return self

    def _go_home(self):
        if self.page.url != self.url:
            self.visit()

    def _send(self, paths):
        self.page.set_input_files("#file-input", [str(path) for path in paths])
        self.until("location.search.includes('dataset=') || Boolean(document.querySelector('#toast.error'))")
        assert "dataset" in self.query, self.page.inner_text("#toast")

    def show(self, tab, **query):
        """Open a tab with these URL keys; a list gives a key several values."""
        kept = {"dataset": self.dataset} if "dataset" in self.query else {}
        if self.page.url == "about:blank":
            self.visit()
        self.page.evaluate("(to) => Leadtime.go(to)", f"?{urlencode({**kept, 'tab': tab, **query}, doseq=True)}")
        return self.settle()

    def open_tab(self, tab):
        """Click a tab, which keeps the selection."""
        self.page.click(f'nav a[data-tab="{tab}"]')
        return self.settle()

    def control(self, key):
        return self.page.locator(f'.control[data-key="{key}"]')

    def choose(self, key, label):
        """Pick from a dropdown by its URL key; in a multiple choice this toggles the option."""
        self.control(key).locator("button.dash-dropdown").click()
        search = self.page.locator(".dash-dropdown-content .dash-dropdown-search")
        self.page.wait_for_selector(".dash-dropdown-content")
        if search.count():
            search.fill(label)
        self.page.locator(".dash-dropdown-content").get_by_text(label, exact=True).click()
        self.page.keyboard.press("Escape")
        return self.settle()

    def press(self, label):
        self.page.get_by_role("button", name=label, exact=True).first.click()
        self.page.wait_for_timeout(200)
        return self.settle()

    def panel(self, key):
        return self.page.locator(f'[data-panel="{key}"]')

    def finding(self, key):
        return self.panel(key).locator(".finding").inner_text()

    def findings(self):
        pairs = "(panels) => panels.map((p) => [p.dataset.panel, p.querySelector('.finding').textContent])"
        return dict(self.page.locator("[data-panel]").evaluate_all(pairs))

    def notes(self):
        return self.page.locator(".note").all_inner_texts()

    def download(self, locator):
        with self.page.expect_download(timeout=PATIENCE_MS) as started:
            locator.click()
        return started.value

    def table(self, key):
        """A panel's table, through its CSV button."""
        import pandas as pd

        return pd.read_csv(self.download(self.panel(key).get_by_text("CSV", exact=True)).path())

    def faults(self):
        """Failed sections, small text, overlapping or clipped labels, and sideways scroll."""
        return self.page.evaluate(LEGIBILITY)
