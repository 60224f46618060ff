"""Everything that the sources hold, from which the counts of any release follow cheaply."""

import datetime as dt
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from epiplateau.base import words
from epiplateau.base.arguments import respelled
from epiplateau.base.errors import InputError, QuestionError
from epiplateau.data.counts import Counts, Dating, Places, Pooling, Source
from epiplateau.data.reports import Reports
from epiplateau.data.series import Series
from epiplateau.data.targets import Target
from epiplateau.reading import ages, geography
from epiplateau.reading.assemble import assemble
from epiplateau.reading.cells import countries, dates, vocabulary
from epiplateau.reading.cells.table import Table, quoted, quoted_list
from epiplateau.reading.columns import places, population, roles, signals
from epiplateau.reading.columns.units import Unit
from epiplateau.reading.options import Options
from epiplateau.reading.series import delays, history, locations, releases, sampling
from epiplateau.reading.series.dated import Extract
from epiplateau.reading.series.extract import extract
from epiplateau.reading.series.observations import Observations, released
from epiplateau.reading.tables import containers, layouts
from epiplateau.reading.tables.rows import NoRowsError


@dataclass(frozen=True, eq=False)
class Publication:
    """Parsed sources. `summaries` say which columns were read, and `remarks` what else was noticed.

    As the archive of some counts, it shows nothing after their day `until`, and knows how they were
    `understood`. The `ledgers` hold every release, so all days share them.
    """

    observations: tuple[Observations, ...]
    options: Options
    sources: tuple[Source, ...]
    label: str
    summaries: tuple[str, ...]
    remarks: tuple[str, ...]
    sizes: Mapping[Unit, float]
    census: Table | None
    targets: Mapping[str, Target]
    event_dates: str
    until: int | None = None
    understood: Mapping[str, history.Understood] = field(default_factory=dict)
    ledgers: dict[tuple[str, bool, bool], history.Ledger | None] = field(default_factory=dict)
    aged: ages.Ages | None = None
    #: What each column was taken for, in words.
    uses: Mapping[str, str] = field(default_factory=dict)
    listed: Sequence[geography.Listed] = ()
    marked: Mapping[int, int] = field(default_factory=dict)
    sites: Observations | None = None

    @property
    def releases(self) -> list[dt.date]:
        """The dates in the `as_of` column, in order; none if there is no such column."""
        days = np.unique(
            np.concatenate([np.unique(observations.release) for observations in self.observations])
        )
        return [dates.from_number(day) for day in days if day and (self.until is None or day <= self.until)]

    @cached_property
    def dating(self) -> Dating:
        """How the counts are dated."""
        today = max(self.releases, default=None) if self.until is None else dates.from_number(self.until)
        since = self.marked.get(dates.day_number(self.releases[-1]) if self.releases else 0)
        if since is None or self.options.late_days == 0 or since > (self.until or since):
            return Dating(today, self.event_dates, self.options.late_days)
        return Dating(today, self.event_dates, self.options.late_days, dates.from_number(since))

    @property
    def _names(self) -> dict[Unit, str]:
        return {unit: name for read in self.understood.values() for unit, name in read.names.items()}

    @cached_property
    def places(self) -> Places:
        """What the locations are."""
        located = set(self._names.values())
        total = next((read.total for read in self.understood.values() if read.total), "")
        names = population.names(self.census, located | {total}) if self.census else {}
        names |= {
            u.location: u.name
            for each in self.observations[:1]
            for u in each.units
            if u.location == total and u.name
        }
        names |= {place: unit.name for unit, place in self._names.items() if unit.name}
        found = geography.describe(sorted(located), names, self.listed, self.options.country)
        if (
            found.country
            and places.is_code(total)
            and countries.codes().get(vocabulary.squeezed(total)) == found.country
        ):
            names[total] = countries.names()[found.country]
        return replace(
            found, total=total, names={**found.names, total: names[total]} if total in names else found.names
        )

    @cached_property
    def reporters(self) -> dict[str, Series]:
        """For each location whose file gives it, the number or share of sites that reported."""
        if self.sites is None:
            return {}
        sites = released(self.sites, self.until)
        return locations.reporters(sites.take(sites.end <= (self.until or sites.end)), self._names)

    def counts(self, as_of: dt.date | None = None) -> Counts:
        """The counts as they stood on `as_of`, or at the latest release."""
        days = [day for day in (self.until, dates.day_number(as_of) if as_of else None) if day is not None]
        until = min(days, default=None)
        reported = [delays.reported_by(observations, until) for observations in self.observations]
        if as_of and not any(map(len, reported)):
            raise InputError(f"Nothing had been reported by {as_of}.\nGive --as-of a later day.")
        table, name, notes, read = assemble(reported, self.options, until)
        sizes = locations.populations(self.sizes, name)
        if self.census:
            located = sorted(set(name.values()))
            sizes |= population.by_location(self.census, name)
            if lacking := [place for place in located if place not in sizes]:
                notes.append(f"{self.census.name} has no population for {words.listing(lacking, 3)}.")
        meanings = {name: self.targets[name] for name in table["target"].unique()}
        said = [*self.summaries, *notes[:2], *roles.describe(meanings), *self.remarks, *notes[2:]]
        said = [respelled(note) for note in dict.fromkeys(said)]
        disease = self.options.disease
        meanings = {name: replace(each, disease=each.disease or disease) for name, each in meanings.items()}
        return Counts(
            table,
            tuple(said),
            self.label,
            self.sources,
            sizes,
            meanings=meanings,
            disease=disease,
            _archive=replace(
                self, until=until, understood=history.understood(read, name), aged=ages.among(read, name)
            ),
            _pooling=_pooling(table, read, name, sizes),
        )

    def by_age(self, location: str | None = None) -> dict[str, dict[str, Series]]:
        """Each target that has age groups, by group: in one location, or over all."""
        return self.aged.series(self.targets, self.options, location) if self.aged else {}

    def age_sizes(self) -> dict[str, float]:
        """The population of each age group over all locations, where the file gives it."""
        return self.aged.sizes(self.sizes) if self.aged else {}

    def reports(self, target: str) -> Reports | None:
        """The history of `target`, from its releases or its dates of report; None if it has neither."""
        read = self.understood[target]
        key = (target, read.cumulative, read.tally)
        if key not in self.ledgers:
            parts = [observations for observations in self.observations if observations.target == target]
            self.ledgers[key] = history.ledger(parts, cumulative=read.cumulative, tally=read.tally)
        ledger = self.ledgers[key]
        return ledger.until(self.until, read.names) if ledger else None


