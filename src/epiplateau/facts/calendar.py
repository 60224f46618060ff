"""What bears on the newest counts besides the epidemic: a holiday, or the way that they were reported."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date
from typing import Literal

import numpy as np

from epiplateau.data.series import Series, as_date
from epiplateau.facts.fact import Fact
from epiplateau.facts.place import Place
from epiplateau.facts.weeks import MISPLACED_FLAGS
from epiplateau.preparing.reporting import FaultyReport

#: Locations without a report are told of once they had this share of the week before.
ABSENT_SHARE = 0.05
#: One location's faulty report is told of from this share of a week on.
FAULTY_SHARE = 0.04
#: A report that is off by fewer events than this is not worth a sentence.
FEWEST_MISPLACED = 10


@dataclass(frozen=True, kw_only=True)
class Calendar(Fact):
    """The `reason` is a kind of `Disruption`, whose fields these are, or one of these.

    | `reason` | `start` to `end` | `before`, `after` |
    |---|---|---|
    | `faulty_report` | One in the last two weeks, perhaps of `locations` | As expected, and as published |
    | `absent` | The newest week, which lacks `locations` | Their count in the week before |
    """

    kind: Literal["calendar"] = "calendar"
    reason: Literal[
        "holiday", "batches", "fewer_reporters", "jump", "gap", "broken_off", "faulty_report", "absent"
    ]
    start: date
    end: date
    name: str = ""
    before: float | None = None
    after: float | None = None
    years: int = 0
    locations: tuple[str, ...] = ()


def find(place: Place) -> Calendar | None:
    """The one that matters most. A holiday that is still to come matters least."""
    found = [
        Calendar(
            reason=d.kind,
            start=d.start,
            end=d.end,
            name=d.name,
            before=d.before,
            after=d.after,
            years=d.years,
        )
        for d in place.disruptions
    ]
    begun = [each for each in found if each.start <= place.weeks.day(-1)]
    return next(filter(None, [*begun, _absent(place), _faulty(place), _faulty_part(place), *found]), None)


def _faulty_part(place: Place) -> Calendar | None:
    """One location's report that is a large part of the newest week or the one before."""
    weeks = place.weeks
    least = max(FAULTY_SHARE * weeks.expected[-1], FEWEST_MISPLACED)
    faults = {
        (name, fault): abs(fault.published - fault.expected)
        for name, each in place.movers.items()
        for fault in each.faults
        if fault.kind in MISPLACED_FLAGS and fault.end >= as_date(weeks.start[-2:][0])
    }
    if not max(faults.values(), default=0) >= least:
        return None
    name, worst = max(faults, key=faults.__getitem__)
    return _told(worst, [place.published[name]], (name,))


def _told(fault: FaultyReport, published: Iterable[Series], locations: tuple[str, ...] = ()) -> Calendar:
    """With its count as a reader finds it in the file."""
    day = np.datetime64(fault.end)
    filed = sum(float(np.nansum(each.values[each.end == day])) for each in published)
    return Calendar(
        reason="faulty_report",
        start=fault.start,
        end=fault.end,
        before=fault.expected,
        after=filed,
        locations=locations,
    )


def _absent(place: Place) -> Calendar | None:
    weeks = place.weeks
    if len(weeks) < 2 or not weeks.target.is_count:
        return None
    gone = {
        name: float(np.nansum(series.count[series.end >= weeks.start[-2]]))
        for name, series in place.published.items()
        if len(series) and weeks.start[-2] <= series.end[-1] < weeks.start[-1]
    }
    if not sum(gone.values()) > max(ABSENT_SHARE * weeks.published[-2], 0) or not place.trend:
        return None
    return Calendar(
        reason="absent",
        start=as_date(weeks.start[-1]),
        end=weeks.day(-1),
        before=sum(gone.values()),
        locations=tuple(sorted(gone, key=lambda name: -gone[name])),
    )


def _faulty(place: Place) -> Calendar | None:
    weeks = place.weeks
    for week in range(len(weeks))[:-3:-1]:
        first, last = as_date(weeks.start[week]), weeks.day(week)
        faults = [f for f in place.curve.faults if f.kind in MISPLACED_FLAGS and first <= f.end <= last]
        faults = [
            f for f in faults if abs(f.published - f.expected) >= FEWEST_MISPLACED * weeks.target.is_count
        ]
        if weeks.distorted[week] and faults:
            worst = max(faults, key=lambda fault: abs(fault.published - fault.expected))
            return _told(worst, place.main.published)
    return None
