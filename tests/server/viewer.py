"""A viewer without a browser: it makes the same requests as the page."""

import json
import time

import requests


def upload(url, *paths, **options):
    files = [("files", (path.name, path.read_bytes())) for path in paths]
    return requests.post(f"{url}datasets", files=files, timeout=120, **options)


def fetch(url, **options):
    """Ask until the file is ready."""
    while (response := requests.get(url, timeout=120, **options)).status_code == 202:
        pass
    return response


class Viewer:
    def __init__(self, url):
        self.url, self.session = url, requests.Session()
        callbacks = self.session.get(f"{url}_dash-dependencies", timeout=120).json()
        self.output = next(callback["output"] for callback in callbacks if "frame.children" in callback["output"])

    def ask(self, search, *, poll=False):
        """The whole page as JSON text, and whether some of it is still being computed."""
        request = {"search": search, "epoch": 0, "serial": 0, "poll": poll, "whole": True}
        regions = [{"id": {"region": key}, "property": "data-html"} for key in ("header", "adding", "faults")]
        bar = [{"id": {"controls": "bar"}, "property": "children"}]
        body = {
            "output": self.output,
            "outputs": [{"id": "frame", "property": "children"}, regions, bar, {"id": "shown", "property": "data"}],
            "inputs": [{"id": "request", "property": "data", "value": request}],
            "state": [{"id": "shown", "property": "data", "value": None}],
            "changedPropIds": ["request.data"],
        }
        response = self.session.post(f"{self.url}_dash-update-component", json=body, timeout=120)
        response.raise_for_status()
        content = response.json()["response"]
        return json.dumps(content, ensure_ascii=False, sort_keys=True), content["shown"]["data"]["pending"]

    def see(self, search):
        """The page once it is whole."""
        deadline = time.monotonic() + 180
        page, pending = self.ask(search)
        while pending:
            assert time.monotonic() < deadline, search
            page, pending = self.ask(search, poll=True)
        return page
