"""Everything that the sources hold, from which the counts of any release follow cheaply."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from epiplateau.base import words
from epiplateau.base.arguments import respelled
from epiplateau.base.errors import InputError, QuestionError
from epiplateau.data.counts import Counts, Dating, Places, Source
from epiplateau.data.reports import Reports
from epiplateau.data.series import Series
from epiplateau.data.targets import Target
from epiplateau.reading import ages, geography
from epiplateau.reading.assemble import assemble
from epiplateau.reading.cells import dates, vocabulary
from epiplateau.reading.cells.table import Table, quoted, quoted_list
from epiplateau.reading.columns import population, roles, signals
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
    """Parsed sources. `extracts` say what else each table holds, and `remarks` what was noticed.

    As the archive of some counts, it shows nothing after their day `until`, and knows how they were
    `understood`. The `ledgers` hold every release, so all days share them.
    """

    observations: tuple[Observations, ...]
    options: Options
    sources: tuple[Source, ...]
    extracts: tuple[Extract, ...]
    remarks: tuple[str, ...]
    census: Table | None
    targets: Mapping[str, Target]
    marked: Mapping[int, int]
    until: int | None = None
    understood: Mapping[str, history.Understood] = field(default_factory=dict)
    ledgers: dict[tuple[str, bool, bool], history.Ledger | None] = field(default_factory=dict)
    aged: ages.Ages | None = None

    @property
    def uses(self) -> dict[str, str]:
        """What each column was taken for, in words."""
        return {name: use for found in self.extracts for name, use in found.uses.items() if use}

    @property
    def _sizes(self) -> dict[Unit, float]:
        return {unit: size for found in self.extracts for unit, size in found.population.items()}

    @property
    def releases(self) -> list[dt.date]:
        """The dates in the `as_of` column, in order; none if there is no such column."""
        days = np.unique(np.concatenate([np.unique(each.release) for each in self.observations]))
        return [dates.from_number(day) for day in days if day and (self.until is None or day <= self.until)]

    @cached_property
    def dating(self) -> Dating:
        """How the counts are dated."""
        today = max(self.releases, default=None) if self.until is None else dates.from_number(self.until)
        since = self.marked.get(dates.day_number(self.releases[-1]) if self.releases else 0)
        events = next(filter(vocabulary.dates_events, (found.dated_by for found in self.extracts)), "")
        if since is None or self.options.late_days == 0 or since > (self.until or since):
            return Dating(today, events, self.options.late_days)
        return Dating(today, events, self.options.late_days, dates.from_number(since))

    @property
    def _names(self) -> dict[Unit, str]:
        return {unit: name for read in self.understood.values() for unit, name in read.names.items()}

    @cached_property
    def places(self) -> Places:
        """What the locations are."""
        located = set(self._names.values())
        total = next((read.total for read in self.understood.values() if read.total), "")
        names = population.names(self.census, located | {total}) if self.census else {}
        names |= {u.location: u.name for u in self.observations[0].units if u.location == total and u.name}
        names |= {place: unit.name for unit, place in self._names.items() if unit.name}
        listed = [column for found in self.extracts for column in found.listed]
        return geography.describe(sorted(located), total, names, listed, self.options.country)

    @cached_property
    def reporters(self) -> dict[str, Series]:
        """For each location whose file gives it, the number or share of sites that reported."""
        if not (sites := next((found.reporters for found in self.extracts if found.reporters), None)):
            return {}
        sites = released(sites, self.until)
        return locations.reporters(sites.take(sites.end <= (self.until or sites.end)), self._names)

    def counts(self, as_of: dt.date | None = None) -> Counts:
        """The counts as they stood on `as_of`, or at the latest release."""
        days = [day for day in (self.until, dates.day_number(as_of) if as_of else None) if day is not None]
        until = min(days, default=None)
        reported = [delays.reported_by(observations, until) for observations in self.observations]
        if as_of and not any(map(len, reported)):
            raise InputError(f"Nothing had been reported by {as_of}.\nGive --as-of a later day.")
        table, name, notes, read = assemble(reported, self.options, until)
        sizes = locations.populations(self._sizes, name)
        if self.census:
            located = sorted(set(name.values()))
            sizes |= population.by_location(self.census, name)
            if lacking := [place for place in located if place not in sizes]:
                notes.append(f"{self.census.name} has no population for {words.listing(lacking, 3)}.")
        meanings = {name: self.targets[name] for name in table["target"].unique()}
        summaries = [found.summary for found in self.extracts]
        said = [*summaries, *notes[:2], *roles.describe(meanings), *self.remarks, *notes[2:]]
        disease = self.options.disease
        meanings = {name: replace(each, disease=each.disease or disease) for name, each in meanings.items()}
        return Counts(
            table,
            tuple(map(respelled, dict.fromkeys(said))),
            next((found for found in self.extracts if found.has_counts), self.extracts[0]).label,
            self.sources,
            sizes,
            meanings=meanings,
            disease=disease,
            _archive=replace(
                self, until=until, understood=history.understood(read, name), aged=ages.among(read, name)
            ),
            _pooling=sampling.poolings(table, read, name, sizes),
        )

    def by_age(self, location: str | None = None) -> dict[str, dict[str, Series]]:
        """Each target that has age groups, by group: in one location, or over all."""
        return self.aged.series(self.targets, self.options, location) if self.aged else {}

    def age_sizes(self) -> dict[str, float]:
        """The population of each age group over all locations, where the file gives it."""
        return self.aged.sizes(self._sizes) if self.aged else {}

    def reports(self, target: str) -> Reports | None:
        """The history of `target`, from its releases or its dates of report; None if it has neither."""
        read = self.understood[target]
        key = (target, read.cumulative, read.tally)
        if key not in self.ledgers:
            parts = [observations for observations in self.observations if observations.target == target]
            self.ledgers[key] = history.ledger(parts, cumulative=read.cumulative, tally=read.tally)
        ledger = self.ledgers[key]
        return ledger.until(self.until, read.names) if ledger else None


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
    origins, remarks = [one.origin for one in given], [note for one in given for note in one.notes]
    extracts = _extract_all([one.table for one in given], options, remarks)
    _name_by_disease(extracts)
    diseases = {each.target: found.disease for found in extracts for each in found.observations}
    rows = tuple(releases.of_files([each for found in extracts for each in found.observations], remarks))
    measured = [each.measured for each in rows if each.measured]
    if options.signals and not measured:
        cause = f"{quoted(options.signals[0])} holds no measurements."
        raise QuestionError("counts", cause, [], "give --signal a column of numbers")
    sizes = None
    if isinstance(census, Mapping | pd.Series):
        census = pd.DataFrame(list(census.items()), columns=["location", "population"])
    if census is not None:
        sizes, origin = containers.load(census, Options(), remarks)
        sizes = population.selected(sizes, options.where)
        origins.append(origin)
    labels = {each.target: each.label for each in reversed(rows)}
    targets = roles.settle(labels, {} if options.disease else diseases, options.roles, measured)
    marked = {issue: day for found in reversed(extracts) for issue, day in found.marked.items()}
    rest = tuple(replace(found, observations=[]) for found in extracts)
    return Publication(rows, options, tuple(origins), rest, tuple(remarks), sizes, targets, marked)


def _holds(table: Table, name: str) -> bool:
    """Whether `name` is a column, or is among the things that a column says its rows measure."""
    cells = (text for column in signals.things(table.columns) for text in column.texts)
    return bool(table.find(name)) or vocabulary.squeezed(name) in map(vocabulary.squeezed, cells)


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
    wanted = (
        ("", options.disease, *roles.SYNDROMES) if options.disease and options.disease in about else about
    )
    extracts, empty = [], []
    for table, disease in zip(tables, about, strict=True):
        if disease not in wanted:
            remarks.append(f"Passed over: {table.name} is about {disease}.")
            continue
        columns = {
            t: name for t, name in options.columns.items() if table.find(name) or name not in somewhere
        }
        asked = tuple(name for name in options.signals if name in unheld or _holds(table, name))
        where = {name: values for name, values in options.where.items() if table.find(name)}
        if absent := [name for name in options.where if name not in where]:
            remarks.append(f"{table.name} has no column {quoted_list(absent)}, and was read whole.")
        own = replace(options, columns=columns, signals=asked, where=where)
        try:
            extracts.append(extract(table, own, remarks))
        except NoRowsError as error:
            empty.append((error, where))
    # A file that is read whole does not stand in for a selection that finds nothing.
    if not extracts or (empty and empty[0][1] and not any(found.label for found in extracts)):
        raise empty[0][0]
    remarks += [f"Passed over: {error.cause}" for error, _ in empty]
    return extracts


def _name_by_disease(extracts: list[Extract]) -> None:
    """Where files give one target for different diseases, each is a target of its own."""
    about = {each: roles.disease_of(each.label) or f.disease for f in extracts for each in f.observations}
    for found in extracts:
        for at, each in enumerate(found.observations):
            diseases = {
                disease for other, disease in about.items() if disease and other.target == each.target
            }
            if about[each] and len(diseases) > 1:
                name, label = f"{about[each]} {each.target}", f"{about[each]} {each.label}"
                measured = each.measured and replace(each.measured, name=name)
                found.observations[at] = replace(each, target=name, label=label, measured=measured)
