"""The level and growth of each series in each week, from that week and those before it.

On the log scale, with a drift d that is given:

    growth(t) = damping * growth(t-1) + shock
    level(t)  = level(t-1) + growth(t) + d(t)
    count(t)  = Poisson, about exp(level(t) + reporting noise)

One Kalman filter runs for each pair of sizes of the shocks and the noise. Their states are averaged by
how well each has been predicting, so a series sets its own smoothing.
"""

import math
from dataclasses import dataclass

import numpy as np

from epiplateau.base.arrays import Floats

#: Standard deviations to choose from, each two or three times the last: from a calm total to an outbreak.
SHOCKS = (0.007, 0.02, 0.04, 0.08, 0.16, 0.32, 0.7)
#: In one more set of filters growth takes these steps and does not fade, as in a steady exponential.
STEADY_SHOCK = 0.01
NOISES = (0.02, 0.06, 0.15, 0.35, 0.7)
#: A filter is judged on about its last 14 weeks.
KEEP_RECORD = 0.93
#: One that falls this far behind the best, in log likelihood, starts again from the best one's state. So a
#: plateau after a first wave is soon followed as calmly as any other.
BEHIND = 6.0
#: The record over all locations counts as much as that of this many series.
PEERS = 2.5
#: Before any data, a doubling or halving within a week is two standard deviations.
_FIRST_GROWTH = 0.35
#: Errors are Student's t with these degrees of freedom, so that one wild week moves the state little.
_COUNT_FREEDOM = 5.0
#: The level stays above one event in 20 weeks, from where a new outbreak is still picked up at once.
_LOWEST = math.log(0.05)


@dataclass(frozen=True, eq=False)
class Filtered:
    """Arrays of locations by weeks: the log `level`, its `growth` a week, and the variance of each.

    `shock` is the variance of the growth's weekly step, and `noise` that of reporting, beyond Poisson's.
    `steady` is the probability that the growth does not fade.
    """

    level: Floats
    growth: Floats
    level_variance: Floats
    growth_variance: Floats
    shock: Floats
    noise: Floats
    steady: Floats


def follow(counts: Floats, error: Floats, damping: float, drift: Floats | None = None) -> Filtered:
    """Filter weekly `counts`, which may be NaN. `error` is any further variance of their logarithms."""
    shocks, noises = (np.ravel(sizes) ** 2 for sizes in np.meshgrid((STEADY_SHOCK, *SHOCKS), NOISES))
    steady = shocks == shocks[0]
    dampings = np.where(steady, 1, damping)
    drift = np.zeros(counts.shape) + (0 if drift is None else drift)
    *states, record = _filter(counts, error, drift, shocks, noises, dampings).transpose(1, 2, 0, 3)
    record += PEERS * (1 - 1 / len(counts)) * record.mean(axis=0)
    weight = np.exp(record - record.max(axis=2, keepdims=True))
    weight /= weight.sum(axis=2, keepdims=True)
    level, growth, of_level, of_growth = (np.einsum("ltf,ltf->lt", weight, state) for state in states)
    # Means of the roots, which an unlikely wild filter does not rule.
    shock, noise = ((weight @ np.sqrt(each)) ** 2 for each in (shocks, noises))
    return Filtered(level, growth, of_level, of_growth, shock, noise, weight @ steady)


def _filter(
    counts: Floats, error: Floats, drift: Floats, shocks: Floats, noises: Floats, damping: Floats
) -> Floats:
    """For each week, as locations by filters: level, growth, their variances and the record."""
    seen = np.isfinite(counts).T[..., None]
    first = seen & (np.cumsum(seen, axis=0) == 1)
    halves, noise = np.nan_to_num(counts).T[..., None] + 0.5, error.T[..., None] + noises
    out = np.empty((len(seen), 5, len(counts), len(shocks)))
    level, growth, of_level, of_both, of_growth, record = np.zeros((6, *out.shape[2:]))
    rows = np.arange(len(counts))[:, None]
    for week, (count, starts) in enumerate(zip(halves, first.any(axis=(1, 2)), strict=True)):
        growth = damping * growth
        level = level + growth + drift[:, week, None]
        of_growth = damping**2 * of_growth + shocks
        of_level = of_level + 2 * damping * of_both + of_growth
        of_both = damping * of_both + of_growth
        if starts:
            new = first[week, :, 0]
            level[new], of_level[new], of_both[new] = np.log(count[new]), 1.0, 0.0
            of_growth[new] = _FIRST_GROWTH**2
        # The half keeps a zero finite; the factor undoes its pull on small counts.
        mean = np.exp(level)
        both = mean + count
        miss = np.log(count / (mean + 0.5)) * (1 + 0.5 / both)
        variance = noise[week] + 2 / both
        expected = of_level + variance
        surprise = 1 + miss**2 / expected / _COUNT_FREEDOM
        fit = (np.log(expected) + (_COUNT_FREEDOM + 1) * np.log(surprise)) * (-0.5 * seen[week])
        precision = seen[week] / (of_level + variance * np.maximum(surprise - 1 / _COUNT_FREEDOM, 1))
        to_level, to_growth = of_level * precision, of_both * precision
        level, growth = np.maximum(level + to_level * miss, _LOWEST), growth + to_growth * miss
        of_growth = of_growth - to_growth * of_both
        of_level, of_both = of_level * (1 - to_level), of_both * (1 - to_level)
        record = KEEP_RECORD * record + fit
        best = record.argmax(axis=1)[:, None]
        floor = record[rows, best] - BEHIND
        states = np.array([level, growth, of_level, of_both, of_growth])
        level, growth, of_level, of_both, of_growth = np.where(record < floor, states[:, rows, best], states)
        record = np.maximum(record, floor)
        out[week] = level, growth, of_level, of_growth, record
    waiting = np.cumsum(seen[..., 0], axis=0) == 0
    out.transpose(0, 2, 3, 1)[waiting] = _LOWEST, 0, 0, 0, 0
    return out
