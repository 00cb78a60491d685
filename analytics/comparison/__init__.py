"""Which forecast is better: tests of loss differences, skill, and the model confidence set."""

from analytics.comparison.autocovariance import ExponentialFit, hering_genton
from analytics.comparison.confidence import ConfidenceSet, confidence_set
from analytics.comparison.experiment import Design, Experiment, size_and_power
from analytics.comparison.significance import Verdict, compare_losses

__all__ = [
    "ConfidenceSet",
    "Design",
    "Experiment",
    "ExponentialFit",
    "Verdict",
    "compare_losses",
    "confidence_set",
    "hering_genton",
    "size_and_power",
]
