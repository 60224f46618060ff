"""The trend today, read from the forecast of the next week.

The weekly change is half the log of the next week's final count over that of the week before the newest.
The underlying change is the same between the two weeks' expected counts, without noise or holidays.
"""

import math
from collections.abc import Sequence
from dataclasses import astuple, dataclass
from datetime import date

import numpy as np
from scipy.special import stdtr

from epiplateau.base.arrays import Bools, Ints
from epiplateau.base.estimate import QUANTILES, Estimate
from epiplateau.data.measurements import is_coarse
from epiplateau.data.series import Series
from epiplateau.forecasting import grid
from epiplateau.forecasting.ensemble import Blend
from epiplateau.forecasting.paths import noise_below, noise_quantile
from epiplateau.forecasting.state import DAMPING, FilteredState
from epiplateau.growth.now import CATEGORIES, SURE, CurrentTrend, Direction

#: A change is small up to twice the tolerance. A curve is level if its underlying change is small with the
#: first probability, and its weekly change, with its noise, is under twice that with the second.
SMALL_CHANCE, NOT_LARGE_CHANCE = 0.5, 0.67
#: It is never level beside a weekly change of more than this many times what is small, nor beside an
#: underlying one that is well beyond the tolerance, which a coming holiday may hide.
MOST_LEVEL, MOST_UNDERLYING = 1.25, 0.65
#: A change under this share of what is small counts half as a rise and half as a fall.
NEGLIGIBLE_CHANGE = 0.32
#: Where only one reading shows a change, it is mostly noise or a holiday, and counts for this share.
ONE_READING = 0.15
#: With Student's t of these degrees of freedom and this scale, the chance matches how often real series rose.
CHANCE_FREEDOM, CHANCE_SCALE = 2, 0.45
#: No rise is told where the last days have under this part of their usual share of the week.
EBB_DAYS, EBBED_SHARE = 3, 0.2
#: Nor where the last fortnight has fewer events than this.
FEWEST_FOR_RISE = 5
#: Two of the last weeks must have been reported, or nothing shows a direction.
LAST_WEEKS = 5
#: Where two periods are all there is: how far the weekly change may have moved since, and their noise.
PERIOD_DRIFT, PERIOD_NOISE = 0.04, 0.15

_ENDS = noise_quantile(np.array(QUANTILES))


@dataclass(frozen=True)
class LogChange:
    """A log change a week, and the scale of its error."""

    median: float
    scale: float

    def estimate(self) -> Estimate:
        """As a share a week."""
        low, value, high = np.expm1((self.median + self.scale * _ENDS).clip(-9, 9)).tolist()
        return Estimate(value, low, high)

    def within(self, bound: float) -> float:
        """The probability that the change is no larger than `bound`, either way."""
        return float(np.diff(noise_below((np.array([-bound, bound]) - self.median) / self.scale))[0])


def changes(state: FilteredState, blend: Blend, newest: Ints) -> list[tuple[LogChange, LogChange]]:
    """For each location: the weekly change across its `newest` week, and the underlying one."""
    now, before = (np.arange(len(newest)), newest), (np.arange(len(newest)), (newest - 1).clip(0))
    filtered, ahead = state.trend, blend.change[now][:, 0]
    underlying = (filtered.growth[now] + ahead) / 2
    variance = ((1 + DAMPING) ** 2 * filtered.growth_variance[now] + filtered.shock[now]) / 4
    variance += (state.jump / 4) ** 2

    dips = state.dips
    after = np.exp(filtered.level[now] + ahead + state.coming(dips.factor)[now][:, 0]) + 0.5
    realised = np.log(after / (state.counts[before] * np.exp(dips.factor[before]) + 0.5)) / 2
    spread = (blend.scale[now][:, 0] ** 2 + 1 / after + state.error[before] - dips.variance[before]) / 4
    missing = np.isnan(realised)
    realised[missing], spread[missing] = underlying[missing], (spread + variance)[missing]
    variance = np.minimum(variance, spread)  # the filter's is slow to shrink after a first wave
    variance += dips.variance[now] / 16  # a holiday may hide a turn

    reported = state.weeks_seen[now] - np.pad(state.weeks_seen, ((0, 0), (LAST_WEEKS, 0)))[now]
    unseen = reported < 2
    realised[unseen], underlying[unseen], variance[unseen] = 0, 0, math.inf
    spread[unseen] = np.maximum(spread[unseen], 1)
    over = (underlying > 0) & _has_ebbed(state)
    underlying[over], variance[over] = 0, math.inf
    columns = np.column_stack([realised, np.sqrt(spread), underlying, np.sqrt(np.minimum(variance, 1))])
    return [(LogChange(*row[:2]), LogChange(*row[2:])) for row in columns.tolist()]


