import pytest

from tests.support import write_forecasts


@pytest.fixture
def forecasts_csv(tmp_path):
    return write_forecasts(tmp_path / "forecasts.csv")
