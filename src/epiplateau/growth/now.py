"""The trend today as a user sees it."""

import datetime as dt
import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

import pandas as pd

from epiplateau.base import words
from epiplateau.base.estimate import Estimate
from epiplateau.preparing.walk import Growth

if TYPE_CHECKING:
    from epiplateau.base.style import Chart

Direction = Literal["rising", "level", "falling", "unclear"]
#: A rise or a fall is called with this probability, and without a "probably" from the second.
LIKELY, SURE = 0.8, 0.9
#: Otherwise a curve is level if its estimate is within twice the tolerance, and its interval reaches no
#: further than this either way, on logs.
WIDEST_LEVEL = 0.3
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
        return pd.DataFrame(rows, columns=COLUMNS)

    def plot(self) -> "Chart":
        """Each weekly change with its 90% interval."""
        from epiplateau.growth import charts

        return charts.weekly_changes(self.to_frame(), "This curve").altair()


COLUMNS = ["series", "name", "date", "trend", "weekly_change", "low", "high", "chance_rising"]


def judged(growth: Growth, day: dt.date, tolerance: float) -> CurrentTrend:
    """A change within the tolerance has a direction only if it is sure, and one within half of it never."""
    change, chance = growth.weekly_change(), 1 - growth.chance_below(0)
    trend: Direction = "unclear"
    certainty = max(chance, 1 - chance)
    if certainty >= LIKELY and abs(change.value) > (tolerance / 2 if certainty >= SURE else tolerance):
        trend = "rising" if chance > 0.5 else "falling"
    elif abs(change.value) <= 2 * tolerance and reach(change) <= WIDEST_LEVEL:
        trend = "level"
    return CurrentTrend(day, trend, change, chance)


def reach(change: Estimate) -> float:
    """Half the width of the interval, on logs."""
    return math.log((1 + change.high) / max(1 + change.low, 1e-9)) / 2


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


def doing(found: CurrentTrend) -> str:
    """`rising by about 12% a week (5% to 20%)`, with signs only where the interval holds both."""
    change = found.weekly_change
    signed = words.interval(change, "a week", _signed)
    if found.trend in ("level", "unclear"):
        return f"{'about level' if found.trend == 'level' else 'without a clear trend'}, at {signed}"
    verb = found.trend if is_sure(found) else f"probably {found.trend}"
    if change.low < 0 < change.high:
        return f"{verb}, at {signed}"
    size = Estimate(abs(change.value), *sorted([abs(change.low), abs(change.high)]))
    return f"{verb} by about {words.interval(size, 'a week', _percent)}"


def _percent(share: float) -> str:
    return words.percent(round(share, 2))


def _signed(share: float) -> str:
    return words.change(round(share, 2))
