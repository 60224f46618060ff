"""Choose the observations that models may learn from. The published series is never changed."""

from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property

import numpy as np
from scipy.special import betainc, pdtrc

from epiplateau.base.arrays import Bools, Dates, Floats
from epiplateau.data.series import Observed, Series, as_date
from epiplateau.preparing import batches
from epiplateau.preparing.noise import Smoothed, measure
from epiplateau.preparing.notes import screening_notes
from epiplateau.preparing.reporting import INCOMPLETE, Disruption, FaultyReport
from epiplateau.preparing.smoothing import Neighbours, midpoints

#: An outlier is this improbable, which sets aside a sound observation about once in 30 years of days...
OUTLIER_PROBABILITY = 1e-4
#: ...and this many times too high or low. The factor is squared for totals of a week or more,
#: since the peak of a real wave can stand well above the weeks on either side.
OUTLIER_FACTOR = 1.5
#: Outliers mask their neighbours, so the search is repeated.
OUTLIER_ROUNDS = 4
#: Fewer observations than this do not show what is usual, and fewer events are never that improbable.
OUTLIER_MIN_OBSERVATIONS, OUTLIER_MIN_COUNT = 8, 4
#: A daily count that dips within this many days of the end is more likely late than the start of a fall.
LATE_DAYS = 7
#: Two high weeks in a row are an outbreak, unless the weeks around them have at least this many events.
ESTABLISHED_COUNT = 30
#: A whole wave can pass within an interval of this many days, so its neighbours cannot fault it.
WAVE_DAYS = 14
#: A backlog is held back from earlier days. So a high count is an outbreak if these days had next to none,
#: and this many days on either side of it have more than that explains.
QUIET_DAYS, QUIET_RATE, SHOULDER_DAYS = 28, 0.5, 3
#: A count with this share of holidays is a dip if it is this many standard deviations below the curve.
HOLIDAY_SHARE, DIP_ERRORS = 0.25, 2.0
#: Samples taken every few days are too few and too noisy to draw a trend from one week's.
SAMPLED_REACH_DAYS = 10
NO_DAYS: Dates = np.array([], "datetime64[D]")


@dataclass(frozen=True, eq=False)
class Screened:
    """A series in which every observation that models must leave out has a flag.

    `smoothed` is that of the other observations, and None if there are none. A holiday's dip and a jump in
    the newest count are among those, with a variance so large that they show no trend.
    """

    series: Series
    smoothed: Smoothed | None
    disruptions: tuple[Disruption, ...] = field(default=(), kw_only=True)
    #: How many zeros were taken for days without a report.
    silent: int = field(default=0, kw_only=True)

    @cached_property
    def kept(self) -> Series:
        """The observations to learn from."""
        return self.series.take(self.series.flag == "")

    @property
    def notes(self) -> tuple[str, ...]:
        """What was done, in sentences."""
        return screening_notes(self.series, self.silent, self.disruptions)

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
        return cls(series, measure(series) if len(series) else None)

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
        if smoothed := self.smoothed:
            kept, time = self.kept, smoothed.time
            sampled = np.median(kept.days) == 1 and time[-1] > 1.5 * len(time)
            wider = Neighbours(time, kept.count, least=SAMPLED_REACH_DAYS) if sampled else None
            trend[self.series.flag == ""] = wider.rate(kept.days) if wider else smoothed.rate
        return Observed(self.series, trend)


