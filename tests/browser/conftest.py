import pytest

from tests.browser.driver import Dashboard, Server, chromium, chromium_path
from tests.support import unavailable


@pytest.fixture(scope="session")
def browser():
    if not chromium_path():
        unavailable("Chromium is not on PATH: install it, or set CHROMIUM")
    with chromium() as running:
        yield running


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("home"), "--workers", 2) as running:
        yield running


@pytest.fixture(scope="session")
def warm_viewer(browser, server):
    """Tests share one browser tab, because a new one spends seconds compiling the page's scripts."""
    return Dashboard(browser, server.url)


@pytest.fixture
def dashboard(warm_viewer, server):
    """A viewer on a freshly loaded first page. The test fails if the page logs an error or contacts another host."""
    warm_viewer.page.emulate_media(color_scheme="light")
    warm_viewer.errors.clear()
    warm_viewer.foreign.clear()
    yield warm_viewer.visit()
    warm_viewer.settle()  # Or a request still under way would fail in the next test.
    (server.home / "roles.json").unlink(missing_ok=True)
    assert warm_viewer.errors == []
    assert warm_viewer.foreign == []
