"""Error against spread, the error budget, and the red-noise benchmark for both."""

from analytics.spread.anomalies import climate
from analytics.spread.averaging import averaging_by_anomaly, averaging_by_lead
from analytics.spread.budget import error_budget
from analytics.spread.ensembles import combined_ensemble, ensemble
from analytics.spread.rednoise import RedNoise, regime_mean_limit
from analytics.spread.relation import error_spread, spread_by_lead
from analytics.spread.simulation import persistence_dataset
from analytics.spread.sizes import correlation_by_size

__all__ = [
    "RedNoise",
    "averaging_by_anomaly",
    "averaging_by_lead",
    "climate",
    "combined_ensemble",
    "correlation_by_size",
    "ensemble",
    "error_budget",
    "error_spread",
    "persistence_dataset",
    "regime_mean_limit",
    "spread_by_lead",
]
