"""Series of any cadence on one grid of days, and the calendar of a forecast.

Members see weeks that are counted back from the last day of the data, so that the newest days count in
full. Only the finished paths are cut into the calendar's weeks.
"""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta

import numpy as np

from epiplateau.base.arrays import Bools, Floats, Ints
from epiplateau.data.days import reported, weekly
from epiplateau.data.series import Series
from epiplateau.data.targets import Target, per_week

#: Ten years hold enough seasons to outweigh a few odd ones. Older weeks describe another surveillance system.
HISTORY_WEEKS = 522
#: A week with fewer sound days than this is missing.
FEWEST_SOUND_DAYS = 2
#: Observations that span more days than this say nothing about single weeks.
LONGEST_INTERVAL = 15
#: A location without a sound count for a quarter of a year has stopped: its last counts say nothing of today.
STOPPED_WEEKS = 13
#: The weeks whose totals may be uncertain through late reports.
OPEN_WEEKS = 6
#: Measurements are often published up to this many days sooner than counts.
SOONER_DAYS = 14
SATURDAY = 5

#: Series by target and location.
Curves = Mapping[str, Mapping[str, Series]]


@dataclass(frozen=True)
class ForecastWeeks:
    """The last day of the data, and how many days of the first forecast week they already cover."""

    last_day: date
    days_seen: int

    def week_ends(self, weeks: int) -> list[date]:
        """The last days of the weeks to forecast."""
        return [self.last_day + timedelta(7 * week - self.days_seen) for week in range(1, weeks + 1)]


@dataclass(frozen=True, eq=False)
class Grid:
    """For each target, counts as locations by days up to `last_day`; NaN where there is no sound count.

    Measurements stand as equivalent counts, and `units` has their scale by target and location.
    """

    last_day: date
    locations: tuple[str, ...]
    daily: Mapping[str, Floats]
    targets: Mapping[str, Target]
    units: Mapping[tuple[str, str], Target] = field(default_factory=dict)

    def in_unit(self, target: str, locations: Iterable[str], totals: Floats) -> Floats:
        """Weekly `totals`, a row for each of `locations`, as they are published: for a measurement, means."""
        meaning = self.targets.get(target)
        if meaning is None or meaning.is_count:
            return totals
        sizes = np.array([per_week(self.units.get((target, name), meaning)) for name in locations])
        return np.asarray((totals.T / sizes).T.clip(max=meaning.bound))

    def window(self, target: str, locations: Iterable[str], last_day: date, days: int) -> Floats:
        """The `days` up to `last_day` for `locations`, NaN where the grid has none."""
        row = {name: index for index, name in enumerate(self.locations)}
        rows = np.array([row.get(name, -1) for name in locations])
        if target not in self.daily:
            return np.full((len(rows), days), np.nan)
        daily = self.daily[target]
        columns = np.arange(-days, 0) + daily.shape[1] + (last_day - self.last_day).days
        inside = (rows >= 0)[:, None] & (columns >= 0) & (columns < daily.shape[1])
        return np.where(inside, daily[np.ix_(rows, columns.clip(0, daily.shape[1] - 1))], np.nan)


def calendar(curves: Curves) -> ForecastWeeks:
    """Weeks end on Saturday, or as those of the data do where most series are weekly.

    Counts set the calendar where measurements are only a little newer, or they would miss their next week.
    """
    every = [series for found in curves.values() for series in found.values()]
    counted = [series for series in every if series.target.is_count]
    last_day = max(series.last_day for series in every)
    if counted and (last_day - (last_count := max(each.last_day for each in counted))).days <= SOONER_DAYS:
        every, last_day = counted, last_count
    weekday, _ = Counter(
        series.last_day.weekday() if series.cadence % 7 == 0 else SATURDAY for series in every
    ).most_common(1)[0]
    return ForecastWeeks(last_day, (last_day.weekday() - weekday) % 7)


def grid(curves: Curves, last_day: date, most_weeks: int | None = HISTORY_WEEKS) -> Grid:
    """Each sound observation spread evenly over its days, in whole weeks up to `last_day`."""
    first_day = min(series.first_day for found in curves.values() for series in found.values())
    weeks = max((last_day - first_day).days // 7 + 1, 1)
    days = 7 * min(weeks, most_weeks or weeks)
    locations = tuple(dict.fromkeys(name for found in curves.values() for name in found))
    daily = {target: np.full((len(locations), days), np.nan) for target in curves}
    for target, found in curves.items():
        for row, name in zip(daily[target], locations, strict=True):
            if name in found:
                row[:] = reported(found[name], last_day - timedelta(days - 1), last_day)
    targets = {name: series.target for name, found in curves.items() for series in found.values()}
    units = {(t, name): each.target for t, found in curves.items() for name, each in found.items()}
    return Grid(last_day, locations, daily, targets, units)


def log_variance(series: Series, draws: Floats, last_day: date) -> Floats:
    """For the `OPEN_WEEKS` up to `last_day`: the log total's variance, from `draws` of the last counts."""
    first, last = series.offsets(last_day)
    ends = -7 * np.arange(OPEN_WEEKS)[::-1]
    days = (np.minimum(last[:, None], ends) - np.maximum(first[:, None], ends - 6) + 1).clip(0)
    share, settled = days * ((series.flag == "") / series.days)[:, None], len(series) - draws.shape[1]
    weeks = np.nan_to_num(series.count[:settled]) @ share[:settled] + np.nan_to_num(draws) @ share[settled:]
    low, high = np.log(np.quantile(weeks, (0.16, 0.84), axis=0).clip(0) + 0.5)
    return np.asarray(((high - low) / 2) ** 2)  # unmoved by the few draws with a one-off revision


def weeks_with_counts(daily: Floats) -> Ints:
    """For each location, the number of weeks with enough sound days."""
    return np.asarray((weekly(np.isfinite(daily).astype(float)) >= FEWEST_SOUND_DAYS).sum(axis=1))


def still_reporting(daily: Floats) -> Bools:
    """For each location, whether it has a week of counts, and any sound count that is recent."""
    return np.asarray(
        (weeks_with_counts(daily) > 0) & np.isfinite(daily[:, -7 * STOPPED_WEEKS :]).any(axis=1)
    )


def weekday_shares(daily: Floats) -> Floats:
    """The share of each day in its week, as locations by weeks by 7, from that week's predecessors.

    Four weeks are few enough to follow a change of routine. One event a day pulls small counts to even.
    """
    by_week = daily.reshape(len(daily), -1, 7)
    whole = np.nan_to_num(by_week * np.isfinite(by_week).all(axis=2, keepdims=True))
    running = np.cumsum(np.pad(whole, ((0, 0), (5, 0), (0, 0))), axis=1)
    recent = running[:, 4:] - running[:, :-4] + 1
    return np.asarray(recent / recent.sum(axis=2, keepdims=True))


def totals(daily: Floats) -> tuple[Floats, Floats]:
    """Weekly totals, scaled up where days are missing, and the share of each that was seen."""
    seen = np.isfinite(daily)
    share = weekly(weekday_shares(daily)[:, :-1].reshape(daily.shape) * seen)
    share[weekly(seen.astype(float)) < FEWEST_SOUND_DAYS] = np.nan
    return weekly(np.nan_to_num(daily)) / share, share
