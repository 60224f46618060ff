"""The trend today, with the course that led to it."""

from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Literal

import numpy as np

from epiplateau.base.estimate import Estimate
from epiplateau.data.series import as_date
from epiplateau.data.targets import per_week
from epiplateau.facts.fact import Fact
from epiplateau.facts.legs import (
    MATERIAL_FACTOR,
    Leg,
    between,
    leg,
    steady_since,
    turning_week,
)
from epiplateau.facts.peak import Peak
from epiplateau.facts.place import Place
from epiplateau.facts.weeks import Weeks
from epiplateau.forecasting.outlook import total
from epiplateau.growth.now import SIDES, Direction

Pace = Literal["slowing", "speeding"]
#: The fewest weeks that make a steady period, and a leg that has a pace.
STEADY_WEEKS = {"level": 3, "unclear": 4}
STEADY_DESPITE_TREND_WEEKS = 7
TOLD_WEEKS = 3
#: The pace has changed if the newest weekly change is under half or over twice that before, they differ by
#: this much on logs, and by this many standard errors of chance.
PACE_STEP, PACE_ERRORS = 0.08, 2.0
#: Nothing is said to have slowed while it still changes by this factor a week.
STILL_FAST = 1.5
#: The range of a steady period is not quoted where faulty or irregular reports widen it by this factor.
UNEVEN_FACTOR = 1.05
#: A top is not near while the counts still rise by this much a week.
SLOW = 0.1


@dataclass(frozen=True)
class Steady:
    """So many `weeks` with neither a rise nor a fall: their mean, and the lowest and highest as published.

    Those two say little where reports were `uneven`.
    """

    weeks: int
    mean: float
    lowest: float
    highest: float
    uneven: bool


@dataclass(frozen=True, kw_only=True)
class Course(Fact):
    """The `trend` of `now`, which has held `since` a day: along a `leg`, or as a `steady` period.

    `before` is the leg that came before, or the last one where there is no trend. Either may be a fall that
    dates `since_peak`. Along the newest leg, the `pace` has changed by the weekly `changes`, which end with
    the newest. `top_near` says that the forecast stops rising. The file has `weeks_known` whole weeks. Where
    there is no trend and the last leg has stopped, `last_weeks` are the newest three as published.
    Where the newest cannot be taken at their word, all this is as it stood `until` an earlier day.
    """

    kind: Literal["trend"] = "trend"
    trend: Direction
    weekly_change: Estimate
    chance_rising: float
    weeks_known: int
    since: date | None = None
    until: date | None = None
    since_peak: bool = False
    leg: Leg | None = None
    steady: Steady | None = None
    before: Leg | None = None
    pace: Pace | None = None
    changes: tuple[float, ...] = ()
    top_near: bool = False
    last_weeks: tuple[float, ...] = ()


def find(place: Place, top: Peak | None) -> Course | None:
    """None without a trend. `top` is the peak, if one has passed."""
    if (now := place.trend) is None:
        return None
    weeks, last, side = place.weeks, place.trusted, SIDES.get(now.trend, 0)
    # A faulty report in the newest week does not undo the weeks that led up to it.
    whole = replace(weeks, distorted=weeks.distorted & (np.arange(len(weeks)) < last))
    own = leg(whole, last, side) if side else None
    summit = int(weeks.end.searchsorted(np.datetime64(top.end))) if top else last
    if own and top and side < 0 and last - own.weeks <= summit + 1:
        own = between(whole, summit, last, side) or own
    first = max(steady_since(weeks, last), summit + 1 if top else 0)
    fewest = STEADY_WEEKS.get(now.trend, STEADY_DESPITE_TREND_WEEKS)
    steady = _steady(weeks, first, last) if last - first + 1 >= fewest else None
    own = None if steady else own
    began = first if steady else last - (own.weeks if own else 0)
    since = as_date(weeks.start[first]) if steady else own.first.end + timedelta(1) if own else None
    before = _before(weeks, began, side)
    fell = turning_week(weeks, last, -1) <= summit + 1
    if top and (steady or (fell and not side)):
        before = between(weeks, summit, min(began + 1, last) if steady else last, -1)
    elif steady and before:
        edge = steady.lowest if before.direction == "rising" else steady.highest
        apart = weeks.moved(SIDES[before.direction], before.first.published, edge, MATERIAL_FACTOR, errors=1)
        before = before if apart else None
    newest = own or (before if before and not (side or steady) else None)
    pace, changes = (
        _pace(place, newest, now.weekly_change.value) if newest and place.is_trusted else (None, ())
    )
    return Course(
        trend=now.trend,
        weekly_change=now.weekly_change,
        chance_rising=now.chance_rising,
        weeks_known=int(np.isfinite(weeks.expected).sum()),
        since=since,
        until=weeks.day(last) if last < len(weeks) - 1 else None,
        since_peak=bool(top and (fall := own if side else before) and fall.first.end == top.end),
        leg=own,
        steady=steady,
        before=before,
        pace=pace,
        changes=changes,
        top_near=pace == "slowing" and bool(newest and newest.direction == "rising") and _tops_out(place),
        last_weeks=_stopped(weeks, newest) if newest and not side and place.is_trusted else (),
    )


