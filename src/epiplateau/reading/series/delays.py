"""Rows of one day that differ in a second date, as when each day's reports are split by date of onset."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from epiplateau.base.arrays import Ints
from epiplateau.base.errors import InputError
from epiplateau.reading.cells import vocabulary
from epiplateau.reading.cells.table import Column, Table, first_rows, group, quoted
from epiplateau.reading.options import Options
from epiplateau.reading.series import cumulative
from epiplateau.reading.series.observations import Observations, constant
from epiplateau.reading.tables import timeline
from epiplateau.reading.tables.timeline import Timeline

# Where no column is called a date of report, one of these stands for it. That of a death or discharge cannot.
_RECORDED = frozenset({"confirmation", "confirmed", "diagnosis", "result", "received", "entry", "registered"})
# A date of report precedes its event by mistake alone: at most this often for each time that it follows.
_EARLY_SHARE = 0.25
# Reports are strays if they come this many days after all others, and are at most this share of the rows.
_STRAY_DAYS, _STRAY_SHARE = 28, 0.01


def second_dates(time: Timeline, columns: Sequence[Column]) -> list[Column]:
    """Those of `columns` that date the events in another way, unlike a period's start or an update stamp."""
    other = vocabulary.NOT_THE_DATE | (vocabulary.START if time.exact else frozenset())
    return [
        column
        for column in columns
        if column.varies
        and not vocabulary.tokens(column.name) & other
        and group(time.end, column.codes)[1] > group(time.end)[1]
    ]


def added_up(
    observations: Observations,
    table: Table,
    when: Column,
    seconds: Sequence[Column],
    options: Options,
    notes: list[str],
) -> Observations:
    """One count for each unit and day, if `seconds` tell the rows of `table` apart. Copies count once."""
    day, days = group(observations.unit, observations.release, observations.end)
    splitting = [column for column in seconds if group(day, column.codes)[1] > days]
    if not splitting:
        return observations
    once = observations.take(first_rows(day, days))
    once = once.take(np.lexsort((once.end, once.unit)))
    if cumulative.decide(once, options.cumulative):
        return observations
    distinct = first_rows(*group(*(column.codes for column in table.columns)))
    rows, day = observations.take(distinct), day[distinct]
    notes += [
        f"Rows that differ in {quoted(column.name)} were added up; --release changes that."
        for column in splitting
    ]
    if len(rows) < len(observations):
        notes.append("Rows that are alike in every cell were counted once.")
    parts = arrivals(
        rows, table.take(distinct), when, [column.take(distinct) for column in splitting], options
    )
    return replace(_summed(rows, day, days), arrivals=parts)


def arrivals(
    rows: Observations, table: Table, when: Column, seconds: Sequence[Column], options: Options
) -> Observations | None:
    """`rows`, which are dated by `when`, by their date of report; None if none of `seconds` is that.

    A row without that date, or with one before its event, counts as reported at once.
    """
    if rows.release.any() or vocabulary.tokens(when.name) & vocabulary.REPORT:
        return None
    named = [
        c for said in (vocabulary.REPORT, _RECORDED) for c in seconds if vocabulary.tokens(c.name) & said
    ]
    for column in named:
        try:
            second = timeline.read_column(table, column, options, [])
        except InputError:  # the counts do not depend on this column
            continue
        if np.sum(second.dated & (second.end < rows.start)) < _EARLY_SHARE * np.sum(second.end > rows.start):
            release = _without_slips(np.maximum(second.end, rows.start), int(rows.end.max()))
            return _summed(replace(rows, release=release), *group(rows.unit, rows.end, release))
    return None


def reported_by(observations: Observations, day: int | None) -> Observations:
    """What had been reported by `day`, where the dates of report are known."""
    if day is None or observations.arrivals is None:
        return observations
    rows = observations.arrivals.take(observations.arrivals.release <= day)
    rows = replace(rows, release=constant(0, len(rows)), cumulative=False)
    return _summed(rows, *group(rows.unit, rows.end)) if len(rows) else rows


def _summed(rows: Observations, cell: Ints, cells: int) -> Observations:
    hidden = np.bincount(cell, rows.suppressed) > 0
    known = np.bincount(cell, ~np.isnan(rows.value)) > 0
    value = np.where(known & ~hidden, np.bincount(cell, np.nan_to_num(rows.value)), np.nan)
    return replace(rows.take(first_rows(cell, cells)), value=value, suppressed=hidden)


def _without_slips(release: Ints, last_event: int) -> Ints:
    """Bring back stray dates long after all others: one mistyped year would make all counts seem complete."""
    days = np.unique(np.append(release[release > last_event], last_event))
    for day in days[:-1][np.diff(days) > _STRAY_DAYS]:
        if np.sum(release > day) <= max(_STRAY_SHARE * len(release), 1):
            return np.minimum(release, day)
    return release
