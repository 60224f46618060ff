"""One curve from many that differ in cadence, coverage and flags.

The total is the sum of the observations as published. An observation that spans several intervals of the
total is spread evenly over its days. A stratum that is missing is taken to have kept its share of the
whole.
"""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from epiplateau.base.arrays import Bools, Floats, Ints
from epiplateau.data.series import Series

# An interval of the total may end where observations holding at most this share of the events run on.
_MOST_SPREAD = 0.25
# Where strata report weekly on different days, one ends on the best day if this share ends there.
_LEAST_ENDING = 0.1
# With more than this share of the events missing, there is no total.
_MOST_MISSING_SHARE = 0.5
# Flagged observations flag the total where they move it by this share, about the swing between weekdays.
_FLAGGING_SHARE = 0.25
# A stratum this small is not estimated when it stalls or before it starts: its zeros may be true.
_NOTICEABLE = 0.03
# A stratum that opens with fewer events an observation than this is an outbreak arriving, not a feed joining.
_JOINING_LEVEL = 10
# What a suppressed observation adds: most publishers withhold 1 to 4.
SUPPRESSED = 2.0
# Observations either side that give the usual level of a stratum: a week of daily ones.
_NEIGHBOURS = 7
# Kinds of hole: stalled observations, the days before a stratum's first report, and any later days without
# one.
_STALL, _LEAD, _GAP = range(3)


@dataclass(frozen=True)
class Total:
    """The sum, the events estimated in it and the strata that they stand for, and what else was done."""

    series: Series
    estimated: float
    absent: Ints
    spread: Ints
    suppressed: int
    days_left_out: int


@dataclass(frozen=True)
class _Spans:
    """Periods of days, counted from the first, with `stop` the day after the last."""

    stratum: Ints
    first: Ints
    stop: Ints

    def take(self, keep: Bools) -> "_Spans":
        return _Spans(self.stratum[keep], self.first[keep], self.stop[keep])

    def daily(self, rate: Floats, days: int) -> Floats:
        """The sum on each day of the `rate` of the spans that hold it."""
        change = np.bincount(self.first, rate, days + 1) - np.bincount(self.stop, rate, days + 1)
        return np.cumsum(change, dtype=np.float64)[:-1].round(7)

    def sums(self, daily: Floats) -> Floats:
        """The sum of `daily` over each span."""
        running = np.append(0, np.cumsum(daily))
        return np.asarray(running[self.stop] - running[self.first])


