"""Age groups as strata. The counts add them up; the evidence also needs them apart."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from epiplateau.base.errors import InputError
from epiplateau.data.series import Series
from epiplateau.data.targets import Target
from epiplateau.reading.assemble import assemble
from epiplateau.reading.cells import vocabulary
from epiplateau.reading.cells.table import most
from epiplateau.reading.columns.units import Unit
from epiplateau.reading.options import Options
from epiplateau.reading.series import locations
from epiplateau.reading.series.observations import Observations

#: A column with more values than this holds single years, which are put in groups of this many.
MOST_GROUPS, GROUP_YEARS = 25, 10


@dataclass(frozen=True, eq=False)
class Ages:
    """The observations that have an age, as they were read, and the location of each of their units."""

    observations: tuple[Observations, ...]
    locations: Mapping[Unit, str]

    def series(
        self, targets: Mapping[str, Target], options: Options, location: str | None
    ) -> dict[str, dict[str, Series]]:
        """Each target by age group, in one location or over all. Empty where the groups make no series."""
        parts = [part for each in self.observations if len(part := self._by_age(each, location))]
        found: dict[str, dict[str, Series]] = {}
        with suppress(InputError):
            groups = (
                assemble(parts, options, None)[0].groupby(["target", "location"], observed=True)
                if parts
                else ()
            )
            for (name, age), rows in groups:
                start, end = (rows[column].to_numpy("datetime64[D]") for column in ("start", "end"))
                count, flag = rows["count"].to_numpy(float), rows["flag"].to_numpy(str)
                found.setdefault(str(name), {})[str(age)] = Series(
                    targets[str(name)], start, end, count, flag
                )
        return found

    def sizes(self, people: Mapping[Unit, float]) -> dict[str, float]:
        """The population of each group. Empty if all only repeat that of their location."""
        read = self.observations[0]
        ages = dict(zip(read.units, self._by_age(read, None).units, strict=True))
        cell = {unit: (self.locations.get(unit), ages[unit].location) for unit in read.present}
        own = locations.populations({unit: people.get(unit, np.nan) for unit in cell}, cell)
        found = {age: sum(size for (_, of), size in own.items() if of == age) for _, age in own}
        repeated = len({(place, size) for (place, _), size in own.items()}) == len(
            {place for place, _ in own}
        )
        return {} if repeated else {age: size for age, size in found.items() if np.isfinite(size)}

    def _by_age(self, observations: Observations, location: str | None) -> Observations:
        """With each unit's age group in place of its location."""
        step = _step(observations) or 0
        ages = _grouped([unit.path[step] for unit in observations.units])
        units = [Unit(age, "", (age, *unit.path)) for age, unit in zip(ages, observations.units, strict=True)]
        kept = np.array([location in (None, self.locations.get(unit)) for unit in observations.units])
        own = observations.take(kept[observations.unit])
        return replace(own, units=units, levels=(), has_totals=False, release=0 * own.release, arrivals=None)


def among(read: Sequence[Observations], name: Mapping[Unit, str]) -> Ages | None:
    """None unless some of what was `read` is by age."""
    aged = tuple(each for each in read if _step(each) is not None)
    return Ages(aged, name) if aged else None


def _step(observations: Observations) -> int | None:
    """Which step of the units' paths is the age, if any."""
    for step, level in enumerate(observations.levels):
        named = vocabulary.tokens(level.name) & vocabulary.AGE
        if level.role != "way" and (named or level.may_be_ages):
            values = {unit.path[step] for unit in observations.units}
            bands = most(re.search(r"\d\s*(\+|(-|to|_)\s*\d)", value) for value in values)
            if len(values) > 1 and (named or bands):
                return step
    return None


def _grouped(ages: list[str]) -> list[str]:
    single = len(set(ages)) > MOST_GROUPS

    def group(age: str) -> str:
        if not (single and re.fullmatch(r"\d{1,3}(\.\d+)?", age)):
            return age or "unknown"
        first = int(float(age)) // GROUP_YEARS * GROUP_YEARS
        return f"{first}-{first + GROUP_YEARS - 1}"

    return [group(age) for age in ages]
