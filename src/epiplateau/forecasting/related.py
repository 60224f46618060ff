"""The long history of a related series, from which a forecast borrows the course of a season."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from epiplateau.base import words
from epiplateau.base.errors import InputError
from epiplateau.data.counts import Counts, archive, by_location
from epiplateau.data.series import Series
from epiplateau.forecasting import grid
from epiplateau.forecasting.season import EarlierYears, season_of

#: Twenty years. More would add little to a mean, and would describe another surveillance system.
RELATED_WEEKS = 1044


@dataclass(frozen=True, eq=False)
class Related:
    """One target of other data, by location."""

    name: str
    series: Mapping[str, Series]

    def assumption(self, locations: Sequence[str]) -> str:
        """What is borrowed, and for how many of `locations` from their own series."""
        first = min(each.first_day for each in self.series.values())
        last = max(each.last_day for each in self.series.values())
        return (
            f"The season's course is also learned from {self.name}, {words.span(first, last)}. It has "
            f"{len(self.series.keys() & locations)} of the {words.plural(len(locations), 'location')}; any "
            "other takes the course of all. How much it counts is learned from these data."
        )

    def season(self, locations: Sequence[str], ours: grid.Grid, ahead: int) -> EarlierYears | None:
        """Its season on the weeks of `ours`. A location that it lacks has the course of all that it has."""
        theirs = grid.grid({self.name: self.series}, ours.last_day, RELATED_WEEKS)
        weeks = next(iter(ours.daily.values())).shape[1] // 7
        names = [*locations, *(name for name in theirs.locations if name not in locations)]
        days = max(7 * weeks, theirs.daily[self.name].shape[1])
        counts, _ = grid.totals(theirs.window(self.name, names, ours.last_day, days))
        if (found := season_of(counts, np.ones_like(counts), ahead)) is None:
            return None
        part = slice(len(locations)), slice(-weeks - ahead, None)
        return EarlierYears(found.step[part], found.holiday[part], found.level[part])


def checked_related(history: Counts) -> None:
    """Refuse a history that has several targets, or that cannot show the course of a year."""
    if len(history.targets) > 1:
        raise InputError(
            f"The history holds {words.listing(history.targets)}.\nGive --history a file with one of them."
        )
    found = by_location(history, history.targets[0]).values()
    weekly = [each for each in found if each.cadence <= grid.LONGEST_INTERVAL]
    if all((each.last_day - each.first_day).days < 358 for each in weekly):
        raise InputError(
            "No location in the history has a year of daily, weekly or fortnightly values.\n"
            "Give --history a longer or a finer series."
        )


def related_on(history: Counts, as_of: date) -> Related | None:
    """`history` as it stood on a day, if any of it had been published."""
    source, name = archive(history), history.targets[0]
    if source.releases:
        if as_of < source.releases[0]:
            return None
        history = source.counts(as_of)
    cut = {
        place: series.take(series.end <= np.datetime64(as_of))
        for place, series in by_location(history, name).items()
    }
    found = {place: series for place, series in cut.items() if len(series)}
    return Related(name, found) if found else None
