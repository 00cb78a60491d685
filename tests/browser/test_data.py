import pytest

from tests.read.world import headed, world, write

pytestmark = pytest.mark.browser


def test_a_question_is_answered_and_a_role_remembered(dashboard, tmp_path):
    rows = world(sites=("a", "b"))
    table = headed(rows, site="site", issued="date", lead="lead_days", forecast="forecast")
    first, second = write(
        tmp_path, {"first.csv": table.assign(check=rows["forecast"]), "second.csv": table.assign(check=1.5)}
    )
    dashboard.load(first).show("data")
    assert "could be the issue time or the valid time" in dashboard.finding("problem")
    assert dashboard.faults() == []

    dashboard.choose("date-is", "When the forecast was issued")
    dashboard.panel("coverage").wait_for()
    assert dashboard.finding("coverage").startswith("270 forecasts at 2 sites")

    role = dashboard.page.locator('.control[data-key^="role:"][data-key$=":check"]').get_attribute("data-key")
    dashboard.choose(role, "Forecast")
    dashboard.panel("coverage").get_by_text("from 2 systems").wait_for()
    assert dashboard.settle().faults() == []

    dashboard.load(second, settings={"date-is": "issued"}).show("data")
    assert "from 2 systems" in dashboard.finding("coverage")


def test_an_outlier_can_be_left_out(dashboard, tmp_path):
    table = world()[["issued", "valid", "forecast", "observed"]]
    table.loc[20, "forecast"] = 150
    dashboard.load(*write(tmp_path, {"typo.csv": table})).show("data")
    assert dashboard.finding("coverage").startswith("135 forecasts")
    assert dashboard.table("outliers")["Forecast"].tolist() == [150]

    dashboard.choose("outliers", "Leave them out")
    dashboard.panel("coverage").get_by_text("134 forecasts").wait_for()
    assert dashboard.settle().faults() == []
