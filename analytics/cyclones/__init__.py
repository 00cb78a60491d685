"""Tropical cyclone forecasts: their errors, and how their tracks were revised."""

from analytics.cyclones.series import Crossovers, crossover_tests, revision_points, series_summary, side_transitions
from analytics.cyclones.variables import add_track_variables
from analytics.cyclones.verification import LeadErrors, errors_by_lead, position_errors

__all__ = [
    "Crossovers",
    "LeadErrors",
    "add_track_variables",
    "crossover_tests",
    "errors_by_lead",
    "position_errors",
    "revision_points",
    "series_summary",
    "side_transitions",
]