def _steady(weeks: Weeks, first: int, last: int) -> Steady | None:
    quoted = [each.published for week in range(first, last + 1) if (each := weeks.quoted(week))]
    if not quoted:
        return None
    values = weeks.expected[first : last + 1]
    uneven = max(quoted) > UNEVEN_FACTOR * values.max() or UNEVEN_FACTOR * min(quoted) < values.min()
    uneven = uneven or values[-1] > 1.02 * max(quoted)  # late reports will lift the newest above them all
    return Steady(len(values), float(values.mean()), min(quoted), max(quoted), bool(uneven))


def _stopped(weeks: Weeks, along: Leg) -> tuple[float, ...]:
    """The newest three weeks, unless they carry the leg on or a faulty report is among them."""
    if len(weeks) < 3 or not all(map(weeks.quoted, (-3, -2, -1))):
        return ()
    (first, second, newest), side = weeks.published[-3:].tolist(), SIDES[along.direction]
    goes_on = side * (newest - second) > 0 and weeks.moved(side, first, newest, 1.05, errors=0)
    return () if goes_on else (first, second, newest)


def _tops_out(place: Place) -> bool:
    medians = [total(place.outlook, week).value for week in place.outlook.weeks] if place.outlook else []
    is_slow = place.trend is not None and place.trend.weekly_change.value < SLOW
    return is_slow and len(medians) > 1 and medians[-1] <= medians[0]


def _before(weeks: Weeks, began: int, side: int) -> Leg | None:
    """The leg that led up to the week `began`, or to the one before, and went another way than `side`."""
    for end in range(began, max(began - 2, 0), -1):
        legs = [each for way in (1, -1) if way != side and (each := _whole_leg(weeks, end, way))]
        if legs:
            return min(legs, key=lambda each: each.weeks)
    return None


def _whole_leg(weeks: Weeks, end: int, side: int) -> Leg | None:
    """One of several weeks that has not already turned back."""
    found = leg(weeks, end, side)
    both = weeks.expected, weeks.published
    slack = 1.05 if end < len(weeks) - 1 else 1  # a reader has the two newest weeks before their eyes
    turned = any(weeks.moved(-side, each[end - 1], each[end], slack, errors=0) for each in both)
    return found if found and found.weeks > 1 and not turned else None


def _pace(place: Place, along: Leg, change: float) -> tuple[Pace | None, tuple[float, ...]]:
    """From the last three weekly changes, as long as today's `change` agrees.

    They are those that a reader can work out from the file, unless late reports were added.
    """
    weeks = place.weeks
    values = (weeks.expected if place.curve.draws.size else weeks.published)[-4:]
    faulty = np.abs(values / weeks.expected[-4:].clip(1e-9) - 1) > PACE_STEP / 2
    if along.weeks < TOLD_WEEKS or len(values) < 4 or not np.all(values > 0) or faulty.any():
        return None, ()
    side = SIDES[along.direction]
    steps, today = side * np.diff(np.log(values)), side * np.log1p(max(change, -0.99))
    margin = max(PACE_STEP, PACE_ERRORS * np.sqrt(4 / (values.min() * per_week(weeks.target))))
    earlier, changes = steps[:2].mean(), tuple((values[1:] / values[:-1] - 1).tolist())
    if steps[2] < -np.log(MATERIAL_FACTOR):  # it has turned
        return None, ()
    slower = min(earlier / 2, earlier - margin, steps[1], np.log(STILL_FAST))
    if steps[:2].min() > 0 and steps[2] < slower and today < earlier:
        return "slowing", changes
    if steps[2] > max(2 * earlier, earlier + margin, steps[1]) and min(*steps, today - earlier) > 0:
        return "speeding", changes
    return None, ()
