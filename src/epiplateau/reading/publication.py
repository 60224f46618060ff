"""Everything that the sources hold, from which the counts of any release follow cheaply."""

import datetime as dt
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from epiplateau import words
from epiplateau.counts import Counts, Source
from epiplateau.errors import InputError
from epiplateau.reading import containers, dates, locations, population
from epiplateau.reading.assemble import assemble
from epiplateau.reading.extract import extract
from epiplateau.reading.figures import Figures
from epiplateau.reading.options import Options
from epiplateau.reading.places import Unit
from epiplateau.reading.table import Table


@dataclass(frozen=True, eq=False)
class Publication:
    """Parsed sources. `summaries` say which columns were read, and `remarks` what else was noticed."""

    figures: tuple[Figures, ...]
    options: Options
    sources: tuple[Source, ...]
    label: str
    summaries: tuple[str, ...]
    remarks: tuple[str, ...]
    sizes: Mapping[Unit, float]
    census: Table | None

    @property
    def releases(self) -> list[dt.date]:
        """The dates in the `as_of` column, in order; none if there is no such column."""
        days = np.unique(np.concatenate([np.unique(figures.release) for figures in self.figures]))
        return [dates.from_number(day) for day in days if day]

    def counts(self, as_of: dt.date | None = None) -> Counts:
        """The counts as they stood on `as_of`, or at the latest release."""
        table, name, notes = assemble(self.figures, self.options, dates.day_number(as_of) if as_of else None)
        sizes = locations.populations(self.sizes, name)
        if self.census:
            places = sorted(set(name.values()))
            sizes |= population.by_location(self.census, places)
            if lacking := [place for place in places if place not in sizes]:
                notes.append(f"{self.census.name} has no population for {words.listing(lacking, 3)}.")
        said = dict.fromkeys([*self.summaries, *notes[:2], *self.remarks, *notes[2:]])
        return Counts(table, tuple(said), self.label, self.sources, sizes)


def parse(source: object, options: Options, census: object = None) -> Publication:
    """Read one source or a sequence of them, and a table of populations if there is one."""
    several = isinstance(source, Sequence) and not isinstance(source, str | bytes | os.PathLike)
    given = list(source) if several and isinstance(source, Sequence) else [source]
    if not given:
        raise InputError("There is nothing to read.\nGive a file, a URL or a data frame.")
    remarks: list[str] = []
    origins, extracts = [], []
    for one in given:
        table, origin = containers.load(one, options, remarks)
        origins.append(origin)
        extracts.append(extract(table, options, remarks))
    sizes = None
    if census is not None:
        sizes, origin = containers.load(census, Options(), remarks)
        origins.append(origin)
    return Publication(
        tuple(figures for found in extracts for figures in found.figures),
        options,
        tuple(origins),
        extracts[0].label,
        tuple(found.summary for found in extracts),
        tuple(remarks),
        {unit: size for found in extracts for unit, size in found.population.items()},
        sizes,
    )
