"""Observations that say more about reporting than about the epidemic.

Every test is against the neighbours of an observation, and needs counts large enough to rule out chance,
so the true zeros and clusters of a small place are left alone.
"""

import math
from dataclasses import replace

import numpy as np

from epiplateau.base.arrays import Floats, Ints
from epiplateau.base.compiled import helper, kernel_from
from epiplateau.reading.series.observations import Intervals

PLAIN, REVISION, BACKLOG, STALLED, SUPPRESSED, INCOMPLETE, CATCH_UP, SILENT, AWAITED = range(9)
#: The flag of each mark. A silent day is absorbed by the observation after it; an awaited one has none yet.
NAMES = ("", "revision", "backlog", "stalled", "suppressed", "stalled", "", "", "")

# Zeros are judged as negative binomial with this size, which allows for counts that come in clusters.
_CLUSTER_SIZE = 5.0
# Minus the log of the chance below which zeros are not believed: about 6 in a million.
_DISBELIEF = 12.0
# A feed is called stalled only where this many events an observation were usual; smaller outbreaks do just
# end.
_STALLABLE_LEVEL = 5.0
# Reports either side that set the usual level: a week of daily ones.
_NEIGHBOURS = 7
# A backlog is this many times the usual rate, and exceeds it by this many events.
_BACKLOG_TIMES, _BACKLOG_EVENTS = 4.0, 30.0
# It also stands this far above all neighbours but one, which a real peak with its shoulders does not.
_BACKLOG_ALONE = 3.0
# A shoulder is at least this share of the count inside it, and this many times the one outside it. Two of
# them make a wave; one may be the other half of a backlog.
_SHOULDER_SHARE, _SHOULDER_TIMES = 0.1, 2.0
# Nothing follows the newest week to show its shape, so it is a backlog only if no epidemic grows so fast:
# tenfold in a week is a doubling in two days.
_FASTEST_GROWTH = 10.0
# An outbreak can end from a count of up to this, once it has fallen to this share of its peak.
_LAST_COUNT, _EBB_SHARE = 100.0, 1 / 3
# High counts that come back sooner than this are the same outbreak, after a stall.
_LULL_DAYS = 14
# From this size, the same observation four times running is a stuck feed: by chance, under 1 in 10,000.
_STUCK_SIZE, _STUCK_REPEATS = 100.0, 4
# A last week below this share of what the trend gives is probably still being reported. In US
# admissions, many lesser falls were real, and trusting greater ones made forecasts worse.
_SHORT_WEEK_SHARE = 0.5
# Python marks fewer rows than this in about the time that Numba takes to start.
_MANY_ROWS = 100_000


def marked(given: Intervals) -> tuple[Intervals, Ints]:
    """The intervals, widened over silent days, and the mark of each."""
    start = given.start.copy()
    mark = np.select([np.isnan(given.count), given.count < 0], [SUPPRESSED, REVISION], PLAIN)
    end, count = np.require(given.end, requirements="W"), np.require(given.count, requirements="W")
    _mark_all(given.bounds(), start, end, count, mark)
    return replace(given, start=start), mark


@kernel_from(_MANY_ROWS)
def _mark_all(bounds: Ints, start: Ints, end: Ints, count: Floats, mark: Ints) -> None:
    for index in range(len(bounds) - 1):
        a, b = bounds[index], bounds[index + 1]
        _mark_zeros(start[a:b], end[a:b], count[a:b], mark[a:b])
        _mark_stuck(count[a:b], mark[a:b])
        _mark_backlogs(start[a:b], end[a:b], count[a:b], mark[a:b])
        _mark_incomplete(start[a:b], end[a:b], count[a:b], mark[a:b])