def _pooling(
    table: pd.DataFrame, read: Sequence[Observations], name: Mapping[Unit, str], people: Mapping[str, float]
) -> dict[str, Pooling]:
    """How the locations of each measurement make a whole."""
    if not any(each.measured for each in read):
        return {}
    counted = [each for each in read if not each.measured]
    kept = {each.units[unit].location for each in counted for unit in np.unique(each.unit).tolist()}
    sums = {unit.location for each in counted for unit in each.units} - kept
    found = {}
    for each in (each for each in read if each.measured):
        sizes: dict[str, float] = {}
        for unit, size in sampling.usual_denominators(each).items():
            place = name[each.units[unit]]
            sizes[place] = sizes.get(place, 0) + size
        whole = sampling.overall(table[table["target"] == each.target], sums, (sizes, people))
        found[each.target] = Pooling(whole, sizes)
    return found


class Loaded(NamedTuple):
    """A source as a table, with the notes made on the way."""

    table: Table
    origin: Source
    notes: list[str]


def loaded(source: object, options: Options) -> list[Loaded]:
    """The tables of one source or of a sequence of them, which can then be read again and again."""
    given = source if isinstance(source, Sequence) and not isinstance(source, str | bytes) else [source]
    if not given:
        raise InputError("There is nothing to read.\nGive a file, a URL or a data frame.")
    found = []
    for one in given:
        notes: list[str] = []
        found.append(one if isinstance(one, Loaded) else Loaded(*containers.load(one, options, notes), notes))
    return found


