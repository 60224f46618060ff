"""A newest week that is the highest for a long time."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import Literal

import numpy as np

from epiplateau.data.series import as_date
from epiplateau.facts.fact import Fact
from epiplateau.facts.legs import MATERIAL_FACTOR
from epiplateau.facts.place import Place
from epiplateau.facts.weeks import Quoted, Weeks

#: A record stands against this many weeks, or against all of a file that has at least the second number.
LONG_WEEKS, SHORTEST_FILE_WEEKS = 26, 6
#: The highest of a year is a record from this count on, even if it is within chance of the usual level.
TELLING_COUNT = 30


@dataclass(frozen=True)
class Earlier:
    """The `highest` week that ended `before` a month, which leaves out the present wave."""

    before: date
    highest: Quoted


@dataclass(frozen=True, kw_only=True)
class Record(Fact):
    """`since` is the end of the last week that was as high, or None if there is none from `first_day` on."""

    kind: Literal["record"] = "record"
    since: date | None
    first_day: date
    weeks: int
    earlier: Earlier | None


def find(place: Place) -> Record | None:
    """Of the counts as published, so that a reader can check it."""
    weeks = place.weeks
    newest, before = weeks.published[-1], weeks.published[:-1]
    if len(weeks) < SHORTEST_FILE_WEEKS or not np.isfinite(before).any():
        return None
    as_high = np.flatnonzero(before >= newest)
    since = weeks.day(as_high[-1]) if len(as_high) else None
    span = (weeks.day(-1) - (since or as_date(weeks.start[0]))).days // 7
    if since and span < LONG_WEEKS:
        return None
    between = before[as_high[-1] + 1 if since else 0 :][-52:]
    usual = float(np.median(between[np.isfinite(between)].tolist() or [newest]))
    if not (weeks.exceeds(newest, usual, MATERIAL_FACTOR) or (span >= 52 and newest >= TELLING_COUNT)):
        return None
    first = as_date(min(each.start[0] for each in place.main.published))
    return Record(since=since, first_day=first, weeks=span, earlier=None if since else earlier(weeks, -1))


def earlier(weeks: Weeks, top: int) -> Earlier | None:
    """The highest week until half a year before `top`, if the file has half a year more."""
    before = (weeks.day(top) - timedelta(7 * LONG_WEEKS)).replace(day=1)
    old = (weeks.end < np.datetime64(before)) & np.isfinite(weeks.published)
    if not old.any() or (before - weeks.day(0)).days < 7 * LONG_WEEKS:
        return None
    highest = weeks.quoted(int(np.argmax(np.where(old, weeks.published, -np.inf))))
    return Earlier(before, highest) if highest else None
