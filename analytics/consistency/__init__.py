"""Whether successive forecasts of one event creep, zigzag or change at random, and by how much."""

from analytics.consistency.assessment import Consistency, assess_consistency
from analytics.consistency.flips import CountTest
from analytics.consistency.measures import SizeComparison, compare_revisions, event_summary

__all__ = ["Consistency", "CountTest", "SizeComparison", "assess_consistency", "compare_revisions", "event_summary"]
