"""Choose the observations that models may learn from. The published series is never changed."""

from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

import numpy as np
from scipy.special import betainc

from epiplateau.base import words
from epiplateau.base.arrays import Bools, Floats
from epiplateau.data.measurements import is_coarse
from epiplateau.data.series import Observed, Series, as_date
from epiplateau.data.units import Units
from epiplateau.preparing.noise import Smoothed, measure
from epiplateau.preparing.reporting import FaultyReport
from epiplateau.preparing.smoothing import MIN_REACH_DAYS, drawn_trend, local_rate, midpoints

#: Zeros are taken for days without a report only where a true zero would be rare (5% under Poisson)...
SILENT_MIN_RATE = 3.0
#: ...and only for as long as a feed that reports every two weeks stays silent.
SILENT_MAX_DAYS = 13
#: An outlier is this improbable, which sets aside a sound observation about once in 30 years of days...
OUTLIER_PROBABILITY = 1e-4
#: ...and this many times too high or low. The factor is squared for totals of a week or more,
#: since the peak of a real wave can stand well above the weeks on either side.
OUTLIER_FACTOR = 1.5
#: Outliers mask their neighbours, so the search is repeated.
OUTLIER_ROUNDS = 4
#: Fewer observations than this do not show what is usual.
OUTLIER_MIN_OBSERVATIONS = 8
#: A daily count that dips within this many days of the end is more likely late than the start of a fall.
LATE_DAYS = 7
#: Two high weeks in a row are an outbreak, unless the weeks around them have at least this many events.
ESTABLISHED_COUNT = 30
#: The answer owns up to counts that were left out once they hold this share of the events.
NOTABLE_SHARE = 0.1
#: The flag of an observation whose reports are still coming in. That is no fault.
INCOMPLETE = "incomplete"


@dataclass(frozen=True, eq=False)
class Screened:
    """A series in which every observation that models must leave out has a flag.

    `smoothed` is that of the other observations, and None if there are none. `notes` say what was done.
    """

    series: Series
    smoothed: Smoothed | None
    notes: tuple[str, ...]

    @cached_property
    def kept(self) -> Series:
        """The observations to learn from."""
        return self.series.take(self.series.flag == "")

    @property
    def left_out_share(self) -> float:
        """The share of the events that lie in faulty reports. A negative count holds none."""
        events = np.fmax(self.series.count, 0) * (self.series.flag != INCOMPLETE)
        return float(events[self.series.flag != ""].sum() / events.sum()) if events.any() else 0.0

    @cached_property
    def expected(self) -> Floats:
        """Each count, or for a faulty one what the reports around it lead one to expect."""
        series, sound = self.series, self.series.flag == ""
        if self.smoothed is None:
            return series.count
        time = midpoints(series)
        usual = np.exp(np.interp(time, time[sound], np.log(self.smoothed.rate))) * series.days
        return np.where(sound | (series.flag == INCOMPLETE), series.count, usual)

    @cached_property
    def faults(self) -> tuple[FaultyReport, ...]:
        """The reports that were screened out, in order. A suppressed count is none."""
        series = self.series
        rows = np.flatnonzero(~np.isin(series.flag, ("", INCOMPLETE)) & ~np.isnan(series.count))
        published, expected = series.values[rows].tolist(), series.in_unit(self.expected)[rows].tolist()
        columns = series.flag[rows].tolist(), series.start[rows].tolist(), series.end[rows].tolist()
        return tuple(map(FaultyReport, *columns, published, expected))

    @classmethod
    def unflagged(cls, series: Series) -> "Screened":
        """A series of sound observations, taken as it is."""
        return cls(series, measure(series) if len(series) else None, ())

    def rows_between(self, start: date, end: date) -> slice:
        """The kept observations that lie wholly between two days."""
        kept = self.kept
        first = int(np.searchsorted(kept.start, np.datetime64(start)))
        return slice(first, max(int(np.searchsorted(kept.end, np.datetime64(end), side="right")), first))

    def variance_between(self, start: date, end: date) -> Floats:
        """The relative variance of those observations."""
        return self.smoothed.variance[self.rows_between(start, end)] if self.smoothed else np.empty(0)

    @cached_property
    def observed(self) -> Observed:
        """What results keep of the series, to draw and to store."""
        trend = np.full(len(self.series), np.nan)
        if self.smoothed:
            trend[self.series.flag == ""] = drawn_trend(self.kept, self.smoothed.rate)
        return Observed(self.series, trend)