def screen(published: Series, holidays: Dates = NO_DAYS, *, complete: bool = False) -> Screened:
    """Join silent days to the report that ends them, and flag outliers.

    Nothing yet shows that the newest count is faulty. If it is far too low it is flagged as incomplete,
    unless counts are known to be `complete`; otherwise it is kept, and called a jump.
    """
    flag = np.select([np.isnan(published.count), published.count < 0], ["suppressed", "revision"], "")
    series, batched = batches.joined(
        replace(published, flag=np.where(published.flag == "", flag, published.flag))
    )
    festive = on_holiday(series, holidays) >= HOLIDAY_SHARE
    outlier, smoothed = _search(series, series.flag == "")
    flag = np.where(outlier, "outlier", series.flag)
    odd = np.isin(flag, ("outlier", "backlog")) | ((flag == "stalled") & (series.count > 0))
    if smoothed is None or not (odd.any() or festive.any()):
        return _screened(published, series, smoothed, batched)

    low = series.count < Screened(replace(series, flag=flag), smoothed).expected
    odd &= low | (flag != "stalled")  # a stuck feed repeats its count
    real = odd & (series.days >= WAVE_DAYS) & (flag != "stalled")
    for at in np.flatnonzero(odd & ~low).tolist():
        real[at] |= _starts_an_outbreak(series, at)
    dips = festive & ~real & ((odd & low) | _dips(series, festive, flag == "", smoothed))
    ending = np.logical_and.accumulate((odd & low & ~dips & ~real)[::-1])[::-1] & (not complete)
    doubted, real[-1] = dips.copy(), odd[-1]
    jumps = bool(odd[-1] and not (dips[-1] or ending[-1]) and _leaves_the_range(series))
    doubted[-1] |= jumps
    series = replace(series, flag=np.select([ending, real | doubted], [INCOMPLETE, ""], flag))
    sure = (series.flag == "") & ~doubted
    if not np.array_equal(sure, flag == "") and sure.any():
        smoothed = measure(series.take(sure))
    smoothed, jump = _with_doubted(series, smoothed) if doubted.any() else smoothed, None
    if jumps:
        usual, value = series.in_unit(smoothed.rate[-1:] * smoothed.exposure[-1:]), series.values[-1]
        jump = Disruption("jump", as_date(series.start[-1]), series.last_day, "", usual.item(), float(value))
    return _screened(published, series, smoothed, batched, jump)


def on_holiday(series: Series, holidays: Dates) -> Floats:
    """The share of each observation's days that are among the `holidays`, which are in order."""
    return (holidays.searchsorted(series.end, "right") - holidays.searchsorted(series.start)) / series.days


def _screened(
    published: Series, series: Series, smoothed: Smoothed | None, *found: Disruption | None
) -> Screened:
    breaks = [gap for _, gap in batches.gaps(series.take(series.flag == ""))]
    silent = int(np.sum(published.count == 0) - np.sum(series.count == 0))
    return Screened(series, smoothed, disruptions=(*breaks, *filter(None, found)), silent=silent)


def _search(series: Series, sound: Bools) -> tuple[Bools, Smoothed | None]:
    """The outliers among the `sound` observations, and the others smoothed."""
    keep = sound.copy()
    smoothed = measure(series.take(keep)) if keep.any() else None
    for _ in range(OUTLIER_ROUNDS):
        if smoothed is None or not (outliers := _outliers(smoothed)).any() or outliers.all():
            break
        keep[keep] = ~outliers
        smoothed = measure(series.take(keep))
    return sound & ~keep, smoothed


def _starts_an_outbreak(series: Series, at: int) -> bool:
    """Whether a high count follows quiet weeks, and has lesser ones beside it."""
    lag, count = (series.end - series.end[at]).astype(np.int64), np.fmax(series.count, 0)
    before = (lag < -SHOULDER_DAYS) & (lag >= -SHOULDER_DAYS - QUIET_DAYS)
    usual = (count[before].sum() + 1) / max(series.days[before].sum(), 1)
    beside = count[(np.abs(lag) <= SHOULDER_DAYS) & (lag != 0)].sum()
    return bool(
        usual < QUIET_RATE and beside and pdtrc(beside - 1, 2 * SHOULDER_DAYS * usual) < OUTLIER_PROBABILITY
    )


def _leaves_the_range(series: Series) -> bool:
    """Whether the newest count is well outside the range of the week before it, or of the last three."""
    rate = series.count / series.days
    since = min(series.start[-1] - 7, series.end[-4:][0])
    week = rate[:-1][(series.end[:-1] >= since) & (series.count[:-1] >= 0)]
    return bool(len(week) and not week.min() / OUTLIER_FACTOR <= rate[-1] <= week.max() * OUTLIER_FACTOR)


