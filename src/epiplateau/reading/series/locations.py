"""Units added up into named locations."""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
import pandas as pd

from epiplateau.base.arrays import Bools, Ints
from epiplateau.base.errors import InputError
from epiplateau.data.series import Series
from epiplateau.data.targets import Target
from epiplateau.reading import limits
from epiplateau.reading.cells.table import group
from epiplateau.reading.columns.units import Unit
from epiplateau.reading.series.observations import Intervals, Observations, constant

# Where no observation is zero yet this share are ones, the rows with zeros were never written.
_ONES_IN_A_TALLY = 0.1
# Counts with that many ones have at least a quarter as many zeros. This few are closing rows or corrections.
_STRAY_ZEROS = 0.05
# In one series, the zeros that should go with this many ones are not absent by chance.
_ONES_OF_ONE_SERIES = 10
# An outbreak trails off. A silence of this many days, with this many events in each of the reports around it,
# is a season in which nobody watched.
_CLOSED_DAYS, _EVENTS_AT_CLOSING, _REPORTS_AROUND = 84, 2, 3
# Where this share of names occur under several parents, a name alone says little, and all get their parent.
_MANY_NAMESAKES = 0.1

_Name = TypeVar("_Name")


def names(units: Sequence[Unit]) -> dict[Unit, str]:
    """The name of each unit's location: `Washington, Utah` if there is another Washington."""
    places = {(unit.location, unit.parent) for unit in units}
    uses = Counter(location for location, _ in places)
    everywhere = sum(count > 1 for count in uses.values()) > _MANY_NAMESAKES * len(uses)
    shared = {location for location, count in uses.items() if everywhere or count > 1}
    return {
        u: f"{u.location}, {u.parent}" if u.parent and u.location in shared else u.location for u in units
    }


def populations(sizes: Mapping[Unit, float], name: Mapping[Unit, _Name]) -> dict[_Name, float]:
    """The population of each location. A size that all its units repeat is the location's own."""
    found = defaultdict(list)
    for unit, size in sizes.items():
        if unit in name:
            found[name[unit]].append(size)
    return {place: parts[0] if len(set(parts)) == 1 else sum(parts) for place, parts in found.items()}


def reporters(sites: Observations, name: Mapping[Unit, str]) -> dict[str, Series]:
    """How many `sites` reported in each location. Its strata repeat that number, and finer places add up."""
    rows = pd.DataFrame({"start": sites.start, "end": sites.end, "count": sites.value})
    rows["place"] = np.array([name.get(unit) for unit in sites.units], object)[sites.unit]
    rows = (
        rows.dropna().groupby(["place", "start", "end"], as_index=False).agg("max" if sites.strata else "sum")
    )
    found = {}
    for place, own in rows.groupby("place"):
        start, end, count = (own[column].to_numpy() for column in ("start", "end", "count"))
        if not sites.exact and len(steps := np.diff(end)):
            start = end + 1 - np.minimum(np.append(steps[0], steps), int(np.median(steps)))
        found[str(place)] = Intervals(0 * end, start, end, count).as_series(Target("reporters"))
    return found


def is_tally(observations: Observations) -> bool:
    """Whether the units list only the dates on which they had events."""
    value = observations.value
    ones = np.count_nonzero(value == 1)
    if observations.cumulative or ones < (_ONES_OF_ONE_SERIES if len(observations.units) == 1 else 1):
        return False
    stray_zeros = np.count_nonzero(value == 0) <= _STRAY_ZEROS * ones
    return bool(stray_zeros and ones >= _ONES_IN_A_TALLY * len(value))


def added_up(observations: Observations, location: Ints) -> tuple[Observations, Observations]:
    """Add up the units of each location whose units report on the same dates.

    `location` numbers the location of each unit. Returns those sums, in which `unit` is the location,
    and the observations of the remaining locations, which can be added only once they are intervals.
    """
    present = np.bincount(observations.unit, minlength=len(location)) > 0
    members = np.bincount(location, present)
    place = location[observations.unit]
    if members.max() == 1:
        return replace(observations, unit=place), observations.take(slice(0))
    cell = group(place, observations.end)
    sums = replace(observations, unit=place).summed(cell)
    rows, unknown = np.bincount(cell.number), np.bincount(cell.number, np.isnan(observations.value))
    absent_are_zero = not observations.cumulative and (observations.tally or observations.strata)
    whole = ((rows == members[sums.unit]) | absent_are_zero) & ((unknown == 0) | (unknown == rows))
    ragged: Bools = np.bincount(sums.unit, ~whole, len(members)) > 0
    order = np.lexsort((sums.end, sums.unit))
    return sums.take(order[~ragged[sums.unit[order]]]), observations.take(ragged[place])


def with_zeros(observations: Observations, *, closes: bool) -> Observations:
    """A tally with a zero for every unit and date without a row; if it `closes`, not between seasons."""
    if not len(observations):
        return observations
    ends, first, date = np.unique(observations.end, return_index=True, return_inverse=True)
    starts = observations.start[first]
    step = 7 if len(ends) > 2 and not np.any(np.diff(ends) % 7) else int(ends[0] - starts[0]) + 1
    if np.ptp(ends - starts) == 0 and not np.any(np.diff(ends) % step):
        events, every = (
            np.bincount(date, np.nan_to_num(observations.value)),
            np.arange(ends[0], ends[-1] + 1, step),
        )
        for at in np.flatnonzero(np.diff(ends) > _CLOSED_DAYS) if closes else ():
            last, following, reach = ends[at], ends[at + 1], _REPORTS_AROUND * step
            sides = (ends > last - reach) & (ends <= last), (ends >= following) & (ends < following + reach)
            if min(events[side].sum() for side in sides) >= _EVENTS_AT_CLOSING * _REPORTS_AROUND:
                every = every[(every <= last) | (every >= following)]
        ends, starts = every, every - (ends[0] - starts[0])
    units, row = np.unique(observations.unit, return_inverse=True)
    size = len(units) * len(ends)
    if size > limits.MAX_OBSERVATIONS:
        raise InputError(
            f"{len(units):,} locations on {len(ends):,} dates are more than the limit of "
            f"{limits.MAX_OBSERVATIONS:,} counts.\n"
            "Choose broader places with --location, or fewer with --where."
        )
    cell = row * len(ends) + np.searchsorted(ends, observations.end)
    value, suppressed = np.zeros(size), np.zeros(size, bool)
    value[cell], suppressed[cell] = observations.value, observations.suppressed
    unit, start, end = np.repeat(units, len(ends)), np.tile(starts, len(units)), np.tile(ends, len(units))
    unlisted: dict[str, Any] = dict.fromkeys(("release", "file", "line"), constant(0, size))
    return replace(
        observations, unit=unit, start=start, end=end, value=value, suppressed=suppressed, **unlisted
    )
