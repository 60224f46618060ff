"""What the observations of one period say about its level, slope and shape."""

from dataclasses import dataclass
from datetime import date
from functools import cache, cached_property, partial

import numpy as np
import scipy
from scipy.special import stdtr, stdtrit

from epiplateau.base.arrays import Floats
from epiplateau.base.estimate import QUANTILES, Estimate
from epiplateau.growth.kernels import AR_DAYS, PIECE_AR_SDS
from epiplateau.preparing.noise import Smoothed
from epiplateau.preparing.screening import Screened

#: Sizes of autocorrelated noise that a period may have. They are weighted by the period's own observations
#: and by a log-normal prior around a share of the size that served to cut the series, since that size has a
#: floor and includes the corners that pieces cut.
AR_SDS = np.array([0.0025, 0.005, 0.01, 0.02, 0.04, 0.08, 0.16, 0.32, 0.64])
AR_SD_SHARE, AR_SD_PRIOR_SD = 2 / 3, 1.0
#: The noise measured around a period counts as this many observations beside the period's own.
PRIOR_FREEDOM = 8
#: Two observations always lie on a line; a trend needs a third.
MIN_OBSERVATIONS = 3


@dataclass(frozen=True)
class Regressions:
    """Generalised least-squares fits, one for each size of autocorrelated noise along the first axis."""

    coefficients: Floats
    covariance: Floats
    misfit: Floats
    log_determinant: Floats


def _correlation_inverse(time: Floats) -> tuple[Floats, Floats, float]:
    """That of the autocorrelated noise: its diagonal, the band beside it (and a 0), and -log det."""
    kept = np.exp(np.append(time[:-1] - time[1:], -np.inf) / AR_DAYS)
    fresh = 1 - kept**2
    return kept**2 / fresh + np.append(1, 1 / fresh[:-1]), -kept / fresh, float(np.log(fresh).sum())


def ar_variance(time: Floats, loads: Floats) -> Floats:
    """The variance of each row's sum(loads * noise), for autocorrelated noise of standard deviation 1."""
    diagonal, band, _ = _correlation_inverse(time)
    return np.asarray((loads * scipy.linalg.lapack.dptsv(diagonal, band[:-1], loads.T)[2].T).sum(axis=1))


def regress(time: Floats, variance: Floats, ar_sds: Floats, design: Floats, response: Floats) -> Regressions:
    """Regress `response` on `design`, with independent noise of `variance` plus each of `ar_sds`.

    By Woodbury's identity each takes one tridiagonal system, and those are solved end to end as one.
    """
    diagonal, band, log_determinant = _correlation_inverse(time)
    columns, squares = np.column_stack([design, response]), ar_sds[:, None] ** 2
    weighted = np.broadcast_to(columns / variance[:, None], (len(ar_sds), *columns.shape))
    pivots, _, noise, _ = scipy.linalg.lapack.dptsv(
        (diagonal / squares + 1 / variance).ravel(),
        (band / squares).ravel()[:-1],
        weighted.reshape(-1, columns.shape[1]),
    )
    sums = weighted[0].T @ (columns - noise.reshape(weighted.shape))
    log_determinants = log_determinant + np.log(pivots.reshape(len(ar_sds), -1) * squares * variance).sum(1)
    information, moments = sums[:, :-1, :-1], sums[:, :-1, -1]
    # The ridge only matters where there are too few observations for the design.
    covariance = np.linalg.inv(information + np.eye(design.shape[1]) * 1e-12 * (information + 1e-12))
    coefficients = np.einsum("wab,wb->wa", covariance, moments)
    misfit = np.maximum(sums[:, -1, -1] - (coefficients * moments).sum(axis=1), 0)
    return Regressions(coefficients, np.asarray(covariance, dtype=float), misfit, log_determinants)


def _typical_ar_sd(weights: Floats) -> float:
    return float(np.exp(weights @ np.log(AR_SDS)))