def add_up(observations: Series, stratum: Ints) -> Total:
    """The total of `observations`, which are in order of `stratum` and, within a stratum, of time."""
    origin = observations.start.min()
    first = (observations.start - origin).astype(np.int64)
    spans = _Spans(stratum, first, first + observations.days)
    days = int(spans.stop.max())
    withheld, stalled = np.isnan(observations.count), observations.flag == "stalled"
    good = (observations.flag == "") & ~withheld
    odd = ~(good | withheld | stalled)
    sound = _Neighbours(spans.take(good), observations.count[good])
    rate = np.where(withheld, SUPPRESSED, observations.count) / observations.days
    usual = rate.copy()
    usual[odd] = sound.rate(spans.take(odd))
    level = spans.daily(np.where(stalled, 0, usual), days)

    holes, kind = _holes(spans, stalled, sound, days)
    share = _shares(holes, kind, sound, level)
    missing, reported = holes.daily(share, days), spans.daily(np.ones(len(stratum)), days) > 0
    # Where the strata never report together, shares mean nothing.
    if np.all(missing[reported] > _MOST_MISSING_SHARE):
        share, missing = 0 * share, 0 * missing
    lost = missing > _MOST_MISSING_SHARE
    alive = reported & (~lost | (holes.daily(share * (kind == _STALL), days) > missing / 2))
    estimate = np.where(lost, 0, level * missing / (1 - np.minimum(missing, _MOST_MISSING_SHARE)))
    replaced = spans.take(stalled).daily(rate[stalled] * (share[kind == _STALL] > 0), days)

    cuts = _cuts(spans, np.abs(usual), alive)
    out = _Spans(np.zeros(len(cuts) - 1, np.int64), cuts[:-1], cuts[1:]).take(alive[cuts[:-1]])
    count = out.sums(spans.daily(rate, days) - replaced * ~lost + estimate)
    if np.all(observations.count[~withheld] % 1 == 0):
        count = np.diff(np.round(np.cumsum(count)), prepend=0)
    expected = out.sums(level + estimate)
    excess = out.sums(spans.daily(np.where(rate < 0, rate, rate - usual), days))
    hidden = out.sums(spans.daily(rate * withheld, days)) > _MOST_MISSING_SHARE * expected + 1e-6
    flag = np.select(
        [
            hidden,
            out.sums(lost.astype(float)) > 0,
            *_distorted(count, out.stop - out.first, expected, excess),
        ],
        ["suppressed", "stalled", "revision", "backlog"],
        "",
    )
    count[hidden] = np.nan
    is_split = np.searchsorted(cuts, spans.stop) > np.searchsorted(cuts, spans.first, "right")
    return Total(
        Series(observations.target, origin + out.first, origin + out.stop - 1, count, flag),
        estimated=float(estimate[alive].sum()),
        absent=_largest_first(holes.stratum, share * holes.sums(estimate * alive)),
        spread=_largest_first(stratum, np.where(is_split & good, observations.count, 0)),
        suppressed=int(withheld.sum()),
        days_left_out=int((reported & ~alive).sum()),
    )


@dataclass(frozen=True)
class _Neighbours:
    """The sound observations, for asking what a stratum was like around some days."""

    spans: _Spans
    count: Floats

    def window(self, around: _Spans) -> tuple[Ints, Ints]:
        stratum = self.spans.stratum
        at = np.searchsorted((stratum << 32) + self.spans.first, (around.stratum << 32) + around.first)
        low = np.maximum(at - _NEIGHBOURS, np.searchsorted(stratum, around.stratum))
        return low, np.minimum(at + _NEIGHBOURS, np.searchsorted(stratum, around.stratum, "right"))

    def ratio(self, around: _Spans, base: Floats | Ints) -> Floats:
        """The stratum's events over `base`, both summed over its observations nearest to each span."""
        low, high = self.window(around)
        events, total = np.append(0, np.cumsum(self.count)), np.append(0, np.cumsum(base))
        return np.asarray((events[high] - events[low]) / np.maximum(total[high] - total[low], 1e-9))

    def rate(self, around: _Spans) -> Floats:
        """The stratum's events a day around each span."""
        return self.ratio(around, self.spans.stop - self.spans.first)

    def joins(self, before: _Spans) -> Bools:
        """Whether each stratum starts at its full level, and so had events before it had reports."""
        low, high = self.window(before)
        events = np.append(0, np.cumsum(self.count))
        opening = np.minimum(low + 3, high)
        first = (events[opening] - events[low]) / np.maximum(opening - low, 1)
        return np.asarray(
            (first >= _JOINING_LEVEL) & (first * (high - low) > 0.7 * (events[high] - events[low]))
        )


