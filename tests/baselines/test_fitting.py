from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.stats import multivariate_normal

from analytics.baselines import Orders, choose_model, choose_trend, daily_record, fit_joint, fit_univariate
from analytics.baselines.climate import range_trend, residual_autocorrelations, trend_rates, yearly_means
from analytics.baselines.fitting import side_by_side
from analytics.baselines.heat import exceedance, paper_events
from analytics.baselines.likelihood import Likelihood
from analytics.baselines.model import Model
from analytics.baselines.record import find_extremes, model_days
from analytics.baselines.simulation import Forecaster
from analytics.errors import InputError, NotEnoughData
from analytics.read import read_files
from analytics.tables import table
from tests.baselines import weather as true
from tests.baselines.weather import dataset_of, record_of, weather

TRUE_ORDERS = Orders(ar=1, mean_harmonics=1, variance_harmonics=0, trend_harmonics=0)
NAMES = ("ar1", "ar2", "ar3", "ma1", "alpha", "gamma", "beta", "mean")
TABLE_9 = {
    "T.Min": (1.48, -0.513, -0.00311, -0.863, 0.0275, 0.0385, 0.757, 11.5),
    "T.Max": (1.71, -0.797, 0.073, -0.932, 0.124, -0.0683, 0.444, 24.5),
}
TABLE_9_ERRORS = {
    "T.Min": (0.0218, 0.0162, 0.00803, 0.0208, 0.00606, 0.0087, 0.0344, 0.086),
    "T.Max": (0.0159, 0.0164, 0.00737, 0.0142, 0.0117, 0.0119, 0.0475, 0.108),
}


def true_parameters(model):
    values = {}
    for i in range(2):
        values |= {
            (name, (i,), ()): x[i]
            for name, x in (("mean", true.MEAN), ("mean_cos1", true.WAVE), ("mean_trend", true.TREND))
        }
        values |= {(name, (i,), (j,)): x[i, j] for name, x in (("ar1", true.AR), ("ma1", true.MA)) for j in range(2)}
    for i, own in enumerate(model.pairs):
        values["omega", own, ()] = true.OMEGA[i]
        for name, matrix in (("alpha", true.ALPHA), ("gamma", true.GAMMA), ("beta", true.BETA)):
            values |= {(name, own, lagged): matrix[i, j] for j, lagged in enumerate(model.pairs)}
    return model.vector(values)


@pytest.fixture(scope="module")
def sixty_years():
    return weather(60, first=1951, trend_from=1975)


@pytest.fixture(scope="module")
def gappy():
    frame = weather(1)
    frame.iloc[[20, 21, 100], 0] = frame.iloc[[21, 22, 200], 1] = np.nan
    return frame


@pytest.fixture(scope="module")
def seville(shared_data):
    return read_files([shared_data / "aemet" / "5783_sevilla.CSV"])


def test_seville_gives_table_9(seville):
    rows = table("baseline", seville, until=2010, trend_from=1974).frame.set_index(["variable", "parameter"])
    assert rows["converged"].all()
    for variable, published in TABLE_9.items():
        found = rows.loc[variable].loc[list(NAMES)]
        assert found["estimate"].to_numpy() == pytest.approx(published, abs=0.005, rel=0.003)
        assert found["std_error"].to_numpy() == pytest.approx(TABLE_9_ERRORS[variable], rel=0.4)


def test_seville_gives_tables_5_and_6_and_the_trend_start(seville):
    record = daily_record(seville, ("T.Min", "T.Max")).between(1951, 2010)
    for days, published in ((1, (77, 82, 88, 39, 46, 64)), (2, (71, 77, 84, 30, 36, 55))):
        events = paper_events(record.variables, "°C", days)
        shares = [100 * exceedance(record, event, [(1951, 2010)], (6, 7, 8))["share"][0] for event in events]
        assert shares == pytest.approx(published, abs=1.2)
    assert choose_trend(record).trend_from == pytest.approx(1974, abs=1)


def test_de_bilt_fits(shared_data):
    dataset = read_files(sorted((shared_data / "ecad").glob("T*.txt")))
    pair = fit_univariate(daily_record(dataset, find_extremes(dataset.variables)), trend_from=1974)
    for fit in pair:
        assert fit.converged and np.isfinite(fit.std_errors).all()
        assert 0.2 < trend_rates(fit).loc[0, "rate"] < 0.6
        assert fit.values["ma1", (0,), (0,)] > -0.95  # A lower peak lies at -1.


