"""A table with its time axis, and what has been taken from it."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from epiplateau.base.arrays import Bools, Ints
from epiplateau.reading.cells import numbers
from epiplateau.reading.cells.table import Column, Table, group
from epiplateau.reading.columns import measures, patients, places
from epiplateau.reading.columns.places import Breakdown
from epiplateau.reading.columns.publishers import KnownSource
from epiplateau.reading.columns.units import Unit
from epiplateau.reading.geography import Listed
from epiplateau.reading.options import Options
from epiplateau.reading.series import delays, releases
from epiplateau.reading.series.observations import Observations, constant
from epiplateau.reading.tables import rows, timeline
from epiplateau.reading.tables.timeline import Timeline


@dataclass(eq=False)
class Extract:
    """What one table holds, filled in as it is read. `summary` says which columns, and `label` which rows.

    `uses` says what each column was taken for, if that is worth showing. Some of them hold `counts`, which
    are `dated_by` another. For each release, `marked` has the first day that it marks as incomplete.
    `reporters` counts the sites that reported.
    """

    observations: list[Observations] = field(default_factory=list)
    population: dict[Unit, float] = field(default_factory=dict)
    uses: dict[str, str] = field(default_factory=dict)
    #: The columns of counts that were left out.
    unread: list[str] = field(default_factory=list)
    counts: Sequence[str] = ()
    has_counts: bool = False
    summary: str = ""
    label: str = ""
    dated_by: str = ""
    disease: str = ""
    listed: Sequence[Listed] = ()
    marked: Mapping[int, int] = field(default_factory=dict)
    reporters: Observations | None = None

    def use(self, columns: Iterable[Column | None], purpose: str = "") -> None:
        """Note that `columns` have served."""
        for column in filter(None, columns):
            self.uses[column.name] = purpose or self.uses.get(column.name, "")

    def add(self, observations: list[Observations], summary: str) -> None:
        """Put `observations` before any others."""
        self.observations[:0], self.summary = observations, f"{summary} {self.summary}".strip()
        for each in observations:
            self.has_counts |= not each.measured
            for level in each.levels:
                self.uses[level.name] = (
                    "locations" if level.role in ("place", "label") else "groups, added up"
                )
            self.uses[each.label] = f"a {each.measured.kind}" if each.measured else each.target


@dataclass(frozen=True, eq=False)
class Dated:
    """A table with its time axis; `columns` may say what and where, and `seconds` hold other dates.

    With `listed`, a row is a patient. What is read of it goes into `found`.
    """

    table: Table
    time: Timeline
    release: Ints
    columns: list[Column]
    source: KnownSource
    found: Extract
    seconds: Sequence[Column] = ()
    listed: bool = False

    def take(self, rows: Bools) -> "Dated":
        """Some rows."""
        table = self.table.take(rows)
        own = dict(zip(self.table.columns, table.columns, strict=True))
        columns, seconds = ([own[c] for c in each] for each in (self.columns, self.seconds))
        time, release = self.time.take(rows), self.release[rows]
        return replace(self, table=table, time=time, release=release, columns=columns, seconds=seconds)

    def without(self, columns: Iterable[Column | None]) -> "Dated":
        """With `columns` no longer on offer."""
        spent = set(columns)
        return replace(self, columns=[column for column in self.columns if column not in spent])

    def places(self, kind: Column | None, options: Options) -> Breakdown:
        """The columns that leave one row for each unit, date, release and `kind`."""
        key = group(self.time.end, self.release, kind).number
        return places.of_counts(self.table, self.columns, key, self.source, options)

    def observations(self, where: Breakdown, notes: list[str]) -> Observations:
        """One for each row, as yet without a target or a value. The sizes of their units are noted."""
        table, time, nothing = self.table, self.time, constant(0, len(self.table))
        if not self.listed:
            moment = (self.release << 32) + time.end if self.release.any() else time.end
            where = places.respelt(where, moment, notes)
        unit, units = where.units(len(table))
        sizes = [c for c in self.columns if measures.is_population(c) and not self.listed]
        if (size := numbers.values_of(table, next(filter(numbers.is_numeric, sizes), None))) is not None:
            largest = np.zeros(len(units))
            np.fmax.at(largest, unit, size)
            self.found.population = {u: n for u, n in zip(units, largest.tolist(), strict=True) if n > 0}
            self.found.use(sizes if self.found.population else ())
        return Observations(
            units=units,
            files=(table.numbering,),
            exact=time.exact,
            strata=bool(where.strata),
            has_totals=self.source.has_totals,
            unit=unit,
            start=time.start,
            end=time.end,
            value=np.broadcast_to(np.nan, len(table)),
            suppressed=np.zeros(len(table), bool),
            release=self.release,
            file=nothing,
            line=table.lines,
            levels=where.levels,
        )


def with_time(
    table: Table, source: KnownSource, options: Options, notes: list[str], *, private: bool, counted: bool
) -> Dated:
    """Find the dates of `table` and keep the rows that have one. With `counted`, it is no line list."""
    if source.sundays_start:
        options = _from_sundays(table, options)
    stamp = releases.column_of(table, options, notes)
    time = timeline.find(table.without(stamp), options, notes)
    spent = [time.column.name, *time.sources, *([stamp.name] if stamp else [])]
    timed = {c.name for c in table.columns if c.name not in spent and timeline.holds_dates(c)}

    def free(table: Table) -> list[Column]:
        return [c for c in table.columns if c.name not in timed and c.name not in spent]

    def lists_patients(table: Table, time: Timeline) -> bool:
        if (asked := patients.are_asked_for(table, options)) or counted:
            return asked
        return patients.are_listed(free(table), group(time.end, stamp and table.find(stamp.name)).number)

    listed = private and time.dated.any() and lists_patients(table.take(time.dated), time.take(time.dated))
    table, time = rows.dated(table, time, options, notes, private=private, listed=bool(listed))
    release = constant(0, len(table))
    if stamp:
        release = releases.days_of(table, table.named(stamp.name, "--release"), time, options)
    named = [*map(table.find, options.columns.values())]
    spent += [c.name for c in free(table) if c not in named and timeline.respells(c, time)]
    seconds = delays.second_dates(time, [c for c in table.columns if c.name in timed])
    listed = bool(listed) or lists_patients(table, time)
    found = Extract(uses=dict.fromkeys(spent, "dates"))
    return Dated(table, time, release, free(table), source, found, seconds, listed)


def _from_sundays(table: Table, options: Options) -> Options:
    """Weeks that are written like 202301, or by their Sunday, as MMWR weeks."""
    column = table.named(options.date or "", "--date")
    if all(re.fullmatch(r"\d{6}", text) for text in column.texts):
        return replace(options, week_system=options.week_system or "mmwr")
    time = timeline.read_column(table, column, options, [])
    days = np.unique(time.end[time.dated]).astype("datetime64[D]")
    weekly = len(days) > 1 and np.is_busday(days, "Sun").all()
    return replace(options, week_starts=options.week_starts or bool(weekly))
