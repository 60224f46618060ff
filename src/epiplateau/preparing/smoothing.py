"""A local trend and weekday effects, from which the overdispersion of a series is measured."""

import math
from datetime import date
from functools import cache

import numpy as np

from epiplateau.base.arrays import Floats
from epiplateau.base.compiled import kernel
from epiplateau.data.series import Series

#: A window spans a whole week, so that it holds each weekday once...
MIN_REACH_DAYS = 3
#: ...and widens, up to four weeks, until it holds enough cases to give a rate to about 20%.
MAX_REACH_DAYS = 14
WINDOW_CASES = 25
#: Samples taken every few days are too few and too noisy to draw a trend from one week's.
SAMPLED_REACH_DAYS = 10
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


def drawn_trend(series: Series, rate: Floats) -> Floats:
    """The local `rate` for a chart: smoother where only some days have a sample."""
    time = midpoints(series)
    if series.target.is_count or np.median(series.days) > 1 or time[-1] <= 1.5 * len(time):
        return rate
    return local_rate(time, series.count, series.days.astype(float), False, SAMPLED_REACH_DAYS)


def daily_trend(series: Series, origin: date, days: Floats) -> Floats:
    """The local trend on `days` since `origin`. Beyond the observations it keeps its last value."""
    time = midpoints(series)
    rate = local_rate(time, series.count, series.days.astype(float), False, MIN_REACH_DAYS)
    return np.asarray(np.exp(np.interp(days + (origin - series.first_day).days, time, np.log(rate))))


@kernel
def local_rate(time: Floats, count: Floats, exposure: Floats, leave_out: bool, least: int) -> Floats:
    """The daily rate at each time, from a log-linear Poisson regression on its neighbourhood.

    With `leave_out` an observation takes no part in its own rate. A window reaches at `least` so many days.
    """
    n = len(time)
    rate = np.empty(n)
    for i in range(n):
        low, high = max(i - 1 - leave_out, 0), min(i + 2 + leave_out, n)
        own = count[i] if leave_out else 0.0
        for reach in range(least, MAX_REACH_DAYS + 1):
            while low > 0 and time[i] - time[low - 1] <= reach:
                low -= 1
            while high < n and time[high] - time[i] <= reach:
                high += 1
            if count[low:high].sum() - own >= WINDOW_CASES:
                break
        rate[i] = _fitted_rate(time, count, exposure, low, high, i, leave_out and n > 1)
    return rate


@kernel
def _fitted_rate(
    time: Floats, count: Floats, exposure: Floats, low: int, high: int, at: int, leave_out: bool
) -> float:
    slope, rate = 0.0, 0.0
    for _ in range(4):
        cases, cases_time, mass, mass_time, mass_square = 0.0, 0.0, 0.0, 0.0, 0.0
        for j in range(low, high):
            if not (leave_out and j == at):
                # A neighbour across a long gap is treated as near, so that the exponential stays finite.
                lag = min(max(time[j] - time[at], -60.0), 60.0)
                weight = exposure[j] * math.exp(slope * lag)
                cases += count[j]
                cases_time += count[j] * lag
                mass += weight
                mass_time += weight * lag
                mass_square += weight * lag * lag
        rate = max(cases, 0.5) / mass
        centre = mass_time / mass
        curvature = cases * (mass_square / mass - centre**2) + SLOPE_SD**-2
        step = (cases_time - cases * centre - slope * SLOPE_SD**-2) / curvature
        slope += min(max(step, -SLOPE_SD), SLOPE_SD)
    return rate


def nearby_sums(values: Floats, spread: int) -> Floats:
    """Each value plus those around it, weighted by a bell of height 1, which is made only once."""
    return np.convolve(values, _bell(spread))[4 * spread : -4 * spread]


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
        return np.array([nearby_sums(weekday, WEEKDAY_WEEKS) for weekday in table.T]).T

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
