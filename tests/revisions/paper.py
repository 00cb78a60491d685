"""Goodwin and Tian's model as they wrote it, and data drawn from it. It shares no code with the fits it checks."""

import numpy as np
from statsmodels.tsa.statespace.mlemodel import MLEModel

VAGUE = 1e6


class PaperForm(MLEModel):
    """News + noise with 2 + 2H states: the target, its level, and each lead's rational and implicit error.

    Columns run from the longest lead to the outcome. Parameters are standard deviations: news, noise, ξ, ε.
    """

    def __init__(self, values):
        self.horizon = leads = values.shape[1] - 1
        states = 2 + 2 * leads
        super().__init__(values, k_states=states, k_posdef=states, loglikelihood_burn=1)
        errors = np.eye(leads + 1, leads)
        self["design"] = np.column_stack([np.ones(leads + 1), np.zeros(leads + 1), errors, errors])
        self["transition", :2, 1] = 1
        self["state_cov"] = np.eye(states)
        self.initialize_approximate_diffuse(VAGUE)

    @property
    def start_params(self):
        return np.ones(2 * self.horizon + 2)

    def update(self, params, **options):
        params = super().update(params, **options)
        leads = self.horizon
        news, noise, (xi, epsilon) = params[:leads], params[leads : 2 * leads], params[-2:]
        loading = np.zeros((self.k_states, self.k_states), dtype=params.dtype)
        loading[0, 0], loading[1, 1], loading[1, 2] = xi, epsilon, news[0]
        loading[0, 2 : 2 + leads] = news
        loading[2 : 2 + leads, 2 : 2 + leads] = -np.triu(np.ones((leads, leads))) * news
        loading[2 + leads :, 2 + leads :] = np.diag(noise)
        self["selection"] = loading

    def loglike_from_a_vague_level(self, params):
        """With only the level unknown at the start, and no day left out."""
        self.update(np.asarray(params, dtype=float))
        loading, level = self["selection"], self["transition"][:, 1]
        start = np.nanmean(self.endog[0])
        self.ssm.initialize_known(start * level, VAGUE * np.outer(level, level) + loading @ loading.T)
        return self.ssm.filter().llf_obs.sum()
