"""From a mechanism's daily counts to published figures: delay, weekdays, interval sums and noise."""

import math
from collections.abc import Mapping, Sequence
from datetime import date

import numpy as np
from scipy.special import gammainc, gammaln

from epiplateau import words
from epiplateau.arrays import Floats, Ints
from epiplateau.compiled import kernel
from epiplateau.errors import InputError
from epiplateau.mechanisms.protocol import Parameter
from epiplateau.series import Series

#: The delay is gamma distributed with this shape: few same-day reports, and a long tail.
DELAY_SHAPE = 2.0
#: Delays are cut off where less than this share of reports is still to come.
DELAY_TAIL = 0.005
MAX_DELAY_DAYS = 60.0
#: Keeps the likelihood finite where a mechanism expects nothing and something is reported.
LEAST_EXPECTED = 1e-6
#: From this size on, three terms of Stirling's series are right to 1e-7.
STIRLING_FROM = 4.0
#: A larger size would mean noise below 0.01%, and would only lose digits.
LARGEST_SIZE = 1e8
#: Weekday effects are fitted where at least this many figures cover less than a week.
WEEKDAY_MIN_FIGURES = 7

NOISE = (
    Parameter("noise", "Relative scatter of a day's count at the usual level, beyond chance", 0.02, 0.8),
    Parameter(
        "clumping", "Share of that scatter that comes from reporting in batches", 1e-3, 1, "loguniform"
    ),
)
#: Six independent contrasts make seven log effects that sum to 0, most of them within ±50%.
WEEKDAY = tuple(Parameter(f"weekday_{i}", "Weekday contrast", -0.5, 0.5, "normal") for i in range(1, 7))
CONTRASTS = np.linalg.qr(np.eye(7) - 1 / 7)[0][:, :6].T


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
    """The figures of one fit, and how they arise from daily counts that begin on `origin`.

    A figure is negative binomial around the sum of its days' delayed counts times their weekday
    effects. With mean m over d days its variance is

        m + noise^2 (clumping * level * m + (1 - clumping) m^2 / d)

    where `level` is the series' mean a day. The middle term lets the small counts at the foot of a
    wave scatter relatively more than the large ones, as real ones do.
    """

    def __init__(self, series: Series, origin: date, delay_days: float) -> None:
        self.series, self.origin, self.delay_days = series, origin, delay_days
        self._first, self._last = series.offsets(origin)
        self._lengths = series.days.astype(float)
        self._level = float(series.count.sum() / series.days.sum())
        self._delay = delay_weights(delay_days)
        self._log_factorials = float(gammaln(series.count + 1).sum())
        self.has_weekdays = int((series.days < 7).sum()) >= WEEKDAY_MIN_FIGURES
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
            f"Figures scatter around the curve as negative binomial counts{weekdays}.",
        )

    def weekday_effects(self, values: Mapping[str, Floats]) -> Floats:
        """Draws by 7 factors, Monday first, that average 1."""
        if WEEKDAY[0].name not in values:
            return np.ones((len(values["noise"]), 7))
        return _normalised_exponentials(np.array([values[each.name] for each in WEEKDAY]).T @ CONTRASTS)

    def delayed(self, daily: Floats) -> Floats:
        """Daily counts as they are reported, weekdays apart: draws by days."""
        return convolve_delay(daily, self._delay)

    def mean(self, daily: Floats, values: Mapping[str, Floats]) -> Floats:
        """The expected figures: draws by intervals."""
        effects = self.weekday_effects(values)
        return _sums(self.delayed(daily), effects, self.origin.weekday(), self._first, self._last)

    def excess(self, values: Mapping[str, Floats]) -> tuple[Floats, Floats]:
        """For each draw, a and b in the variance m + a m + b m^2 / d."""
        square = values["noise"] ** 2
        return square * values["clumping"] * self._level, square * (1 - values["clumping"])

    def variance(self, mean: Floats, values: Mapping[str, Floats]) -> Floats:
        """The variance of each figure: draws by intervals."""
        linear, quadratic = self.excess(values)
        return np.asarray(mean * (1 + linear[:, None] + quadratic[:, None] * mean / self._lengths))

    def log_likelihood(self, mean: Floats, values: Mapping[str, Floats]) -> Floats:
        """The log probability of all figures, for each draw."""
        terms = _negative_binomial(self.series.count, self._lengths, mean, *self.excess(values))
        return terms - self._log_factorials


@kernel
def convolve_delay(daily: Floats, weights: Floats) -> Floats:
    """Convolve each row with `weights`. A row that starts by rising is taken to have risen so before."""
    draws, days = daily.shape
    lead = len(weights) - 1
    out, padded = np.zeros((draws, days)), np.empty(lead + days)
    for i in range(draws):
        first, second = daily[i, 0], daily[i, min(1, days - 1)]
        shrink = first / second if second > first else 1.0
        for day in range(days):
            padded[lead + day] = daily[i, day]
        for day in range(lead - 1, -1, -1):
            padded[day] = padded[day + 1] * shrink
        row = out[i]
        for lag in range(len(weights)):
            source = padded[lead - lag :]
            for day in range(days):
                row[day] += weights[lag] * source[day]
    return out


@kernel
def _sums(daily: Floats, effects: Floats, first_weekday: int, first: Ints, last: Ints) -> Floats:
    out = np.empty((len(daily), len(first)))
    weekday = (first_weekday + np.arange(daily.shape[1])) % 7
    for i in range(len(daily)):
        for j in range(len(first)):
            total = LEAST_EXPECTED
            for day in range(first[j], last[j] + 1):
                total += daily[i, day] * effects[i, weekday[day]]
            out[i, j] = total
    return out


@kernel
def _negative_binomial(
    count: Floats, lengths: Floats, mean: Floats, linear: Floats, quadratic: Floats
) -> Floats:
    """The log likelihood without its factorials.

    The gamma functions are expanded by Stirling's series, which leaves two logarithms a figure.
    """
    out = np.empty(len(mean))
    for i in range(len(mean)):
        total, product = 0.0, 1.0  # half the log of `product` is still to be added to `total`
        for j in range(len(count)):
            y, m = count[j], mean[i, j]
            size = min(m * lengths[j] / (linear[i] * lengths[j] + quadratic[i] * m), LARGEST_SIZE)
            if size < STIRLING_FROM:
                gammas = math.lgamma(y + size) - math.lgamma(size)
                total += gammas + size * math.log(size / (m + size)) + y * math.log(m / (m + size))
                continue
            low, high = 1 / size, 1 / (y + size)
            total += (y + size) * math.log((y + size) / (m + size)) + y * (math.log(m) - 1)
            total += (
                (high - low) * (1 / 12) - (high**3 - low**3) * (1 / 360) + (high**5 - low**5) * (1 / 1260)
            )
            product *= size * high
            if product < 1e-200:
                total, product = total + math.log(product) / 2, 1.0
        out[i] = total + math.log(product) / 2
    return out


@kernel
def _normalised_exponentials(logs: Floats) -> Floats:
    """exp(logs), scaled so that each row averages 1."""
    out = np.empty_like(logs)
    for i in range(len(logs)):
        total = 0.0
        for j in range(logs.shape[1]):
            out[i, j] = math.exp(logs[i, j])
            total += out[i, j]
        for j in range(logs.shape[1]):
            out[i, j] *= logs.shape[1] / total
    return out
