"""A local trend and weekday effects, from which the overdispersion of a series is measured."""

import math
from datetime import date
from functools import cache

import numpy as np

from epiplateau.base.arrays import Floats, Ints
from epiplateau.data.series import Series

#: A window spans a whole week, so that it holds each weekday once...
MIN_REACH_DAYS = 3
#: ...and widens, up to four weeks, until it holds enough cases to give a rate to about 20%.
MAX_REACH_DAYS = 14
WINDOW_CASES = 25
#: Prior spread of a daily growth rate. It only steadies windows that hold few cases.
SLOPE_SD = 0.15

#: Reporting habits drift over months, so a weekday's effect is averaged over this many weeks (one sd).
WEEKDAY_WEEKS = 5
#: An observation counts as at most this multiple of the trend, so that a backlog makes no weekday effect.
WEEKDAY_CAP = 3.0
#: With fewer daily observations than two of each weekday, effects and noise cannot be told apart.
WEEKDAY_MIN_OBSERVATIONS = 14


def weekday_days(series: Series) -> Floats:
    """How many Mondays, Tuesdays, ... each interval holds: intervals by 7."""
    first = (series.start - np.datetime64("2001-01-01")).astype(np.int64)  # any Monday serves
    wait = (np.arange(7) - first[:, None]) % 7
    return ((series.days[:, None] - wait + 6) // 7).astype(float)


def midpoints(series: Series) -> Floats:
    """The middle of each interval, in days since the series began."""
    first, last = series.offsets(series.first_day)
    return (first + last) / 2


def daily_trend(series: Series, origin: date, days: Floats) -> Floats:
    """The local trend on `days` since `origin`. Beyond the observations it keeps its last value."""
    time = midpoints(series)
    rate = Neighbours(time, series.count).rate(series.days)
    return np.asarray(np.exp(np.interp(days + (origin - series.first_day).days, time, np.log(rate))))


class Neighbours:
    """The window around each count, which reaches at `least` so many days. It may `leave_out` the count."""

    def __init__(self, time: Floats, count: Floats, leave_out: bool = False, least: int = MIN_REACH_DAYS):
        row, reach = np.arange(len(time)), np.arange(least, MAX_REACH_DAYS + 1)[:, None]
        lows = np.minimum(time.searchsorted(time - reach), np.maximum(row - 1 - leave_out, 0))
        highs = np.maximum(
            time.searchsorted(time + reach, "right"), np.minimum(row + 2 + leave_out, len(row))
        )
        running = np.append(0, count.cumsum())
        widened = (running[highs] - running[lows] - leave_out * count < WINDOW_CASES)[:-1].sum(axis=0)
        low, high = lows[widened, row], highs[widened, row]
        rows = low + np.arange((high - low).max())[:, None]
        self._inside = (rows < high) & ~((rows == row) & leave_out & (len(row) > 1))
        self._rows = np.minimum(rows, row[-1])
        # A neighbour across a long gap is treated as near, so that the exponential stays finite.
        self._lag = (time[self._rows] - time).clip(-60, 60)
        counts = count[self._rows] * self._inside
        self._cases, self._moment = counts.sum(axis=0), (counts * self._lag).sum(axis=0)

    def rate(self, exposure: Floats | Ints) -> Floats:
        """The daily rate at each time, from a log-linear Poisson regression on its window."""
        lag, cases, slope = self._lag, self._cases, 0.0
        weight = plain = exposure[self._rows] * self._inside
        for _ in range(3):  # Newton's method
            mass, moved = weight.sum(axis=0), weight * lag
            centre = moved.sum(axis=0) / mass
            curvature = cases * ((moved * lag).sum(axis=0) / mass - centre**2) + SLOPE_SD**-2
            step = (self._moment - cases * centre - slope * SLOPE_SD**-2) / curvature
            slope += np.minimum(np.maximum(step, -SLOPE_SD), SLOPE_SD)
            weight = plain * np.exp(slope * lag)
        return np.asarray(np.maximum(cases, 0.5) / weight.sum(axis=0))


def nearby_sums(values: Floats, spread: int) -> Floats:
    """Each value plus those around it in its row, weighted by a bell of height 1."""
    length, reach = values.shape[-1], 4 * spread
    apart = np.zeros((*values.shape[:-1], length + reach))
    apart[..., :length] = values
    return np.convolve(apart.ravel(), _bell(spread))[reach:-reach].reshape(apart.shape)[..., :length]


@cache
def _bell(spread: int) -> Floats:
    bell = np.exp(-((np.arange(-4 * spread, 4 * spread + 1) / spread) ** 2) / 2)
    return np.asarray(bell / bell.sum() * spread * math.sqrt(2 * math.pi))


def weekday_exposure(series: Series, rate: Floats, variance: Floats) -> tuple[Floats, Floats]:
    """Each interval's length in average days, and the share of its own noise that this absorbs.

    A Sunday with half the usual reports has an exposure of 0.5. Observations are weighted by the inverse
    of their relative `variance`, and effects are shrunk towards none by as much as noise explains them.
    """
    daily = np.flatnonzero(series.days == 1)
    exposure, absorbed = series.days.astype(float), np.zeros(len(series))
    if len(daily) < WEEKDAY_MIN_OBSERVATIONS:
        return exposure, absorbed
    days = weekday_days(series)
    week = midpoints(series).astype(np.int64) // 7
    cell = week[daily], days[daily].argmax(axis=1)
    excess = np.minimum(series.count[daily] / rate[daily], WEEKDAY_CAP) - 1
    weight = 1 / variance[daily]

    def nearby(values: Floats) -> Floats:
        table = np.zeros((week[-1] + 1, 7))
        table[cell] = values
        return nearby_sums(table.T, WEEKDAY_WEEKS).T

    mass = nearby(weight) + 1e-9
    raw = nearby(weight * excess) / mass
    freedom = np.sum(1 - weight / mass[cell]) + 1
    noise = np.sum(weight * (excess - raw[cell]) ** 2) / freedom + 1e-12
    spread = np.sum(weight * (raw[cell] ** 2 - noise / mass[cell])) / weight.sum()
    if spread <= 0:
        return exposure, absorbed
    shrunk_mass = mass + noise / spread
    effect = np.maximum(1 + raw * mass / shrunk_mass, 0.02)
    effect /= effect.mean(axis=1, keepdims=True)
    absorbed[daily] = np.minimum(weight / shrunk_mass[cell], 0.5)
    return (days * effect[week]).sum(axis=1), absorbed
