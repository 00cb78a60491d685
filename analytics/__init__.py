"""Forecast verification as plain functions: `analytics.read` makes a dataset, the subjects analyse it."""

__version__ = "0.1.0"