def test_the_likelihood_is_the_longhand_one_across_gaps(gappy):
    normal = true.MEAN + np.outer(np.cos(2 * np.pi * np.arange(1, 366) / 365), true.WAVE)
    total, (expected, h) = 0, (np.zeros(2), true.OMEGA + (true.ALPHA + true.GAMMA / 2 + true.BETA) @ [1, 0, 1])
    for anomaly in gappy.to_numpy() - normal:
        seen = np.isfinite(anomaly)
        error = np.nan_to_num(anomaly - expected)
        if seen.any():
            total += multivariate_normal.logpdf(error[seen], cov=h[[[0, 1], [1, 2]]][np.ix_(seen, seen)])
        expected, h = true.step(expected + error, error, h)
    model, record = Model(2, TRUE_ORDERS, None), record_of(gappy)
    likelihood = Likelihood(model, model_days(record.dates), record.values, np.ones(2))
    assert -likelihood(true_parameters(model))[0] == pytest.approx(total)


@pytest.mark.parametrize("penalised", [False, True])
def test_the_gradient_is_exact(gappy, penalised):
    model, record = Model(2, Orders(ma=2, alpha=2, beta=2), 1981), record_of(gappy)
    likelihood = Likelihood(model, model_days(record.dates), record.values, np.ones(2))
    point = true_parameters(model) + np.random.default_rng(0).normal(0, 0.003, len(model.terms))
    barrier = 12.0 * penalised
    if penalised:  # Roots just inside the unit circle: a complex pair in the AR part, and one each in MA and beta.
        near = {
            ("ar1", (0,), (0,)): 0.6,
            ("ar1", (1,), (1,)): 0.6,
            ("ar1", (0,), (1,)): 0.79,
            ("ar1", (1,), (0,)): -0.8,
        }
        near |= {("ma1", (1,), (1,)): -0.994, ("beta", (1, 1), (1, 1)): 0.993}
        point = model.vector(dict(zip(model.terms, true_parameters(model), strict=True)) | near)
        assert np.inf > likelihood(point, 0.0)[0] + likelihood.loglik(point) > 0.3
    steps = 1e-7 * np.eye(len(point))
    differences = [(likelihood(point + h, barrier)[0] - likelihood(point - h, barrier)[0]) / 2e-7 for h in steps]
    assert likelihood(point, barrier)[1] == pytest.approx(differences, rel=1e-4, abs=1e-3)


def test_without_seasons_it_is_the_model_of_arch(sixty_years):
    from arch import arch_model

    frame = sixty_years[["tmin"]].iloc[:8000]
    frame = frame - true.WAVE[0] * np.cos(2 * np.pi * np.arange(1, 8001) / 365)[:, None]
    (fit,) = fit_univariate(record_of(frame), orders=Orders(ar=2, ma=0, mean_harmonics=0, variance_harmonics=0))
    peer = arch_model(frame["tmin"].to_numpy(), mean="AR", lags=2, p=1, o=1, q=1).fit(disp="off", cov_type="classic")
    assert (np.abs(fit.estimates - peer.params) < 0.25 * peer.std_err).iloc[1:].all()
    assert fit.std_errors[1:] == pytest.approx(peer.std_err.iloc[1:], rel=0.1)


def test_the_joint_model_recovers_its_parameters(sixty_years):
    record = record_of(sixty_years)
    pair = fit_univariate(record, orders=TRUE_ORDERS, trend_from=1975)
    fit = fit_joint(record, pair)
    misses = (fit.estimates - true_parameters(fit.model)) / fit.std_errors
    assert fit.converged and len(misses) == 49
    assert np.abs(misses).max() < 3.5 and 0.6 < np.sqrt(np.mean(misses**2)) < 1.4
    cross = fit.table().set_index(["variable", "parameter"]).loc["tmin", "ar1[tmax]"]
    assert cross["estimate"] == pytest.approx(0.25, abs=0.03)
    rate, error = range_trend(pair, record)
    assert rate == pytest.approx(-0.25, abs=3 * error) and error < 0.05


@pytest.mark.parametrize(("years", "seed"), [(2, 1), (4, 2), (11, 3)])
def test_the_joint_model_never_fits_worse_than_the_pair(years, seed):
    frame = weather(years, seed=seed)
    frame["tmax"] = weather(years, seed=seed + 10)["tmax"] + 10  # Independent, so there is nothing to gain.
    record = record_of(frame.mask(np.random.default_rng(seed).random(frame.shape) < 0.03))
    pair = fit_univariate(record)
    start, keep = side_by_side(pair), ~pd.DatetimeIndex(record.dates).strftime("%m%d").isin(["0229"])
    nested = Likelihood(start.model, model_days(record.dates)[keep], record.values[keep], start.scales**2)
    assert nested.loglik(start.estimates) == pytest.approx(pair[0].loglik + pair[1].loglik)
    assert fit_joint(record, pair).loglik > pair[0].loglik + pair[1].loglik


