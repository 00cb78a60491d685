"""Where revisions are noise: one fit per site."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import pandas as pd

from analytics.errors import NotEnoughData
from analytics.results import Progress, no_progress
from analytics.revisions.fitting import fit
from analytics.revisions.histories import Histories
from analytics.revisions.likelihood import Likelihood


@dataclass(frozen=True, eq=False)
class SiteNoise:
    """`steps` has a row per site and revision: site, lead_from, lead_to, n, news, noise, noise_share.

    `overall` is each site's noise share over all its revisions, largest first, and `left_out` gives the reason for
    each site that has none.
    """

    steps: pd.DataFrame
    overall: pd.Series
    left_out: Mapping[str, str]


def noise_by_site(histories: Histories, *, outcome_sd: float = 0.0, progress: Progress = no_progress) -> SiteNoise:
    """Fit news + noise at each site on its own."""
    edges = np.searchsorted(histories.site, np.arange(len(histories.site_names) + 1))
    frames, left_out = [], {}
    for index, (name, (start, end)) in enumerate(zip(histories.site_names, pairwise(edges), strict=True)):
        progress(index / len(histories.site_names))
        if start < end:
            try:
                frames.append(_revisions(histories.part(slice(start, end)), outcome_sd).assign(site=name))
            except NotEnoughData as error:
                left_out[name] = str(error)
    if not frames:
        raise NotEnoughData(f"No site can be fitted on its own. {next(iter(left_out.values()))}")
    steps = pd.concat(frames, ignore_index=True)[["site", "lead_from", "lead_to", "n", "news", "noise"]]
    totals = steps.groupby("site", sort=False)[["news", "noise"]].sum()
    overall = (totals["noise"] / totals.sum(axis=1)).sort_values(ascending=False, kind="stable")
    return SiteNoise(steps.assign(noise_share=steps["noise"] / (steps["news"] + steps["noise"])), overall, left_out)


def _revisions(histories: Histories, outcome_sd: float) -> pd.DataFrame:
    likelihood = Likelihood(histories)
    fitted = fit(likelihood, "news+noise", outcome_sd=outcome_sd)
    if not fitted.converged:
        raise NotEnoughData("The fit did not converge.")
    variances, count = fitted.parameters * histories.scale**2, len(histories.leads) - 1
    noise = variances[likelihood.layout.noise]
    return pd.DataFrame(
        {
            "lead_from": histories.held_until[:-1],
            "lead_to": histories.leads[1:],
            "n": histories.pairs[:count],
            "news": variances[:count],
            "noise": noise[:count] + noise[1 : count + 1],
        }
    )
