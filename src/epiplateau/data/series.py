"""One curve of counts, each a total over an interval of days."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from epiplateau.base.arrays import Bools, Dates, Floats, Ints
from epiplateau.data.targets import Target, per_value

#: A series is weekly if the middle length of this many last intervals is this many days or more.
LATEST, WEEKLY_DAYS = 5, 5


@dataclass(frozen=True, eq=False)
class Series:
    """Intervals in order of time. They never overlap, and a gap between them is a missing report.

    `start` and `end` are `datetime64[D]` and both count. `count` is the observation as published, NaN
    where it was suppressed. `flag` is empty, or says why the observation does not describe its interval.
    For a measurement, `count` is the equivalent count, and `values` are as published.
    """

    target: Target
    start: Dates
    end: Dates
    count: Floats
    flag: NDArray[np.str_]

    def __len__(self) -> int:
        return len(self.count)

    @property
    def days(self) -> Ints:
        """The length of each interval."""
        return (self.end - self.start).astype(np.int64) + 1

    @property
    def cadence(self) -> int:
        """The usual length in days of the last few intervals."""
        days = np.sort(self.days[-LATEST:])
        return int(days[(len(days) - 1) // 2]) if len(days) else 1

    @property
    def period_days(self) -> int:
        """The days for which counts are shown: 7 if the latest come about weekly or less often, else 1."""
        return 7 if self.cadence >= WEEKLY_DAYS else 1

    @property
    def period(self) -> str:
        """`day` or `week`, as `period_days` has it."""
        return "week" if self.period_days == 7 else "day"

    @property
    def first_day(self) -> date:
        """The first day of the first interval."""
        return as_date(self.start[0])

    @property
    def last_day(self) -> date:
        """The last day of the last interval."""
        return as_date(self.end[-1])

    @property
    def values(self) -> Floats:
        """The observations in their own unit."""
        return self.in_unit(self.count)

    def in_unit(self, counts: Floats) -> Floats:
        """Counts of the last intervals, as they would be published."""
        if self.target.is_count:
            return counts
        values = counts / (self.target.scale * self.days[len(self) - len(counts) :])
        return np.array(
            [float(f"{value:.9g}") for value in values.clip(max=self.target.bound or np.inf).tolist()]
        )

    def as_counts(self, values: Floats) -> Floats:
        """The reverse of `in_unit`."""
        return values * per_value(self.target, self.days[len(self) - len(values) :])

    def offsets(self, origin: date) -> tuple[Ints, Ints]:
        """The first and last day of each interval, as days since `origin`."""
        zero = np.datetime64(origin, "D")
        return (self.start - zero).astype(np.int64), (self.end - zero).astype(np.int64)

    def take(self, keep: Bools | slice) -> "Series":
        """The intervals that `keep` selects."""
        return replace(
            self, start=self.start[keep], end=self.end[keep], count=self.count[keep], flag=self.flag[keep]
        )

    def followed_by(self, later: "Series") -> "Series":
        """These intervals, and then the `later` ones."""
        columns = ("start", "end", "count", "flag")
        return Series(
            self.target, *(np.append(getattr(self, name), getattr(later, name)) for name in columns)
        )

    def between(self, start: date, end: date) -> "Series":
        """The intervals that lie wholly between two days."""
        return self.take((self.start >= np.datetime64(start)) & (self.end <= np.datetime64(end)))

    def to_frame(self) -> pd.DataFrame:
        """One row an interval: start, end, count, flag."""
        return pd.DataFrame({"start": self.start, "end": self.end, "count": self.values, "flag": self.flag})


@dataclass(frozen=True, eq=False)
class Observed:
    """A series as it was analysed: flagged where it was left out, and with its `trend` a day elsewhere.

    Where late reports were corrected, `series` has the expected counts, and `nowcast` a row for each of its
    last intervals: `start`, `end`, the count as `published`, and the final `value` with `low` and `high`.
    `companions` are the tests, deaths, admissions or signals that were used with it.
    """

    series: Series
    trend: Floats
    nowcast: pd.DataFrame | None = None
    companions: Mapping[str, Series] = field(default_factory=dict)

    def to_frame(self) -> pd.DataFrame:
        """One row an interval, with the count as published: start, end, count, flag, trend."""
        count = self.series.values.copy()
        if self.nowcast is not None:
            count[-len(self.nowcast) :] = self.nowcast["published"]
        return self.series.to_frame().assign(count=count, trend=self.trend / self.series.target.scale)


def as_date(day: np.datetime64) -> date:
    """A NumPy day as a standard one."""
    return date.fromisoformat(str(day.astype("datetime64[D]")))
