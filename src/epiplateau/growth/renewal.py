"""R by date of infection, from the renewal equation.

    expected count(t) = sum over d of delay(d) * I(t - d)
    R(t) = I(t) / sum over s of generation(s) * I(t - s)

The infections I are deconvolved from the counts, as in EpiNow2 (Abbott et al. 2020). Their growth rate is a
random walk, and the posterior of log I is Laplace's approximation, averaged over the pace of that walk. Few
of the newest infections have been reported, so there the walk takes over and the interval widens.
"""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd
import scipy
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import gammainc, gammaincinv, ndtri

from epiplateau.base.arrays import Floats, Ints
from epiplateau.base.compiled import kernel
from epiplateau.base.estimate import QUANTILES
from epiplateau.preparing.noise import Smoothed

#: How far log R may move in a day. The least is 4% a week: a calm past does not promise a calm present.
PACES = np.geomspace(0.016, 0.128, 4)
#: The standard deviation of each stage of the delay over its mean, as is usual for incubation periods.
STAGE_CV = 0.5
#: Distributions are cut off where this share is left, or after a year.
TAIL, LONGEST_DAYS = 1e-3, 365
#: With fewer counts than this in a generation, R describes single introductions and not an epidemic.
FEWEST_A_GENERATION = 8.0
#: A day's R rests more on the counts than on the walk once this share of its infections is reported.
MOSTLY_REPORTED = 0.5
#: Gauss-Newton stops when no log rate moves by more than this, or after so many steps, each at most 1.
SETTLED, MOST_STEPS = 0.02, 8


def daily_weights(mean: float, sd: float) -> Floats:
    """A gamma distribution on days 0, 1, 2, ..., each value shared between its two nearest days."""
    mean, sd = max(mean, 1e-3), max(sd, 1e-2)
    shape, scale = (mean / sd) ** 2, sd**2 / mean
    last = min(math.ceil(gammaincinv(shape, 1 - TAIL) * scale), LONGEST_DAYS)
    day = np.arange(-1.0, last + 2).clip(0)
    area = day * gammainc(shape, day / scale) - mean * gammainc(shape + 1, day / scale)
    weights = np.diff(area, 2).clip(0)
    return np.asarray(weights / weights.sum())


def roughness(days: int) -> Floats:
    """The lower bands of D'D, where D takes second differences."""
    return np.array([np.convolve(np.ones(days - 2), taps) for taps in ([1, 4, 1], [-2, -2, 0], [1, 0, 0])])


def by_infection(
    smoothed: Smoothed, generation_days: float, generation_sd_days: float, stages: Sequence[float]
) -> pd.DataFrame | None:
    """`date`, `r`, `low`, `high` and `reported`; None if the counts are too low throughout.

    `stages` are the mean days of each step from infection to the count. `reported` is the share of a day's
    eventual counts that the data hold.
    """
    series = smoothed.series
    pooling = (np.median(series.days) ** 2 - 1) / 12  # an observation stands at the middle of its days
    delay = daily_weights(sum(stages), math.sqrt(STAGE_CV**2 * np.square(stages).sum() + pooling))
    # Nobody infects on the day of their own infection.
    generation = np.append(0.0, daily_weights(generation_days - 1, generation_sd_days))
    width = max(len(delay), len(generation), 3)
    delay, generation = (np.pad(each, (0, width - len(each))) for each in (delay, generation))
    days = (series.last_day - series.first_day).days + 1

    # Day 0 of the series is entry `width - 1` of `logs`, so the window of its day t starts at t.
    logs = np.interp(np.arange(1 - width, days) + sum(stages), smoothed.time, np.log(smoothed.rate))
    fits = []
    for pace in PACES / generation_days:
        logs, root, log_evidence = _mode(smoothed, delay, pace, logs)
        force, shares = _convolved(logs, generation, np.arange(days))
        shares[:, -1] = -1  # now the gradient of -log R
        variance = _variances(band_inverse(root), shares)
        fits.append((np.full(days, log_evidence), logs[width - 1 :] - force, variance, force))
    evidence, log_r, variances, forces = np.array(fits).transpose(1, 0, 2)
    weights = np.exp(evidence[:, 0] - evidence.max())
    weights /= weights.sum()
    mean = weights @ log_r
    spread = np.sqrt(weights @ (variances + (log_r - mean) ** 2))
    enough = weights @ forces >= math.log(FEWEST_A_GENERATION / generation_days)
    if not enough.any():
        return None
    low, r, high = np.exp(np.where(enough, mean + ndtri(QUANTILES)[:, None] * spread, np.nan))
    reported = np.cumsum(delay)[np.arange(days)[::-1].clip(max=width - 1)].round(3)
    dates = series.start[0] + np.arange(days)
    return pd.DataFrame({"date": dates, "r": r, "low": low, "high": high, "reported": reported})


