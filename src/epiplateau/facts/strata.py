"""Where the counts are, and where they are rising or falling: by place and by age."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from epiplateau.base.arrays import Floats
from epiplateau.data.series import Series
from epiplateau.facts.fact import Fact
from epiplateau.facts.legs import MATERIAL_FACTOR, Leg, between, leg, shows
from epiplateau.facts.place import Place
from epiplateau.facts.weeks import Weeks, alike

#: A rise or fall is followed back for this many weeks.
LONGEST_WEEKS = 6
#: A slow change counts if it adds up to this factor in six weeks; a sudden one if a week makes it.
LARGE_FACTOR = 1.5
#: Two steps the same way are less likely by chance, and so need only this many standard errors.
STEADY_ERRORS = 1.5
#: So many are listed as rising or falling, and the first few have their counts.
MOST_LISTED, MOST_QUOTED = 30, 3
#: Counts are concentrated where one of this many places has most, or two have nearly all.
MANY_PLACES, NEARLY_ALL = 5, 0.9


@dataclass(frozen=True)
class Share:
    """What one location or age group `published` in the last two weeks, and its `share` of the whole."""

    published: float
    share: float


@dataclass(frozen=True, kw_only=True)
class Strata(Fact):
    """Of so many `strata`, those `rising` and `falling`, the most first, and the `largest`.

    `legs` has the course of the first of them, and `shares` the counts of the largest. Shares are taken
    `before_corrections` where those leave a location below zero.
    """

    strata: int
    rising: tuple[str, ...]
    falling: tuple[str, ...]
    largest: tuple[str, ...]
    legs: Mapping[str, Leg]
    shares: Mapping[str, Share]
    concentrated: bool
    before_corrections: bool


@dataclass(frozen=True, kw_only=True)
class ByPlace(Strata):
    """The locations, by the counts that they add or lose. They `are_ages` if the file has no other."""

    kind: Literal["places"] = "places"
    are_ages: bool = False


@dataclass(frozen=True, kw_only=True)
class ByAge(Strata):
    """The age groups, by their relative change."""

    kind: Literal["ages"] = "ages"


def places(place: Place) -> ByPlace | None:
    """None unless the locations differ."""
    locations, are_ages = place.by_location.get(place.weeks.target.name, {}), place.places.are_ages
    locations = {**locations, **{name: each.series for name, each in place.movers.items()}}
    fields = _compared(place, locations, place.published, relative=are_ages)
    return ByPlace(**fields, are_ages=are_ages) if fields else None


def ages(place: Place) -> ByAge | None:
    """None unless the age groups differ."""
    name, are_ages = place.weeks.target.name, place.places.are_ages
    groups = (place.by_location if are_ages else place.by_age).get(name, {})
    fields = _compared(place, groups, place.published if are_ages else groups, relative=True)
    return ByAge(**fields) if fields else None


def _compared(
    place: Place, judged: Mapping[str, Series], published: Mapping[str, Series], *, relative: bool
) -> dict[str, Any]:
    if len(judged) < 2:
        return {}
    every = {
        name: alike(place.weeks, series, published[name], LONGEST_WEEKS + 2)
        for name, series in judged.items()
        if len(series)
    }
    # Where the newest week is short for all, a fall says nothing.
    rising, falling = (
        _moving(every, side, relative=relative) if side > 0 or place.is_trusted else [] for side in (1, -1)
    )
    sizes = {name: float(np.nansum(weeks.published[-2:])) for name, weeks in every.items()}
    total = sum(size for size in sizes.values() if size > 0)
    ranked = sorted((name for name in sizes if sizes[name] > 0), key=lambda name: -sizes[name])
    largest = ranked[:MOST_QUOTED] if place.weeks.target.is_count and total > 0 else []
    shares = [sizes[name] / total for name in largest]
    has_most = bool(largest) and 2 * sizes[largest[0]] > sum(sizes.values())
    concentrated = len(every) >= MANY_PLACES and (has_most or sum(shares[:2]) >= NEARLY_ALL)
    if not (rising or falling or concentrated):
        return {}
    legs = {
        name: _course(every[name], side)
        for side, names in ((1, rising), (-1, falling))
        for name in names[:MOST_QUOTED]
    }
    return {
        "strata": len(every),
        "rising": tuple(rising[:MOST_LISTED]),
        "falling": tuple(falling[:MOST_LISTED]),
        "largest": tuple(largest),
        "legs": {name: found for name, found in legs.items() if found},
        "shares": {name: Share(sizes[name], share) for name, share in zip(largest, shares, strict=True)},
        "concentrated": concentrated,
        "before_corrections": total > 1.02 * sum(sizes.values()),
    }


def _moving(every: Mapping[str, Weeks], side: int, *, relative: bool) -> list[str]:
    """By the change in two weeks. Those whose newest week went the other way come last."""
    ranks = {}
    for name, weeks in every.items():
        values = np.where(np.isnan(weeks.expected), weeks.published, weeks.expected)
        if len(values) >= 3 and _moves(weeks, values, side) and _course(weeks, side):
            change = (values[-1] - values[-3]) / ((values[-1] + values[-3] or 1) if relative else 1)
            ranks[name] = (side * (values[-1] - values[-2]) < 0, -side * change)
    return sorted(ranks, key=ranks.__getitem__)


def _course(weeks: Weeks, side: int) -> Leg | None:
    """The whole rise or fall, or where that is within chance, its last weeks."""
    last = len(weeks) - 1
    legs = (
        leg(weeks, last, side, LONGEST_WEEKS),
        *(between(weeks, last - n, last, side) for n in (2, 3, 1) if n <= last),
    )
    return next((each for each in legs if each and shows(weeks, each)), None)


def _moves(weeks: Weeks, values: Floats, side: int) -> bool:
    """Whether the last fortnight has moved, with and without the faulty reports, and has not turned back."""
    if len(values) < 4:  # the first week may not be whole
        return weeks.moved(side, values[-2], values[-1], LARGE_FACTOR)
    published = weeks.published[-4:]
    agrees = side * (np.nansum(published[2:]) - np.nansum(published[:2])) > 0
    turned = weeks.moved(-side, values[-2], values[-1], MATERIAL_FACTOR)
    if turned or not (agrees and np.isfinite(published[-1])):
        return False
    before, after = values[-4:-2].mean(), values[-2:].mean()
    steadily = bool(np.all(side * np.diff(values[-3:]) > 0))
    return (
        weeks.moved(side, before, after, MATERIAL_FACTOR, 2)
        or (steadily and weeks.moved(side, before, after, LARGE_FACTOR, 2, STEADY_ERRORS))
        or weeks.moved(side, side * (side * values[-4:-1]).max(), values[-1], LARGE_FACTOR)
        or (
            len(values) >= 8
            and weeks.moved(side, before, after, 1.05, 2, errors=0)
            and weeks.moved(side, values[-8:-6].mean(), after, LARGE_FACTOR, 2)
        )
    )
