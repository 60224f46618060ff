"""What comes next, and why where that goes against the trend."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

import numpy as np

from epiplateau.base.estimate import Estimate
from epiplateau.data.targets import per_week
from epiplateau.facts.fact import Fact
from epiplateau.facts.place import Place
from epiplateau.forecasting.outlook import total
from epiplateau.growth.now import SIDES

#: A forecast goes against the trend where its median is this far on the other side of the newest week.
AGAINST_TREND = 0.08
#: Below this count a week, such a difference is too few events to need a reason.
FEWEST_FOR_TURN = 25
#: A week with fewer days to come than this is no answer to what comes next.
MOSTLY_AHEAD_DAYS = 4


@dataclass(frozen=True, kw_only=True)
class Expectation(Fact):
    """The forecast's first week that is mostly still to come, up to `end`, and its last, up to `last_end`.

    Where sites have dropped out, it is of the counts `if_all_report`.
    """

    kind: Literal["forecast"] = "forecast"
    end: date
    expected: Estimate
    last_end: date
    last_expected: Estimate
    if_all_report: bool


@dataclass(frozen=True, kw_only=True)
class Turning(Fact):
    """The forecast has a rise or fall against the trend by the week to `end`.

    The `reason` is the projection's, with the name of its `signal`. Or the curve has no bend, and the
    turn is only what is `usual`. Or the newest week is an `outlier`: it stands apart from the weeks before,
    and the forecast starts from their course. Or it may be `unfinished`.
    """

    kind: Literal["turn"] = "turn"
    direction: Literal["rise", "fall"]
    end: date
    reason: str
    signal: str = ""


def forecast(place: Place) -> Expectation | None:
    """None where the counts are too few, too coarse or too old."""
    if (ahead := place.outlook) is None:
        return None
    today, last = place.weeks.day(-1), ahead.weeks[-1]
    first = next((week for week in ahead.weeks if (week.end - today).days >= MOSTLY_AHEAD_DAYS), last)
    return Expectation(
        end=first.end,
        expected=total(ahead, first),
        last_end=last.end,
        last_expected=total(ahead, last),
        if_all_report=any(each.kind == "fewer_reporters" for each in place.disruptions),
    )


def turn(place: Place) -> Turning | None:
    """None while the forecast follows the trend."""
    projection, ahead, late = place.main.projection, place.outlook, place.curve.late
    if not (projection and ahead and place.trend):
        return None
    side = SIDES.get(place.trend.trend, 0)
    medians = side * np.log([total(ahead, week).value + 1e-9 for week in ahead.weeks])
    # A turn in the last week alone is too far off, and too slight, to act on.
    turns = medians[-1] < medians.max() - AGAINST_TREND / 2 and np.argmax(medians) < len(medians) - 2
    if (found := projection.turn) and turns:
        bends = np.any(side * np.diff(np.log(place.weeks.expected[-3:].clip(1e-9)), 2) < -AGAINST_TREND)
        reason = "usual" if found.reason == "bend" and not bends else found.reason
        end = ahead.weeks[int(np.argmax(medians)) + 1].end
        return Turning(direction=found.direction, end=end, reason=reason, signal=found.signal)
    newest = late.expected.value if late and late.expected else place.weeks.published[-1]
    if not ((place.is_trusted or late) and newest * per_week(place.weeks.target) >= FEWEST_FOR_TURN):
        return None
    first = ahead.weeks[0]
    if side * (total(ahead, first).value / newest - 1) < -AGAINST_TREND:
        why = "outlier" if place.is_trusted else "unfinished"
        return Turning(direction="fall" if side > 0 else "rise", end=first.end, reason=why)
    return None