@helper
def _median(values: Floats, first: int, stop: int, scratch: Floats) -> float:
    """The median of `values[first:stop]`, clipped to the array; infinite if nothing is left."""
    size = 0
    for index in range(max(first, 0), min(stop, len(values))):
        place = size
        while place and scratch[place - 1] > values[index]:
            scratch[place] = scratch[place - 1]
            place -= 1
        scratch[place] = values[index]
        size += 1
    return float(scratch[(size - 1) // 2] + scratch[size // 2]) / 2 if size else math.inf


@helper
def _blocks(start: Ints, end: Ints, count: Floats) -> tuple[Ints, Ints, Floats]:
    """Each positive count with the zeros before it: their first row, their last, and their daily rate."""
    first, last, rate = np.empty(len(count), np.int64), np.empty(len(count), np.int64), np.empty(len(count))
    blocks, begin = 0, 0
    for index in range(len(count)):
        if count[index] > 0:
            first[blocks], last[blocks] = begin, index
            rate[blocks] = count[index] / (end[index] - start[begin] + 1)
            blocks += 1
        if count[index] != 0:
            begin = index + 1
    return first[:blocks], last[:blocks], rate[:blocks]


@helper
def _surprise(zeros: int, usual: float) -> float:
    """Minus the log of the chance of so many zeros. Only a week of them counts, as levels change."""
    return min(zeros, _NEIGHBOURS) * _CLUSTER_SIZE * math.log1p(usual / _CLUSTER_SIZE)


@helper
def _ceiling(rate: Floats, block: int) -> float:
    """The most that can be expected of `block` after the two before it: little, if they were falling fast."""
    return float(2 * rate[block - 1] * min(1.0, rate[block - 1] / rate[max(block - 2, 0)]))


@helper
def _may_have_ended(start: Ints, end: Ints, count: Floats, mark: Ints, last: int) -> bool:
    """Whether zeros can follow row `last`: it ends a short burst amid true zeros, or the ebb of a wave."""
    if last < 2 or not 0 < count[last] <= _LAST_COUNT:
        return False
    first = max(last - _NEIGHBOURS, 0)
    for index in range(first, last - 1):
        if count[index] == count[index + 1] == 0 and mark[index] == PLAIN:
            return True
    if last >= 14 and end[last] - end[last - 14] == 14:
        one, two = count[last - 7], count[last - 14]
        if _EBB_SHARE * max(one, two) < count[last] < min(one, two) / _EBB_SHARE:
            return False  # this weekday is always low
    rate = count[first : last + 1] / (end[first : last + 1] - start[first : last + 1] + 1)
    peak = 0.0
    for value in rate:
        peak = max(peak, value)
    return bool(rate[-1] < rate[-2] and rate[-1] <= _EBB_SHARE * peak and rate[-2] < peak)


@helper
def _mark_zeros(start: Ints, end: Ints, count: Floats, mark: Ints) -> None:
    """Zeros beyond belief are silent days if they recur weekly or the next observation makes up for them."""
    first, last, rate = _blocks(start, end, count)
    if len(rate) < 3:
        return
    scratch = np.empty(_NEIGHBOURS)
    silence = np.zeros(end[-1] - end[0] + 1, np.int64)  # for how long, by the day on which it ends
    for block in range(len(rate)):
        silence[end[last[block]] - end[0]] = start[last[block]] - start[first[block]]
    for block in range(len(rate)):
        a, b = first[block], last[block]
        if a == b:
            continue
        before = _median(rate, block - _NEIGHBOURS, block, scratch)
        level = min(before, _median(rate, block + 1, block + 1 + _NEIGHBOURS, scratch))
        silent, own = start[b] - start[a], end[b] - start[b] + 1
        weeks = _weeks_alike(silence, end[b] - end[0])
        if weeks * _surprise(b - a, level * silent / (b - a)) < _DISBELIEF:
            continue
        # Zeros before the first event are more often true, so that observation must make up nearly all.
        share = max(math.sqrt(own / (own + silent)), 0.5 if block else 0.8)
        if weeks > 2 or (rate[block] >= share * level and (block or silent < 7)):
            mark[a:b] = SILENT
            mark[b], start[b] = CATCH_UP, start[a]
        elif block and min(level, _ceiling(rate, block)) * silent / (b - a) >= _STALLABLE_LEVEL:
            between_waves = silent >= _LULL_DAYS and _may_have_ended(start, end, count, mark, a - 1)
            mark[a:b] = PLAIN if between_waves else STALLED
    level = min(_median(rate, len(rate) - _NEIGHBOURS, len(rate), scratch), _ceiling(rate, len(rate)))
    _mark_last_zeros(start, end, count, mark, level)


@helper
def _weeks_alike(silence: Ints, day: int) -> int:
    """In how many of the nine weeks around `day` the same weekday ends a silence of the same length."""
    alike, seen = 0, 0
    for other in range(day - 28, day + 29, 7):
        if 0 <= other < len(silence):
            seen += 1
            alike += silence[other] == silence[day]
    return alike if silence[day] < 7 and 2 * alike >= seen - 1 else 1


@helper
def _mark_last_zeros(start: Ints, end: Ints, count: Floats, mark: Ints, level: float) -> None:
    """Zeros at the end await their report if those weekdays were silent before; else the feed stalled."""
    begin = len(count)
    while count[begin - 1] == 0:
        begin -= 1
    zeros = len(count) - begin
    if not zeros:
        return
    awaited = zeros < 7 and begin >= 14
    for index in range(begin, len(mark)):
        for back in (7, 14):
            awaited = awaited and mark[index - back] == SILENT and end[index] - end[index - back] == back
    usual = level * (end[-1] - start[begin] + 1) / zeros
    if awaited:
        mark[begin:] = AWAITED
    elif usual >= _STALLABLE_LEVEL and _surprise(zeros, usual) >= _DISBELIEF:
        mark[begin:] = PLAIN if _may_have_ended(start, end, count, mark, begin - 1) else STALLED


@helper
def _mark_stuck(count: Floats, mark: Ints) -> None:
    """A feed that went up and down and then repeats its last count. A week spread evenly is not that."""
    first = 0
    for stop in range(1, len(count) + 1):
        if stop < len(count) and count[stop] == count[first]:
            continue
        if stop - first >= _STUCK_REPEATS and first >= _NEIGHBOURS and count[first] >= _STUCK_SIZE:
            turns = 0
            for index in range(first - _NEIGHBOURS + 2, first + 1):
                turns += (count[index] - count[index - 1]) * (count[index - 1] - count[index - 2]) < 0
            if turns > 1 and count[first] % 10:  # a round number may be rounded, or a cap on testing
                mark[first + 1 : stop] = STALLED
        first = stop


@helper
def _mark_backlogs(start: Ints, end: Ints, count: Floats, mark: Ints) -> None:
    row, rate, size = np.empty(len(count), np.int64), np.empty(len(count)), 0
    for index in range(len(count)):
        if mark[index] == PLAIN or mark[index] == CATCH_UP:
            row[size], rate[size] = index, count[index] / (end[index] - start[index] + 1)
            size += 1
    rate, scratch = rate[:size], np.empty(_NEIGHBOURS)
    for at in range(size if size > _NEIGHBOURS else 0):
        index = row[at]
        if count[index] < _BACKLOG_EVENTS:
            continue
        days = end[index] - start[index] + 1
        reach = _NEIGHBOURS if days < 7 else _NEIGHBOURS // 2
        rivals = int(at + 1 == size)  # with nothing after it, one high neighbour may be growth
        for other in range(max(at - reach, 0), min(at + reach + 1, size)):
            if other != at and _BACKLOG_ALONE * rate[other] > rate[at]:
                rivals += 2 if abs(end[row[other]] - end[index]) == 7 else 1  # that is a weekly rhythm
                if rivals > 1:
                    break
        if rivals > 1 or _is_batch(count, index):
            continue
        before, after = _median(rate, at - reach, at, scratch), _median(rate, at + 1, at + 1 + reach, scratch)
        level = max(before if at else after, after if at + 1 < size else before)
        high = rate[at] > _BACKLOG_TIMES * level and count[index] - level * days >= _BACKLOG_EVENTS
        if high and not _may_be_wave(rate, days, at, level):
            mark[index] = BACKLOG


@helper
def _is_batch(count: Floats, index: int) -> bool:
    """Whether zeros part a count from like ones on both sides, as where a place reports now and then."""
    for step in (-1, 1):
        other = index + step
        while 0 <= other < len(count) and count[other] == 0:
            other += step
        is_parted = 0 <= other < len(count) and other != index + step
        if not is_parted or _BACKLOG_ALONE * count[other] < count[index]:
            return False
    return True


@helper
def _may_be_wave(rate: Floats, days: int, at: int, level: float) -> bool:
    if days >= 7 and at + 1 == len(rate):
        return bool(level * days < _BACKLOG_EVENTS or rate[at] <= _FASTEST_GROWTH * rate[at - 1])
    return _shoulders(rate, days, at, -1) + _shoulders(rate, days, at, 1) >= 2


@helper
def _shoulders(rate: Floats, days: int, at: int, step: int) -> int:
    """For how many observations the curve tapers off on one side of `at`, each time by more than chance."""
    found = 0
    while 0 <= at + 2 * step < len(rate):
        inner, own, outer = rate[at] * days, rate[at + step] * days, rate[at + 2 * step] * days
        if own <= max(_SHOULDER_SHARE * inner, _SHOULDER_TIMES * outer, outer + 3 * math.sqrt(own + outer)):
            break
        found, at = found + 1, at + step
    return found


@helper
def _mark_incomplete(start: Ints, end: Ints, count: Floats, mark: Ints) -> None:
    """A last week far below its trend, in a series that has made no such move in the weeks before."""
    weeks = 6
    if len(count) <= weeks:
        return
    for index in range(len(count) - weeks - 1, len(count)):
        if mark[index] != PLAIN or count[index] <= 0 or end[index] - start[index] < 6:
            return
    swing = 0.0
    for index in range(len(count) - weeks + 1, len(count) - 1):
        swing = max(swing, abs(math.log(count[index] * count[index - 2] / count[index - 1] ** 2)))
    expected = count[-2] * min(1.0, count[-2] / count[-3])
    shortfall = math.log(expected / count[-1])
    beyond_chance = expected - count[-1] > 5 * math.sqrt(expected)
    if count[-1] < _SHORT_WEEK_SHARE * expected and shortfall > 1.5 * swing and beyond_chance:
        mark[-1] = INCOMPLETE
