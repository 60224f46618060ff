"""Forecasts of weekly totals, and their record on past dates.

`projection` owns the trend today and the weeks ahead. `grid` lays the prepared series out by day, `state`
filters them, each of the `members` forecasts from that, `ensemble` weighs them, and `paths` draws the result.
"""

from epiplateau.forecasting.backtesting import backtest
from epiplateau.forecasting.forecaster import forecast

__all__ = ["backtest", "forecast"]
