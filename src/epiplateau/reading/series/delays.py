"""Rows of one day that differ in a second date, as when each day's reports are split by date of onset."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from epiplateau.base.arrays import Ints
from epiplateau.base.errors import InputError
from epiplateau.reading.cells import vocabulary
from epiplateau.reading.cells.table import Column, Table, group, quoted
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
_STRAY_REPORT_DAYS, _STRAY_SHARE = 28, 0.01


def second_dates(time: Timeline, columns: Sequence[Column]) -> list[Column]:
    """Those of `columns` that date the events in another way, unlike a period's start or an update stamp."""
    other = vocabulary.NOT_THE_DATE | (vocabulary.START if time.exact else frozenset())
    return [
        column
        for column in columns
        if column.varies and not column.words & other and group(time.end, column).size > group(time.end).size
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
    day = group(observations.unit, observations.release, observations.end)
    splitting = [column for column in seconds if group(day.number, column).size > day.size]
    if not splitting:
        return observations
    once = observations.take(day.first)
    if cumulative.decide(once.take(np.lexsort((once.end, once.unit))), options.cumulative):
        return observations
    distinct = group(*table.columns).first
    rows = observations.take(distinct)
    notes += [
        f"Rows that differ in {quoted(c.name)} were added up; --release changes that." for c in splitting
    ]
    if len(rows) < len(observations):
        notes.append("Rows that are alike in every cell were counted once.")
    parts = arrivals(rows, table, when, [column.take(distinct) for column in splitting], options)
    return replace(rows.summed(group(day.number[distinct])), arrivals=parts)


def arrivals(
    rows: Observations, table: Table, when: Column, seconds: Sequence[Column], options: Options
) -> Observations | None:
    """`rows`, which are dated by `when`, by their date of report; None if none of `seconds` is that.

    A row without that date, or with one before its event, counts as reported at once.
    """
    if rows.release.any() or when.words & vocabulary.REPORT:
        return None
    named = [c for said in (vocabulary.REPORT, _RECORDED) for c in seconds if c.words & said]
    for column in named:
        try:
            second = timeline.read_column(table, column, options, [])
        except InputError:  # the counts do not depend on this column
            continue
        if np.sum(second.dated & (second.end < rows.start)) < _EARLY_SHARE * np.sum(second.end > rows.start):
            release = _without_slips(np.maximum(second.end, rows.start), int(rows.end.max()))
            return replace(rows, release=release).summed(group(rows.unit, rows.end, release))
    return None


def reported_by(observations: Observations, day: int | None) -> Observations:
    """What had been reported by `day`, where the dates of report are known."""
    if day is None or observations.arrivals is None:
        return observations
    rows = observations.arrivals.take(observations.arrivals.release <= day)
    rows = replace(rows, release=constant(0, len(rows)), cumulative=False)
    return rows.summed(group(rows.unit, rows.end)) if len(rows) else rows


def _without_slips(release: Ints, last_event: int) -> Ints:
    """Bring back stray dates long after all others: one mistyped year would make all counts seem complete."""
    days = np.unique(np.append(release[release > last_event], last_event))
    for day in days[:-1][np.diff(days) > _STRAY_REPORT_DAYS]:
        if np.sum(release > day) <= max(_STRAY_SHARE * len(release), 1):
            return np.minimum(release, day)
    return release
