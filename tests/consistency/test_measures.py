"""Series, sizes, autocorrelation, the flip-flop index, comparisons and the table."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from analytics.consistency import assess_consistency, compare_revisions, event_summary
from analytics.consistency.measures import autocorrelation, jumpiest_first, sizes_by_lead
from analytics.consistency.series import revisions_of
from analytics.dataset import Dataset, Forecasts
from analytics.errors import InputError, NotEnoughData
from analytics.tables import table
from tests.consistency.made import START, block_of, from_revisions, sharing_issues

HOUR = np.timedelta64(1, "h")


def walks(seed, events=60, leads=6):
    return np.cumsum(np.random.default_rng(seed).normal(size=(events, leads)), axis=1)


def test_a_revision_is_the_later_forecast_minus_the_earlier():
    revisions = revisions_of(block_of([[16, 22, 21]]))
    assert revisions.value.tolist() == [6, -1]
    assert (revisions.lead_from.tolist(), revisions.lead_to.tolist()) == ([3, 2], [2, 1])


def test_a_missing_issue_breaks_the_series():
    values = np.tile([0.0, 1, 0, 1, 0, 1], (4, 1))
    values[0, 2] = np.nan
    result = assess_consistency(block_of(values))
    assert (result.gaps, result.sizes.signed.n, result.sign_flip.pairs) == (1, 3 * 5 + 3, 3 * 4 + 1)


def test_uneven_leads_and_a_stray_lead_are_not_gaps():
    values = walks(0)
    values[1:, 3] = np.nan
    assert revisions_of(block_of(values, leads=[10, 7, 5, 4, 3, 1])).gaps == 0


@pytest.mark.parametrize(
    "leads_of",
    [
        pytest.param(lambda run: [0, 3, 12, 24, 36, 48, 72, 96, 120], id="official cyclone forecast"),
        pytest.param(lambda run: range(0, 85, 3), id="leads finer than issues"),
        pytest.param(lambda run: range(0, 97 if run % 2 else 241, 6), id="short runs between long ones"),
    ],
)
def test_complete_schedules_have_no_gaps(leads_of):
    issued, lead = np.array([(6 * run, lead) for run in range(80) for lead in leads_of(run)]).T
    valid = START + HOUR * (issued + lead)
    block = Forecasts.build(system="A", variable="t", valid=valid, lead=lead, lead_unit="hours", point=lead)
    revisions = revisions_of(block)
    assert (revisions.gaps, len(revisions)) == (0, len(block) - len(np.unique(valid)))


def test_series_never_join_across_sites():
    sites, lead = ["a", "a", "b", "b"], [2, 1, 2, 1]
    block = Forecasts.build(system="A", variable="t", site=sites, valid=[START] * 4, lead=lead, point=[0, 1, 5, 3])
    assert sorted(revisions_of(block).value) == [-2, 1]
    assert assess_consistency(block).sign_flip.pairs == 0


def test_autocorrelation_is_pearsons_within_series():
    values = walks(1) + np.random.default_rng(2).normal(size=(60, 6))
    steps = np.diff(values)
    expected = np.corrcoef(steps[:, :-1].ravel(), steps[:, 1:].ravel())[0, 1]
    found = assess_consistency(block_of(values)).autocorrelation
    assert found.value == pytest.approx(expected)
    assert found.low < expected < found.high < 0


def test_the_interval_covers_zero_when_runs_move_events_together():
    rng = np.random.default_rng(3)
    found = [autocorrelation(revisions_of(from_revisions(sharing_issues(rng, 0.7, events=80)))) for _ in range(200)]
    assert 0.89 <= np.mean([r.low < 0 < r.high for r in found]) <= 0.99


def test_flip_flop_index_agrees_with_scores():
    import xarray
    from scores.continuous import flip_flop_index

    values = walks(4)
    expected = flip_flop_index(xarray.DataArray(values, dims=["valid", "lead"]), "lead")
    assert event_summary(block_of(values))["flip_flop"].to_numpy() == pytest.approx(expected.to_numpy(), abs=1e-12)


def test_the_jumpiest_event_doubles_back_most_rather_than_moves_most():
    ranked = jumpiest_first(event_summary(block_of([[0, 50, 100], [0, 4, 1], [0, 1, 0], [np.nan, np.nan, 3]])))
    assert ranked["doubling_back"].tolist() == [3, 1, 0]


def test_sizes_by_lead_and_pooled():
    revisions = revisions_of(from_revisions([[4, -2, 0], [-6, 2, 1]]))
    by_lead = sizes_by_lead(revisions)
    assert {lead: sizes.absolute.mean for lead, sizes in by_lead.items()} == {1: 0.5, 2: 2, 3: 5}
    assert (by_lead[3].signed.mean, by_lead[1].unchanged) == (-1, 0.5)
    assert sizes_by_lead(revisions, np.array([1.0, 3.0]))[1].absolute.n == 4


@pytest.mark.parametrize(("scale", "shift"), [(1e-9, 0), (1e12, 0), (-1.8, 273.15)])
def test_units_change_only_the_sizes(scale, shift):
    plain, changed = (assess_consistency(block_of(values)) for values in (walks(5), walks(5) * scale + shift))
    assert changed.sign_flip == plain.sign_flip
    assert changed.autocorrelation.low == pytest.approx(plain.autocorrelation.low)
    assert changed.flip_flop == pytest.approx(plain.flip_flop * abs(scale))


def test_matching_compares_the_same_steps():
    values = walks(6, leads=7)
    daily, alternate = block_of(values), block_of(values[:, ::2], system="B", leads=[7, 5, 3, 1])
    assert compare_revisions(daily, alternate).difference.value == 0
    assert compare_revisions(daily, alternate, matched=False).difference.high < 0


def test_the_comparison_covers_the_true_difference():
    rng, truth = np.random.default_rng(7), -0.5 * np.sqrt(2 / np.pi)
    pairs = [[from_revisions(size * sharing_issues(rng, 0.5, events=80)) for size in (1, 1.5)] for _ in range(150)]
    found = [compare_revisions(*pair).difference for pair in pairs]
    assert 0.9 <= np.mean([gap.low < truth < gap.high for gap in found]) <= 0.99


def test_systems_with_nothing_in_common_cannot_be_matched():
    with pytest.raises(NotEnoughData, match="share no two successive"):
        compare_revisions(block_of(walks(8), site="x"), block_of(walks(8), system="B", site="y"))


def test_table_has_a_row_per_variable_and_system_and_names_what_it_skips():
    noisy = block_of(np.random.default_rng(9).normal(size=(60, 6)), system="Noisy")
    blocks = block_of(walks(9)), noisy, replace(noisy, variable="wind"), block_of(walks(9, leads=1), system="Once")
    result = table("consistency", Dataset(blocks))
    expected = ["system", "pairs", "sign_changes", "p_few", "p_many", "autocorrelation", "flip_flop"]
    assert list(result.frame)[:7] == expected
    verdicts = [["t", "A", "random"], ["t", "Noisy", "zigzags"], ["wind", "Noisy", "zigzags"]]
    assert result.frame[["variable", "system", "pattern"]].to_numpy().tolist() == verdicts
    assert "Once never forecasts" in result.notices[0]
    pd.testing.assert_frame_equal(result.frame, table("consistency", Dataset(blocks)).frame)


def test_table_explains_what_it_lacks():
    with pytest.raises(NotEnoughData, match="two or more leads"):
        table("consistency", Dataset((block_of(walks(0, leads=1)),)))
    with pytest.raises(InputError, match="--draws"):
        table("consistency", Dataset((block_of(walks(0)),)), draws=0)
