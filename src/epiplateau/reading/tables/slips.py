"""Dates that are valid, but that their neighbours show to be wrong."""

import datetime as dt
import re
from collections.abc import Sequence

import numpy as np

from epiplateau.base import checks
from epiplateau.base.arguments import choices
from epiplateau.base.arrays import Bools, Ints
from epiplateau.base.errors import InputError, QuestionError
from epiplateau.reading import limits
from epiplateau.reading.cells import dates
from epiplateau.reading.cells.table import Column, Table, group, quoted

# Dates that are put right must lose at least this many breaks in their rhythm, and two thirds of them.
_FEWEST_BREAKS = 2
# A slip in the year moves a date by about a year or more. A gap that long, and this many times the
# usual step, with only a date or two beyond it, is not a pause in reporting.
_STRAY_DAYS, _STRAY_STEPS, _MOST_STRAYS = 270, 10, 2
# A series that starts again a year back, as the next place's rows do, leaves no gap of this many days.
_HALF_YEAR = 180


def check_swapped(table: Table, column: Column, periods: Sequence[dates.Period | None]) -> None:
    """Refuse what a spreadsheet in another locale leaves: days to the 12th swapped with their months."""
    cells = [(text, dates.from_number(p[0])) for text, p in zip(column.texts, periods, strict=True) if p]
    if not any(day.day > 12 for _, day in cells) or any(p and p[0] != p[1] for p in periods):
        return
    given = np.array([day.toordinal() for _, day in cells])
    mended = np.array([_swapped(day).toordinal() for _, day in cells])
    # The spreadsheet may have rewritten just the cells that it took for dates.
    rewritten = all(bool(re.match(r"\d{4}", text)) == (day.day <= 12) for text, day in cells)
    if (rewritten and np.ptp(mended) < np.ptp(given)) or _is_mended(given, mended):
        text = cells[int(np.argmax(given != mended))][0]
        raise InputError(
            f"{table.name}: a spreadsheet seems to have swapped day and month in {quoted(column.name)} "
            f"wherever the day is 12 or less, as in {quoted(text)}.\n"
            "Import the original file again with that column as text."
        )


def strays(day: Ints, dated: Bools) -> Bools:
    """The rows beyond a long gap on either side of the middle of those that are `dated`."""
    days = np.unique(day[dated])
    edges = days[1:][_are_long(np.diff(days))]
    return np.asarray(np.searchsorted(edges, day, "right") != np.sum(edges <= np.median(day[dated])))


def check_years(table: Table, column: Column, day: Ints, since: dt.date | None, *, private: bool) -> None:
    """Refuse a few days that lie far from the others `since` some day, and any beyond the calendar."""
    days = np.unique(day)
    too_long = days[-1] - days[0] > limits.MAX_YEARS * 366
    days = days[days >= dates.day_number(since)] if since and not too_long else days
    if _are_long(steps := np.diff(days)).any():
        widest = int(steps.argmax())
        before, after = widest + 1, len(steps) - widest
        early = before < after
        if too_long or min(before, after) <= max(min(_MOST_STRAYS, len(days) // 4), len(days) // 100):
            row = int(np.argmax(day == days[0 if early else -1]))
            shown = "the date" if private else quoted(column.cell(row))
            limit = f", and dates may span {limits.MAX_YEARS} years at most" if too_long else ""
            cause = f"{table.at(row)}: {shown} lies {steps[widest]:,} days from the other dates{limit}."
            cut = choices("--from" if early else "--to", [dates.from_number(days[widest + early])])
            raise QuestionError("period", cause, cut, "correct its year")
    elif too_long:
        raise InputError(
            f"{table.name} covers {(days[-1] - days[0]) // 365} years, and dates may span "
            f"{limits.MAX_YEARS} at most.\nKeep only the recent rows."
        )
    first, last = checks.FIRST_YEAR, checks.LAST_YEAR
    beyond = (day < dates.day_number(dt.date(first, 1, 1))) | (day > dates.day_number(dt.date(last, 12, 31)))
    if beyond.any():
        raise InputError(
            f"{table.at(int(beyond.argmax()))}: the date is not within the years {first} to {last}.\n"
            "Write the true year in full, like 2021-03-12."
        )


def _are_long(steps: Ints) -> Bools:
    return steps > max(_STRAY_DAYS, _STRAY_STEPS * np.median(steps) if len(steps) else 0)


def check_turn_of_year(table: Table, column: Column, day: Ints) -> None:
    """Refuse rows that go on from December into January of the same year."""
    days = np.flatnonzero(np.bincount(day - day.min()))
    if len(days) < 3 or np.diff(days).max() < _HALF_YEAR:
        return
    step, usual = np.diff(day), np.median(np.diff(days))
    for row in np.flatnonzero((step + 366 > 0) & (step + 365 <= usual))[:1]:
        before, after = dates.from_number(day[row]), dates.from_number(day[row + 1])
        if before.year == after.year and day[row + 1] < day[: row + 1].min():
            raise InputError(
                f"{table.at(int(row) + 1)}: {quoted(column.cell(int(row) + 1))} follows "
                f"{quoted(column.cell(int(row)))}, so the year seems not to have been moved on.\n"
                "Correct the year from that line on."
            )


def _swapped(day: dt.date) -> dt.date:
    return day.replace(month=day.day, day=day.month) if day.day <= 12 else day


def _is_mended(given: Ints, mended: Ints) -> bool:
    """Whether `mended` has an even rhythm, or an order, that `given` lacks."""

    def breaks(days: Ints) -> tuple[int, int]:
        days = days[np.sort(group(days).first)]
        steps, turns = np.diff(np.sort(days)), np.diff(days) < 0
        return int(len(steps) - np.bincount(steps, minlength=1).max()), int(min(turns.sum(), (~turns).sum()))

    (uneven, turns), (still_uneven, still_turns) = breaks(given), breaks(mended)
    evened = uneven - still_uneven > _FEWEST_BREAKS and 3 * still_uneven <= uneven
    return evened or (turns >= _FEWEST_BREAKS and not still_turns and still_uneven <= uneven)
