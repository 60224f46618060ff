"""The kernels of `observation`, where a fit spends most of its time. Draws are the last axis throughout."""

import numpy as np

from epiplateau.base.arrays import Floats, Ints
from epiplateau.base.compiled import inlined, kernel
from epiplateau.base.elementary import log

#: A larger size would mean noise below 0.01%, and would only lose digits.
LARGEST_SIZE = 1e8
#: Keeps the likelihood finite where a mechanism expects nothing and something is reported.
LEAST_EXPECTED = 1e-6


@kernel
def interval_means(daily: Floats, delay: Floats, effects: Floats, first: Ints, last: Ints) -> Floats:
    """The total of each interval's days, delayed, times the effect of its weekdays.

    A curve that starts by rising is taken to have risen so before.
    """
    draws = daily.shape[1]
    out, before = np.zeros((len(first), draws)), np.zeros((len(delay), draws))
    for i in range(draws):
        level, second = daily[0, i], daily[min(1, len(daily) - 1), i]
        shrink = level / second if second > level else 1.0
        for back in range(len(delay)):
            before[back, i] = level
            level *= shrink
    for j in range(len(first)):
        for day in range(first[j], last[j] + 1):
            for lag in range(len(delay)):
                weight, source = (
                    delay[lag] * effects[j],
                    daily[day - lag] if lag <= day else before[lag - day],
                )
                for i in range(draws):
                    out[j, i] += weight * source[i]
    return out


@kernel
def add_log_likelihood(
    out: Floats, mean: Floats, count: Floats, days: Floats, linear: Floats, quadratic: Floats
) -> None:
    """That of all counts but for their factorials, at the variance m + linear m + quadratic m^2 / days."""
    for j in range(len(count)):
        y, d = count[j], days[j]
        for i in range(len(out)):
            m = mean[j, i] + LEAST_EXPECTED
            size = m * d / (linear[i] * d + quadratic[i] * m)
            out[i] += _log_probability(y, m, LARGEST_SIZE if size > LARGEST_SIZE else size)


@inlined
def _log_probability(y: float, mean: float, size: float) -> float:
    """log(Gamma(y + size) / Gamma(size) * p^size * (1 - p)^y), where p = size / (mean + size).

    Both gamma functions are moved up by four, from where three terms of Stirling's series are right
    to 1e-7. That needs no branch, and leaves three logarithms.
    """
    low, high = size + 4, y + size + 4
    inverse = 1 / (low * high)
    over_low, over_high, scale = inverse * high, inverse * low, high / (mean + size)
    below, above = size * (size + 3), (y + size) * (y + size + 3)  # x (x + 1) (x + 2) (x + 3), in two steps
    ratio, moved = high * over_low, below * (below + 2) / (above * (above + 2))
    value = y * (log(mean * scale) - 1) + size * log(size * scale * over_low)
    value += log(ratio**7 * moved**2) / 2 + _stirling(over_high) - _stirling(over_low)
    return value if mean > 0 else np.nan


@inlined
def _stirling(inverse: float) -> float:
    return inverse * (1 / 12 - inverse * inverse * (1 / 360 - inverse * inverse * (1 / 1260)))
