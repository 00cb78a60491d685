"""Time-series baselines for daily temperature: seasonal ARMA-GARCH and VARMA-MGARCH (Meng and Taylor 2022)."""

from analytics.baselines.experiment import Experiment, run_experiment
from analytics.baselines.fitting import Fit, fit_joint, fit_univariate
from analytics.baselines.model import Orders
from analytics.baselines.record import DailyRecord, daily_record
from analytics.baselines.selection import Search, choose_model, choose_trend
from analytics.baselines.simulation import simulate
from analytics.baselines.systems import add_systems

__all__ = [
    "DailyRecord",
    "Experiment",
    "Fit",
    "Orders",
    "Search",
    "add_systems",
    "choose_model",
    "choose_trend",
    "daily_record",
    "fit_joint",
    "fit_univariate",
    "run_experiment",
    "simulate",
]
