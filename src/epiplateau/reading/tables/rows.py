"""The rows to read: those selected, with a believable date, and no later than the last day wanted."""

import difflib
import re
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from epiplateau.base import words
from epiplateau.base.arguments import choices, selecting
from epiplateau.base.arrays import Bools
from epiplateau.base.errors import QuestionError
from epiplateau.reading.cells import dates, numbers, vocabulary
from epiplateau.reading.cells.table import Column, Table, quoted
from epiplateau.reading.options import Options
from epiplateau.reading.tables import slips
from epiplateau.reading.tables.timeline import AS_ISO, Timeline, holds_dates

# Line lists are typed by hand. The loss of this share of the patients, or of one, does not change a curve.
_SLIPS = 0.02
_OFFERED = 12


class NoRowsError(QuestionError):
    """The options leave nothing of a table. Among several tables, that one can be passed over."""


def selected(table: Table, where: Mapping[str, tuple[str, ...]], *, private: bool) -> Table:
    """The rows that match `where`. With `private`, a refusal quotes no cell."""
    for name, wanted in where.items():
        column = table.named(name, "--where")
        keep = np.zeros(len(table), bool)
        for value in wanted:
            matches = _matching(column, value)
            if not matches.any():
                close = difflib.get_close_matches(value, column.texts[:10_000]) or column.texts
                cause = f"No selected row of {table.name} has {quoted(value)} in {quoted(column.name)}."
                remedies = [selecting(name, each) for each in close[:_OFFERED] if not private]
                raise NoRowsError("rows", cause, remedies, "give --where another value that it holds")
            keep |= matches
        if _excludes(table, name):
            keep = ~keep
            if not keep.any():
                cause = f"--where leaves no row of {table.name}."
                raise NoRowsError("rows", cause, [], "leave out fewer values")
        table = table.take(keep)
    return table


def label(table: Table, where: Mapping[str, tuple[str, ...]]) -> str:
    """The values that `where` has selected in `table`."""
    chosen = (table.named(name, "--where") for name in where if not _excludes(table, name))
    return ", ".join(filter(None, (words.listing(column.texts) for column in chosen)))


def _excludes(table: Table, name: str) -> bool:
    """Whether `name` is the left side of `COL!=VALUE`."""
    return name.endswith("!") and all(column.name != name for column in table.columns)


def filled_down(table: Table) -> Table:
    """Repeat a date or a place that is written only at the top of its block, as merged cells are."""

    def filled(column: Column) -> Column:
        blank = column.blank
        written = np.flatnonzero(~blank)
        once = 1 < len(written) == len(column.values) - 1
        if not once or blank[0] or 2 * len(written) > len(blank) or np.median(np.diff(written)) < 2:
            return column
        if not (column.words & vocabulary.PLACE or holds_dates(column)):
            return column
        return column.take(written[np.cumsum(~blank) - 1])

    return replace(table, columns=(*map(filled, table.columns[:2]), *table.columns[2:]))


def dated(
    table: Table, timeline: Timeline, options: Options, notes: list[str], *, private: bool, listed: bool
) -> tuple[Table, Timeline]:
    """Drop footers, sums and rows after the last day wanted; refuse any other row without a sound date.

    Where patients are `listed`, a few such rows are left out with a note.
    """
    keep = timeline.dated
    spare = max(1, int(_SLIPS * len(table))) if listed else 0
    if not keep.all():
        _check_undated(table, timeline, notes, private, spare)
    if spare and keep.any() and 0 < np.sum(strays := keep & slips.strays(timeline.end, keep)) <= spare:
        notes.append(f"Left out for a date far from all others: {_lines(table.take(strays))}.")
        keep = keep & ~strays
    if options.end:
        keep = keep & (timeline.end <= dates.day_number(options.end))
        if not keep.any():
            first = dates.from_number(timeline.end[timeline.dated].min())
            cause = f"{table.name} starts on {first}, after --to {options.end}."
            raise NoRowsError("period", cause, [], "give a later date")
    if not keep.all():
        table, timeline = table.take(keep), timeline.take(keep)
    slips.check_years(table, timeline.column, timeline.end, options.start, private=private)
    if not private:
        slips.check_turn_of_year(table, timeline.column, timeline.end)
    if not options.end and (later := _to_come(table, timeline, notes)).any():
        return table.take(~later), timeline.take(~later)
    return table, timeline


def _to_come(table: Table, timeline: Timeline, notes: list[str]) -> Bools:
    """The rows that end after today in every time zone: blank forms, forecasts or an unfinished week."""
    later = timeline.end > dates.today() + 1
    if later.all():
        notes.append(f"Every date in {table.name} lies in the future.")
        return ~later
    if later.any():
        later = timeline.end > dates.today()  # among such rows, tomorrow's is no report from further east
        last = dates.from_number(timeline.end[later].max())
        notes.append(
            f"Left out for ending in the future: {_lines(table.take(later))}; --to {last} reads them."
        )
    return later


def _matching(column: Column, value: str) -> Bools:
    """The rows that hold `value` in any letter case; failing that, without accents and leading zeros."""
    same = column.where(lambda text: text.casefold() == value.casefold())
    return same if same.any() else column.where(lambda text: loose(text) == loose(value))


def loose(text: str) -> str:
    """`text` without letter case, accents and leading zeros."""
    return re.sub(r"^0*(\d+)(\.0)?$", r"\1", vocabulary.folded(text.strip()))


def _check_undated(table: Table, timeline: Timeline, notes: list[str], private: bool, spare: int) -> None:
    undated = np.flatnonzero(~timeline.dated)
    rest, column = table.take(undated), timeline.column.take(undated)
    below = undated > np.flatnonzero(timeline.dated).max(initial=-1)
    has_observation = column.where(re.compile(r"\d+[-/.]\d").match)  # a date, with a slip in it
    for other in rest.columns:
        if other.name != column.name:
            has_observation |= other.where(numbers.is_number)
    if private:  # any row of a line list is a patient, except a remark below it
        has_observation |= ~below | (np.sum([~other.blank for other in rest.columns], axis=0) > 1)
    is_footer = below & column.where(lambda text: not re.search(r"\d", text))
    wrong = has_observation & ~is_footer & ~column.where(_is_no_date)
    if wrong.sum() > spare or len(undated) == len(table):
        row = int(wrong.argmax())
        text = column.cell(row)
        fault = "is not a date"
        if dates.lacks_year(text):
            fault = "has no year, and no other row gives one"
        elif dates.is_date(text):
            fault = "does not follow the order of day and month, or the form, of the other dates"
        shown = f"the cell in {quoted(column.name)}" if private else quoted(text)
        others = choices("--date", (c.name for c in table.columns if holds_dates(c)))
        raise QuestionError("dates", f"{rest.at(row)}: {shown} {fault}.", others, AS_ISO)
    if has_observation.any():
        why = "without a readable date" if wrong.any() else "as undated or a sum"
        notes.append(f"Left out {why}: {_lines(rest.take(has_observation))}.")


def _lines(table: Table) -> str:
    lines = words.listing([str(line) for line in np.unique(table.lines)], 5)
    return f"{table.unit} {lines} of {table.name}"


def _is_no_date(text: str) -> bool:
    return numbers.is_placeholder(text) or vocabulary.is_total(text) or text.casefold() in vocabulary.UNKNOWN
