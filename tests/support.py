import os
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
EXAMPLES = ROOT / "data"
SHARED_DATA = ROOT.parent / "shared" / "data"


def unavailable(reason):
    """Skip on a developer's machine; fail in CI, where nothing may be skipped."""
    (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


def panels(tab, dataset, selection=None, *, only=None, reading=None, stored=None, **query):
    """A tab's panels by key, without a browser. `only` names one section; `query` sets controls."""
    from analytics.dataset import Selection
    from components.view import View

    selection = selection or Selection(variables=dataset.variables[:1], systems=dataset.featured)
    lists = {key: [str(v) for v in (value if isinstance(value, list) else [value])] for key, value in query.items()}
    view = View(dataset, selection, lists, stored=stored or {}, reading=reading)
    view = view.with_controls(tab.controls(view))
    sections = [section for section in tab.sections if only in (None, section.key)]
    return {p.key: p for section in sections for p in section.build(view.with_controls(section.controls(view)))}
