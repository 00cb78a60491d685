"""Values computed independently, with a Kalman filter, for city 4 of the 2018 Data Expo."""

import numpy as np
import pytest

from analytics.dataset import Selection
from analytics.read import read_files
from analytics.revisions import RevisionModel, arrange, fit_structure


@pytest.fixture(scope="module")
def boston(shared_data):
    return arrange(read_files([shared_data / "dataexpo" / "MaxTempRaw_19cities.csv"]).select(Selection(sites=("4",))))


def test_estimates(boston):
    news, both, biased = (fit_structure(boston, model=model) for model in ("news", "news+noise", "news+noise+bias"))
    np.testing.assert_allclose(both.steps["observed_msfr"], [6.70, 6.22, 4.82, 4.72, 5.22, 4.44, 12.31], atol=0.005)
    np.testing.assert_allclose(news.steps["news"] ** 0.5, [2.591, 2.498, 2.199, 2.173, 2.282, 2.108, 3.497], atol=0.003)
    np.testing.assert_allclose(both.steps["news"] ** 0.5, [2.398, 2.472, 2.199, 2.173, 2.217, 1.851, 3.397], atol=0.003)
    np.testing.assert_allclose(both.errors["noise"] ** 0.5, [0.886, 0.430, 0, 0, 0, 0.550, 0.850], atol=0.003)
    np.testing.assert_allclose(
        biased.errors["mean_error"], [-0.70, -0.74, -0.67, -0.70, -0.70, -0.54, -0.43], atol=0.01
    )
    assert both.under_reaction.found and "lead 7 days" in both.notices[0]


def test_gains_in_likelihood(boston):
    # The reference leaves out the whole first day, where the fit leaves out only its first value.
    models = [RevisionModel(boston, model=model) for model in ("news", "news+noise", "news+noise+bias")]
    first, *larger = (model.loglikeobs(model.start_params)[1:].sum() for model in models)
    np.testing.assert_allclose(np.array(larger) - first, [9.64, 23.77], atol=0.02)