class Trend:
    """The trend of counts `first` to `stop` (excluded), averaged over sizes of autocorrelated noise."""

    def __init__(self, smoothed: Smoothed, first: int, stop: int, ar_sd: float) -> None:
        rows = slice(first, stop)
        self._count, self._exposure = smoothed.series.count[rows], smoothed.exposure[rows]
        self._rate, self._variance = smoothed.rate[rows], smoothed.variance[rows]
        self._centre = float(smoothed.time[rows].mean())
        self._time = smoothed.time[rows] - self._centre
        self._design = np.column_stack([np.ones(stop - first), self._time])
        self._freedom = PRIOR_FREEDOM + stop - first - 2
        self.days = int((smoothed.series.end[stop - 1] - smoothed.series.start[first]).astype(np.int64)) + 1
        self.mean = float(self._count.sum() / self._exposure.sum())

        fits = self._exponential = self._regress(self._design, smoothed.log_rate[rows])
        log_prior = -((np.log(AR_SDS / (AR_SD_SHARE * ar_sd)) / AR_SD_PRIOR_SD) ** 2) / 2
        # The part of the restricted likelihood that both shapes share.
        self._log_shared = log_prior + (np.linalg.slogdet(fits.covariance)[1] - fits.log_determinant) / 2
        self._weights, self._log_evidence = self._weigh(fits)
        self._growths = fits.coefficients[:, 1]
        self._errors = np.sqrt(self._sizes(fits) * fits.covariance[:, 1, 1])
        #: The exponential growth rate a day, and its standard error.
        self.growth = float(self._weights @ self._growths)
        self.growth_error = float(
            np.sqrt(self._weights @ (self._errors**2 + (self._growths - self.growth) ** 2))
        )
        self.ar_sd = _typical_ar_sd(self._weights)

    def _regress(self, design: Floats, response: Floats) -> Regressions:
        return regress(self._time, self._variance, AR_SDS, design, response)

    def _sizes(self, fits: Regressions) -> Floats:
        """The posterior factor on the period's noise."""
        return (PRIOR_FREEDOM + fits.misfit) / self._freedom

    def _weigh(self, fits: Regressions) -> tuple[Floats, float]:
        """The posterior weight of each size of autocorrelated noise, and the log evidence of the shape."""
        log_weights = self._log_shared - self._freedom / 2 * np.log(self._sizes(fits))
        log_evidence = float(np.logaddexp.reduce(log_weights))
        return np.exp(log_weights - log_evidence), log_evidence

    def probability_below(self, growth: float) -> float:
        """The posterior probability that the growth rate a day is below `growth`."""
        return float(self._weights @ stdtr(self._freedom, (growth - self._growths) / self._errors))

    def probability_within(self, low: float, high: float) -> float:
        """The posterior probability that the growth rate a day is between two values."""
        return self.probability_below(high) - self.probability_below(low)

    def weekly_change(self) -> Estimate:
        """The relative change in a week."""
        grid = self.growth + self.growth_error * np.linspace(-3, 3, 61)
        below = stdtr(self._freedom, (grid[:, None] - self._growths) / self._errors) @ self._weights
        # Clipped because a period with next to no cases leaves the rate all but unbounded.
        low, value, high = np.expm1(np.clip(7 * np.interp(QUANTILES, below, grid), -10, 10))
        return Estimate(float(value), float(low), float(high))

    def log_curve(self, time: Floats) -> Floats:
        """The log of the fitted exponential."""
        level = self._weights @ self._exponential.coefficients[:, 0]
        return np.asarray(level + self.growth * (time - self._centre))

    @cached_property
    def _straight(self) -> Regressions:
        design = self._design * (self._rate.mean() / self._rate)[:, None]
        return self._regress(design, self._count / (self._rate * self._exposure))

    def line_evidence(self) -> float:
        """The log likelihood of a straight line, less that of an exponential."""
        return self._weigh(self._straight)[1] - self._log_evidence

    def line_ar_sd(self) -> float:
        """How far the observations wander from a straight line, beyond their daily noise."""
        return _typical_ar_sd(self._weigh(self._straight)[0])

    def level_and_slope(self) -> tuple[Estimate, Estimate]:
        """The mean a day and the least-squares slope a day, both corrected for weekdays.

        Both are linear in the observations, so their variance follows from the noise around the better shape.
        """
        fits = self._straight if self.line_evidence() > 0 else self._exponential
        sizes = self._weigh(fits)[0] * self._sizes(fits)
        lag = self._time - np.average(self._time, weights=self._exposure)
        contrasts = np.array([np.ones(len(lag)) / self._exposure.sum(), lag / (self._exposure @ lag**2)])
        loads = contrasts * self._rate * self._exposure
        variance = sizes.sum() * (loads**2 @ self._variance)
        variance += (sizes @ AR_SDS**2) * ar_variance(self._time, loads)
        slope = float(contrasts[1] @ self._count)
        reach, slope_reach = (float(r) for r in stdtrit(self._freedom, QUANTILES[2]) * np.sqrt(variance))
        return (
            Estimate(self.mean, max(self.mean - reach, 0.0), self.mean + reach),
            Estimate(slope, slope - slope_reach, slope + slope_reach),
        )


class Periods:
    """The trends of a series' periods, by first observation and stop. Each is worked out once."""

    def __init__(self, smoothed: Smoothed, ar_sd: float) -> None:
        self.smoothed, self.trend = smoothed, cache(partial(Trend, smoothed, ar_sd=ar_sd))


def trend_between(screened: Screened, start: date, end: date) -> Trend | None:
    """The trend of the counts between two days, with the usual `ar_sd`; None if they are too few."""
    rows = screened.rows_between(start, end)
    if screened.smoothed is None or rows.stop - rows.start < MIN_OBSERVATIONS:
        return None
    return Trend(screened.smoothed, rows.start, rows.stop, PIECE_AR_SDS[0])
