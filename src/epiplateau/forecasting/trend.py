"""The trend today, read from the forecast of the next week.

The weekly change is half the log of the next week's final count over that of the week before the newest.
The underlying change is the same between the two weeks' expected counts, without noise or holidays.
"""

import math
from dataclasses import dataclass
from datetime import date

import numpy as np

from epiplateau.base.arrays import Floats, Ints
from epiplateau.base.estimate import QUANTILES, Estimate
from epiplateau.data.measurements import is_coarse
from epiplateau.data.series import Series
from epiplateau.forecasting.ensemble import Blend
from epiplateau.forecasting.paths import noise_below, noise_quantile
from epiplateau.forecasting.state import DAMPING, FilteredState
from epiplateau.growth.now import CATEGORIES, CurrentTrend, Direction

#: A curve is level if its underlying change is under twice the tolerance with this probability.
PROBABLY = 0.5
#: Two of the last weeks must have been reported, or nothing shows a direction.
LAST_WEEKS = 5
#: Where two periods are all there is: how far the weekly change may have moved since, and their noise.
DRIFT, PERIOD_NOISE = 0.04, 0.15

_ENDS = noise_quantile(np.array(QUANTILES))


@dataclass(frozen=True)
class Change:
    """A log change a week, and the scale of its error."""

    median: float
    scale: float

    def estimate(self) -> Estimate:
        """As a share a week."""
        low, value, high = np.expm1((self.median + self.scale * _ENDS).clip(-9, 9)).tolist()
        return Estimate(value, low, high)

    def below(self, *bounds: float) -> Floats:
        """The probability that the change is below each of `bounds`."""
        return noise_below((np.array(bounds) - self.median) / self.scale)

    def chance_rising(self, negligible: float) -> float:
        """A change that is `negligible` counts half as a rise and half as a fall."""
        return float(1 - self.below(-negligible, negligible).mean())


def changes(state: FilteredState, blend: Blend, newest: Ints) -> list[tuple[Change, Change]]:
    """For each location: the weekly change across its `newest` week, and the underlying one."""
    now, before = (np.arange(len(newest)), newest), (np.arange(len(newest)), (newest - 1).clip(0))
    filtered, ahead = state.trend, blend.change[now][:, 0]
    underlying = (filtered.growth[now] + ahead) / 2
    variance = ((1 + DAMPING) ** 2 * filtered.growth_variance[now] + filtered.shock[now]) / 4

    after = np.exp(filtered.level[now] + ahead) + 0.5
    realised = np.log(after / (state.counts[before] + 0.5)) / 2
    spread = (blend.scale[now][:, 0] ** 2 + 1 / after + state.error[before]) / 4
    missing = np.isnan(realised)
    realised[missing], spread[missing] = underlying[missing], (spread + variance)[missing]

    reported = state.weeks_seen[now] - np.pad(state.weeks_seen, ((0, 0), (LAST_WEEKS, 0)))[now]
    variance[reported < 2] = math.inf
    columns = np.column_stack([realised, np.sqrt(spread), underlying, np.sqrt(np.minimum(variance, 1))])
    return [(Change(*row[:2]), Change(*row[2:])) for row in columns.tolist()]


def between_periods(series: Series) -> tuple[Change, Change]:
    """The same from the last two counts, where they are too few or too long for a forecast.

    A few days show no trend, since they may differ only by their weekdays.
    """
    last = series.take(slice(-2, None))
    if len(last) < 2 or last.days.min() < 7:
        return Change(0.0, 1.0), Change(0.0, 1.0)
    weeks = float(np.diff(last.end.astype(np.int64) - last.days / 2)[0]) / 7
    growth = float(np.diff(np.log((last.count + 0.5) / last.days))[0]) / weeks
    variance = float((PERIOD_NOISE**2 + 1 / (last.count + 0.5)).sum()) / weeks**2
    found = Change(growth, math.sqrt(variance + DRIFT**2 * weeks + (0.2 * growth) ** 2))
    return found, found


def judged(realised: Change, underlying: Change, kept: Series, day: date, tolerance: float) -> CurrentTrend:
    """The chance of a rise is the more cautious of the two readings, and even if they disagree."""
    small = math.log1p(2 * tolerance)
    chance = sorted([0.5, *(each.chance_rising(small / 4) for each in (realised, underlying))])[1]
    trend: Direction = "unclear"
    if chance > CATEGORIES["likely growing"]:
        trend = "rising"
    elif chance <= CATEGORIES["not changing"]:
        trend = "falling"
    elif abs(realised.median) <= small and not is_coarse(kept):
        quiet = not kept.count[kept.end > kept.end[-1] - 28].any() and kept.days.sum() >= 28
        trend = "level" if quiet or np.diff(underlying.below(-small, small))[0] > PROBABLY else trend
    return CurrentTrend(day, trend, realised.estimate(), chance)
