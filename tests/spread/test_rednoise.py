"""The closed forms, against reference values, explicit covariance matrices and simulation."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

from analytics.errors import InputError
from analytics.spread import RedNoise, regime_mean_limit
from analytics.spread.simulation import Trial, mean_square, row_correlation

# a, M, r; error, growth, systematic, random, error at x0 = 2; spread, spread at x0 = 2; ACC, limit, agreement, corr
REFERENCE = """
0.8 1 1 0.400000 0.357030 0.040000 0.360000 0.520000 0 0 0.800000 3.106284 nan nan
0.8 2 0 0.100000 0.401658 0.010000 0.090000 0.130000 0.1 0.13 0.948683 3.106284 0.8 1.0
0.8 2 1 0.460000 0.321327 0.010000 0.450000 0.490000 0.1 0.13 0.758947 3.106284 0.8 0.139130
0.8 4 1 0.5932 0.263488 0.003844 0.589356 0.604732 0.226 0.325876 0.671082 2.892842 0.650667 0.25996
0.8 8 1 0.77263 0.185706 0.07832 0.694309 1.007591 0.395142 0.595844 0.535039 2.43008 0.451591 0.300964
0.8 8 6 1.332153 0.060852 0.066563 1.26559 1.531843 0.395142 0.595844 0.175322 2.43008 0.451591 0.031747
0.3 1 1 1.400000 0.722384 0.490000 0.910000 2.870000 0 0 0.300000 0.575717 nan nan
0.3 2 1 1.260000 0.469549 0.122500 1.137500 1.627500 0.35 0.7175 0.241868 0.575717 0.3 0.025
0.3 8 1 1.105876 0.128989 0.014748 1.091128 1.150119 0.786989 1.103426 0.116066 0.429183 0.061211 0.035123
""".strip().splitlines()
SLOW, FAST = RedNoise(0.8), RedNoise(0.3)


def six_places(expected):
    return pytest.approx(expected, abs=5.1e-7, nan_ok=True)


@pytest.mark.parametrize("row", REFERENCE, ids=lambda row: "-".join(row.split()[:3]))
def test_reference_table(row):
    a, size, lead, *expected = map(float, row.split())
    noise = RedNoise(a)
    found = [
        noise.error(size, lead),
        noise.growth_rate(size, lead),
        noise.systematic_error(size, lead),
        noise.random_error(size, lead),
        noise.error(size, lead, anomaly=2),
        noise.spread(size),
        noise.spread(size, anomaly=2),
        noise.anomaly_correlation(size, lead),
        noise.limit(size),
        noise.agreement(size),
        noise.correlation(size, lead),
    ]
    assert [float(value) for value in found] == six_places(expected)


def test_reference_quantiles():
    assert SLOW.error_quantile([1 / 3, 1 / 2, 2 / 3], 8, 1) / SLOW.error(8, 1) == six_places(
        [0.185526, 0.454936, 0.935904]
    )
    assert SLOW.error_quantile(0.5, 8, 1, anomaly=2) == six_places(0.486519)
    assert SLOW.error_quantile(0.5, 8, 1, anomaly=0) == pytest.approx(SLOW.random_error(8, 1) * stats.chi2.ppf(0.5, 1))
    assert SLOW.error_quantile(0.5, 1, 0, anomaly=2) == 0


def test_reference_limits():
    assert SLOW.limit([1, 8], threshold=1.2) == six_places([4.106284, 4.229181])
    assert SLOW.limit(10**12) == six_places(0.472165)
    assert SLOW.limit(1, threshold=2 * (1 - 1 / math.e)) == pytest.approx(4.48, abs=0.005)
    assert SLOW.limit(8, threshold=1.7) == math.inf
    assert SLOW.limit(8, threshold=0.1) == 0
    assert [regime_mean_limit(a) for a in (0.8, 0.9, 0.99)] == six_places([0.982546, 1.367657, 2.823671])


def test_reference_sizes():
    assert [SLOW.size_of_least_bias(lead) for lead in range(7)] == [1, 3, 6, 8, 11, 15, 19]
    assert [FAST.size_of_least_bias(lead) for lead in range(1, 5)] == [5, 16, 53, 176]
    sizes = [SLOW.size_of_best_correlation(lead) for lead in range(1, 6)]
    assert sizes == [8, 10, 12, 13, 13]
    assert SLOW.correlation(sizes, range(1, 6)) == pytest.approx([0.3010, 0.1712, 0.1071, 0.0709, 0.0492], abs=5e-5)
    assert SLOW.correlation([7, 9], 1) == pytest.approx([0.3001, 0.2992], abs=5e-5)
    assert (FAST.size_of_best_correlation(1), round(float(FAST.correlation(4, 1)), 4)) == (4, 0.0417)
    assert SLOW.break_even([2, 8, 8], [1, 1, 6]) == six_places([1.732051, math.inf, 0.836412])


def test_the_papers_figures():
    assert (SLOW.time_scale, FAST.time_scale) == pytest.approx((5, 1.4), abs=0.03)
    assert SLOW.systematic_error([1, 2], SLOW.limit(1)) == pytest.approx([1 / 4, 0.8**2 / 4])
    assert FAST.error(2, 0) == pytest.approx(0.35)
    assert (SLOW.growth_rate(2, 0), FAST.growth_rate(2, 0)) == pytest.approx((0.4, 1.6), abs=0.04)
    assert (SLOW.growth_rate(1, 0), FAST.growth_rate(1, 0)) == pytest.approx((0.4463, 2.4079), abs=5e-5)
    assert SLOW.error(8, 500) == pytest.approx(SLOW.saturation(8))
    for noise in map(RedNoise, np.arange(0.05, 0.96, 0.05)):
        before_limit = np.linspace(0.01, 0.999, 20) * noise.limit(1)
        assert (noise.skill(np.arange(2, 30)[:, None], before_limit) < 0).all()


def test_searches_are_not_capped():
    assert FAST.size_of_least_bias(20) == pytest.approx(1 / 0.7 / 0.3**20, abs=1)
    noise = RedNoise(0.995)
    assert noise.size_of_best_correlation(30) == 2 + noise.correlation(np.arange(2, 20_000), 30).argmax() > 64


def test_against_explicit_covariance_matrices():
    rng = np.random.default_rng(1)
    for a, size, lead in zip(
        rng.uniform(0.02, 0.99, 100), rng.integers(2, 40, 100), rng.integers(0, 9, 100), strict=True
    ):
        times = np.array([lead, *-np.arange(size)])
        covariance = a ** np.abs(times[:, None] - times)
        weights = np.array([1, *[-1 / size] * size])
        error = np.outer(weights, weights) @ covariance
        spread = np.pad((np.eye(size) - 1 / size) / size, (1, 0)) @ covariance
        correlation = np.trace(error @ spread) / np.sqrt(np.trace(error @ error) * np.trace(spread @ spread))
        noise = RedNoise(a)
        assert noise.regression(size, lead)[1] == pytest.approx(np.trace(error @ spread) / np.trace(spread @ spread))
        found = (noise.error(size, lead), noise.spread(size), noise.correlation(size, lead))
        assert found == pytest.approx((np.trace(error), np.trace(spread), correlation), abs=1e-8)


@pytest.mark.parametrize(("largest", "size"), [(0.9, 8), (0.99, 3), (0.2, 40)])
def test_regime_mean_limit_against_adaptive_quadrature(largest, size):
    expected = integrate.quad(lambda a: RedNoise(a).limit(size), 0, largest, limit=200)[0] / largest
    assert regime_mean_limit(largest, size=size) == pytest.approx(expected, rel=1e-6)


def test_simulation_converges_to_theory():
    trial = Trial.run(SLOW, size=8, lead=6, runs=200_000)
    leads, sizes, given = np.arange(7), np.arange(1, 9), trial.from_anomaly(2)
    errors = trial.errors_by_lead(8)
    assert mean_square(errors) == pytest.approx(SLOW.error(8, leads), rel=0.01)
    assert trial.systematic(errors) == pytest.approx(SLOW.systematic_error(8, leads), abs=0.003)
    assert given.spreads.mean(axis=1) == pytest.approx(SLOW.spread(sizes, anomaly=2), rel=0.01)
    assert np.median(given.errors_by_lead(8)[1] ** 2) == pytest.approx(0.486519, rel=0.02)
    assert trial.limits(1.2) == pytest.approx(SLOW.limit(sizes, threshold=1.2), rel=0.03)
    assert trial.agreement() == pytest.approx(SLOW.agreement(sizes[1:]), abs=0.005)
    related = row_correlation(trial.errors_by_size(1) ** 2, trial.spreads)
    assert related[1:] == pytest.approx(SLOW.correlation(sizes[1:], 1), abs=0.01)


def test_a_longer_trial_extends_a_shorter_one():
    short, long = (Trial.run(SLOW, size=steps, lead=steps, runs=50, seed=3) for steps in (3, 9))
    assert np.array_equal(short.past, long.past[:3]) and np.array_equal(short.future, long.future[:4])


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: RedNoise(1), "between 0 and 1"),
        (lambda: RedNoise(math.nan), "between 0 and 1"),
        (lambda: SLOW.error(0, 1), "whole number"),
        (lambda: SLOW.error(2.5, 1), "whole number"),
        (lambda: SLOW.error(2, -1), "negative"),
        (lambda: FAST.size_of_least_bias(5000), "no memory"),
    ],
)
def test_bad_arguments_are_named(call, cause):
    with pytest.raises(InputError, match=cause):
        call()
