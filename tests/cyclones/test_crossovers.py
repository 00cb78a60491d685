"""The crossover test: reference values, size and power."""

import numpy as np
import pytest

from analytics.cyclones.crossovers import count_crossovers, crossover_test

STEP_SD = np.linspace(0.5, 1.5, 6)


def arguments(offsets, *, shared=False):
    """A row per valid time, shortest lead first. With `shared`, neighbouring rows come from the same runs."""
    events, leads = np.shape(offsets)
    issued = np.arange(events)[:, None] * (1 if shared else leads) - np.arange(leads)
    return np.ravel(offsets), np.repeat(np.arange(events), leads), issued.ravel().astype("datetime64[s]")


def rational(rng):
    return np.cumsum(rng.normal(size=(40, 6)) * STEP_SD, axis=1)


def rejections(make, replicates, *, shared=False):
    """Shares rejected at 5%, as (too few, too many), about the best track and about the mean."""
    rng, p_values = np.random.default_rng(11), []
    for seed in range(replicates):
        given = arguments(make(rng), shared=shared)
        tests = [crossover_test(*given, about_mean=choice, draws=199, seed=seed) for choice in (False, True)]
        p_values.append([(test.p_few, test.p_many) for test in tests])
    return np.mean(np.array(p_values) <= 0.05, axis=0)


@pytest.mark.parametrize(("about_mean", "expected", "p_many"), [(False, 2.5, 0.015625), (True, 3.25, 0.0625)])
def test_reference_values(about_mean, expected, p_many):
    test = crossover_test(*arguments([[0.5, -1, 2, -0.7], [-0.2, 0.9, -1.5, 0.4]]), about_mean=about_mean)
    assert (test.count, test.draws, test.expected, test.p_many) == (6, 64, expected, p_many)


def test_a_point_on_the_track_has_no_side():
    offsets, series = np.array([0, 1, 0, -1, 0, -2, 5, np.nan, np.nan]), np.array([0, 0, 0, 0, 0, 0, 1, 2, 2])
    np.testing.assert_array_equal(count_crossovers(offsets, series), [1, 0, np.nan])


def test_two_points_say_nothing_about_their_mean():
    assert crossover_test(*arguments([[1.0, -1]] * 20), about_mean=True).pairs == 0


@pytest.mark.parametrize(("leads", "best", "mean"), [(3, 0.223, 0.602), (6, 0.179, 0.377), (14, 0.131, 0.233)])
def test_crossing_rates_of_a_random_walk(leads, best, mean):
    offsets, series, _ = arguments(np.cumsum(np.random.default_rng(0).normal(0, 30, (20_000, leads)), axis=1))
    rates = [count_crossovers(offsets, series, about_mean=choice).mean() / (leads - 1) for choice in (False, True)]
    assert rates == pytest.approx([best, mean], abs=0.006)


@pytest.mark.parametrize("bias", [0, 1.5])
def test_size_for_rational_forecasts(bias):
    rates = rejections(lambda rng: rational(rng) + bias, 400)
    assert ((rates > 0.01) & (rates < 0.075)).all()


def test_size_when_one_run_moves_many_valid_times():
    def shared_news(rng):
        common = rng.normal(size=46)[np.arange(40)[:, None] - np.arange(6) + 6]
        steps = 0.95 * common + 0.3 * rng.normal(size=(40, 6))
        steps[:, 0] = rng.normal(size=40)  # The last forecast is held fixed, so the null needs its error independent.
        return np.cumsum(steps * STEP_SD, axis=1)

    rates = rejections(shared_news, 400, shared=True)
    assert ((rates > 0.01) & (rates < 0.08)).all()


def test_power_against_noise_and_against_sticking():
    def sticky(rng):
        news = rng.normal(size=(40, 7))
        return np.cumsum((news[:, 1:] + 0.7 * news[:, :-1]) * STEP_SD, axis=1)

    assert (rejections(lambda rng: rational(rng) + rng.normal(size=(40, 6)), 100)[:, 1] > [0.85, 0.55]).all()
    assert (rejections(sticky, 100)[:, 0] > 0.7).all()
