"""From a mechanism's daily counts to published observations: delay, weekdays, interval sums and noise."""

from collections.abc import Mapping, Sequence
from datetime import date

import numpy as np
from scipy.special import gammainc, gammaln

from epiplateau.base import words
from epiplateau.base.arrays import Floats, draws_last
from epiplateau.base.errors import InputError
from epiplateau.data.series import Series
from epiplateau.inference import likelihood
from epiplateau.mechanisms.protocol import Parameter

#: The delay is gamma distributed with this shape: few same-day reports, and a long tail.
DELAY_SHAPE = 2.0
#: Delays are cut off where less than this share of reports is still to come.
DELAY_TAIL = 0.005
MAX_DELAY_DAYS = 60.0
#: Weekday effects are fitted where at least this many observations cover less than a week.
WEEKDAY_MIN_OBSERVATIONS = 7

NOISE = (
    Parameter("noise", "Overdispersion: a day's relative noise at the usual level, beyond chance", 0.02, 0.8),
    Parameter("clumping", "Share of that noise that comes from reporting in batches", 1e-3, 1, "loguniform"),
)
#: Six independent contrasts make seven log effects that sum to 0, most of them within ±50%.
WEEKDAY = tuple(Parameter(f"weekday_{i}", "Weekday contrast", -0.5, 0.5, "normal") for i in range(1, 7))
CONTRASTS = np.linalg.qr(np.eye(7) - 1 / 7)[0][:, :6]


def delay_weights(mean_days: float) -> Floats:
    """The share of reports that arrive after 0, 1, 2, ... days."""
    if not 0 <= mean_days <= MAX_DELAY_DAYS:
        raise InputError(
            f"A reporting delay of {mean_days:g} days is out of range.\n"
            f"Set --delay to a mean between 0 and {MAX_DELAY_DAYS:g} days."
        )
    if mean_days == 0:
        return np.ones(1)
    arrived = gammainc(DELAY_SHAPE, (np.arange(5 * mean_days + 1) + 0.5) * DELAY_SHAPE / mean_days)
    weights = np.diff(arrived[: np.searchsorted(arrived, 1 - DELAY_TAIL) + 1], prepend=0)
    return np.asarray(weights / weights.sum())


class Observation:
    """The observations of one fit, and how they arise from daily counts that begin on `origin`.

    An observation is negative binomial around the sum of its days' delayed counts times their weekday
    effects. With mean m over d days its variance is

        m + noise^2 (clumping * level * m + (1 - clumping) m^2 / d)

    where `level` is the series' mean a day. The middle term lets the small counts at the foot of a
    wave scatter relatively more than the large ones, as real ones do.
    """

    def __init__(self, series: Series, origin: date, delay_days: float) -> None:
        self.series, self.origin, self.delay_days = series, origin, delay_days
        self._first, self._last = series.offsets(origin)
        self._counts, self._lengths = series.count.astype(float), series.days.astype(float)
        self._level = float(series.count.sum() / series.days.sum())
        self._delay, self._weekday = delay_weights(delay_days), origin.weekday()
        self._log_factorials = float(gammaln(series.count + 1).sum())
        self.has_weekdays = int((series.days < 7).sum()) >= WEEKDAY_MIN_OBSERVATIONS
        self.days = int(self._last[-1]) + 1

    @property
    def parameters(self) -> Sequence[Parameter]:
        """The noise parameters, then any weekday contrasts."""
        return NOISE + WEEKDAY if self.has_weekdays else NOISE

    @property
    def assumptions(self) -> tuple[str, ...]:
        """What the observation model takes for granted."""
        weekdays = ", with a fixed effect for each weekday" if self.has_weekdays else ""
        return (
            f"Reports arrive {words.number(self.delay_days)} days late on average, and nothing but "
            "this mechanism changes the share of infections that is reported.",
            f"Counts are negative binomial around the curve{weekdays}."
            if self.series.target.is_count
            else f"Values follow new infections in proportion, with noise learned from the data{weekdays}.",
        )

    def weekday_effects(self, values: Mapping[str, Floats]) -> Floats:
        """Draws by 7 factors, Monday first, that average 1."""
        contrasts = np.array([values[each.name] for each in WEEKDAY if each.name in values])
        return _effects(contrasts.reshape(-1, len(values["noise"]))).T

    def delayed(self, daily: Floats) -> Floats:
        """Daily counts as they are reported, weekdays apart: draws by days."""
        return convolve_delay(daily, self._delay)

    def mean(self, daily: Floats, values: Mapping[str, Floats]) -> Floats:
        """The expected observations: draws by intervals."""
        return self._means(daily, self.weekday_effects(values).T).T

    def _means(self, daily: Floats, effects: Floats) -> Floats:
        intervals = self._weekday, self._first, self._last
        return likelihood.interval_means(draws_last(daily), self._delay, effects, *intervals)

    def excess(self, values: Mapping[str, Floats]) -> tuple[Floats, Floats]:
        """For each draw, a and b in the variance m + a m + b m^2 / d."""
        return self._excess(values["noise"], values["clumping"])

    def _excess(self, noise: Floats, clumping: Floats) -> tuple[Floats, Floats]:
        return noise**2 * clumping * self._level, noise**2 * (1 - clumping)

    def variance(self, mean: Floats, values: Mapping[str, Floats]) -> Floats:
        """The variance of each observation: draws by intervals."""
        linear, quadratic = self.excess(values)
        mean = mean + likelihood.LEAST_EXPECTED
        return np.asarray(mean * (1 + linear[:, None] + quadratic[:, None] * mean / self._lengths))

    def evaluate(self, daily: Floats, values: Floats) -> tuple[Floats, Floats]:
        """For each draw, the log probability of all observations, and their means.

        `values` has a row for each of `parameters`.
        """
        mean, terms = self._means(daily, _effects(values[2:])), np.full(len(daily), -self._log_factorials)
        excess = self._excess(values[0], values[1])
        likelihood.add_log_likelihood(terms, mean, self._counts, self._lengths, *excess)
        return terms, mean.T


def convolve_delay(daily: Floats, weights: Floats) -> Floats:
    """Convolve each row with `weights`. A row that starts by rising is taken to have risen so before."""
    days = np.arange(daily.shape[1])
    return likelihood.interval_means(draws_last(daily), weights, np.ones((7, len(daily))), 0, days, days).T


def _effects(contrasts: Floats) -> Floats:
    """Seven factors that average 1, by draws. Without contrasts, all are 1."""
    effects = np.exp(CONTRASTS[:, : len(contrasts)] @ contrasts)
    effects *= 7 / effects.sum(axis=0)
    return np.asarray(effects)
