"""What comes next, and why where that goes against the trend."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

from epiplateau.base.estimate import Estimate
from epiplateau.facts.fact import Fact
from epiplateau.facts.place import Place
from epiplateau.facts.trend import SIDES
from epiplateau.forecasting.outlook import total

#: A forecast goes against the trend where its median is this far on the other side of the newest week.
AGAINST = 0.08


@dataclass(frozen=True, kw_only=True)
class Expectation(Fact):
    """The forecast's first week, up to `end`, and its last, up to `last_end`."""

    kind: Literal["forecast"] = "forecast"
    end: date
    expected: Estimate
    last_end: date
    last_expected: Estimate


@dataclass(frozen=True, kw_only=True)
class Turning(Fact):
    """The forecast has a rise or fall against the trend by the week to `end`.

    The `reason` is the projection's, with the name of its `signal`. Or the newest week is an `outlier`: it
    stands apart from the weeks before, and the forecast starts from their course.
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
    first, last = ahead.weeks[0], ahead.weeks[-1]
    return Expectation(
        end=first.end, expected=total(ahead, first), last_end=last.end, last_expected=total(ahead, last)
    )


def turn(place: Place) -> Turning | None:
    """None while the forecast follows the trend."""
    projection, ahead, late = place.main.projection, forecast(place), place.curve.late
    if not (projection and ahead and place.trend):
        return None
    if found := projection.turn:
        return Turning(
            direction=found.direction, end=found.week_end, reason=found.reason, signal=found.signal
        )
    side = SIDES.get(place.trend.trend, 0)
    newest = late.expected.value if late and late.expected else place.weeks.published[-1]
    if place.is_trusted and side * (ahead.expected.value - newest) < -AGAINST * newest:
        chance = not place.weeks.moved(-side, newest, ahead.expected.value, 1, errors=0.4)
        return (
            None
            if chance
            else Turning(direction="fall" if side > 0 else "rise", end=ahead.end, reason="outlier")
        )
    return None
