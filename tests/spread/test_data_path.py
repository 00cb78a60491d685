"""The analyses of a user's data, run on simulated red noise, converge to the closed forms."""

from dataclasses import replace

import numpy as np
import pytest

from analytics.dataset import Dataset, Forecasts, Observations
from analytics.spread import (
    RedNoise,
    averaging_by_anomaly,
    averaging_by_lead,
    climate,
    correlation_by_size,
    ensemble,
    error_budget,
    persistence_dataset,
    spread_by_lead,
)
from analytics.spread.budget import last_crossing
from tests.spread.simulated import START, daily

NOISE = RedNoise(0.8)


@pytest.fixture(scope="module")
def data():
    return persistence_dataset(0.8, steps=100_000, longest_lead=13)


def test_error_spread_and_correlation(data):
    found = spread_by_lead(ensemble(data, data.forecasts[0], lagged=8))
    leads = [at.lead for at in found]
    assert leads == list(range(7))
    assert [at.rmse**2 for at in found] == pytest.approx(NOISE.error(8, leads), rel=0.025)
    assert [at.spread**2 for at in found] == pytest.approx([NOISE.spread(8)] * 7, rel=0.02)
    assert [at.correlation.value for at in found] == pytest.approx(NOISE.correlation(8, leads), abs=0.015)


def test_correlation_by_size(data):
    curve = correlation_by_size(data, data.forecasts[0], 1, lagged=True)
    sizes = [at.size for at in curve.sizes]
    assert sizes == list(range(2, 14))
    assert [at.correlation.value for at in curve.sizes] == pytest.approx(NOISE.correlation(sizes, 1), abs=0.015)
    assert [at.rmse**2 for at in curve.sizes] == pytest.approx(NOISE.error(sizes, 1), rel=0.02)
    assert curve.best.size in (7, 8, 9)


@pytest.mark.parametrize("size", [1, 8])
def test_error_budget(data, size):
    block = data.forecasts[0] if size == 1 else ensemble(data, data.forecasts[0], lagged=size).forecasts
    budget = error_budget(data, block)
    leads = budget.leads
    assert budget.systematic == pytest.approx(NOISE.systematic_error(size, leads), abs=0.025)
    assert budget.random == pytest.approx(NOISE.random_error(size, leads), rel=0.025)
    assert budget.growth[1:-1] == pytest.approx(NOISE.growth_rate(size, leads[1:-1]), abs=0.01)
    assert budget.anomaly_correlation == pytest.approx(NOISE.anomaly_correlation(size, leads), abs=0.015)
    assert budget.persistence.error == pytest.approx(NOISE.error(1, leads), rel=0.025)
    assert budget.persistence.growth == pytest.approx(NOISE.growth_rate(1, leads), abs=0.01)
    assert budget.persisted == pytest.approx(NOISE.error(1, leads), rel=0.025)
    assert budget.limit == pytest.approx(NOISE.limit(size), abs=0.1)
    assert budget.persistence.limit == pytest.approx(NOISE.limit(1), abs=0.1)


def test_averaging_pays_only_beyond_the_break_even_anomaly(data):
    overall = averaging_by_lead(ensemble(data, data.forecasts[0], lagged=8))
    assert [1 - overall[lead].ratio.value ** 2 for lead in (1, 6)] == pytest.approx(NOISE.skill(8, [1, 6]), abs=0.03)
    groups = averaging_by_anomaly(ensemble(data, data.forecasts[0], lagged=8, lead=6), climate(data, "red noise"))
    assert NOISE.break_even(8, 6) == pytest.approx(0.84, abs=0.01)
    assert groups[0, 0.5].ratio.low > 1
    assert all(found.ratio.high < 1 for (low, _), found in groups.items() if low >= 1)


def test_budget_sees_through_seasons_sites_units_and_gaps():
    """Six-hourly red noise on daily and annual cycles, at two sites, with leads in hours and a fifth missing."""
    rng, hours = np.random.default_rng(0), 6 * np.arange(12_000)
    sites, times, values, guesses = [], [], [], []
    for seed, (site, swing) in enumerate({"north": 10, "south": -5}.items()):
        noise = persistence_dataset(0.8, steps=len(hours), longest_lead=0, seed=seed).observations[0].value
        cycle = 3 * swing + swing * np.cos(2 * np.pi * hours / 8765.82) + 4 * np.cos(2 * np.pi * hours / 24)
        kept = rng.random(len(hours)) > 0.2
        sites += [site] * kept.sum()
        times.append((START + hours.astype("timedelta64[h]"))[kept])
        values.append((cycle + 2 * noise)[kept])
        guesses.append((cycle + 2 * np.roll(noise, 2) + np.sign(swing))[kept])
    shared = {"variable": "t", "site": sites, "valid": np.concatenate(times)}
    block = Forecasts.build(system="A", lead=12, lead_unit="hours", point=np.concatenate(guesses), **shared)
    dataset = Dataset((block,), (Observations.build(value=np.concatenate(values), **shared),), "hours")
    budget = error_budget(dataset, block)
    assert (budget.climate.step, budget.climate.autocorrelation) == pytest.approx((6, 0.8), abs=0.01)
    assert budget.climatology[0] == pytest.approx(4, rel=0.06)
    assert budget.bias[0] == pytest.approx(1, abs=0.05)
    assert budget.conditional[0] == pytest.approx(4 * NOISE.systematic_error(1, 2), rel=0.12)
    assert budget.error[0] == pytest.approx(np.mean((block.point - dataset.observed(block)) ** 2))
    assert budget.persistence.limit == pytest.approx(6 * NOISE.limit(1), rel=0.06)


def test_the_initial_anomaly_is_recent_from_the_same_site_and_never_later():
    days = np.array([0, 1, 2, 3, 9, 5, 6])
    dataset = daily(np.arange(7.0) ** 2, site=list("aaaaabb"), days=days, point=np.zeros(7), lead=0.5)
    normal = climate(dataset, "t")
    anomaly = normal.anomalies.value
    expected = [np.nan, *anomaly[:3], np.nan, np.nan, anomaly[5]]
    assert normal.at_issue(dataset.forecasts[0]) == pytest.approx(expected, nan_ok=True)
    elsewhere = replace(dataset.forecasts[0], site=dataset.forecasts[0].site.rename_categories(["x", "y"]))
    assert np.isnan(normal.at_issue(elsewhere)).all()


def test_unbiased_forecasts_at_many_sites_show_no_bias():
    rng = np.random.default_rng(0)
    sites, days = np.repeat(np.arange(2000), 4), np.tile(np.arange(4), 2000)
    observed = rng.normal(size=8000)
    dataset = daily(observed, site=sites, days=days, point=observed + rng.normal(size=8000))
    assert error_budget(dataset, dataset.forecasts[0]).systematic[0] < 0.03


@pytest.mark.parametrize(
    ("excess", "limit"), [([-2, -1, 3], 2.25), ([-1, -1, -1], np.inf), ([0, 1, 2], -np.inf), ([1, -1, 1], 2.5)]
)
def test_the_limit_is_the_last_crossing(excess, limit):
    assert last_crossing(np.array([1.0, 2, 3]), np.array(excess, dtype=float)) == limit
