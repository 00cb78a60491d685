"""The tests of sign changes: reference values, size and power."""

import itertools

import numpy as np
import pytest
from scipy import stats

from analytics.consistency import assess_consistency, signs
from analytics.consistency.series import revisions_of
from analytics.consistency.signs import binomial_test, runs_test, sign_flip_test
from tests.consistency.made import block_of, from_revisions, from_signs, sharing_issues


def test_reference_values():
    result = assess_consistency(from_signs("++-+", "+-+-+", "---", "+--++-", "-+"))
    assert (result.sign_flip.count, result.sign_flip.pairs) == (10, 15)
    assert (result.binomial.p_few, result.binomial.p_many) == pytest.approx((0.940765, 0.150879), abs=1e-6)
    assert (result.runs.expected, result.runs.p_few, result.runs.p_many) == pytest.approx((7.9, 0.96, 0.145))
    # These series share no issue, so flipping issues is the binomial test by simulation.
    assert (result.sign_flip.p_few, result.sign_flip.p_many) == pytest.approx((0.940765, 0.150879), abs=0.012)


def test_three_runs_in_eleven():
    assert assess_consistency(from_signs("++++++----+")).runs.p_few == pytest.approx(1 / 30)


def test_few_issues_are_enumerated_exactly():
    test = assess_consistency(from_signs("+-+-+-+-")).sign_flip
    assert (test.draws, test.seed, test.p_many, test.verdict) == (256, None, 1 / 128, "many")


def test_a_sample_too_small_to_reject_is_undecided_rather_than_random():
    assert assess_consistency(from_signs("+-+-")).pattern == "undecided"


def test_zero_revisions_are_passed_over():
    test = assess_consistency(from_signs("+0-00-", "000")).sign_flip
    assert (test.count, test.pairs) == (1, 2)


def test_forecasts_that_never_change_have_no_test():
    result = assess_consistency(block_of(np.ones((20, 4))))
    assert (result.pattern, result.sizes.unchanged, result.flip_flop) == ("undecided", 1, 0)
    assert np.isnan([result.sign_flip.p_few, result.runs.p_many, result.autocorrelation.value]).all()
    assert result.autocorrelation.reason


@pytest.mark.parametrize(("ups", "downs"), [(1, 1), (1, 5), (3, 3), (5, 4)])
def test_runs_test_agrees_with_every_ordering(ups, downs):
    size = ups + downs
    orders = [np.where(np.isin(range(size), places), 1.0, -1.0) for places in itertools.combinations(range(size), ups)]
    changes = np.array([np.sum(order[1:] != order[:-1]) for order in orders])
    for order, count in zip(orders[::7], changes[::7], strict=True):
        test = runs_test(order, np.zeros(size, dtype=int))
        assert (test.p_few, test.p_many) == pytest.approx((np.mean(changes <= count), np.mean(changes >= count)))


def test_the_normal_form_of_the_runs_test_meets_the_exact_one(monkeypatch):
    revisions = revisions_of(from_revisions(np.random.default_rng(1).normal(size=(5000, 6))))
    normal = runs_test(revisions.value, revisions.series)
    monkeypatch.setattr(signs, "_MOST_PAIRS_EXACT", 10**9)
    exact = runs_test(revisions.value, revisions.series)
    assert 0 < abs(normal.p_few - exact.p_few) < 0.002


def test_binomial_tails_agree_with_scipy():
    test = assess_consistency(from_revisions(np.random.default_rng(2).normal(size=(50, 5)))).binomial
    assert test.p_value == pytest.approx(stats.binomtest(test.count, test.pairs).pvalue)


def test_centring_on_the_mean_removes_a_drift():
    result = assess_consistency(from_revisions(np.random.default_rng(3).normal(1, 1, size=(200, 6))))
    assert (result.pattern, result.binomial.verdict) == ("creeps", "few")
    assert (result.binomial_about_mean.verdict, result.runs.verdict) == ("chance", "chance")


def rejections(make, replicates):
    """Shares rejected at 5%, as (too few, too many), for the binomial, runs and sign-flip tests."""
    rng, p_values = np.random.default_rng(7), []
    layout = revisions_of(from_revisions(np.ones((40, 6))))
    for seed in range(replicates):
        value = make(rng)[::-1].ravel()
        flip = sign_flip_test(value, layout.series, layout.issued, draws=199, seed=seed)
        tests = binomial_test(value, layout.series), runs_test(value, layout.series), flip
        p_values.append([(test.p_few, test.p_many) for test in tests])
    return np.mean(np.array(p_values) <= 0.05, axis=0)


def test_all_three_hold_their_size_for_independent_revisions():
    rates = rejections(lambda rng: sharing_issues(rng, 0), 600)
    assert ((rates > 0.015) & (rates < 0.07)).all()


def test_only_the_sign_flip_test_holds_its_size_when_a_run_moves_many_events():
    binomial, runs, flip = rejections(lambda rng: sharing_issues(rng, 0.9), 600)
    assert min(*binomial, *runs) > 0.09
    assert ((flip > 0.02) & (flip < 0.075)).all()


def test_power_against_noise_and_against_creep():
    def creeping(rng):
        news = rng.normal(size=(40, 7))
        return news[:, 1:] + 0.5 * news[:, :-1]

    assert (rejections(lambda rng: np.diff(rng.normal(size=(40, 7))), 100)[:, 1] > 0.9).all()
    assert (rejections(creeping, 100)[:, 0] > 0.88).all()
