"""Infections over time, and R by their date, from the renewal equation.

    expected count(t) = sum over d of delay(d) * I(t - d)
    R(t) = I(t) / sum over s of generation(s) * I(t - s)

The infections I are deconvolved from the counts, as in EpiNow2 (Abbott et al. 2020). Their growth rate is a
random walk, and the posterior of log I is Laplace's approximation, averaged over the pace of that walk. Few
of the newest infections have been reported, so there the walk takes over and the interval widens.
"""

import math
from collections.abc import Sequence

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import gammainc, gammaincinv, ndtri, softmax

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
#: A day's R rests more on the counts than on the walk once this share of its infections is reported.
MOSTLY_REPORTED = 0.5
#: Gauss-Newton stops when no log rate moves by more than this, or after so many steps, each at most 1.
SETTLED_STEP, MOST_STEPS = 0.02, 8


def daily_weights(mean: float, sd: float) -> Floats:
    """A gamma distribution on days 0, 1, 2, ..., each value shared between its two nearest days."""
    mean, sd = max(mean, 1e-3), max(sd, 1e-2)
    shape, scale = (mean / sd) ** 2, sd**2 / mean
    last = min(math.ceil(gammaincinv(shape, 1 - TAIL) * scale), LONGEST_DAYS)
    day = np.arange(-1.0, last + 2).clip(0)
    area = day * gammainc(shape, day / scale) - mean * gammainc(shape + 1, day / scale)
    weights = np.diff(area, 2).clip(0)
    return np.asarray(weights / weights.sum())


def deconvolve(
    smoothed: Smoothed, generation_days: float, generation_sd_days: float, stages: Sequence[float]
) -> tuple[Floats, Floats, Floats]:
    """Log R and the growth rate of the expected counts, and the share of a day's counts reported so far.

    The first two are the `QUANTILES` and the log level that they rest on, by days. `stages` are the mean
    days of each step from infection to the count.
    """
    series = smoothed.series
    pooling = (np.median(series.days) ** 2 - 1) / 12  # an observation stands at the middle of its days
    delay = daily_weights(sum(stages), math.sqrt(STAGE_CV**2 * np.square(stages).sum() + pooling))
    # Nobody infects on the day of their own infection.
    generation = np.append(0.0, daily_weights(generation_days - 1, generation_sd_days))
    width = max(len(delay), len(generation), 2) + 1
    delay, generation = (np.pad(each, (0, width - len(each))) for each in (delay, generation))
    days = (series.last_day - series.first_day).days + 1

    # Day 0 of the series is entry `width - 1` of `logs`, so the window of its day t starts at t.
    logs = np.interp(np.arange(1 - width, days) + sum(stages), smoothed.time, np.log(smoothed.rate))
    fits, evidence, every = [], [], np.arange(days)
    for pace in PACES / generation_days:
        logs, root, log_evidence = _mode(smoothed, delay, pace, logs)
        (force, earlier), (expected, shares) = (_convolved(logs, each, every) for each in (generation, delay))
        before, shares_before = _convolved(logs, np.roll(delay, 1), every)
        earlier[:, -1] = -1  # now the gradient of -log R
        variances = _variances(band_inverse(root), np.array([earlier, shares - shares_before]))
        fits.append([(logs[width - 1 :] - force, expected - before), (force, expected), variances])
        evidence.append(log_evidence)
    weights, table = softmax(evidence), np.array(fits)
    mean, level, variance = np.average(table, 0, weights)
    spread = np.sqrt(variance + np.average((table[:, 0] - mean) ** 2, 0, weights))
    log_r, growth = np.stack([*(mean + z * spread for z in ndtri(QUANTILES)), level], axis=1)
    return log_r, growth, np.cumsum(delay)[every[::-1].clip(max=width - 1)]


def _mode(smoothed: Smoothed, delay: Floats, pace: float, logs: Floats) -> tuple[Floats, Floats, float]:
    """The likeliest log infections, the Cholesky factor of their precision, and the log evidence."""
    at, weight = smoothed.time.astype(np.int64), 1 / smoothed.variance
    prior = np.zeros((len(delay), len(logs)))  # the lower bands of D'D, where D takes second differences
    prior[:3] = [np.convolve(np.ones(len(logs) - 2), taps) for taps in ([1, 4, 1], [-2, -2, 0], [1, 0, 0])]
    expected, shares = _convolved(logs, delay, at)
    for _ in range(MOST_STEPS):
        linear = (shares * sliding_window_view(logs, len(delay))[at]).sum(axis=1)
        precision, weighted = prior / pace**2, shares.T * weight
        for lag, row in enumerate(weighted):
            precision[: len(delay) - lag, at + lag] += row * shares.T[lag:]
        pulls = weighted * (smoothed.log_rate - expected + linear)
        pull = np.bincount((np.arange(len(delay))[:, None] + at).ravel(), pulls.ravel(), len(logs))
        root = scipy.linalg.cholesky_banded(precision, lower=True)
        step = scipy.linalg.cho_solve_banded((root, True), pull) - logs
        longest = np.abs(step[len(delay) - 1 :]).max()
        logs = logs + step / max(longest, 1)
        expected, shares = _convolved(logs, delay, at)
        if longest < SETTLED_STEP:
            break
    misfit = weight @ (smoothed.log_rate - expected) ** 2 + np.sum((np.diff(logs, 2) / pace) ** 2)
    return logs, root, float(-misfit / 2 - np.log(root[0]).sum() - (len(logs) - 2) * np.log(pace))


def _convolved(logs: Floats, weights: Floats, at: Ints) -> tuple[Floats, Floats]:
    """The log of the weighted sum of exp(logs) over each window, and each day's share of it, oldest first."""
    terms = sliding_window_view(np.exp(logs.clip(-300, 300)), len(weights))[at] * weights[::-1]
    sums = terms.sum(axis=1)
    return np.log(sums), terms / sums[:, None]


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


def _variances(covariance: Floats, rows: Floats) -> Floats:
    """The variance of each row's weighted sum of the entries from its own number on."""
    days, width = rows.shape[-2:]
    band, out = covariance * np.append(1, np.full(width - 1, 2)), np.zeros(rows.shape[:-1])
    for lag in range(width):
        out += rows[..., lag] * np.einsum("...ij,ij->...i", rows[..., lag:], band[lag:][:days, : width - lag])
    return np.maximum(out, 0.0)
