"""The days that each observation covers, and the counts within running totals."""

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from epiplateau.base import words
from epiplateau.base.arrays import Bools, Floats, Ints
from epiplateau.reading.series.observations import Observations

# Gaps this near to each other, in observations, are judged together: three weeks of working days either side.
_POOLED_OBSERVATIONS = 15
# On a scale from 0 (the observation is of the usual size) to 1 (it is large enough to cover the whole gap):
# what recurring gaps need on average, what a single gap needs, and below what a long gap is never covered.
_RECURRING, _SINGLE, _NEVER = 0.4, 0.75, 0.25
# Standard deviations by which a single observation must exceed the usual one.
_SIGNIFICANT = 4
# No revision takes a total of this many events to under this share, and leaves it under twice that.
_FEWEST_BEFORE_RESET, _RESET = 20, 0.25


@dataclass(frozen=True, eq=False)
class Intervals:
    """Counts in order of series and time; days count from 1970, and NaN is a suppressed observation."""

    series: Ints
    start: Ints
    end: Ints
    count: Floats

    def take(self, keep: Bools | Ints) -> "Intervals":
        """Some intervals."""
        return Intervals(self.series[keep], self.start[keep], self.end[keep], self.count[keep])

    def bounds(self) -> Ints:
        """Where each series begins, and where the last ends."""
        return np.flatnonzero(np.diff(self.series, prepend=-1, append=-1))


def intervals(observations: Observations, notes: list[str]) -> Intervals:
    """The interval of each observation, for observations in order. A missing report gets none."""
    given = Intervals(observations.unit, observations.start, observations.end, observations.value)
    missing = np.isnan(observations.value) & ~observations.suppressed
    if missing.any():
        given = given.take(~missing)
    if observations.cumulative:
        return _differences(given, notes)
    return given if observations.exact else replace(given, start=given.end - _lengths(given) + 1)


def _differences(totals: Intervals, notes: list[str]) -> Intervals:
    before, after, end = totals.count[:-1], totals.count[1:], totals.end[1:]
    count, start, within = after - before, totals.end[:-1] + 1, np.diff(totals.series) == 0
    if (resets := _resets(totals, within)).any():
        days = words.listing([str(day) for day in np.unique(end[resets]).astype("datetime64[D]")], 3)
        notes.append(f"The running totals start again on {days}; that is no fall.")
        count[resets] = after[resets]
        step = int(np.median((end - start)[within]))  # a season that opens after a pause does not cover it
        start = np.where(resets & (end - start > 4 * (step + 1)), end - step, start)
    return Intervals(totals.series[1:], start, end, count).take(within)


def _resets(totals: Intervals, within: Bools) -> Bools:
    """The steps at which totals start again: one that collapses at New Year, or all when their sum does."""
    before, after, end = totals.count[:-1], totals.count[1:], totals.end[1:]
    falls = within & (after < before * _RESET)
    if not falls.any():
        return falls
    following = np.where(np.append(within[1:], False), np.append(after[1:], 0), after)
    known, day = within & ~np.isnan(after + before + following), end - end.min()
    sums = [np.bincount(day, np.where(known, each, 0)) for each in (before, after, following)]
    together = (
        (sums[1] < _RESET * sums[0]) & (sums[2] < 2 * _RESET * sums[0]) & (sums[0] >= _FEWEST_BEFORE_RESET)
    )
    days = end.astype("datetime64[D]")
    new_year = (days - days.astype("datetime64[Y]")).astype(np.int64) < np.diff(totals.end) + 3
    return np.asarray((together[day] & within) | (falls & new_year & (following < 2 * _RESET * before)))


def _lengths(given: Intervals) -> Ints:
    gap = np.diff(given.end, prepend=given.end[:1])
    bounds = given.bounds()
    gap[bounds[:-1]] = 0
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
    recurring = (high - low > 2) & (pooled(np.clip(score, -1, 2)) > _RECURRING * (high - low))
    recurring &= (score > _NEVER) | (period < 5)
    single = (score > _SINGLE) & (count - expected > _SIGNIFICANT * np.sqrt(expected + 1))
    return np.asarray((recurring & significant) | single)
