"""Calibration of ensembles: EMOS on a rolling window, with the members' order restored by ECC."""

from analytics.calibration.emos import Emos, rolling_emos
from analytics.calibration.systems import add_systems, calibrate

__all__ = ["Emos", "add_systems", "calibrate", "rolling_emos"]