def parse(source: object, options: Options, census: object = None) -> Publication:
    """Read one source or a sequence of them, and a table of populations if there is one."""
    given = loaded(source, options)
    tables, origins = [one.table for one in given], [one.origin for one in given]
    remarks = [note for one in given for note in one.notes]
    extracts = _extract_all(tables, options, remarks)
    observations = tuple(
        releases.of_files([each for found in extracts for each in found.observations], remarks)
    )
    if options.signals and not any(each.measured for each in observations):
        cause = f"{quoted(options.signals[0])} holds no measurements."
        raise QuestionError("counts", cause, [], "give --signal a column of numbers")
    sizes = None
    if isinstance(census, Mapping | pd.Series):
        census = pd.DataFrame(list(census.items()), columns=["location", "population"])
    if census is not None:
        sizes, origin = containers.load(census, Options(), remarks)
        sizes = population.selected(sizes, options.where)
        origins.append(origin)
    return Publication(
        observations,
        options,
        tuple(origins),
        next(filter(_is_counted, extracts), extracts[0]).label,
        tuple(found.summary for found in extracts),
        tuple(remarks),
        {unit: size for found in extracts for unit, size in found.population.items()},
        sizes,
        roles.settle(
            {each.target: each.label for each in reversed(observations)},
            {
                each.target: "" if options.disease else found.disease
                for found in extracts
                for each in found.observations
            },
            options.roles,
            [each.measured for each in observations if each.measured],
        ),
        next((found.dated_by for found in extracts if vocabulary.dates_events(found.dated_by)), ""),
        uses={name: use for found in extracts for name, use in found.uses.items() if use},
        listed=[column for found in extracts for column in found.listed],
        marked={issue: day for found in reversed(extracts) for issue, day in found.marked.items()},
        sites=next((found.reporters for found in extracts if found.reporters), None),
    )


def _holds(table: Table, name: str) -> bool:
    """Whether `name` is a column, or is among the things that a column says its rows measure."""
    cells = (text for column in signals.things(table.columns) for text in column.texts)
    return bool(table.find(name)) or vocabulary.squeezed(name) in map(vocabulary.squeezed, cells)


def _is_counted(found: Extract) -> bool:
    return not all(each.measured for each in found.observations)


def _extract_all(tables: list[Table], options: Options, remarks: list[str]) -> list[Extract]:
    """A column that an option names, and a row that the options select, need be in only one of `tables`."""
    somewhere = {name for name in options.columns.values() if any(table.find(name) for table in tables)}
    unheld = [name for name in options.signals if not any(_holds(table, name) for table in tables)]
    for name in unheld:
        if name != layouts.VALUE:  # which is what the cells of a wide table go by
            tables[-1].named(name, "--signal")
    for name in options.where:
        if not any(table.find(name) for table in tables):
            tables[0].named(name, "--where")
    about = [roles.disease_around(table) for table in tables]
    extracts, empty = [], []
    for table, disease in zip(tables, about, strict=True):
        if (
            options.disease in about
            and options.disease
            and disease not in ("", options.disease, *roles.SYNDROMES)
        ):
            remarks.append(f"Passed over: {table.name} is about {disease}.")
            continue
        columns = {
            t: name for t, name in options.columns.items() if table.find(name) or name not in somewhere
        }
        asked = tuple(name for name in options.signals if name in unheld or _holds(table, name))
        where = {name: values for name, values in options.where.items() if table.find(name)}
        if absent := [name for name in options.where if name not in where]:
            remarks.append(f"{table.name} has no column {quoted_list(absent)}, and was read whole.")
        try:
            extracts.append(
                extract(table, replace(options, columns=columns, signals=asked, where=where), remarks)
            )
        except NoRowsError as error:
            empty.append((error, where))
    # A file that is read whole does not stand in for a selection that finds nothing.
    if not extracts or (empty and empty[0][1] and not any(found.label for found in extracts)):
        raise empty[0][0]
    remarks += [f"Passed over: {error.cause}" for error, _ in empty]
    return _by_disease(extracts)


def _by_disease(extracts: list[Extract]) -> list[Extract]:
    """Where files give one target for different diseases, each is a target of its own."""
    diseases = defaultdict(set)
    for found in extracts:
        for each in found.observations:
            diseases[each.target].add(roles.disease_of(each.label) or found.disease)

    def renamed(each: Observations, around: str) -> Observations:
        disease = roles.disease_of(each.label) or around
        if len(diseases[each.target] - {""}) < 2 or not disease:
            return each
        name, measured = f"{disease} {each.target}", each.measured
        return replace(
            each,
            target=name,
            label=f"{disease} {each.label}",
            measured=measured and replace(measured, name=name),
        )

    return [replace(f, observations=[renamed(each, f.disease) for each in f.observations]) for f in extracts]
