"""Counts by week, counted back from the newest, both as a reader finds them in the file and as judged."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date
from typing import Literal

import numpy as np

from epiplateau.base.arrays import Bools, Dates, Floats
from epiplateau.data.days import on_days, reported
from epiplateau.data.series import LATEST, Series, as_date
from epiplateau.data.targets import Target, added_up, per_value, per_week
from epiplateau.preparing.reporting import Disruption

Period = Literal["week", "month", "period"]
#: Reports that are further apart than this are taken one by one, not by the week.
LONGEST_WEEK_DAYS = 10
#: A week is distorted where its faulty reports move it by this factor, on logs.
DISTORTING = 0.1
#: Two counts differ if they are this many standard errors of chance apart.
CHANCE_ERRORS = 2.5
#: No epidemic that had this many events in two weeks running falls to this share of them in the next. That is
#: told for so many weeks. A single such week is taken for an unfinished one.
BROKEN_EVENTS, BROKEN_SHARE, BROKEN_WEEKS = 30, 0.1, 8
#: The flags of counts that belong to other days than their own.
MISPLACED_FLAGS = ("backlog", "revision", "outlier")


@dataclass(frozen=True)
class Quoted:
    """The week up to `end`, as a reader finds it in the file."""

    end: date
    published: float


@dataclass(frozen=True, eq=False)
class Weeks:
    """Weeks in order of time, or months where the file has no shorter `period`.

    `published` is the plain sum of the counts that end in each, or a measurement's mean; NaN with no report.
    `expected` has late reports added and faulty ones replaced. It is NaN where no sound report covers any
    day, and in a first week that is not whole. A faulty report makes the two differ in `distorted` weeks.
    """

    target: Target
    period: Period
    start: Dates
    end: Dates
    published: Floats
    expected: Floats
    distorted: Bools

    def __len__(self) -> int:
        return len(self.end)

    def day(self, week: int) -> date:
        """The last day of a week."""
        return as_date(self.end[week])

    def exceeds(
        self, more: float, less: float, factor: float, weeks: int = 1, errors: float = CHANCE_ERRORS
    ) -> bool:
        """Whether one value is above another by `factor` and beyond chance. Each is a mean of `weeks`."""
        chance = math.sqrt((abs(more) + abs(less)) / (weeks * per_week(self.target)))
        return bool(more > factor * less and more - less > errors * chance)

    def moved(
        self, side: int, old: float, new: float, factor: float, weeks: int = 1, errors: float = CHANCE_ERRORS
    ) -> bool:
        """Whether a value has risen (`side` 1) or fallen (-1), as `exceeds` has it."""
        more, less = (new, old)[::side]
        return self.exceeds(more, less, factor, weeks, errors)

    def quoted(self, week: int) -> "Quoted | None":
        """A week as published, unless it has no report or a faulty one."""
        if self.distorted[week] or np.isnan(self.published[week]):
            return None
        return Quoted(self.day(week), float(self.published[week]))


def weeks_of(judged: Series, published: Collection[Series]) -> Weeks:
    """The weeks of a prepared series, which stands for the sum of those that were `published`."""
    newest = max(series.end[-1] for series in published if len(series))
    lengths = judged.days[-LATEST:]
    period: Period = "week"
    if judged.cadence > LONGEST_WEEK_DAYS and _is_regular(judged, published):
        start, end = judged.start, judged.end
        period = "month" if np.all((lengths >= 28) & (lengths <= 31)) else "period"
    else:
        ends_early = len(lengths) > 2 and lengths[-1] < 7 and np.all(lengths[:-1] == 7)
        last = judged.end[-2 if ends_early else -1]
        last = last if newest - last < 7 else newest
        first = min(series.end[0] for series in published if len(series))
        end = last - 7 * np.arange(int((last - first).astype(int)) // 7 + 1)[::-1]
        start = end - 6
    return weeks_between(period, start, end, judged, published)


def broken_off(weeks: Weeks) -> Disruption | None:
    """Counts that lately dropped to next to nothing within one week, and have stayed there."""
    values = weeks.published
    for week in range(2, len(weeks) - 1)[-BROKEN_WEEKS:] if weeks.period == "week" else ():
        before, after = values[week - 2 : week].min(), values[week:].max()
        if before * per_week(weeks.target) >= BROKEN_EVENTS and 0 <= after < BROKEN_SHARE * before:
            first, ends = as_date(weeks.start[week]), values[week - 1 : week + 1].tolist()
            return Disruption("broken_off", first, weeks.day(-1), "", *ends)
    return None


def alike(weeks: Weeks, judged: Series, published: Series, last: int) -> Weeks:
    """One location or age group, over the `last` so many of the same weeks."""
    return weeks_between(weeks.period, weeks.start[-last:], weeks.end[-last:], judged, [published])


def _is_regular(judged: Series, published: Collection[Series]) -> bool:
    """Whether the long intervals are the file's own, and not silent days joined to a report."""
    return any(len(series) and series.days[-1] == judged.days[-1] for series in published)


def weeks_between(
    period: Period, start: Dates, end: Dates, judged: Series, published: Collection[Series]
) -> Weeks:
    """Weeks with these first and last days."""
    first, last = as_date(start[0]), as_date(end[-1])
    edges = np.stack([start - start[0], end - start[0] + 1]).astype(np.int64)

    def summed(daily: Floats) -> Floats:
        return np.asarray(np.diff(np.append(0, np.cumsum(daily))[edges], axis=0)[0])

    target = judged.target
    expected = summed(on_days(judged, first, last)) / per_value(target, np.diff(edges, axis=0)[0])
    expected[summed(np.isfinite(reported(judged, first, last)).astype(float)) == 0] = np.nan
    if len(end) > 1 and len(judged) and start[0] < judged.start[0]:
        expected[0] = np.nan
    plain = _plain(start, end, published)
    misplaced = judged.end[np.isin(judged.flag, MISPLACED_FLAGS) & (judged.end >= start[0])]
    faulty = np.isin(np.arange(len(end)), np.searchsorted(end, misplaced))
    agrees = np.abs(plain - expected) <= math.expm1(DISTORTING) * np.fmin(np.abs(plain), expected)
    return Weeks(target, period, start, end, plain, expected, faulty & ~agrees)


def _plain(start: Dates, end: Dates, published: Collection[Series]) -> Floats:
    ends = np.concatenate([series.end for series in published])
    values = np.concatenate([series.values for series in published])
    week = np.searchsorted(end, ends).clip(max=len(end) - 1)
    held = (start[week] <= ends) & (ends <= end[week]) & np.isfinite(values)
    sums, reports = (np.bincount(week[held], weights, len(end)) for weights in (values[held], None))
    pooled = added_up(next(iter(published)).target, reports) / reports.clip(1)
    return np.where(reports > 0, sums * pooled, np.nan)
