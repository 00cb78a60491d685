"""The model as statsmodels sees it, for filtering, smoothing and its other state-space tools."""

from typing import Any

import numpy as np
from statsmodels.tsa.statespace.mlemodel import MLEModel

from analytics.errors import InputError
from analytics.results import Floats
from analytics.revisions.fitting import fit, free_parameters
from analytics.revisions.histories import Histories
from analytics.revisions.likelihood import Layout, Likelihood
from analytics.timeline import positions


class RevisionModel(MLEModel):
    """News, noise and bias at one site, with two states: the level, and the first news, which moves it on.

    All other shocks go into a full observation covariance, and the biases into its intercept. Parameters are
    variances and biases in the data's units. `start_params` is the maximum that `fit_structure` finds, so that
    `smooth(model.start_params)` gives full results without a search.

    The level starts with a large variance. That adds `start_up` to the log-likelihood of `fit_structure`.
    """

    def __init__(self, histories: Histories, *, model: str = "news+noise", outcome_sd: float = 0.0) -> None:
        if histories.sites > 1:
            raise InputError("RevisionModel takes one site. Select one, or pool sites with fit_structure.")
        place = positions(histories.valid)
        endog = np.full((place[-1] + 1, histories.width), np.nan)
        endog[place] = histories.values
        super().__init__(endog, k_states=2)
        self.histories, self.specification, self.outcome_sd = histories, model, outcome_sd
        self._layout, self._free = Layout(histories.width), free_parameters(histories, model)
        self._bounded = self._layout.is_variance[self._free]
        self._first_level = float(np.nanmean(endog[0]))
        self._vague = 1e6 * float(np.nanvar(endog))
        self["design"] = np.column_stack([np.ones(histories.width), np.arange(histories.width) > 0])
        self["transition"] = np.array([[1.0, 1.0], [0.0, 0.0]])
        self["selection"] = np.eye(2)
        # The filter's test for a steady state is absolute, and so would depend on units.
        self.ssm.tolerance = 0

    @property
    def start_up(self) -> float:
        return -0.5 * float(np.log(2 * np.pi * self._vague))

    @property
    def param_names(self) -> list[str]:
        columns = [f"{lead:g}" for lead in self.histories.leads] + ["outcome"] * self.histories.has_outcome
        names = [f"news.{column}" for column in columns[1:]] + [f"noise.{column}" for column in columns]
        names += ["xi", "epsilon"] + [f"bias.{column}" for column in columns[:-1]]
        return [name for name, free in zip(names, self._free, strict=True) if free]

    @property
    def start_params(self) -> Floats:
        layout, scale = self._layout, self.histories.scale
        parameters = fit(Likelihood(self.histories), self.specification, outcome_sd=self.outcome_sd).parameters
        parameters[layout.drift] = -np.cumsum(parameters[layout.drift][::-1])[::-1]
        return (parameters * np.where(layout.is_variance, scale**2, scale))[self._free]

    def transform_params(self, unconstrained: Floats) -> Floats:
        scaled = np.asarray(unconstrained) * self.histories.scale
        return np.where(self._bounded, scaled**2, scaled)

    def untransform_params(self, constrained: Floats) -> Floats:
        return np.where(self._bounded, np.sqrt(np.abs(constrained)), constrained) / self.histories.scale

    def update(self, params: Floats, *args: Any, **kwargs: Any) -> Floats:
        params = super().update(params, *args, **kwargs)
        layout = self._layout
        full = np.zeros(layout.size, dtype=params.dtype)
        full[layout.noise[-1]] = self.outcome_sd**2 * self.histories.has_outcome
        full[self._free] = params
        first_news, *later_news = full[layout.news]
        column = np.arange(self.histories.width)
        shared = np.cumsum([full[layout.passing], 0, *later_news])[np.minimum.outer(column, column)]
        self["obs_cov"] = shared + np.diag(full[layout.noise])
        self["obs_intercept"] = np.append(full[layout.drift], 0)
        self["state_cov"] = np.diag([full[layout.lasting], first_news])
        self.ssm.initialize_known(np.array([self._first_level, 0], params.dtype), np.diag([self._vague, first_news]))
        return params
