"""The rises, falls and steady periods that anyone can see in the weekly counts.

These describe the past in numbers from the file. What the curve is doing today is the projection's to say.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from epiplateau.facts.weeks import Quoted, Weeks
from epiplateau.growth.now import SIDES

#: A smaller change than this factor is no rise or fall, and does not interrupt one.
MATERIAL_FACTOR = 1.15
#: A rise or fall has ended, seen backwards, after this many weeks without a new extreme.
PAUSE_WEEKS = 3
#: The weeks of a steady period are within this factor of their mean, or within chance.
STEADY_FACTOR = 1.2
#: Nor does it drift by more than this factor for each of its weeks.
STEADY_DRIFT = 1.035


@dataclass(frozen=True)
class Leg:
    """A rise or fall over so many `weeks`, from the week before it began to its `last`."""

    direction: Literal["rising", "falling"]
    weeks: int
    first: Quoted
    last: Quoted


def turning_week(weeks: Weeks, last: int, side: int) -> int:
    """The week from which the counts rose (`side` 1) or fell (-1) up to the week `last`; itself if none."""
    values, turn = weeks.expected, last
    for week in range(last - 1, -1, -1):
        if side * (values[turn] - values[week]) > 1e-9 * values[turn]:
            turn = week
        elif (
            np.isnan(values[week])
            or turn - week >= PAUSE_WEEKS
            or weeks.moved(-side, values[week], values[turn], MATERIAL_FACTOR)
        ):
            break
    moved = (w for w in range(turn + 1, last + 1) if weeks.moved(side, values[turn], values[w], 1.1))
    left = next(moved, None)
    if left is None:
        return last
    return left - 1 if left - turn > PAUSE_WEEKS else turn  # a flat floor or top is no part of the leg


def leg(weeks: Weeks, last: int, side: int, longest: int | None = None) -> Leg | None:
    """The rise or fall that ends in the week `last`, if the published counts bear it out."""
    turn = max(turning_week(weeks, last, side), last - (longest or last))
    return between(weeks, next((week for week in range(turn, last) if weeks.quoted(week)), last), last, side)


def between(weeks: Weeks, turn: int, last: int, side: int) -> Leg | None:
    """From one week to another, if both can be quoted and differ that way."""
    first, final = weeks.quoted(turn), weeks.quoted(last)
    if not (first and final and side * (final.published - first.published) > 0):
        return None
    return Leg("rising" if side > 0 else "falling", last - turn, first, final)


def shows(weeks: Weeks, found: Leg) -> bool:
    """Whether a leg's two counts differ enough for a reader to be given them."""
    side = SIDES[found.direction]
    return weeks.moved(side, found.first.published, found.last.published, 1.1, errors=1)


def steady_since(weeks: Weeks, last: int) -> int:
    """The first week of the longest period up to `last` that neither drifts nor strays from its mean."""
    found = last
    for first in range(last - 1, -1, -1):
        values = weeks.expected[first : last + 1]
        mean, third = values.mean(), max(len(values) // 3, 1)
        low, high = sorted([values[:third].mean(), values[-third:].mean()])
        if (
            np.isnan(mean)
            or values[0] == 0 < values[1:].min()
            or weeks.exceeds(values.max(), mean, STEADY_FACTOR)
            or weeks.exceeds(mean, values.min(), STEADY_FACTOR)
        ):
            break
        if not weeks.exceeds(high, low, min(MATERIAL_FACTOR, STEADY_DRIFT ** len(values)), third, errors=2):
            found = first
    return found
