"""From a mechanism's daily counts to published observations: delay, weekdays, interval sums and noise."""

from collections.abc import Mapping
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
#: Weekday effects are measured on the same counts, six for every 60 days or so, and take that share of their
#: noise away. A fit that ignored this would be too sure.
ABSORBED_BY_WEEKDAYS = 0.1

NOISE = (
    Parameter("noise", "Overdispersion: a day's relative noise at the usual level, beyond chance", 0.02, 0.8),
    Parameter("clumping", "Share of that noise that comes from reporting in batches", 1e-3, 1, "loguniform"),
)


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

    An observation is negative binomial around the sum of its days' delayed counts, times the effect of its
    weekdays as `exposure` has it. With mean m over d days its variance is

        m + noise^2 (clumping * level * m + (1 - clumping) m^2 / d)

    where `level` is the series' mean a day. The middle term lets the small counts at the foot of a
    wave scatter relatively more than the large ones, as real ones do.
    """

    def __init__(self, series: Series, origin: date, delay_days: float, exposure: Floats) -> None:
        self.series, self.origin, self.delay_days = series, origin, delay_days
        self._first, self._last = series.offsets(origin)
        self._counts, self._lengths = series.count.astype(float), series.days.astype(float)
        self._level = float(series.count.sum() / series.days.sum())
        self._delay, self.effects = delay_weights(delay_days), exposure / series.days
        self._log_factorials = float(gammaln(series.count + 1).sum())
        self.days = int(self._last[-1]) + 1
        self._has_weekdays = not np.allclose(self.effects, 1)
        #: The share of the noise that is still to be seen beside the weekday effects.
        self.unabsorbed = 1 - ABSORBED_BY_WEEKDAYS * self._has_weekdays

    @property
    def assumptions(self) -> tuple[str, ...]:
        """What the observation model takes for granted."""
        weekdays = ", with the effects of weekdays that the data show" * self._has_weekdays
        return (
            f"Reports arrive {words.number(self.delay_days)} days late on average, and nothing but "
            "this mechanism changes the share of infections that is reported.",
            f"Counts are negative binomial around the curve{weekdays}."
            if self.series.target.is_count
            else f"Values follow new infections in proportion, with noise learned from the data{weekdays}.",
        )

    def delayed(self, daily: Floats) -> Floats:
        """Daily counts as they are reported, weekdays apart: draws by days."""
        return convolve_delay(daily, self._delay)

    def mean(self, daily: Floats) -> Floats:
        """The expected observations: draws by intervals."""
        intervals = self.effects, self._first, self._last
        return likelihood.interval_means(draws_last(daily), self._delay, *intervals).T

    def excess(self, values: Mapping[str, Floats]) -> tuple[Floats, Floats]:
        """For each draw, a and b in the variance m + a m + b m^2 / d."""
        whole = values["noise"] ** 2
        batched = whole * values["clumping"]
        return batched * self._level, whole - batched

    def variance(self, mean: Floats, values: Mapping[str, Floats]) -> Floats:
        """The variance of each observation: draws by intervals."""
        linear, quadratic = self.excess(values)
        mean = mean + likelihood.LEAST_EXPECTED
        return np.asarray(mean * (1 + linear[:, None] + quadratic[:, None] * mean / self._lengths))

    def evaluate(self, daily: Floats, values: Mapping[str, Floats]) -> tuple[Floats, Floats]:
        """For each draw, the log probability of all observations, and their means."""
        mean, terms = self.mean(daily), np.full(len(daily), -self._log_factorials)
        likelihood.add_log_likelihood(terms, mean.T, self._counts, self._lengths, *self.excess(values))
        return terms, mean


def convolve_delay(daily: Floats, weights: Floats) -> Floats:
    """Convolve each row with `weights`. A row that starts by rising is taken to have risen so before."""
    days = np.arange(daily.shape[1])
    return likelihood.interval_means(draws_last(daily), weights, np.ones(len(days)), days, days).T
