"""The series that share a parent at one level of a file, such as the counties of a state."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from epiplateau.base.arrays import Bools, Floats, Ints
from epiplateau.reading.cells.sums import Siblings
from epiplateau.reading.columns import ages
from epiplateau.reading.columns.units import Level, Unit
from epiplateau.reading.series.observations import Observations

# Sums show on a sample of the dates: as many as give this many cells, but no fewer than these.
_CELLS, _SAMPLED_DATES = 1_000_000, 350
# A series that reports on this share of the dates has missed the others.
_REPORTING_SHARE = 0.75
# Single years, and every usual band of them.
_MOST_AGES = 150


@dataclass(frozen=True, eq=False)
class Family:
    """Series called `names`. `units` are the units that they hold, and `series` says which holds each."""

    level: Level
    parent: tuple[str, ...]
    names: list[str]
    units: Ints
    series: Ints
    _whole: "Hierarchy"

    @cached_property
    def firsts(self) -> list[Unit]:
        """A unit of each series."""
        first = self.units[np.unique(self.series, return_index=True)[1]]
        return [self._whole.observations.units[unit] for unit in first.tolist()]

    def units_of(self, series: list[int]) -> Ints:
        """The units that some series hold."""
        return self.units[np.isin(self.series, series)]

    def siblings(self) -> Siblings:
        """The new events of each series."""
        observations = self._whole.observations
        rows, unit, day, days = self._whole.rows(self.units)
        count, hidden = np.full((len(self.units), days), np.nan), np.zeros((len(self.units), days))
        count[unit, day], hidden[unit, day] = observations.value[rows], observations.suppressed[rows]
        seen = ~np.isnan(count)
        count[~seen] = 0
        if observations.cumulative:
            if not seen.all():
                latest = np.maximum.accumulate(np.where(seen, np.arange(days), 0), axis=1)
                count = np.take_along_axis(count, latest, axis=1)
            count = np.diff(count, axis=1, prepend=0)
            seen[:, 1:] &= seen[:, :-1].copy()
        else:
            seen |= hidden > 0
        count, seen, hidden = self._added(count), self._added(seen) > 0, self._added(hidden)
        # A sum cannot hold on a date that one of its parts misses. Among strata, that favours the total.
        whole = seen[seen.mean(axis=1) >= _REPORTING_SHARE].all(axis=0)
        if self.level.role != "summed" and _REPORTING_SHARE <= whole.mean() < 1:
            return Siblings(count[:, whole], seen[:, whole], hidden[:, whole])
        return Siblings(count, seen, hidden)

    def groups(self) -> Iterator[Ints]:
        """Series that belong together: by the start of their codes, or in a broader place or age group."""
        firsts = self.firsts
        codes = [unit.code or name for unit, name in zip(firsts, self.names, strict=True)]
        stems = {code.rstrip("0") for code in codes if re.fullmatch(r"[A-Z\d_.-]+", code)}
        members, names = defaultdict(list), set(self.names)
        for index, (unit, code) in enumerate(zip(firsts, codes, strict=True)):
            for size in range(1, len(code) + 1) if stems else ():
                if code[:size] in stems:
                    members[-1, code[:size]].append(index)
            for place in names.intersection([self.names[index], *self.names[index].split(", ")]):
                members[-3, place].append(index)
            for depth, place in enumerate(unit.within):
                members[depth, place].append(index)
        for name in self.names if self.level.may_be_ages and len(self.names) <= _MOST_AGES else ():
            members[-2, name] = [at for at, other in enumerate(self.names) if ages.holds(name, other)]
        return (np.array(group) for group in sorted(members.values(), key=len) if len(group) > 2)

    def _added(self, by_unit: Floats | Bools) -> Floats:
        if len(self.names) == len(self.units):
            return np.asarray(by_unit)
        total = np.zeros((len(self.names), by_unit.shape[1]))
        np.add.at(total, self.series, by_unit)
        return total


class Hierarchy:
    """The units of `observations`, which are in order, that are still `kept`, level by level."""

    def __init__(self, observations: Observations) -> None:
        self.observations, self._units, self._levels = observations, observations.units, observations.levels
        self.kept: Bools = np.bincount(observations.unit, ~observations.missing, len(self._units)) > 0
        self.depth = max(len(unit.path) for unit in self._units)
        self._bounds = np.searchsorted(observations.unit, np.arange(len(self._units) + 1))

    @cached_property
    def _size(self) -> Floats:
        rows = self.observations
        return np.bincount(rows.unit, np.nan_to_num(rows.value), len(self._units)).astype(float)

    def rows(self, units: Ints) -> tuple[Ints, Ints, Ints, int]:
        """Rows of `units` on a sample of days; which unit and which of those days each has; the days."""
        lengths = self._bounds[units + 1] - self._bounds[units]
        stops = np.cumsum(lengths)
        if lengths.sum() == len(self.observations) and np.all(np.diff(units) > 0):
            rows, day = None, self.observations.end
        else:
            rows = np.arange(stops[-1]) + np.repeat(self._bounds[units] - stops + lengths, lengths)
            day = self.observations.end[rows]
        day = day - day.min()
        days = np.flatnonzero(np.bincount(day))
        days = days[:: -(-len(days) // max(_CELLS // len(units), _SAMPLED_DATES))]
        position = np.full(day.max() + 1, -1, np.int32)
        position[days] = np.arange(len(days))
        column = position[day]
        sampled = np.flatnonzero(column >= 0)
        owner = np.repeat(np.arange(len(units)), np.diff(np.searchsorted(sampled, stops), prepend=0))
        return sampled if rows is None else rows[sampled], owner, column[sampled], len(days)

    def families(self, depth: int) -> list[Family]:
        """The families of two or more series at one level, largest first."""
        level = self._levels[depth] if depth < len(self._levels) else Level("", "summed")
        members: dict[tuple[str, ...], list[tuple[int, str]]] = defaultdict(list)
        for number in np.flatnonzero(self.kept).tolist():
            path = self._units[number].path
            members[path[:depth]].append((number, path[depth] if depth < len(path) else ""))
        found = []
        for parent, pairs in members.items():
            names: dict[str, int] = {}
            series = np.array([names.setdefault(name, len(names)) for _, name in pairs])
            if len(names) > 1:
                units = np.array([number for number, _ in pairs])
                found.append(Family(level, parent, list(names), units, series, self))
        return sorted(found, key=lambda family: -self._size[family.units].sum()) if found[1:] else found
