"""Screenshots of tabs, a screenful each: `python -m tests.browser.look FILE... --tab KEY --out FOLDER`."""

import argparse
import tempfile
from pathlib import Path

from tests.browser.driver import Dashboard, Server, chromium


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*")
    parser.add_argument("--tab", action="append", required=True)
    parser.add_argument("--set", action="append", default=[], metavar="KEY=VALUE", help="a URL key")
    parser.add_argument("--setting", action="append", default=[], metavar="KEY=VALUE", help="how to read the files")
    parser.add_argument("--press", action="append", default=[], metavar="LABEL", help="a button, on the first tab")
    parser.add_argument("--dark", action="store_true")
    parser.add_argument("--whole", action="store_true", help="one tall picture of each tab")
    parser.add_argument("--out", type=Path, required=True)
    options = parser.parse_args()
    options.out.mkdir(parents=True, exist_ok=True)
    query = {}
    for key, value in (entry.split("=", 1) for entry in options.set):
        query.setdefault(key, []).append(value)
    with tempfile.TemporaryDirectory() as home, Server(home, "--workers", 1) as server, chromium() as browser:
        viewer = Dashboard(browser, server.url, color_scheme="dark" if options.dark else "light")
        if options.files:
            viewer.load(*options.files, settings=dict(entry.split("=", 1) for entry in options.setting))
        for tab in options.tab:
            viewer.show(tab, **query)
            while options.press:
                viewer.press(options.press.pop(0))
            lines = [f"{key}: {text}" for key, text in viewer.findings().items()]
            lines += [f"NOTE {text}" for text in viewer.notes()]
            lines += [f"FAULT {text}" for text in viewer.faults()[:20] + viewer.errors + viewer.foreign]
            print(f"== {tab}", *lines, *screenshots(viewer.page, options.out, tab, options.whole), sep="\n")


def screenshots(page, folder, tab, whole):
    tops = [0] if whole else range(0, max(page.evaluate("document.body.scrollHeight") - 80, 1), 640)
    for number, top in enumerate(tops, start=1):
        page.evaluate("(top) => scrollTo(0, top)", top)
        page.screenshot(path=(path := folder / f"{tab}-{number}.png"), full_page=whole)
        yield path


if __name__ == "__main__":
    main()
