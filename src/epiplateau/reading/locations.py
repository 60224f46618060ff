"""Units added up into named locations."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from epiplateau.arrays import Bools, Ints
from epiplateau.errors import InputError
from epiplateau.reading import limits
from epiplateau.reading.figures import Figures, constant
from epiplateau.reading.places import Unit

# Where no figure is zero yet this share are ones, the rows with zeros were never written.
_ONES_IN_A_TALLY = 0.1
# Where this share of names occur under several parents, a name alone says little, and all get their parent.
_MANY_NAMESAKES = 0.1


def names(units: Iterable[Unit]) -> dict[Unit, str]:
    """The name of each unit's location: `Washington, Utah` if there is another Washington."""
    units = list(units)
    places = {(unit.location, unit.parent) for unit in units}
    uses = Counter(location for location, _ in places)
    everywhere = sum(count > 1 for count in uses.values()) > _MANY_NAMESAKES * len(uses)
    return {
        unit: f"{unit.location}, {unit.parent}"
        if unit.parent and (everywhere or uses[unit.location] > 1)
        else unit.location
        for unit in units
    }


def populations(sizes: Mapping[Unit, float], name: Mapping[Unit, str]) -> dict[str, float]:
    """The population of each location. A size that all its units repeat is the location's own."""
    found = defaultdict(list)
    for unit, size in sizes.items():
        if unit in name:
            found[name[unit]].append(size)
    return {place: parts[0] if len(set(parts)) == 1 else sum(parts) for place, parts in found.items()}


def is_tally(figures: Figures) -> bool:
    """Whether several units list only the dates on which they had events."""
    value = figures.value
    if figures.cumulative or len(figures.units) == 1 or not np.all(value[~np.isnan(value)] != 0):
        return False
    return bool(np.mean(value == 1) >= _ONES_IN_A_TALLY)


def added_up(figures: Figures, location: Ints) -> tuple[Figures, Figures]:
    """Add up the units of each location whose units report on the same dates.

    `location` numbers the location of each unit. Returns those sums, in which `unit` is the location,
    and the figures of the remaining locations, which can be added only once they are intervals.
    """
    present = np.bincount(figures.unit, minlength=len(location)) > 0
    members = np.bincount(location, present)
    place = location[figures.unit]
    if members.max() == 1:
        return replace(figures, unit=place), figures.take(slice(0))
    span = np.ptp(figures.end) + 1
    key, first, number = np.unique(
        place * span + figures.end - figures.end.min(), return_index=True, return_inverse=True
    )
    owner, rows = key // span, np.bincount(number)
    unknown = np.bincount(number, np.isnan(figures.value))
    absent_are_zero = not figures.cumulative and (figures.tally or figures.strata)
    whole = ((rows == members[owner]) | absent_are_zero) & ((unknown == 0) | (unknown == rows))
    ragged: Bools = np.bincount(owner, ~whole, len(members)) > 0
    sums = replace(
        figures.take(first),
        unit=owner,
        value=np.bincount(number, figures.value).astype(float),
        suppressed=np.bincount(number, figures.suppressed) > 0,
    )
    return sums.take(~ragged[owner]), figures.take(ragged[place])


def with_zeros(figures: Figures) -> Figures:
    """A tally with a zero for every unit and date that has no row."""
    if not len(figures):
        return figures
    ends, first = np.unique(figures.end, return_index=True)
    starts = figures.start[first]
    if np.ptp(ends - starts) == 0:
        step = 7 if len(ends) > 2 and not np.any(np.diff(ends) % 7) else int(ends[0] - starts[0]) + 1
        if not np.any(np.diff(ends) % step):
            ends = np.arange(ends[0], ends[-1] + 1, step)
            starts = ends - (figures.end[0] - figures.start[0])
    units, row = np.unique(figures.unit, return_inverse=True)
    size = len(units) * len(ends)
    if size > limits.MAX_FIGURES:
        raise InputError(
            f"{len(units):,} locations on {len(ends):,} dates are more than the limit of "
            f"{limits.MAX_FIGURES:,} figures.\nChoose broader places with --location, or fewer with --where."
        )
    cell = row * len(ends) + np.searchsorted(ends, figures.end)
    value, suppressed = np.zeros(size), np.zeros(size, bool)
    value[cell], suppressed[cell] = figures.value, figures.suppressed
    nothing = constant(0, size)
    return replace(
        figures,
        unit=np.repeat(units, len(ends)),
        start=np.tile(starts, len(units)),
        end=np.tile(ends, len(units)),
        value=value,
        suppressed=suppressed,
        release=nothing,
        file=nothing,
        line=nothing,
    )
