import pandas as pd
import pytest

from tests.support import EXAMPLES

pytestmark = pytest.mark.browser


def test_a_station_record_gives_trends_and_a_baseline_system(dashboard):
    dashboard.load(EXAMPLES / "station.csv.gz").show("baselines", **{"from": "2005-01-01"})
    assert "tmin has risen" in dashboard.finding("trend")
    assert {"hot-days", "fan", "heat-wave", "cycle", "residuals"} <= dashboard.findings().keys()
    assert dashboard.faults() == []

    dashboard.press("Add ARMA-GARCH")
    assert dashboard.finding("systems").startswith("ARMA-GARCH is now on")
    saved = dashboard.download(dashboard.panel("systems").get_by_text("ARMA-GARCH as CSV"))
    assert {"member_1", "member_50", "observed"} <= set(pd.read_csv(saved.path(), nrows=5, comment="#"))
    assert dashboard.errors == []