def _holes(spans: _Spans, stalled: Bools, sound: _Neighbours, days: int) -> tuple[_Spans, Ints]:
    """The days for which a stratum has no report, and the kind of each such hole."""
    opens = np.diff(spans.stratum, prepend=-1) != 0
    following = np.where(np.roll(opens, -1), days, np.roll(spans.first, -1))
    gap, lead = following > spans.stop, opens & (spans.first > 0)
    holes = _Spans(
        np.concatenate([spans.stratum[stalled], spans.stratum[lead], spans.stratum[gap]]),
        np.concatenate([spans.first[stalled], 0 * spans.first[lead], spans.stop[gap]]),
        np.concatenate([spans.stop[stalled], spans.first[lead], following[gap]]),
    )
    kind = np.repeat([_STALL, _LEAD, _GAP], [stalled.sum(), lead.sum(), gap.sum()])
    # Strata that start as others of their size stop are those others, renamed or redrawn.
    is_lead, is_tail, rate = kind == _LEAD, (kind == _GAP) & (holes.stop == days), sound.rate(holes)
    coming = np.bincount(holes.stop, rate * is_lead, days + 1)
    going = np.bincount(holes.first, rate * is_tail, days + 1)
    week = np.ones(_NEIGHBOURS + 1)
    succeeded = is_tail & (2 * np.convolve(coming, week)[_NEIGHBOURS:] > going)[holes.first]
    successor = is_lead & (2 * np.convolve(going, week)[:-_NEIGHBOURS] > coming)[holes.stop]
    arrivals = np.flatnonzero(coming)
    holes.stop[succeeded] = arrivals[np.searchsorted(arrivals, holes.first[succeeded])]
    return holes.take(~successor), kind[~successor]


def _shares(holes: _Spans, kind: Ints, sound: _Neighbours, level: Floats) -> Floats:
    """The share of all events that each hole lacks: what its stratum had of them just before and after."""
    known = holes.take(kind != _LEAD)
    whole = sound.spans.sums(level + known.daily(sound.rate(known), len(level)))
    share = np.minimum(sound.ratio(holes, whole), 1)
    doubtful = (kind != _GAP) & (share < _NOTICEABLE)
    return np.where(doubtful | ((kind == _LEAD) & ~sound.joins(holes)), 0, share)


def _cuts(spans: _Spans, weight: Floats, alive: Bools) -> Ints:
    """The days on which an interval of the total begins, and the day after the last."""
    days = len(alive)
    weight = weight + 1e-3  # where all counts are zero, the number of strata decides
    running_on = _Spans(spans.stratum, spans.first + 1, spans.stop).daily(weight, days)
    # Judged against the week around, so that a quiet Sunday does not hand the vote to weekly reporters.
    volume = spans.daily(weight, days)
    week = sliding_window_view(np.pad(volume, 3, mode="edge"), 7).mean(axis=1)
    share = running_on / np.maximum(np.maximum(volume, week), 1e-9)
    share[running_on >= volume - 1e-6] = 1
    around = sliding_window_view(np.pad(share, 6, constant_values=1), 13)
    best = (
        (around[:, :6].min(axis=1) > share)
        & (around[:, 7:].min(axis=1) >= share)
        & (share <= 1 - _LEAST_ENDING)
    )
    cut = (share <= _MOST_SPREAD) | best | np.append(True, alive[1:] != alive[:-1])
    last = 0
    for day in range(days):  # staggered weeks on a trend have no best day
        cut[day] |= day - last >= 7 and share[day] <= 1 - _LEAST_ENDING and not cut[day : day + 4].any()
        last = day if cut[day] else last
    return np.append(np.flatnonzero(cut), days)


def _distorted(count: Floats, days: Ints, expected: Floats, excess: Floats) -> tuple[Bools, Bools]:
    """Which counts are pulled down, and which up, by the `excess` of flagged observations in them.

    Events moved from one stratum to another are flagged in the stratum but leave the total as it was, so a
    count must also stand out from the week around it.
    """
    around = sliding_window_view(np.pad(count / days, _NEIGHBOURS // 2, mode="reflect"), _NEIGHBOURS)
    bump = count - np.median(around, axis=1) * days
    noise = np.maximum(_FLAGGING_SHARE * expected, 2 * np.sqrt(np.abs(expected)) + 1e-3)
    return (count < 0) | (np.maximum(excess, bump) < -noise), np.minimum(excess, bump) > noise


def _largest_first(stratum: Ints, amount: Floats) -> Ints:
    size = np.bincount(stratum, amount)
    return np.argsort(-size, kind="stable")[: np.count_nonzero(size > 0)]