def screen(published: Series) -> Screened:
    """Join silent days to the report that ends them, and flag outliers."""
    unusable = np.where(
        np.isnan(published.count), "suppressed", np.where(published.count < 0, "revision", "")
    )
    series = _join_silent_days(
        replace(published, flag=np.where(published.flag == "", unusable, published.flag))
    )
    sound = series.flag == ""
    keep = sound.copy()
    smoothed = measure(series.take(keep)) if keep.any() else None
    for _ in range(OUTLIER_ROUNDS):
        if smoothed is None or not (outliers := _outliers(smoothed)).any() or outliers.all():
            break
        keep[keep] = ~outliers
        smoothed = measure(series.take(keep))

    notes = []
    if len(series) < len(published):
        zeros = words.plural(len(published) - len(series), "zero")
        notes.append(f"Took {zeros} amid high counts for days without a report, covered by the next count.")
    if is_coarse(series.take(keep)):
        notes.append("The newest values are no larger than their rounding, which can hide a rise or a fall.")
    for left_out, why in (
        (~sound, "flagged while reading"),
        (sound & ~keep, "far from the neighbouring ones, as after a backlog or a missed report"),
    ):
        if left_out.any():
            days = words.listing([words.day(as_date(day)) for day in series.end[left_out]], most=3)
            notes.append(
                f"Phases and fits leave out {words.plural(int(left_out.sum()), Units(series.target).noun)} "
                f"{why}: {days}."
            )
    return Screened(
        replace(series, flag=np.where(sound & ~keep, "outlier", series.flag)), smoothed, tuple(notes)
    )


def _join_silent_days(series: Series) -> Series:
    sound = series.flag == ""
    reports = np.flatnonzero(sound & (series.count > 0))
    before, after = reports[:-1], reports[1:]
    covered = np.cumsum(series.days * sound)
    length = (series.end[after] - series.end[before]).astype(np.int64)
    silent = (
        (after - before > 1)
        & (covered[after] - covered[before] == length)
        & (length - series.days[after] <= SILENT_MAX_DAYS)
        & (np.minimum(series.count[before], series.count[after]) >= SILENT_MIN_RATE * length)
    )
    if not series.target.is_count:  # the next measurement holds nothing of a missed one
        missed = [
            row
            for first, last in zip(before[silent], after[silent], strict=True)
            for row in range(first + 1, last)
        ]
        return replace(series, flag=np.where(np.isin(np.arange(len(series)), missed), "outlier", series.flag))
    start, keep = series.start.copy(), np.ones(len(series), dtype=bool)
    for first, last in zip(before[silent] + 1, after[silent], strict=True):
        start[last], keep[first:last] = start[first], False
    return replace(series, start=start).take(keep)


def _outliers(smoothed: Smoothed) -> Bools:
    """High outliers if there are any, else low ones: a backlog makes its neighbours look low."""
    series = smoothed.series
    if len(series) < OUTLIER_MIN_OBSERVATIONS:
        return np.zeros(len(series), dtype=bool)
    count = series.count
    expected = local_rate(smoothed.time, count, smoothed.exposure, True, MIN_REACH_DAYS) * smoothed.exposure
    extra = np.maximum(smoothed.variance - 1 / (smoothed.rate * smoothed.exposure), 0)
    # The neighbours' estimate is itself uncertain: by a quarter of an observation's variance, or, where
    # cases are sparse, as much as the few cases that it rests on.
    size = 1 / (1.25 * extra + np.minimum(0.25 / expected, 1))
    share = expected / (expected + size)
    factor = np.where(series.days >= 7, OUTLIER_FACTOR**2, OUTLIER_FACTOR)
    above = betainc(np.maximum(count, 1e-9), size, share)
    level, daily = np.log((count + 1) / smoothed.exposure), series.days < 7
    margin, around = np.log(factor), np.pad(count, 2)
    noise = np.minimum(np.sqrt(2 * smoothed.variance), np.log(OUTLIER_FACTOR))  # of a step between two levels
    may_pair = daily | (np.minimum(around[:-4], around[4:]) >= ESTABLISHED_COUNT)
    judged = daily | (series.end < series.end[-1])  # only the next week can tell a fault from a turn
    high: Bools = (above < OUTLIER_PROBABILITY) & (count > factor * expected)
    high &= judged & _stands_alone(level, noise, margin, may_pair)
    if high.any():
        return high
    low: Bools = (betainc(size, count + 1, 1 - share) < OUTLIER_PROBABILITY) & (count * factor < expected)
    late = daily & (series.end > series.end[-1] - LATE_DAYS)
    fading = late & (level + margin < np.median(level[-2 * LATE_DAYS :]))
    low &= judged & (fading | _stands_alone(-level, noise, margin, may_pair))
    return low


def _stands_alone(level: Floats, noise: Floats, margin: Floats, may_pair: Bools) -> Bools:
    """Whether each level, alone or with the next, is `margin` above where the curve leads from either side.

    A wave has a shoulder that leads up to its peak, and a step has one side at its own level.
    """
    before, after = _leads_to(level, noise), _leads_to(level[::-1], noise[::-1])[::-1]
    alone: Bools = level - margin > np.fmax(before, after)
    outer = np.maximum(before[:-1], after[1:])  # NaN at the ends: two counts in a row may be a new course
    pair = may_pair[:-1] & may_pair[1:] & (np.minimum(level[:-1], level[1:]) - margin[1:] > outer)
    alone[:-1] |= pair
    alone[1:] |= pair
    return alone


def _leads_to(level: Floats, noise: Floats) -> Floats:
    """The level before each one, plus the rise beyond `noise` that led to that; NaN for the first."""
    return np.append(np.nan, (level + np.maximum(np.diff(level, prepend=level[0]) - noise, 0))[:-1])