def _dips(series: Series, festive: Bools, kept: Bools, smoothed: Smoothed) -> Bools:
    """The counts on holidays that are well below the curve through the other days. A fall may go on."""
    dips, plain = np.zeros(len(series), dtype=bool), ~festive[kept]
    if plain.sum() > 1 and not plain.all():
        time, count = smoothed.time[plain], series.count[kept]
        logs = np.log(Neighbours(time, count[plain]).rate(smoothed.exposure[plain]))
        weeks = ((time[-1] - time) // 7).astype(np.int64)
        events, days = (np.bincount(weeks, each[plain], 2)[:2] for each in (count, smoothed.exposure))
        fall = min(np.log((events[0] + 1) * days[1] / ((events[1] + 1) * days[0])) / 7, 0) if days[1] else 0
        level = np.interp(smoothed.time, time, logs) + fall * (smoothed.time - time[-1]).clip(0)
        noise = np.sqrt(np.minimum(smoothed.variance, np.median(smoothed.variance) + 1 / (count + 1)))
        dips[kept] = ~plain & (count + 1 < smoothed.exposure * np.exp(level - DIP_ERRORS * noise))
    cleared = festive & kept & ~dips  # those show the curve too
    return _dips(series, festive & ~cleared, kept, smoothed) if dips.any() and cleared.any() else dips


def _with_doubted(series: Series, sure: Smoothed) -> Smoothed:
    """Every unflagged observation, where those that are not `sure` are a standard deviation off its trend."""
    kept = series.take(series.flag == "")
    time, known = midpoints(kept), np.isin(kept.end, sure.series.end)
    rate, variance = (
        np.exp(np.interp(time, time[known], np.log(each))) for each in (sure.rate, sure.variance)
    )
    exposure = kept.days.astype(float)
    exposure[known] = sure.exposure
    variance += ~known * (kept.count / (rate * exposure) - 1) ** 2
    return Smoothed(kept, time, exposure, rate, variance)


def _outliers(smoothed: Smoothed) -> Bools:
    """High outliers if there are any, else low ones: a backlog makes its neighbours look low."""
    series = smoothed.series
    if len(series) < OUTLIER_MIN_OBSERVATIONS:
        return np.zeros(len(series), dtype=bool)
    count, daily = series.count, series.days < 7
    level, factor = (
        np.log((count + 1) / smoothed.exposure),
        np.where(daily, OUTLIER_FACTOR, OUTLIER_FACTOR**2),
    )
    margin, around = np.log(factor), np.concatenate(([0, 0], count, [0, 0]))
    noise = np.minimum(np.sqrt(2 * smoothed.variance), np.log(OUTLIER_FACTOR))  # of a step between two levels
    may_pair = daily | (np.minimum(around[:-4], around[4:]) >= ESTABLISHED_COUNT)
    late = daily & (series.end > series.end[-1] - LATE_DAYS)
    fading = late & (level + margin < np.median(level[-2 * LATE_DAYS :]))
    high = _stands_alone(level, noise, margin, may_pair)
    low = fading | _stands_alone(-level, noise, margin, may_pair)
    low[-1] &= daily[-1]  # only the next week can tell a fault from a turn
    high &= count >= OUTLIER_MIN_COUNT
    low &= smoothed.rate * smoothed.exposure >= OUTLIER_MIN_COUNT
    if not (high | low).any():
        return high

    expected = Neighbours(smoothed.time, count, leave_out=True).rate(smoothed.exposure) * smoothed.exposure
    extra = np.maximum(smoothed.variance - 1 / (smoothed.rate * smoothed.exposure), 0)
    # The neighbours' estimate is itself uncertain: by a quarter of an observation's variance, or, where
    # cases are sparse, as much as the few cases that it rests on.
    size = 1 / (1.25 * extra + np.minimum(0.25 / expected, 1))
    share = expected / (expected + size)
    high &= count > factor * expected
    high[high] = betainc(count[high], size[high], share[high]) < OUTLIER_PROBABILITY
    low &= count * factor < expected
    low[low] = betainc(size[low], count[low] + 1, 1 - share[low]) < OUTLIER_PROBABILITY
    return high if high.any() else low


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
