from dataclasses import replace

import numpy as np
import pytest

from analytics.comparison.references import built_reference, default_reference
from analytics.dataset import Forecasts, Observations
from tests.comparison.made import START, made


def numbered(times, **options):
    """A record whose values are their own row numbers."""
    return Observations.build(variable="v", valid=times, value=np.arange(len(times)), **options)


def members(name, record, valid, lead, unit="days", site=""):
    targets = Forecasts.build(
        system="s", variable="v", site=site, valid=valid, lead=lead, lead_unit=unit, point=np.zeros(len(valid))
    )
    return built_reference(name, record, targets, unit).members(targets)


def test_persistence_is_the_latest_known_value_but_never_the_target():
    record = numbered(np.delete(START + np.arange(12), 7))
    values = members("persistence", record, np.repeat(START + 10, 6), [-1, 0, 1, 3, 10, 11])
    np.testing.assert_array_equal(values[:, 0], [8, 8, 8, 6, 0, np.nan])


def test_persistence_waits_for_publication_and_keeps_to_its_site():
    days = START + np.arange(6)
    record = numbered(days, published=days + np.array([2, 2, 9, 2, 2, 2]), site=["a"] * 6)
    np.testing.assert_array_equal(members("persistence", record, days + 4, 2, site="a")[:, 0], [0, 1, 1, 3, 4, 5])
    assert np.isnan(members("persistence", record, days + 4, 2, site="b")).all()


def test_climatology_is_the_same_season_of_earlier_years():
    days = START + np.arange(3000)
    for target, row in zip(
        range(400, 3000, 500), members("climatology", numbered(days), days[400::500], 5), strict=True
    ):
        ages = target - row[np.isfinite(row)]
        years = np.round(ages / 365.25)
        assert len(set(ages)) == len(ages) >= 31
        assert np.abs(ages - years * 365.25).max() <= 15.5
        assert set(years) == set(range(1, target // 365 + 1))


def test_quarterly_climatology_takes_the_same_quarter():
    quarters = (np.datetime64("2000-04") + 3 * np.arange(40)).astype("datetime64[D]") - 1
    row = members("climatology", numbered(quarters), quarters[-1:], 6, "quarters")[0]
    assert sorted(row[np.isfinite(row)]) == list(range(3, 32, 4))


def test_a_short_record_gives_the_latest_values_at_the_same_hour():
    hours = START + np.arange(24 * 50).astype("timedelta64[h]")
    row = members("climatology", numbered(hours), hours[-1:], 30, "hours")[0]
    np.testing.assert_array_equal(row, len(hours) - 1 - 24 * np.arange(2, 32))


@pytest.mark.parametrize("name", ["persistence", "climatology"])
@pytest.mark.parametrize("days", [100, 1200])
def test_nothing_published_after_the_issue_time_is_used(name, days):
    rng = np.random.default_rng(0)
    times = np.sort(rng.choice(START + np.arange(days), days * 4 // 5, replace=False))
    record = numbered(times, published=times + rng.integers(0, days // 3, len(times)))
    leads = rng.integers(-2, days // 3, len(times))
    used = members(name, record, times, leads)
    rows, columns = np.nonzero(np.isfinite(used))
    sources = used[rows, columns].astype(int)
    assert len(set(rows)) > days // 4
    assert (record.published[sources] <= (times - leads)[rows]).all()
    assert (sources < rows).all()


def test_the_default_reference():
    assert default_reference(made({"new": 1}), "v") == "persistence"
    assert default_reference(made({"kalman": 1, "raw": 1}), "v") == "raw"
    assert default_reference(made({"a": 1, "drawn": 1}), "v") == "a"
    patchy = made({"baseline": 1, "b": 1, "c": 1}, keep={"baseline": lambda day, lead: day < 9})
    assert default_reference(patchy, "v") == "b"
    assert default_reference(replace(patchy, featured=("c", "baseline")), "v") == "c"
