"""Compiled regressions under count noise plus a slow autocorrelated noise.

The relative error of observation i is independent noise of variance `variance[i]` plus a stationary
autoregressive autocorrelated noise of standard deviation `ar_sd`. A Kalman filter whitens both in one pass,
so the generalised least-squares fit of every period that starts at one observation costs O(1) a period.
"""

import math

import numpy as np

from epiplateau.base.arrays import Floats, Ints
from epiplateau.base.compiled import helper, kernel

#: The autocorrelated noise forgets over about one generation of infections.
AR_DAYS = 7.0
#: Sizes of autocorrelated noise that a piece may have. The smallest is a floor: swings of a few percent are
#: no change of phase, however many cases make them certain.
PIECE_AR_SDS = (0.03, 0.08, 0.2)
#: A piece spans at least a week, since anything shorter is a reporting pattern.
MIN_PIECE_DAYS = 7
#: Bounding a piece keeps the search linear in time. Like pieces are joined afterwards.
MAX_PIECE_OBSERVATIONS = 200
#: Prior spread of a piece's log level, given its neighbour's, and of its growth rate a day.
LEVEL_SD, GROWTH_SD = 0.5, 0.05
#: Log prior odds against another piece, against the next larger autocorrelated noise, and against a straight
#: decline rather than an exponential one.
PIECE_COST, AR_SD_COST, LINE_COST = 2.5, 0.7, 1.0

#: Rows of a table of observations.
TIME, DAYS, LOG_RATE, RATE, RATIO, VARIANCE = range(6)
#: Rows of what `scan` returns for each period: its log evidence; its fitted log rate at the far
#: end, with that value's variance; how much better a straight decline fits than an exponential;
#: and its autocorrelated noise.
SCORE, EDGE, EDGE_VARIANCE, LINE_GAIN, AR_SD = range(5)


@kernel
def scan(observations: Floats, first: int, stop: int) -> Floats:
    """Score every period from observation `first` towards `stop` (excluded), forwards or backwards.

    A period is an exponential or a straight decline, with the autocorrelated noise that suits it. The score
    is the log likelihood less the Occam factor of a level and a slope; too short a period has -inf.
    """
    out = np.full((5, abs(stop - first)), -np.inf)
    for rank, ar_sd in enumerate(PIECE_AR_SDS):
        _improve(out, observations, first, 1 if stop > first else -1, ar_sd, rank * AR_SD_COST)
    return out


@helper
def _improve(out: Floats, observations: Floats, first: int, step: int, ar_sd: float, cost: float) -> None:
    # Columns 0 to 2 regress the log rate on time. Columns 3 to 5 regress the rate on time, divided
    # by the local trend so that both regressions have the same errors.
    value, state, sums = np.empty(6), np.zeros(6), np.zeros((2, 6))
    spread, days = ar_sd**2, 0.0
    log_determinant, determinant = 0.0, 1.0  # in two parts, which saves a logarithm an observation
    daily_kept = math.exp(-1 / AR_DAYS)
    for k in range(out.shape[1]):
        i = first + step * k
        time = observations[TIME, i] - observations[TIME, first]
        gap = abs(observations[TIME, i] - observations[TIME, i - step]) if k else 0.0
        kept = daily_kept if gap == 1 else math.exp(-gap / AR_DAYS)
        spread = kept**2 * spread + (1 - kept**2) * ar_sd**2
        weight = 1 / (spread + observations[VARIANCE, i])
        scale = observations[RATE, first] / observations[RATE, i]
        value[0], value[1], value[2] = 1.0, time, observations[LOG_RATE, i] - observations[LOG_RATE, first]
        value[3], value[4], value[5] = scale, scale * time, observations[RATIO, i]
        for c in range(6):
            value[c] -= kept * state[c]
            state[c] = kept * state[c] + spread * weight * value[c]
        spread *= observations[VARIANCE, i] * weight
        determinant /= weight
        if not 1e-100 < determinant < 1e100:
            log_determinant, determinant = log_determinant + math.log(determinant), 1.0
        for shape in range(2):
            one, x, y = value[3 * shape], value[3 * shape + 1], value[3 * shape + 2]
            sums[shape, 0] += weight * one * one
            sums[shape, 1] += weight * one * x
            sums[shape, 2] += weight * x * x
            sums[shape, 3] += weight * one * y
            sums[shape, 4] += weight * x * y
            sums[shape, 5] += weight * y * y
        days += observations[DAYS, i]
        if k == 0 or days < MIN_PIECE_DAYS:
            continue
        edge = time + step * observations[DAYS, i] / 2
        level, growth, misfit, information = _line(sums, 0)
        height, slope, line_misfit, _ = _line(sums, 1)
        declines = slope < 0 and min(height, height + slope * edge) > 0
        gain = (misfit - line_misfit) / 2 if declines else -np.inf
        occam = (1 + LEVEL_SD**2 * sums[0, 0]) * (1 + GROWTH_SD**2 * information)
        score = (
            max(gain - LINE_COST, 0) - (misfit + log_determinant + math.log(determinant * occam)) / 2 - cost
        )
        if score > out[SCORE, k]:
            rise = math.log(height + slope * edge) if gain > LINE_COST else level + growth * edge
            base = math.log(observations[RATE, first]) if gain > LINE_COST else observations[LOG_RATE, first]
            out[SCORE, k], out[EDGE, k], out[LINE_GAIN, k], out[AR_SD, k] = score, base + rise, gain, ar_sd
            out[EDGE_VARIANCE, k] = 1 / sums[0, 0] + (edge - sums[0, 1] / sums[0, 0]) ** 2 / information


@helper
def _line(sums: Floats, shape: int) -> tuple[float, float, float, float]:
    """Intercept, slope, residual sum of squares and the slope's information, from normal equations."""
    centre, mean = sums[shape, 1] / sums[shape, 0], sums[shape, 3] / sums[shape, 0]
    information = max(sums[shape, 2] - centre * sums[shape, 1], 1e-12 * sums[shape, 2])
    slope = (sums[shape, 4] - centre * sums[shape, 3]) / information
    misfit = sums[shape, 5] - mean * sums[shape, 3] - slope**2 * information
    return mean - slope * centre, slope, misfit, information


@kernel
def best_partition(observations: Floats) -> tuple[Ints, Floats]:
    """For each stop, where the last piece of the best partition up to it starts, and its `ar_sd`."""
    n = observations.shape[1]
    best, ar_sd = np.full(n + 1, -np.inf), np.zeros(n + 1)
    start = np.zeros(n + 1, dtype=np.int64)
    best[0] = 0.0
    for first in range(n):
        if best[first] > -np.inf:
            periods = scan(observations, first, min(first + MAX_PIECE_OBSERVATIONS, n))
            for k in range(periods.shape[1]):
                score, stop = best[first] + periods[SCORE, k] - PIECE_COST, first + k + 1
                if score > best[stop]:
                    best[stop], start[stop], ar_sd[stop] = score, first, periods[AR_SD, k]
    return start, ar_sd
