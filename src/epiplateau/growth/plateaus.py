"""The test that a period must pass to be called a plateau."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.special import ndtri

from epiplateau.base import defaults
from epiplateau.base.arrays import Floats
from epiplateau.base.errors import InputError
from epiplateau.growth.kernels import MIN_PIECE_DAYS
from epiplateau.growth.pieces import Cut
from epiplateau.growth.trend import MIN_OBSERVATIONS, Periods, Trend, regress
from epiplateau.preparing.noise import Smoothed

#: A plateau's trend is within the tolerance with at least this probability...
CERTAINTY = 0.9
#: ...or with this one, if it was found by trying many ends within a longer piece.
SEARCHED_CERTAINTY = 0.99
#: Its last weeks break it if they are beyond the tolerance with this probability.
LEAVING_CERTAINTY = 0.975
#: That search tries about this many ends on each side.
SEARCHED_ENDS = 14
#: Below one case a day a flat curve is an absence of epidemic, not a plateau.
MIN_DAILY = 1.0
#: Within a plateau, no piece strays from the common trend by more than this on the log scale (16%)...
PLATEAU_BAND = 0.15
#: ...and a piece with a clear trend of its own counts as a ripple only if it is shorter than this.
RIPPLE_DAYS = 21
#: A slow drift adds up, so the level of a plateau must also stay within what its tolerance gives in this
#: many weeks, beyond noise: a factor of 1.6 by default.
RANGE_WEEKS = 10
#: A level is the mean of this many days.
LEVEL_DAYS = 21
#: A shorter period than this is a hump if its top is recent, and that band above the last and the past.
HUMP_DAYS = 63
#: The shape of a turn is judged on the period plus this share of its length on either side.
SHOULDER = 0.5
#: Two sharp corners are two more parameters than a smooth turn, and must gain this in chi-squared.
CORNERS_COST = 4.0


@dataclass(frozen=True)
class PlateauRule:
    """A plateau lasts at least `min_days`, with a trend within plus or minus `tolerance` a week."""

    min_days: int = defaults.MIN_DAYS
    tolerance: float = defaults.TOLERANCE

    def __post_init__(self) -> None:
        if not self.min_days >= MIN_PIECE_DAYS:
            raise InputError(
                f"A plateau of {self.min_days} days cannot be told from a weekly reporting pattern.\n"
                f"Set --min-days to {MIN_PIECE_DAYS} or more."
            )
        if not 0 < self.tolerance < 1:
            raise InputError(
                f"A tolerance of {self.tolerance:g} is not a share between 0 and 1.\n"
                "For 5% a week, write --tolerance 0.05."
            )

    @property
    def widest_range(self) -> float:
        """The most that the highest level may be of the lowest."""
        return (1 + self.tolerance) ** RANGE_WEEKS

    @property
    def growth_limits(self) -> tuple[float, float]:
        """The tolerance as exponential growth rates a day."""
        return math.log1p(-self.tolerance) / 7, math.log1p(self.tolerance) / 7


def find_plateaus(periods: Periods, cuts: Sequence[Cut], rule: PlateauRule) -> list[tuple[Cut, Cut]]:
    """The plateaus in order of time: runs of whole pieces, or the flat part of a piece. Longer ones win."""
    pieces = [periods.trend(first.at, stop.at) for first, stop in pairwise(cuts)]
    moving = [_clearly_moves(piece, rule) for piece in pieces]
    found: list[tuple[Cut, Cut]] = []
    for first in (i for i in range(len(pieces)) if not moving[i]):
        for last in range(first, len(pieces)):
            run = [cut.at for cut in cuts[first : last + 2]]
            if (moving[last] and pieces[last].days >= RIPPLE_DAYS) or not _within_band(periods, run):
                break
            if not moving[last] and _is_plateau(periods, run[0], run[-1], rule, CERTAINTY):
                found.append((cuts[first], cuts[last + 1]))
        if (cuts[first], cuts[first + 1]) not in found:
            found += _flat_part(periods, cuts[first], cuts[first + 1], rule)
    chosen: list[tuple[Cut, Cut]] = []
    for start, stop in sorted(found, key=lambda ends: -periods.trend(ends[0].at, ends[1].at).days):
        if all(stop.at <= other[0].at or start.at >= other[1].at for other in chosen):
            chosen.append((start, stop))
    return sorted(chosen, key=lambda ends: ends[0].at)


def _clearly_moves(trend: Trend, rule: PlateauRule, certainty: float = CERTAINTY) -> bool:
    low, high = rule.growth_limits
    return max(trend.probability_below(low), 1 - trend.probability_below(high)) > certainty


def _within_band(periods: Periods, run: Sequence[int]) -> bool:
    common = periods.trend(run[0], run[-1])
    for first, stop in pairwise(run):
        # A piece's ends are its least certain part, so it is compared at its quarter points.
        start, end = periods.smoothed.time[[first, stop - 1]]
        time = start + (end - start) * np.array([0.25, 0.75])
        if np.abs(periods.trend(first, stop).log_curve(time) - common.log_curve(time)).max() > PLATEAU_BAND:
            return False
    return True


def _flat_part(periods: Periods, first: Cut, stop: Cut, rule: PlateauRule) -> list[tuple[Cut, Cut]]:
    """The longest plateau towards either end of a piece that fails as a whole, if there is one.

    A curve that has only just left a plateau has not yet shown a bend, but the plateau was real.
    """
    whole, limits = periods.trend(first.at, stop.at), rule.growth_limits
    too_vague = whole.growth_error * ndtri(SEARCHED_CERTAINTY) > limits[1]
    within = whole.probability_within(*limits)
    # A slow and steady drift has short parts that pass, but none that is more level than the whole.
    drifts = within >= CERTAINTY and abs(whole.growth) * whole.days > math.log(rule.widest_range)
    if too_vague or drifts or within < 1 - CERTAINTY:
        return []
    step = max((stop.at - first.at) // SEARCHED_ENDS, 2)
    trims = range(0, stop.at - first.at, step)
    # At the other end, no more than a rounded corner is trimmed.
    pairs = {pair for trim in trims for corner in (0, step) for pair in ((trim, corner), (corner, trim))}
    for head, tail in sorted(pairs, key=lambda pair: (sum(pair), pair))[1:]:
        start, end = first.at + head, stop.at - tail
        if end - start > 2 and _is_plateau(periods, start, end, rule, SEARCHED_CERTAINTY):
            # A true end may lie anywhere from the piece's own to as far inside again as was trimmed.
            late = Cut(start, first.earliest, min(start + head, end - 1)) if head else first
            early = Cut(end, max(end - tail, start + 1), stop.latest) if tail else stop
            return [(late, early)]
    return []


def _is_plateau(periods: Periods, first: int, stop: int, rule: PlateauRule, certainty: float) -> bool:
    trend = periods.trend(first, stop)
    return (
        trend.days >= rule.min_days
        and trend.mean >= MIN_DAILY
        and trend.probability_within(*rule.growth_limits) >= certainty
        and level_range(periods.smoothed, first, stop) <= rule.widest_range
        and not leaves_at_the_end(periods, first, stop, rule)
        and not _is_a_turn(periods.smoothed, first, stop, trend.ar_sd, rule)
    )


def levels(smoothed: Smoothed, first: int, stop: int, days: int) -> tuple[Floats, Floats]:
    """The mean a day of each run of `days` from observation `first` to `stop`, and its standard error."""
    rows, series = slice(first, stop), smoothed.series
    stops = np.flatnonzero(series.end[rows] >= min(series.start[first] + days - 1, series.end[stop - 1])) + 1
    starts = series.end[rows].searchsorted(series.end[rows][stops - 1] - days, "right")
    variance = (smoothed.rate[rows] * smoothed.exposure[rows]) ** 2 * smoothed.variance[rows]
    running = np.zeros((3, stop - first + 1))
    np.cumsum([series.count[rows], variance, smoothed.exposure[rows]], axis=1, out=running[:, 1:])
    count, variance, exposure = running[:, stops] - running[:, starts]
    return count / exposure, np.sqrt(np.abs(variance)) / exposure


def level_range(smoothed: Smoothed, first: int, stop: int) -> float:
    """The highest level over the lowest, net of noise, among observations `first` to `stop` (excluded)."""
    level, error = levels(smoothed, first, stop, LEVEL_DAYS)
    return float((level - error).max() / (level + error).min())


def leaves_at_the_end(periods: Periods, first: int, stop: int, rule: PlateauRule) -> bool:
    """Whether the period runs to the end of the data, and is a hump or clearly moves in its last weeks.

    Elsewhere, later counts show where a plateau ended.
    """
    time = periods.smoothed.time
    if stop < len(time):
        return False
    week, _ = levels(periods.smoothed, first, stop, 7)
    before = periods.smoothed.rate[time.searchsorted(time[first] - LEVEL_DAYS)]
    stands_out = max(before, week[-1] + 2 * math.sqrt(week[-1] / 7)) * math.exp(PLATEAU_BAND) < week.max()
    age, since_top = time[-1] - time[[first, int(week.argmax()) - len(week)]]
    last = min(int(np.searchsorted(time, time[-1] - LEVEL_DAYS, "right")), stop - MIN_OBSERVATIONS)
    return bool(stands_out and max(age, 2 * since_top) < HUMP_DAYS) or (
        last > first and _clearly_moves(periods.trend(last, stop), rule, LEAVING_CERTAINTY)
    )


def _is_a_turn(smoothed: Smoothed, first: int, stop: int, ar_sd: float, rule: PlateauRule) -> bool:
    """Whether the period is only the rounded top or bottom of a wave, whose net trend is also nil.

    It is if a cubic fits it and its surroundings as well as a flat part with two corners does, and
    that cubic is not flat for long enough.
    """
    start, end = smoothed.time[[first, stop - 1]]
    half = (end - start) / 2
    position = (smoothed.time - start) / half - 1
    near = np.abs(position) <= 1 + 2 * SHOULDER
    x = position[near]
    if x.min() >= -1 or x.max() <= 1:
        return False
    shapes = (
        np.vander(x, 4),
        np.column_stack([np.ones(len(x)), x, np.minimum(x + 1, 0), np.maximum(x - 1, 0)]),
    )
    smooth, cornered = (
        regress(
            smoothed.time[near], smoothed.variance[near], np.array([ar_sd]), shape, smoothed.log_rate[near]
        )
        for shape in shapes
    )
    if smooth.misfit[0] > cornered.misfit[0] + CORNERS_COST:
        return False
    growth = np.polyval(np.polyder(smooth.coefficients[0]), np.arange(x.min(), x.max(), 1 / half)) / half
    low, high = rule.growth_limits
    return int(((growth >= low) & (growth <= high)).sum()) < rule.min_days
