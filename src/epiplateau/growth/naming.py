"""Give each piece a kind, and join neighbours of the same kind."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal

import numpy as np

from epiplateau.growth.kernels import MIN_PIECE_DAYS
from epiplateau.growth.pieces import CLEAR_LINE, Cut
from epiplateau.growth.plateaus import MIN_DAILY, PLATEAU_BAND, RIPPLE_DAYS, PlateauRule, find_plateaus
from epiplateau.growth.trend import MIN_OBSERVATIONS, Periods
from epiplateau.preparing.noise import Smoothed

Kind = Literal["growth", "plateau", "linear_decline", "decay", "quiet"]
DECLINES: tuple[Kind, ...] = ("linear_decline", "decay")

#: A rise or a fall is named where its direction has at least this probability. A brief piece
#: needs the higher one, since it may owe its place to a chance run of noise.
DIRECTION_CERTAINTY, BRIEF_CERTAINTY = 0.975, 0.995
#: A log likelihood ratio (7 to 1) at which a straight decline is told from an exponential one.
SHAPE_EVIDENCE = 2.0
#: An exponential that loses no more than half is within 6% of a line, so a decline this shallow
#: is called linear unless the observations say otherwise.
SHALLOW_FALL = 0.5
#: A period without a trend is quiet below this share of the highest level so far.
QUIET_SHARE = 0.05
#: So is one that averages under a case a day, whatever its trend, unless it reaches this many.
QUIET_DAILY = 5.0
#: Neither is if it lasts fewer days than these, and has this many times the rate of as many before it.
RAISED_DAYS, RAISED = 84, 1.3


@dataclass(frozen=True)
class Named:
    """Observations `first.at` to `stop.at` (excluded). `kind` is None where the observations support none."""

    first: Cut
    stop: Cut
    kind: Kind | None


def name_pieces(periods: Periods, cuts: Sequence[Cut], rule: PlateauRule) -> list[Named]:
    """Named periods that together cover the series."""
    plateaus = find_plateaus(periods, cuts, rule)
    outside = [cut for cut in cuts if not any(first.at < cut.at < stop.at for first, stop in plateaus)]
    bounds = sorted({*outside, *(cut for ends in plateaus for cut in ends)}, key=lambda cut: cut.at)
    named = [
        Named(first, stop, "plateau" if (first, stop) in plateaus else _direction(periods, first, stop))
        for first, stop in pairwise(bounds)
    ]
    # Joining gives more observations, which can settle a direction.
    named = [
        replace(part, kind=part.kind or _direction(periods, part.first, part.stop))
        for part in _join(named, keep=("plateau", "decay"))
    ]
    named = _name_shapes(periods, _share_out_turns(periods, named), rule)
    named = _join([part for whole in _join(named) for part in _split_off_quiet(periods, whole)])
    series = periods.smoothed.series
    for i, (rise, fall) in enumerate(pairwise(named)):  # a fall starts after its highest week
        at, days = fall.first.at, series.days
        peaks = rise.kind == "growth" and fall.kind in DECLINES and fall.stop.at - at > MIN_OBSERVATIONS
        if peaks and days[at] >= 7 and series.count[at] / days[at] > series.count[at - 1] / days[at - 1]:
            cut = replace(fall.first, at=at + 1, latest=max(fall.first.latest, at + 1))
            named[i : i + 2] = replace(rise, stop=cut), replace(fall, first=cut)
    return named


def _direction(periods: Periods, first: Cut, stop: Cut) -> Kind | None:
    """Growth, quiet, none, or decay for any decline."""
    trend = periods.trend(first.at, stop.at)
    falling = trend.probability_below(0)
    rate, series = periods.smoothed.rate, periods.smoothed.series
    quiet: Kind | None = None if _is_raised(periods.smoothed, first.at, stop.at) else "quiet"
    highest = np.minimum(rate, series.count / series.days)[first.at : stop.at].max()
    if quiet and trend.mean < MIN_DAILY and highest < QUIET_DAILY:
        return quiet
    if trend.days < MIN_PIECE_DAYS:  # a corner trimmed off a plateau
        return None
    if max(falling, 1 - falling) >= (BRIEF_CERTAINTY if trend.days < RIPPLE_DAYS else DIRECTION_CERTAINTY):
        return "decay" if falling > 0.5 else "growth"
    return quiet if trend.mean < max(MIN_DAILY, QUIET_SHARE * rate[: stop.at].max()) else None


def _is_raised(smoothed: Smoothed, first: int, stop: int) -> bool:
    """Whether a period of some weeks has clearly more events than the weeks before it."""
    time, count, exposure = smoothed.time, smoothed.series.count, smoothed.exposure
    before = slice(*time.searchsorted(time[first] - RAISED_DAYS * np.array([1, 1 / 3])))  # without the rise
    usual = (count[before].sum() + 1) / (exposure[before].sum() + 1e-9) * exposure[first:stop].sum()
    events = count[first:stop].sum()
    return bool(time[stop - 1] - time[first] < RAISED_DAYS and events > RAISED * usual + 3 * usual**0.5 + 3)


def _name_shapes(periods: Periods, named: Sequence[Named], rule: PlateauRule) -> list[Named]:
    """Find the straight declines: in each run of declining pieces, the longest that is straight."""
    result: list[Named] = []
    i = 0
    while i < len(named):
        stop = i
        while stop < len(named) and named[stop].kind == "decay":
            stop += 1
        follows = bool(result) and result[-1].kind == "decay"
        for end in range(stop, i, -1):
            line = Named(named[i].first, named[end - 1].stop, "linear_decline")
            if _is_straight(periods, line, rule, follows_decay=follows, goes_on=end < stop):
                result.append(line)
                i = end
                break
        else:
            result.append(named[i])
            i += 1
    return result


def _is_straight(
    periods: Periods, line: Named, rule: PlateauRule, *, follows_decay: bool, goes_on: bool
) -> bool:
    """Whether a decline is better called linear than a decay.

    Any part of a rounded decay looks straight, so a part of a longer decline needs clear evidence,
    unless it is the shallow start of that decline.
    """
    trend = periods.trend(line.first.at, line.stop.at)
    evidence = trend.line_evidence()
    shallow = trend.growth * trend.days > math.log(SHALLOW_FALL) and evidence > -SHAPE_EVIDENCE
    if trend.days < rule.min_days or trend.line_ar_sd() > PLATEAU_BAND:
        return False
    if follows_decay or goes_on:
        return evidence >= CLEAR_LINE or (shallow and not follows_decay)
    return evidence > 0 or shallow


def _join(named: Sequence[Named], keep: Sequence[Kind] = ("plateau", "linear_decline")) -> list[Named]:
    """Join like neighbours, except those in `keep`: two that were not found as one are not one."""
    joined = [named[0]]
    for part in named[1:]:
        if part.kind == joined[-1].kind and part.kind not in keep:
            joined[-1] = replace(joined[-1], stop=part.stop)
        else:
            joined.append(part)
    return joined


def _share_out_turns(periods: Periods, named: Sequence[Named]) -> list[Named]:
    """Give a period without a direction to the rises and falls beside it, if it is only a turn.

    It is a turn if it is brief, or shorter than both the rise and the fall that it lies between.
    """
    result = _join(named, keep=("plateau", "decay"))
    for i in range(len(result) - 2, 0, -1):
        before, turn, after = result[i - 1 : i + 2]
        moves = [side.kind in ("growth", "decay") for side in (before, after)]
        days = [periods.trend(part.first.at, part.stop.at).days for part in (before, turn, after)]
        rounded = all(moves) and before.kind != after.kind and days[1] < min(days[0], days[2])
        if turn.kind is None and any(moves) and (days[1] < RIPPLE_DAYS or rounded):
            ends = turn.first.at, turn.stop.at
            cut = Cut(sum(ends) // 2 if all(moves) else ends[moves[0]], *ends)
            result[i - 1 : i + 2] = [replace(before, stop=cut), replace(after, first=cut)]
    return result


def _split_off_quiet(periods: Periods, whole: Named) -> list[Named]:
    """Separate the days of less than a case a day before growth, or after a decay.

    An exponential fits those too, so the search leaves them in.
    """
    if whole.kind not in ("growth", "decay"):
        return [whole]
    rising = whole.kind == "growth"
    first, stop = whole.first.at, whole.stop.at
    rate = periods.smoothed.rate[first:stop][:: 1 if rising else -1]
    # Observations counted from the low end, up to the last that is below half, once and twice the limit.
    lows = [int(np.max(np.flatnonzero(rate < MIN_DAILY * share), initial=-1)) + 1 for share in (0.5, 1, 2)]
    earliest, at, latest = sorted(first + low if rising else stop - low for low in lows)
    if min(at - first, stop - at) < 2:
        return [whole]
    parts = periods.trend(first, at), periods.trend(at, stop)
    if min(part.days for part in parts) < MIN_PIECE_DAYS or parts[not rising].mean >= MIN_DAILY:
        return [whole]
    cut = Cut(at, earliest, latest)
    return [
        Named(whole.first, cut, "quiet" if rising else "decay"),
        Named(cut, whole.stop, "growth" if rising else "quiet"),
    ]
