import numpy as np
import pytest
import xarray as xr
from scipy import stats
from scores.categorical import BinaryContingencyManager

from analytics.dataset import Dataset, Forecasts, Observations
from analytics.errors import InputError, NotEnoughData
from analytics.scores import (
    Condition,
    Event,
    contingency,
    event_outcomes,
    event_probability,
    heat_waves,
    pit,
    rank_histogram,
    reliability,
    roc,
)

DAYS = np.arange("2020-07-01", "2020-07-07", dtype="datetime64[D]")
HEAT_WAVE = heat_waves()["heat wave"]


def run(variable, lead_unit="days", per_day=1, **values):
    """One run's forecasts for the first few days."""
    count = len(next(iter(values.values())))
    leads = per_day * np.arange(1, count + 1)
    return Forecasts.build(system="s", variable=variable, valid=DAYS[:count], lead=leads, lead_unit=lead_unit, **values)


def test_an_event_reads_back_what_it_says():
    assert Event.parse("tmin>15 and tmax > 30 for 2 days") == HEAT_WAVE == Event.parse(HEAT_WAVE.describe())
    assert Event.parse("<= -1e-4", "sea and land") == Event((Condition("sea and land", "<=", -1e-4),))
    assert Event.parse("sea and land > 3").variables == ("sea and land",)


@pytest.mark.parametrize("text", ["", "tmax", "tmax > hot", "tmax > 1.2.3", "tmax > 3 for 0 days"])
def test_a_malformed_event_is_refused(text):
    with pytest.raises(InputError, match="event"):
        Event.parse(text)


def test_presets_follow_the_unit_and_the_variables_at_hand():
    assert len(heat_waves()) == 6
    assert [e.describe() for e in heat_waves(None, "T", unit="°F").values()] == [
        "T > 86 for 2 days",
        "T > 95 for 2 days",
    ]


def test_an_outcome_needs_every_day_and_is_known_on_the_last():
    nights = Observations.build(variable="tmin", valid=DAYS, value=[16, 16, 15, 16, 16, 16])
    days = Observations.build(variable="tmax", valid=np.delete(DAYS, 4), value=[31] * 5)
    outcomes = event_outcomes(Dataset(observations=(nights, days)), HEAT_WAVE)
    np.testing.assert_array_equal(outcomes.value, [1, 0, 0])
    np.testing.assert_array_equal(outcomes.published, DAYS[1:4])


@pytest.mark.parametrize(("unit", "per_day"), [("days", 1), ("hours", 24)])
def test_probability_follows_each_members_own_path(unit, per_day):
    # Half the members are hot each day, but only the first is hot on both of the first two.
    tmax = run("tmax", unit, per_day, members=[[31, 31, 20, 20], [31, 20, 31, 20], [31, np.nan, 31, 20]])
    tmin = run("tmin", unit, per_day, members=np.full((3, 4), 16))
    probability = event_probability(Dataset((tmin, tmax), lead_unit=unit), "s", HEAT_WAVE)
    np.testing.assert_allclose(probability.point, [1 / 4, 2 / 3])
    np.testing.assert_array_equal(probability.lead, [per_day, 2 * per_day])


def test_distributions_serve_only_one_condition_on_one_day():
    normal = Dataset((run("v", point=[29, 31], sd=[2, 0]),))
    np.testing.assert_allclose(event_probability(normal, "s", Event.parse("v > 30")).point, [stats.norm.sf(0.5), 1])
    quantiles = Dataset((run("v", quantiles=[[1, 2, 4], [4, 5, 6], [0, 1, 2]], levels=[0.1, 0.5, 0.9]),))
    np.testing.assert_allclose(event_probability(quantiles, "s", Event.parse("v < 3")).point, [0.7, 0.05, 0.95])
    with pytest.raises(NotEnoughData, match="no members"):
        event_probability(normal, "s", Event.parse("v > 30 for 2 days"))


def test_contingency_scores_equal_those_of_scores():
    rng = np.random.default_rng(0)
    happened = rng.random(500) < 0.3
    warned = happened ^ (rng.random(500) < 0.2)
    ours, theirs = (
        contingency(warned, happened),
        BinaryContingencyManager(*(xr.DataArray(a * 1.0) for a in (warned, happened))),
    )
    expected = [theirs.hit_rate(), theirs.false_alarm_ratio(), theirs.threat_score(), theirs.equitable_threat_score()]
    assert [ours.hit_rate, ours.false_alarm_ratio, ours.csi, ours.ets] == pytest.approx(list(map(float, expected)))
    assert np.isnan(contingency([False], [False]).csi)


def test_reliability_and_roc():
    rng = np.random.default_rng(0)
    chance = rng.integers(0, 11, 20_000) / 10
    outcome = rng.random(20_000) < chance
    assert reliability(chance, outcome).miss < 0.02 < 0.15 < reliability(chance**2, outcome).miss
    np.testing.assert_array_equal(reliability(chance, outcome).counts, np.unique(chance, return_counts=True)[1])
    wins = stats.mannwhitneyu(chance[outcome], chance[~outcome]).statistic
    assert roc(chance, outcome).area == pytest.approx(wins / outcome.sum() / (~outcome).sum())
    with pytest.raises(NotEnoughData, match="never"):
        roc([0.2, 0.4], [0, 0])


@pytest.mark.parametrize("kind", ["members", "quantiles", "normal"])
def test_a_calibrated_forecast_has_a_flat_histogram_despite_ties_and_gaps(kind):
    rng, n, levels = np.random.default_rng(3), 6000, [0.05, 0.25, 0.5, 0.9]
    dry = stats.norm.ppf(0.7)  # Quantiles cannot say where the ties end; half-way between two levels is assumed.
    observed, members = rng.normal(size=n), np.maximum(rng.normal(size=(n, 7)), dry)
    members[:, 1:][rng.random((n, 6)) < 0.2] = np.nan
    values = {
        "members": {"members": members},
        "quantiles": {"quantiles": np.tile(np.maximum(stats.norm.ppf(levels), dry), (n, 1)), "levels": levels},
        "normal": {"point": np.zeros(n), "sd": np.ones(n)},
    }[kind]
    block = Forecasts.build(system="s", variable="v", valid=np.arange(n), lead=1, **values)
    observed = observed if kind == "normal" else np.maximum(observed, dry)
    observed[0] = np.nan
    flat, biased = rank_histogram(block, observed), rank_histogram(block, observed + 0.3)
    assert (flat.n, flat.dropped) == (n - 1, 1)
    assert stats.chisquare(flat.counts, flat.expected * flat.n).pvalue > 0.01
    assert stats.chisquare(biased.counts, biased.expected * biased.n).pvalue < 1e-6
    np.testing.assert_array_equal(pit(block, observed), pit(block, observed))
