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


@pytest.fixture
def dashboard(browser, server):
    """A viewer. The test fails if the page logs an error or contacts another host."""
    viewer = Dashboard(browser, server.url)
    yield viewer
    viewer.context.close()
    (server.home / "roles.json").unlink(missing_ok=True)
    assert viewer.errors == []
    assert viewer.foreign == []
