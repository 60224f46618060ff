"""The day-to-day noise of a series: a negative binomial variance whose size may drift."""

from dataclasses import dataclass, replace

import numpy as np

from epiplateau.base.arrays import MEDIAN_SQUARE, Floats, Ints, third_differences
from epiplateau.data.days import rates, sound
from epiplateau.data.series import Series
from epiplateau.preparing.smoothing import Neighbours, midpoints, nearby_sums, weekday_exposure

#: Daily counts at which extra-Poisson noise may overtake Poisson noise; the best is chosen.
CROSSOVERS = np.geomspace(1, 1e6, 13)
#: Below this many expected cases an observation is nearly always 0 and says nothing about the noise.
INFORMATIVE_COUNT = 0.5
#: A squared residual counts as at most this (three standard deviations), so that kinks and
#: backlogs do not pass for noise.
SQUARE_CAP = 9.0
#: The size of the noise is averaged over this many observations (one sd), and shrunk towards its
#: overall size with the weight of PRIOR_OBSERVATIONS.
DRIFT_OBSERVATIONS = 12
PRIOR_OBSERVATIONS = 10
#: Relative noise of a day, assumed where a series has too few observations to show its own.
DEFAULT_NOISE = 0.2
NOISE_MIN_OBSERVATIONS = 5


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

    def take(self, rows: slice) -> "Smoothed":
        """Some of the observations, with times that count from the first of them."""
        series = self.series.take(rows)
        return Smoothed(series, midpoints(series), self.exposure[rows], self.rate[rows], self.variance[rows])


def measure(series: Series) -> Smoothed:
    """Measure trend, weekday effects and noise. Every count must be a number, 0 or more."""
    time, days = midpoints(series), series.days.astype(float)
    neighbours = Neighbours(time, series.count)
    rate = neighbours.rate(days)
    smoothed = Smoothed(series, time, days, rate, (1 / rate + DEFAULT_NOISE**2) / days)
    if len(series) < NOISE_MIN_OBSERVATIONS:
        return smoothed
    rows, contrast = third_differences(time)
    # Weekday effects and noise are each measured given the other, so twice if there are such effects.
    for _ in range(2):
        exposure, absorbed = weekday_exposure(series, smoothed.rate, smoothed.variance)
        plain = not absorbed.any()
        smoothed = replace(smoothed, exposure=exposure, rate=rate if plain else neighbours.rate(exposure))
        variance = _variance(smoothed, absorbed, rows, contrast)
        smoothed = replace(smoothed, variance=np.maximum(variance, 1 / (smoothed.rate * exposure)))
        if plain:
            break
    return smoothed


def noise_variance(values: Floats) -> Floats:
    """The variance around a smooth course along the last axis, for many rows at once and without weekdays."""
    return np.asarray(np.mean(np.diff(values, 2) ** 2, axis=-1) / 6)


def dispersion(series: Series) -> float:
    """Its variance over its mean, 1 for Poisson. This is quick, and takes weekday effects for noise."""
    series = sound(series)
    rate = rates(series)
    if len(rate) < 3 or not rate.any():
        return 1.0
    return max(float(noise_variance(rate) * series.days.mean() / rate.mean()), 1.0)


def _variance(rough: Smoothed, absorbed: Floats, rows: Ints, contrast: Floats) -> Floats:
    """Fit size * (1 / expected + 1 / (crossover * days)) to third differences, which ignore the trend."""
    expected = rough.rate * rough.exposure
    informative = expected[rows].min(axis=0) >= INFORMATIVE_COUNT
    if informative.sum() < 2:
        return rough.variance

    days = rough.series.days
    chance, extra = ((contrast**2 * ((1 - absorbed) / each)[rows]).sum(axis=0) for each in (expected, days))
    predicted = chance + extra / CROSSOVERS[:, None]
    squares = (contrast * rough.log_rate[rows]).sum(axis=0) ** 2 / predicted
    used = squares[:, informative] + 1e-12
    size = np.sort(used)[:, used.shape[1] // 2, None] / MEDIAN_SQUARE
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
    return np.asarray(size[best] * drift * (1 / expected + 1 / (CROSSOVERS[best] * days)))