def test_units_and_29_february_do_not_matter():
    frame = weather(5)[["tmax"]]
    (plain,) = fit_univariate(record_of(frame), trend_from=1982)
    frame.loc[pd.Timestamp("1984-02-29")] = 99
    (other,) = fit_univariate(record_of(frame * 1e-6 + 273), trend_from=1982)
    assert other.loglik + other.n * np.log(1e-6) == pytest.approx(plain.loglik, abs=1e-2)
    assert other.estimates[-3:] == pytest.approx(plain.estimates[-3:], abs=1e-2)
    assert trend_rates(other)["rate"].to_numpy() * 1e6 == pytest.approx(trend_rates(plain)["rate"], abs=1e-2)


def test_bic_finds_the_trend_start_and_the_orders(sixty_years):
    record = record_of(sixty_years[["tmin"]].loc["1965":"1995"] + 0)
    record = replace(record, values=record.values + 2 * np.maximum(model_days(record.dates) / 3650 - 197.5, 0)[:, None])
    found = choose_model(record)
    assert found.trend_from == pytest.approx(1975, abs=1)
    assert (found.orders.mean_harmonics, found.orders.variance_harmonics, found.orders.trend_harmonics) == (1, 0, 0)
    assert choose_trend(record, orders=found.orders).trend_from == found.trend_from


def test_ljung_box_matches_statsmodels_and_a_gap_does_not_tilt_a_year():
    from statsmodels.stats.diagnostic import acorr_ljungbox

    frame = weather(3)[["tmax"]]
    record = record_of(frame)
    (fit,) = fit_univariate(record, orders=TRUE_ORDERS)
    errors, variances = Forecaster(fit, record).residuals()
    peer = acorr_ljungbox((errors / np.sqrt(variances))[:, 0], lags=[20], model_df=2)
    assert residual_autocorrelations(fit, record)[0][0].p_value == pytest.approx(peer["lb_pvalue"].iloc[0])
    frame.loc["1982-06-01":"1982-07-31"] = np.nan
    whole, cut = (yearly_means(fit, r)[0].loc[1982, "tmax"] for r in (record, record_of(frame)))
    assert cut == pytest.approx(whole, abs=0.4) and frame.loc["1982", "tmax"].mean() < whole - 1


@pytest.mark.parametrize(
    "names",
    [
        ("T.Min", "T.Max"),
        ("TN", "TX"),
        ("tasmin", "tasmax"),
        ("Minimum temperature (Degree C)", "Maximum temperature (Degree C)"),
        ("temperature_2m_min", "temperature_2m_max"),
        ("MinTemp", "max_temp_f"),
        ("Temperatura mínima", "Temperatura máxima"),
        ("Low", "High"),
        ("mn2t24", "mx2t24"),
    ],
)
def test_minimum_and_maximum_are_found_by_name(names):
    others = ["Pres.min", "Pres.máx", "rh_min", "max_wind", "T.Med", "time_max", "TG"]
    assert find_extremes([*others, *names]) == names
    assert find_extremes(others) == (None, None)


def test_refusals_name_the_cause():
    frame = weather(3)
    hourly = frame.set_axis(pd.date_range("2000-01-01", periods=len(frame), freq="6h"))
    for data, options, cause in (
        (frame.iloc[:200], {}, "a year of daily values"),
        (frame[frame.index.month > 3], {}, "all 12 months"),
        (frame.assign(tmax=50.0), {}, "never changes"),
        (hourly, {}, "one value a day"),
        (frame.set_axis(["tmax", "tmin"], axis=1), {}, "often above"),
        (frame, {"until": 1900}, "has 0 to fit"),
        (frame, {"trend_from": 1990}, "two years of values"),
        (frame[["tmin"]], {"joint": True}, "a minimum and a maximum"),
        (frame, {"orders": "ar=x"}, "not of the form"),
        (frame, {"orders": "alpha=0,gamma=0"}, "beta term"),
        (frame, {"minimum": "cold"}, "no observations of 'cold'"),
    ):
        with pytest.raises((InputError, NotEnoughData), match=cause):
            table("baseline", dataset_of(data), **options)


def test_the_table_serves_each_site_and_says_what_it_left():
    result = table("baseline", dataset_of(weather(2).assign(rain=1.0), sites=("a", "b")))
    assert set(result.frame.groupby(["site", "variable"]).size().items()) == {
        ((site, name), 10) for site in "ab" for name in ("tmin", "tmax")
    }
    assert "Not fitted: rain" in result.notices[0] and "no trend, which needs 10 years" in result.notices[1]
