import pytest

from tests.support import EXAMPLES

pytestmark = pytest.mark.browser


def test_one_action_adds_calibrated_systems_and_another_removes_them(dashboard):
    dashboard.load(EXAMPLES / "ensembles.csv.gz").show("skill", emos_of="Regional", site="Valley", variable="tmax")
    dashboard.press("Add calibrated versions")
    assert "calibration lowers the CRPS of Regional" in dashboard.finding("emos-scores")
    assert {"emos-ranks", "emos-coefficients"} <= dashboard.findings().keys()
    assert dashboard.faults() == []

    dashboard.press("Remove calibrated versions")
    assert "emos-offer" in dashboard.findings()
    assert dashboard.errors == []
