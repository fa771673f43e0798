"""Forecast the claims of small, similar tariffs, after Piontkowski (2025)."""

from rateproof.tariffs.comparisons import Backtest, Sensitivity, backtest, sensitivity
from rateproof.tariffs.forecasting import Forecast, forecast
from rateproof.tariffs.noise import PRESETS
from rateproof.tariffs.persons import Calibration, calibrate
from rateproof.tariffs.priors import Priors

__all__ = [
    "PRESETS",
    "Backtest",
    "Calibration",
    "Forecast",
    "Priors",
    "Sensitivity",
    "backtest",
    "calibrate",
    "forecast",
    "sensitivity",
]
