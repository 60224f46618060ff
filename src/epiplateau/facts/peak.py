"""The highest week of a wave that has passed it."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

import numpy as np

from epiplateau.base.arrays import Floats
from epiplateau.facts.fact import Fact
from epiplateau.facts.legs import MATERIAL_FACTOR, turning_week
from epiplateau.facts.place import Place
from epiplateau.facts.record import Earlier, earlier
from epiplateau.growth.now import is_sure
from epiplateau.preparing.holidays import holidays_between

#: The top is looked for in this many weeks, and further back only along a fall that has not stopped.
SEARCHED_WEEKS, OLDEST_WEEKS = 16, 30
#: A wave rises by this factor within the weeks before its top. Otherwise it is the end of a plateau.
WAVE_FACTOR, CLIMB_WEEKS = 1.3, 10
#: A new rise starts a new wave, unless the old top is this recent and this far above it. Nor is a lower top
#: so soon after it a peak.
REBOUND_WEEKS, REBOUND_FACTOR = 5, 1.5
#: No week from just before the top on may be higher than this, as published or as expected.
HIGHER = 1.05
#: Closed schools and clinics can lower the counts for this many weeks.
EARLY_WEEKS = 3
#: One of the weeks beside the top of a wave has this share of it, or is this far above the trough before.
#: Otherwise the top is one odd week.
SHOULDER_SHARE, SHOULDER_FACTOR = 0.55, 2.0
#: A drop below this share in the one week after a top is more often missing reports than a peak.
SUDDEN = 0.65


@dataclass(frozen=True, kw_only=True)
class Peak(Fact):
    """The top, which was `weeks_ago`, and the share by which the counts have `fallen` since.

    That is up to the week that ends on `until`: the newest that can be taken at its word. Its count
    may have been `corrected` upwards. It is `early` to call a top of last week, or of just before a holiday.
    Counts are `rebounding` if they are rising again.
    """

    kind: Literal["peak"] = "peak"
    end: date
    published: float
    weeks_ago: int
    fallen: float
    until: date
    corrected: bool
    early: bool
    earlier: Earlier | None
    rebounding: bool = False


def find(place: Place) -> Peak | None:
    """The top of the present fall, or else the highest of the last weeks."""
    weeks, last = place.weeks, place.trusted
    sound = np.where(weeks.distorted | np.isnan(weeks.published), -np.inf, weeks.published)[: last + 1]
    for first in (turning_week(weeks, last, -1) - 2, last - SEARCHED_WEEKS + 1):
        top = max(first, 0) + int(np.argmax(sound[max(first, 0) :]))
        if _is_peak(place, top) and sound[top] >= sound[max(top - REBOUND_WEEKS, 0) : top].max():
            published, ago = float(weeks.published[top]), len(weeks) - 1 - top
            corrected = place.curve.late is not None
            now = weeks.expected[last] if corrected or weeks.distorted[last] else weeks.published[last]
            above = earlier(weeks, top)
            is_record = above and published >= max(
                np.nanmax(weeks.published), MATERIAL_FACTOR * above.highest.published
            )
            return Peak(
                end=weeks.day(top),
                published=published,
                weeks_ago=ago,
                fallen=1 - float(now) / published,
                until=weeks.day(last),
                early=last == top + 1 or (ago <= EARLY_WEEKS and _spans_a_holiday(place, top)),
                corrected=bool(now > 1.02 * weeks.published[last]),
                earlier=above if is_record else None,
                rebounding=bool(place.trend and place.trend.trend == "rising"),
            )
    return None


def _spans_a_holiday(place: Place, top: int) -> bool:
    return bool(holidays_between(place.places.country, place.weeks.day(top), place.weeks.day(-1)))


def _falls_on(place: Place) -> bool:
    """Whether there are weeks after the trusted ones, each lower again."""
    steps = np.diff(place.weeks.published[place.trusted :])
    return bool(len(steps) and np.all(steps < 0))


def _is_peak(place: Place, top: int) -> bool:
    weeks, last, trend = place.weeks, place.trusted, place.trend
    values, ago = weeks.expected, last - top
    climb = values[max(top - CLIMB_WEEKS, 0) : top]
    if not (0 < ago <= OLDEST_WEEKS and np.isfinite(climb).any() and weeks.published[top] > 0):
        return False
    falls = trend and trend.trend == "falling" and (is_sure(trend) or _falls_on(place))
    if ago == 1 and not (falls and values[last] > SUDDEN * values[top]):
        return False
    if (
        trend
        and trend.trend == "rising"
        and (ago > REBOUND_WEEKS or values[top] < REBOUND_FACTOR * values[last])
    ):
        return False
    if _stands_alone(values[top - 1 : last + 1], np.nanmin(climb)):
        return False
    around = slice(max(top - 2, 0), None)
    return (
        weeks.exceeds(values[top], values[last], MATERIAL_FACTOR, errors=2)
        and weeks.exceeds(values[top], np.nanmin(climb), WAVE_FACTOR)
        and weeks.published[last] < weeks.published[top]
        and np.nanmax(weeks.published[around]) <= HIGHER * weeks.published[top]
        and np.nanmax(values[top:]) <= HIGHER * values[top]
    )


def _stands_alone(values: Floats, trough: float) -> bool:
    """Whether the second week is one high one: without a shoulder above the `trough`, or in a plateau."""
    top, others = values[1], np.delete(values, 1)
    if others[:2].max() < min(SHOULDER_SHARE * top, SHOULDER_FACTOR * trough):
        return True
    in_plateau = len(values) > 3 and MATERIAL_FACTOR * others[-1] > others.max()
    return bool(in_plateau and MATERIAL_FACTOR * others.max() < top < REBOUND_FACTOR * others[-1])
