"""The day-to-day noise of a series: a negative binomial variance whose size may drift."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from epiplateau.base.arrays import Floats
from epiplateau.data.series import Series
from epiplateau.preparing.smoothing import (
    MIN_REACH_DAYS,
    local_rate,
    midpoints,
    nearby_sums,
    weekday_exposure,
)

#: Daily counts at which extra-Poisson noise may overtake Poisson noise; the best is chosen.
CROSSOVERS = np.geomspace(1, 1e6, 13)
#: Below this many expected cases an observation is nearly always 0 and says nothing about the noise.
INFORMATIVE_COUNT = 0.5
#: A squared residual counts as at most this (three standard deviations), so that kinks and
#: backlogs do not pass for noise.
SQUARE_CAP = 9.0
#: The size of the noise is averaged over this many observations (one sd), and shrunk towards its
#: overall size with the weight of PRIOR_FIGURES.
DRIFT_OBSERVATIONS = 12
PRIOR_OBSERVATIONS = 10
#: Relative noise of a day, assumed where a series has too few observations to show its own.
DEFAULT_NOISE = 0.2
MIN_OBSERVATIONS = 5


@dataclass(frozen=True, eq=False)
class Smoothed:
    """A series with its local trend and noise, one value an interval.

    `rate` is the trend in cases a day, and `rate * exposure` the expected observation. `variance` is that
    of the observation divided by its expectation.
    """

    series: Series
    time: Floats
    exposure: Floats
    rate: Floats
    variance: Floats

    @property
    def ratio(self) -> Floats:
        """Each observation over its expectation."""
        return self.series.count / (self.rate * self.exposure)

    @property
    def log_rate(self) -> Floats:
        """The working response of a count regression: like log(count), but unbiased and fine at 0."""
        return np.log(self.rate) + self.ratio - 1


def measure(series: Series) -> Smoothed:
    """Measure trend, weekday effects and noise. Every count must be a number, 0 or more."""
    time, days = midpoints(series), series.days.astype(float)
    rate = local_rate(time, series.count, days, False, MIN_REACH_DAYS)
    smoothed = Smoothed(series, time, days, rate, (1 / rate + DEFAULT_NOISE**2) / days)
    if len(series) < MIN_OBSERVATIONS:
        return smoothed
    # Weekday effects and noise are each measured given the other, so twice.
    for _ in range(2):
        exposure, absorbed = weekday_exposure(series, smoothed.rate, smoothed.variance)
        smoothed = replace(
            smoothed, exposure=exposure, rate=local_rate(time, series.count, exposure, False, MIN_REACH_DAYS)
        )
        poisson = 1 / (smoothed.rate * exposure)
        smoothed = replace(smoothed, variance=np.maximum(_variance(smoothed, absorbed), poisson))
    return smoothed


def _variance(rough: Smoothed, absorbed: Floats) -> Floats:
    """Fit size * (1 / expected + 1 / (crossover * days)) to third differences, which ignore the trend."""
    times = sliding_window_view(rough.time, 4)
    gaps = times[:, :, None] - times[:, None, :] + np.eye(4)
    contrast = 1 / gaps.prod(axis=2)
    expected = rough.rate * rough.exposure
    informative = sliding_window_view(expected, 4).min(axis=1) >= INFORMATIVE_COUNT
    if informative.sum() < 2:
        return rough.variance

    shapes = 1 / expected + 1 / (CROSSOVERS[:, None] * rough.series.days)
    predicted = (contrast**2 * sliding_window_view(shapes * (1 - absorbed), 4, axis=1)).sum(axis=2)
    squares = (contrast * sliding_window_view(rough.log_rate, 4)).sum(axis=1) ** 2 / predicted
    used = squares[:, informative] + 1e-12
    size = np.median(used, axis=1, keepdims=True) / 0.455  # the median of chi-squared
    for _ in range(4):
        size = np.minimum(used, SQUARE_CAP * size).mean(axis=1, keepdims=True)
    misfit = np.log(size * predicted[:, informative]) + np.minimum(used / size, SQUARE_CAP)
    best = int(misfit.sum(axis=1).argmin())

    def nearby(values: Floats) -> Floats:
        return nearby_sums(np.concatenate(([0.0], values, [0.0, 0.0])), DRIFT_OBSERVATIONS)

    relative, drift = squares[best] / size[best], np.ones(len(expected))
    weight = nearby(informative.astype(float)) + PRIOR_OBSERVATIONS
    for _ in range(3):
        capped = np.minimum(relative, SQUARE_CAP * drift[1:-2]) * informative
        drift = (nearby(capped) + PRIOR_OBSERVATIONS) / weight
    return np.asarray(size[best] * drift * shapes[best])
