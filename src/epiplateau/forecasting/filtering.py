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
from epiplateau.base.compiled import kernel
from epiplateau.forecasting.memory import fading_sum

#: Standard deviations to choose from, each two or three times the last: from a steady total to a small town.
SHOCKS = (0.007, 0.02, 0.04, 0.08, 0.16, 0.3)
NOISES = (0.02, 0.06, 0.15, 0.35, 0.7)
#: A filter is judged on about its last 20 weeks.
KEEP = 0.95
#: The record over all locations counts as much as that of this many series.
PEERS = 2.5
#: Before any data, a doubling or halving within a week is two standard deviations.
_FIRST_GROWTH = 0.35
#: Errors are Student's t with these degrees of freedom, so that one wild week moves the state little.
_FREEDOM = 5.0
#: The level stays above one event in 20 weeks, from where a new outbreak is still picked up at once.
_LOWEST = math.log(0.05)


@dataclass(frozen=True, eq=False)
class Filtered:
    """Arrays of locations by weeks: the log `level`, its `growth` a week, and two variances.

    `level_variance` is that of the level, and `noise` that of reporting, beyond Poisson's.
    """

    level: Floats
    growth: Floats
    level_variance: Floats
    noise: Floats


def follow(counts: Floats, error: Floats, damping: float, drift: Floats | None = None) -> Filtered:
    """Filter weekly `counts`, which may be NaN. `error` is any further variance of their logarithms."""
    shocks, noises = (np.ravel(sizes) ** 2 for sizes in np.meshgrid(SHOCKS, NOISES))
    drift = np.zeros(counts.shape) + (0 if drift is None else drift)
    level, growth, level_variance, fit = _filter(
        np.ascontiguousarray(counts), np.ascontiguousarray(error), drift, shocks, noises, damping
    )
    record = fading_sum(fit, KEEP)
    record += PEERS * (1 - 1 / len(counts)) * record.mean(axis=0)
    weight = np.exp(record - record.max(axis=2, keepdims=True))
    weight /= weight.sum(axis=2, keepdims=True)
    means = [np.einsum("ltf,ltf->lt", weight, state) for state in (level, growth, level_variance)]
    return Filtered(means[0], means[1], means[2], weight @ noises)


@kernel
def _filter(
    counts: Floats, error: Floats, drift: Floats, shocks: Floats, noises: Floats, damping: float
) -> Floats:
    """Level, growth, the level's variance and log likelihood, each as locations by weeks by filters."""
    out = np.zeros((4, counts.shape[0], counts.shape[1], len(shocks)))
    for row in range(counts.shape[0]):
        for k in range(len(shocks)):
            started, level, growth, of_level, of_both, of_growth = False, _LOWEST, 0.0, 0.0, 0.0, 0.0
            for week in range(counts.shape[1]):
                count = counts[row, week]
                if started:
                    growth *= damping
                    level += growth + drift[row, week]
                    of_growth = damping**2 * of_growth + shocks[k]
                    of_level += 2 * damping * of_both + of_growth
                    of_both = damping * of_both + of_growth
                if not math.isnan(count):
                    if not started:
                        started, level = True, math.log(count + 0.5)
                        of_level, of_growth = 1.0, _FIRST_GROWTH**2
                    # The half keeps a zero finite; the factor undoes its pull on small counts.
                    mean = math.exp(level)
                    miss = math.log((count + 0.5) / (mean + 0.5)) * (mean + count + 1) / (mean + count + 0.5)
                    variance = noises[k] + error[row, week] + 2 / (mean + count + 0.5)
                    surprise = miss**2 / (of_level + variance)
                    out[3, row, week, k] = (
                        -math.log(of_level + variance) - (_FREEDOM + 1) * math.log1p(surprise / _FREEDOM)
                    ) / 2
                    spread = of_level + variance * max(1.0, (_FREEDOM - 1 + surprise) / _FREEDOM)
                    level = max(level + of_level / spread * miss, _LOWEST)
                    growth += of_both / spread * miss
                    of_growth -= of_both**2 / spread
                    of_both -= of_level * of_both / spread
                    of_level -= of_level**2 / spread
                out[0, row, week, k], out[1, row, week, k], out[2, row, week, k] = level, growth, of_level
    return out