def _has_ebbed(state: FilteredState) -> Bools:
    """Whether the newest week's events are already over, as after a point source."""
    shares = grid.weekday_shares(state.daily)[:, -2, -EBB_DAYS:].sum(axis=1)
    expected = shares * state.daily[:, -7:].sum(axis=1)
    return np.asarray(state.daily[:, -EBB_DAYS:].sum(axis=1) + 1 < EBBED_SHARE * expected)


def between_periods(series: Series) -> tuple[LogChange, LogChange]:
    """The same from the last two counts, where they are too few or too long for a forecast.

    A few days show no trend, since they may differ only by their weekdays.
    """
    last = series.take(slice(-2, None))
    if len(last) < 2 or last.days.min() < 7:
        return LogChange(0.0, 1.0), LogChange(0.0, 1.0)
    weeks = float(np.diff(last.end.astype(np.int64) - last.days / 2)[0]) / 7
    growth = float(np.diff(np.log((last.count + 0.5) / last.days))[0]) / weeks
    variance = float((PERIOD_NOISE**2 + 1 / (last.count + 0.5)).sum()) / weeks**2
    found = LogChange(growth, math.sqrt(variance + PERIOD_DRIFT**2 * weeks + (0.2 * growth) ** 2))
    return found, found


def judged(
    realised: LogChange, underlying: LogChange, kept: Series, day: date, tolerance: float
) -> CurrentTrend:
    """The chance of a rise rests on the mean of the two readings, as far as both bear it out."""
    small, mean = math.log1p(2 * tolerance), (realised.median + underlying.median) / 2
    lesser = sorted([0, realised.median, underlying.median])[1]
    agreed = sorted([0, mean, 2 * lesser + ONE_READING * mean])[1]
    sides = (agreed + NEGLIGIBLE_CHANGE * small * np.array([-1, 1])) / max(realised.scale, underlying.scale)
    chance = float(stdtr(CHANCE_FREEDOM, sides / CHANCE_SCALE).mean())
    if kept.count[kept.end > kept.end[-1] - 14].sum() < FEWEST_FOR_RISE:
        chance = min(chance, CATEGORIES["likely growing"])
    quiet = not kept.count[kept.end > kept.end[-1] - 28].any() and kept.days.sum() >= 28
    slight = abs(underlying.median) <= MOST_UNDERLYING * small and underlying.within(small) > SMALL_CHANCE
    is_level = quiet or (slight and realised.within(2 * small) > NOT_LARGE_CHANCE)
    is_level = is_level and abs(realised.median) <= MOST_LEVEL * small and not is_coarse(kept)
    return _trend(day, realised.estimate(), underlying.estimate(), chance, is_level=is_level)


def mixed(both: Sequence[CurrentTrend], chance: float) -> CurrentTrend:
    """The first of two trends with this `chance`, and otherwise the second."""
    weights = np.array([chance, 1 - chance])
    value, low, high = np.log1p([astuple(each.weekly_change) for each in both]).T
    mean, scale = float(weights @ value), (high - low) / np.ptp(_ENDS)
    change = LogChange(mean, math.sqrt(weights @ (scale**2 + (value - mean) ** 2))).estimate()
    rising, level = weights @ [(each.chance_rising, each.trend == "level") for each in both]
    return _trend(both[0].date, change, change, float(rising), is_level=level > CATEGORIES["likely growing"])


def _trend(day: date, change: Estimate, wider: Estimate, chance: float, *, is_level: bool) -> CurrentTrend:
    trend: Direction = "level" if is_level else "unclear"
    if chance > CATEGORIES["likely growing"]:
        trend = "rising"
    elif chance <= CATEGORIES["not changing"]:
        trend = "falling"
    # The range leaves out "no change" only where the direction is sure.
    low = min(wider.low, 0) if change.low > 0 and chance < SURE else change.low
    high = max(wider.high, 0) if change.high < 0 and chance > 1 - SURE else change.high
    return CurrentTrend(day, trend, Estimate(change.value, low, high), chance)
