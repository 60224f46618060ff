"""A table with its time axis, and the columns that are left to say what and where."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from epiplateau.base.arrays import Ints
from epiplateau.reading.cells.table import Column, Table, group
from epiplateau.reading.columns import patients
from epiplateau.reading.columns.publishers import KnownSource
from epiplateau.reading.options import Options
from epiplateau.reading.series import delays, releases
from epiplateau.reading.series.observations import constant
from epiplateau.reading.tables import rows, timeline
from epiplateau.reading.tables.timeline import Timeline


@dataclass(frozen=True, eq=False)
class Dated:
    """A table with its time axis; `columns` may say what and where, and `seconds` hold other dates.

    `spent` names the columns that gave the dates or were melted. With `listed`, a row is a patient.
    """

    table: Table
    time: Timeline
    release: Ints
    columns: list[Column]
    source: KnownSource
    seconds: Sequence[Column] = ()
    spent: frozenset[str] = frozenset()
    listed: bool = False

    @property
    def moment(self) -> Ints:
        """A number for each row's release and day, in their order."""
        return (self.release << 32) + self.time.end if self.release.any() else self.time.end


def with_time(
    table: Table, source: KnownSource, options: Options, notes: list[str], *, private: bool, counted: bool
) -> Dated:
    """Find the dates of `table` and keep the rows that have one. With `counted`, it is no line list."""
    if source.sundays_start:
        options = _from_sundays(table, options)
    stamp = releases.column_of(table, options, notes)
    time = timeline.find(table.without(stamp), options, notes)
    spent = {time.column.name, *time.sources, *([stamp.name] if stamp else [])}
    timed = {c.name for c in table.columns if c.name not in spent and timeline.holds_dates(c)}

    def lists_patients(table: Table, time: Timeline) -> bool:
        columns = [c for c in table.columns if c.name not in spent | timed]
        if counted or patients.are_asked_for(table, options):
            return patients.are_asked_for(table, options)
        released = [c.codes for c in table.columns if stamp and c.name == stamp.name]
        return patients.are_listed(columns, group(time.end, *released)[0] if released else time.end)

    listed = private and time.dated.any() and lists_patients(table.take(time.dated), time.take(time.dated))
    table, time = rows.dated(table, time, options, notes, private=private, listed=bool(listed))
    release = (
        releases.days_of(table, table.named(stamp.name, "--release"), time, options)
        if stamp
        else constant(0, len(table))
    )
    others = [c for c in table.columns if c.name in timed]
    spent |= {c.name for c in table.columns if c.name not in timed and timeline.respells(c, time)} - {
        column.name for name in options.columns.values() if (column := table.find(name))
    }
    columns = [c for c in table.columns if c.name not in spent | timed]
    seconds = delays.second_dates(time, others)
    listed = bool(listed) or lists_patients(table, time)
    return Dated(table, time, release, columns, source, seconds, frozenset(spent), listed)


def _from_sundays(table: Table, options: Options) -> Options:
    """Weeks that are written like 202301, or by their Sunday, as MMWR weeks."""
    column = table.named(options.date or "", "--date")
    if all(re.fullmatch(r"\d{6}", text) for text in column.texts):
        return replace(options, week_system=options.week_system or "mmwr")
    time = timeline.read_column(table, column, options, [])
    days = np.unique(time.end[time.dated]).astype("datetime64[D]")
    weekly = len(days) > 1 and np.is_busday(days, "Sun").all()
    return replace(options, week_starts=options.week_starts or bool(weekly))
