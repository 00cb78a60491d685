"""Scores of single forecasts, events, and checks of calibration. Lower scores are better."""

from analytics.scores.binary import Contingency, Reliability, Roc, contingency, reliability, roc
from analytics.scores.events import Condition, Event, event_outcomes, event_probability, heat_waves
from analytics.scores.proper import crps, crps_ensemble, crps_normal, energy_score, quantile_score
from analytics.scores.ranks import RankHistogram, pit, rank_histogram

__all__ = [
    "Condition",
    "Contingency",
    "Event",
    "RankHistogram",
    "Reliability",
    "Roc",
    "contingency",
    "crps",
    "crps_ensemble",
    "crps_normal",
    "energy_score",
    "event_outcomes",
    "event_probability",
    "heat_waves",
    "pit",
    "quantile_score",
    "rank_histogram",
    "reliability",
    "roc",
]
