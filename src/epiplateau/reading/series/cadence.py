"""The days that each observation covers."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from epiplateau.base.arrays import Bools, Floats, Ints
from epiplateau.reading.series import cumulative
from epiplateau.reading.series.observations import Intervals, Observations

# Gaps this near to each other, in observations, are judged together: three weeks of working days either side.
_POOLED_OBSERVATIONS = 15
# On a scale from 0 (the observation is of the usual size) to 1 (it is large enough to cover the whole gap):
# what recurring gaps need on average, what a single gap needs, and below what a long gap is never covered.
_RECURRING_SCORE, _SINGLE_SCORE, _LEAST_SCORE = 0.4, 0.75, 0.25
# Standard deviations by which a single observation must exceed the usual one.
_SIGNIFICANT = 4
# Measurements are of weeks, or months, if this share of the gaps between them are whole ones.
_WHOLE_GAPS_SHARE = 0.8


def intervals(observations: Observations, notes: list[str]) -> Intervals:
    """The interval of each observation, for observations in order. A missing report gets none."""
    given = observations.reported()
    if observations.cumulative:
        return cumulative.differences(given, notes)
    if observations.exact:
        return given
    return replace(given, start=given.end + 1 - (_mean_lengths if observations.measured else _lengths)(given))


def _mean_lengths(given: Intervals) -> Ints:
    """A weekly or monthly value is the mean of its period, and any other that of its own day."""
    gap, days = given.gaps(), 1
    between = gap[gap > 0]
    if len(between) and np.mean(between % 7 == 0) >= _WHOLE_GAPS_SHARE:
        days = 7
    elif len(between) and np.mean((between >= 28) & (between <= 31)) >= _WHOLE_GAPS_SHARE:
        days = 31
    return np.where(gap > 0, np.minimum(gap, days), days)


def _lengths(given: Intervals) -> Ints:
    gap, bounds = given.gaps(), given.bounds()
    usual = _commonest(gap[gap > 0]) if gap.any() else 1
    lengths = np.full(len(gap), usual)
    uneven = np.zeros(len(bounds), bool)
    uneven[np.searchsorted(bounds, np.flatnonzero((gap != usual) & (gap > 0)), "right") - 1] = True
    for index, (first, stop) in enumerate(pairwise(bounds)):
        if uneven[index]:
            lengths[first:stop] = _uneven_lengths(gap[first + 1 : stop], given.count[first:stop], usual)
    return lengths


def _commonest(gaps: Ints) -> int:
    return int(np.bincount(gaps).argmax())


def _uneven_lengths(gap: Ints, count: Floats, file_step: int) -> Ints:
    """The days that each observation of one series covers: all since the last report, or the usual step.

    A gap that is the series' rhythm is covered. Any other is covered if the observation is large enough.
    """
    usual = _commonest(gap)
    if np.count_nonzero(gap == usual) < 2 or (usual > file_step and usual % 7 and usual % file_step == 0):
        usual = min(file_step, int(gap.min()))
    if usual < 7 and np.count_nonzero(gap == 1) > 1:  # daily, with many days missing or added to the next
        usual = 1
    run = np.cumsum(np.diff(gap, prepend=0) != 0)
    repeats = np.bincount(run)[run]
    steady = (gap == usual) | (gap == 1) | ((gap == 7) & (repeats > 1)) | (repeats > 3)
    latest = np.maximum.accumulate(np.where(steady, np.arange(len(gap)), steady.argmax()))
    step = gap[latest] if steady.any() else np.full(len(gap), usual)
    covered = gap < 1.5 * step
    length = np.append(step[0], np.where(covered, gap, step))
    doubtful = np.flatnonzero(~covered) + 1
    sure = np.flatnonzero(np.append(False, covered) & (count >= 0))
    if len(doubtful) and len(sure):
        window = np.ones(5)
        rate = np.convolve(count[sure], window)[2:-2] / np.convolve(length[sure], window)[2:-2]
        expected = np.interp(doubtful, sure, rate) * length[doubtful]
        whole = doubtful[_covers(doubtful, count[doubtful], expected, gap[doubtful - 1] / length[doubtful])]
        length[whole] = gap[whole - 1]
    elif len(doubtful):
        length[doubtful] = gap[doubtful - 1]
    return length


def _covers(position: Ints, count: Floats, expected: Floats, period: Floats) -> Bools:
    """Whether observations are nearer to `period` times their usual size than to the usual size itself."""
    count = np.where(count >= 0, count, expected)
    excess, full = np.log((count + 1) / (expected + 1)), np.log(period)
    score = excess / full
    low, high = (
        np.searchsorted(position, position + reach)
        for reach in (-_POOLED_OBSERVATIONS, _POOLED_OBSERVATIONS + 1)
    )

    def pooled(values: Floats) -> Floats:
        running = np.append(0, np.cumsum(values))
        return np.asarray(running[high] - running[low])

    significant = pooled(count - expected) > _SIGNIFICANT * np.sqrt(pooled(expected) + 1)
    recurring = (high - low > 2) & (pooled(np.clip(score, -1, 2)) > _RECURRING_SCORE * (high - low))
    recurring &= (score > _LEAST_SCORE) | (period < 5)
    single = (score > _SINGLE_SCORE) & (count - expected > _SIGNIFICANT * np.sqrt(expected + 1))
    return np.asarray((recurring & significant) | single)