def _mode(smoothed: Smoothed, delay: Floats, pace: float, logs: Floats) -> tuple[Floats, Floats, float]:
    """The likeliest log infections, the Cholesky factor of their precision, and the log evidence."""
    at, weight = smoothed.time.astype(np.int64), 1 / smoothed.variance
    prior = np.pad(roughness(len(logs)) / pace**2, ((0, len(delay) - 3), (0, 0)))
    expected, shares = _convolved(logs, delay, at)
    for _ in range(MOST_STEPS):
        linear = (shares * sliding_window_view(logs, len(delay))[at]).sum(axis=1)
        precision, pull = _normal_equations(prior, at, shares, weight, smoothed.log_rate - expected + linear)
        root = scipy.linalg.cholesky_banded(precision, lower=True)
        step = scipy.linalg.cho_solve_banded((root, True), pull) - logs
        longest = np.abs(step[len(delay) - 1 :]).max()
        logs = logs + step / max(longest, 1)
        expected, shares = _convolved(logs, delay, at)
        if longest < SETTLED:
            break
    misfit = weight @ (smoothed.log_rate - expected) ** 2 + np.sum((np.diff(logs, 2) / pace) ** 2)
    return logs, root, float(-misfit / 2 - np.log(root[0]).sum() - (len(logs) - 2) * np.log(pace))


def _convolved(logs: Floats, weights: Floats, at: Ints) -> tuple[Floats, Floats]:
    """The log of the weighted sum of exp(logs) over each window, and each day's share of it, oldest first."""
    terms = sliding_window_view(np.exp(logs.clip(-300, 300)), len(weights))[at] * weights[::-1]
    sums = terms.sum(axis=1)
    return np.log(sums), terms / sums[:, None]


@kernel
def _normal_equations(
    prior: Floats, at: Ints, rows: Floats, weight: Floats, response: Floats
) -> tuple[Floats, Floats]:
    precision, pull = prior.copy(), np.zeros(prior.shape[1])
    for i in range(len(at)):
        for a in range(rows.shape[1]):
            weighted = weight[i] * rows[i, a]
            if weighted != 0:
                pull[at[i] + a] += weighted * response[i]
                for b in range(a, rows.shape[1]):
                    precision[b - a, at[i] + a] += weighted * rows[i, b]
    return precision, pull


@kernel
def band_inverse(root: Floats) -> Floats:
    """Covariances of entries i and i + k at [i, k], from the precision's banded factor (Takahashi)."""
    width, n = root.shape
    out = np.zeros((n + width, width))
    for i in range(n - 1, -1, -1):
        reach = min(width, n - i)
        for k in range(reach - 1, -1, -1):
            total = 1 / root[0, i] if k == 0 else 0.0
            for j in range(1, reach):
                total -= root[j, i] * out[i + min(j, k), abs(j - k)]
            out[i, k] = total / root[0, i]
    return out[:n]


@kernel
def _variances(covariance: Floats, rows: Floats) -> Floats:
    """The variance of each row's weighted sum of the entries from its own number on."""
    out = np.zeros(len(rows))
    for i in range(len(rows)):
        for a in range(rows.shape[1]):
            cross = rows[i, a] * covariance[i + a, 0] / 2
            for b in range(a + 1, rows.shape[1]):
                cross += rows[i, b] * covariance[i + a, b - a]
            out[i] += 2 * rows[i, a] * cross
    return np.maximum(out, 0.0)
