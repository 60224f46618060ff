"""The trend today as a user sees it."""

import datetime as dt
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import pandas as pd

from epiplateau.base.estimate import Estimate
from epiplateau.base.vega import Chart

Direction = Literal["rising", "level", "falling", "unclear"]
SIDES = {"rising": 1, "falling": -1}
#: A rise or a fall is told without a "probably" from this probability on.
SURE = 0.9
#: CDC's categories of epidemic trend, each with the chance of a rise above which it applies.
CATEGORIES = {
    "growing": 0.9,
    "likely growing": 0.75,
    "not changing": 0.25,
    "likely declining": 0.1,
    "declining": -1,
}


@dataclass(frozen=True)
class CurrentTrend:
    """The trend of one series on `date`. `weekly_change` is a share: 0.05 is 5% more each week."""

    date: dt.date
    trend: Direction
    weekly_change: Estimate
    chance_rising: float


@dataclass(frozen=True)
class Now(CurrentTrend):
    """The trend on the last day of the counts.

    `category` is CDC's, from `growing` to `declining`. `doubling_days` or `halving_days` is given where the
    whole interval is on that side. `last_week` is the mean a day of the last seven usable days. `warnings`
    has a sentence for each reason to distrust the curve. `others` are the file's other targets, and
    `rising_locations` the largest rises among its locations. For a measurement, `last_week` is in its own
    unit. `signal_lags` has the days by which each signal of the same disease runs behind the curve.
    """

    category: str
    doubling_days: Estimate | None
    halving_days: Estimate | None
    last_week: Estimate
    warnings: Mapping[str, str]
    others: Mapping[str, CurrentTrend]
    rising_locations: Mapping[str, CurrentTrend]
    signal_lags: Mapping[str, Estimate] = field(default_factory=dict)

    def to_frame(self) -> pd.DataFrame:
        """A row for the curve itself, with an empty `name`, and for each other target and rising location."""
        groups = {"curve": {"": self}, "target": self.others, "location": self.rising_locations}
        rows = [
            (series, name, pd.Timestamp(t.date), t.trend, *vars(t.weekly_change).values(), t.chance_rising)
            for series, trends in groups.items()
            for name, t in trends.items()
        ]
        return pd.DataFrame(rows, columns=TREND_COLUMNS)

    def plot(self) -> Chart:
        """Each weekly change with its 90% interval."""
        from epiplateau.growth import charts

        return charts.weekly_changes(self.to_frame(), "This curve").altair()


TREND_COLUMNS = ["series", "name", "date", "trend", "weekly_change", "low", "high", "chance_rising"]


def category(chance_rising: float) -> str:
    """One of `CATEGORIES`."""
    return next(name for name, lowest in CATEGORIES.items() if chance_rising > lowest)


def days_to(factor: float, change: Estimate) -> Estimate | None:
    """The days in which `change` makes `factor`; None unless its whole interval goes that way."""
    rates = [math.log(max(1 + share, 1e-9)) / math.log(factor) for share in vars(change).values()]
    if min(rates) <= 0:
        return None
    return Estimate(7 / rates[0], 7 / max(rates), 7 / min(rates))


def is_sure(found: CurrentTrend) -> bool:
    """Whether it rises or falls beyond reasonable doubt."""
    return found.trend in ("rising", "falling") and max(found.chance_rising, 1 - found.chance_rising) >= SURE
