"""The method behind every forecast of weekly totals.

`projection` owns the trend today and the weeks ahead. `grid` lays the prepared series out by day, `state`
filters them, each of the `members` forecasts from that, `ensemble` weighs them, and `paths` draws the result.
"""

from epiplateau.base import moved

__getattr__ = moved.names(__name__)
