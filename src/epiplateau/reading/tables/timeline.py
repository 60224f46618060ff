"""Which columns say when, and the days that each row stands for."""

import datetime as dt
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache, lru_cache

import numpy as np
import pyarrow.compute as pc

from epiplateau.base.arguments import Option, choices
from epiplateau.base.arrays import Bools, Ints
from epiplateau.base.errors import InputError, QuestionError
from epiplateau.reading import limits
from epiplateau.reading.cells import dates, midnights, vocabulary
from epiplateau.reading.cells.table import Column, Rows, Table, group, headers, most, quoted
from epiplateau.reading.cells.vocabulary import tokens
from epiplateau.reading.options import Options
from epiplateau.reading.tables import parts, slips, weeks

#: The day of a cell that holds no date.
NO_DAY = np.iinfo(np.int32).min
#: The remedy for any date that cannot be read.
AS_ISO = "write dates like 2021-03-12"
# Numbered days and weeks need some calendar; this year starts on a Monday and is plainly not the data's own.
_DAY_ONE = dt.date(2001, 1, 1)
# Rows enough to show that two columns say the same.
_CHECKED_ROWS = 20
# Dates that follow a period at a steady distance, and are not its end.
_STAMPS = vocabulary.NOT_THE_DATE | vocabulary.RELEASES | {"publish", "published", "publication"}


@dataclass(frozen=True, eq=False)
class Timeline:
    """The first and last day of each row. Unless `exact` they are equal, and the cadence tells the rest.

    `sources` names any columns besides `column` that the days were taken from.
    """

    column: Column
    start: Ints
    end: Ints
    exact: bool
    sources: tuple[str, ...] = ()

    @property
    def dated(self) -> Bools:
        """Which rows have a date."""
        return np.asarray(self.end != NO_DAY)

    def take(self, rows: Rows) -> "Timeline":
        """Some rows."""
        return replace(self, column=self.column.take(rows), start=self.start[rows], end=self.end[rows])


def holds_dates(column: Column) -> bool:
    """Whether most cells are dates. Numbers, but for those like 20210312, need a header of time."""
    return _are_dates(column.name, column.sample, column.varies)


@lru_cache(maxsize=limits.MAX_COLUMNS)
def _are_dates(header: str, sample: tuple[str, ...], varies: bool) -> bool:
    said = tokens(header)
    cells = [text for text in sample if text.casefold() not in vocabulary.UNKNOWN]
    timely = bool(said & vocabulary.TIME) and not parts.counts_something(header)

    def is_date(text: str) -> bool:
        if dates.is_date(text) or (varies and re.fullmatch(r"(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d", text)):
            return True
        week = said & (vocabulary.WEEK | vocabulary.DATE) and dates.week(text, "iso", bare=True)
        return timely and bool(dates.coded(text) or dates.lacks_year(text) or week)

    return most(map(is_date, cells))


def has_dates(table: Table, fewest: int = 3) -> bool:
    """Whether `table` has several dates, down a column or across its header."""
    across = sum(dates.is_date(column.name) for column in table.columns[-10:]) > 1
    numbered = parts.part(table, vocabulary.WEEK | vocabulary.DAY)
    down = (column for column in table.columns if holds_dates(column) or column is numbered)
    return across or any(len(column.values) >= fewest for column in down)


def find(table: Table, options: Options, notes: list[str]) -> Timeline:
    """Choose the time column of `table` and read it."""
    candidates = [column for column in table.columns if holds_dates(column)]
    chosen = table.named(options.date, "--date") if options.date else _choose(table, candidates, notes)
    is_part = chosen and (chosen not in candidates or parts.is_numbered(chosen))
    if chosen is None or (is_part and chosen.words & vocabulary.TIME):
        chosen = parts.composed(table, chosen) or chosen
    if chosen is None:
        cause = f"{table.name} has no column of dates among {headers(table.columns)}."
        raise QuestionError("dates", cause, [], f"{AS_ISO}, or name their column with --date")
    timeline = read_column(table, chosen, options, notes)
    if chosen not in table.columns:
        timeline = replace(timeline, sources=tuple(chosen.name.split(" and ")))
    others = [column for column in candidates if column is not chosen]
    timeline = _bounded(table, timeline, others, options) or timeline
    if timeline.exact:
        return _half_open(timeline, notes)
    said = chosen.words
    if not (options.week_starts or said & (vocabulary.START | vocabulary.END)) and timeline.dated.any():
        rows = np.flatnonzero(timeline.dated)
        numbering = [c.take(rows) for c in table.columns if c is not chosen and c.words & vocabulary.WEEK]
        if weeks.are_first_days(timeline.end[rows], numbering):
            notes.append("Each date is the first day of its week, as the numbers of the weeks show.")
            return _periods(timeline, True, True)
    starts = options.week_starts or bool(said & vocabulary.START and not said & vocabulary.ONSET)
    return _periods(timeline, starts, options.week_starts or bool(said & vocabulary.WEEK))


def respells(column: Column, timeline: Timeline) -> bool:
    """Whether the numbers in `column` are the dates again, as 20210312 or as days since some day."""
    rows = np.unique(np.linspace(0, len(column.codes) - 1, _CHECKED_ROWS).astype(np.int64))
    cells, day = column.cells(rows), timeline.end[rows]
    digits = [re.sub(r"\.0$|[ ,.'](?=\d{3})", "", text) for text in cells]
    value = np.array([int(text) if text.isdecimal() and len(text) < 14 else -1 for text in digits])
    coded = np.array([(dates.coded(str(number)) or (NO_DAY,))[0] for number in value])
    if day.min() < day.max() and np.mean((timeline.start[rows] <= coded) & (coded <= day)) > 0.5:
        return True
    counted = len(np.unique(day)) >= _CHECKED_ROWS / 2 and not vocabulary.is_count_name(column.name)
    return bool(counted and np.ptp(value - day) == 0)


def _bounded(table: Table, timeline: Timeline, others: Sequence[Column], options: Options) -> Timeline | None:
    """Periods from two columns, if their headers say so or each period starts as the one before it ends."""
    firsts = [column for column in others if column.words & vocabulary.START]
    if timeline.column.words & vocabulary.END and len(firsts) == 1:
        start = read_column(table, firsts[0], options, []).start
        if np.all((start != NO_DAY) & (start <= timeline.end), where=timeline.dated):
            return replace(timeline, start=start, exact=True, sources=(firsts[0].name,))
    for column in others if not timeline.exact and timeline.dated.any() else ():
        if len(column.values) != len(timeline.column.values) or column.words & _STAMPS:
            continue
        try:
            other = read_column(table, column, options, [])
        except InputError:
            continue
        start, end = np.minimum(other.end, timeline.end), np.maximum(other.end, timeline.end)
        if other.exact or np.any(other.dated != timeline.dated) or np.any((start == end) & timeline.dated):
            continue
        first, last = np.unique(start[timeline.dated]), np.unique(end[timeline.dated])
        apart = first[1:] - last[:-1] if len(first) == len(last) > 2 else np.zeros(1)
        if np.all(apart > 0) and np.mean(apart == 1) > 0.5:
            return replace(timeline, start=start, end=end, exact=True, sources=(column.name,))
    return None


def _half_open(timeline: Timeline, notes: list[str]) -> Timeline:
    """Periods that are written up to the first day of the next one, without that day."""
    dated = timeline.dated
    starts, ends = np.unique(timeline.start[dated]), np.unique(timeline.end[dated])
    if len(starts) < 3 or len(starts) != len(ends) or np.any(starts >= ends):
        return timeline
    if np.mean(starts[1:] == ends[:-1]) <= 0.5 or np.any(starts[1:] < ends[:-1]):
        return timeline
    notes.append("Each period ends on the day that the next starts; that day was counted with the next.")
    followed = np.isin(timeline.end + 1, starts) & ~np.isin(timeline.end, starts)
    return replace(timeline, end=timeline.end - (dated & ~followed))


def read_column(table: Table, column: Column, options: Options, notes: list[str]) -> Timeline:
    """Read every cell of one column as a day, a week, a month or a range."""
    if days := midnights.local_days(column.texts):
        notes.append(
            f"The times in {quoted(column.name)} are local midnights in UTC; each kept its local day."
        )
        column = column.recoded(days)
    column = column.recoded(pc.replace_substring_regex(column.values, dates.SUFFIX, ""))
    if options.day_first is None and (full := dates.years_first(column.texts)):
        notes.append(f"Dates such as {column.texts[0]} were read year first; --day-first changes that.")
        column = column.recoded(full)
    column = column.recoded(dates.months_of_short_years(column.texts) or column.values)
    periods = (
        weeks.read(column, options.week_system, notes)
        or _ordinals(table, column, notes)
        or _days(table, column, options.day_first, notes)
    )
    bounds = np.array([found or (NO_DAY, NO_DAY) for found in periods], np.int64).reshape(-1, 2)
    exact = bool(np.any(bounds[:, 0] != bounds[:, 1]))
    return Timeline(column, bounds[column.codes, 0], bounds[column.codes, 1], exact)


def _choose(table: Table, candidates: list[Column], notes: list[str]) -> Column | None:
    candidates = [column for column in candidates if not column.words & vocabulary.NOT_THE_DATE] or [
        column for column in candidates if not column.words & vocabulary.PERSON and column.varies
    ]
    varied = [column for column in candidates if column.varies]
    if not varied and parts.composed(table, None):
        return None
    ranked = sorted(varied or candidates, key=_rank)
    if len(ranked) < 2:
        return next(iter(ranked), None)
    best = ranked[0]
    twin = next((c for c in ranked if c is not best and c.name.rstrip("'") == best.name.rstrip("'")), None)
    if twin and not twin.repeats(best):
        raise InputError(
            f"{table.name} has tables side by side, each with its own {quoted(best.name)}.\n"
            "Save each table as a file, and give all the files."
        )
    rivals = [c for c in ranked[1:] if group(best, c).size > len(best.values)]
    if rivals and _rank(rivals[0])[0] == _rank(best)[0]:
        cause = f"{table.name} has dates in {headers([best, *rivals])}."
        raise QuestionError("dates", cause, choices("--date", (c.name for c in (best, *rivals))))
    if rivals:
        notes.append(f"There are also dates in {headers(rivals)}; --date chooses among them.")
    return best


def _rank(column: Column) -> tuple[int, int]:
    """Plain dates first, then ends of periods, dates of report and dates of onset; the finer the better."""
    said = column.words
    kinds = (
        said <= vocabulary.DATE,
        said & vocabulary.END,
        said & vocabulary.REPORT,
        said & vocabulary.ONSET,
    )
    coarse = said & (vocabulary.WEEK | vocabulary.MONTH) and not said & (vocabulary.END | vocabulary.START)
    rank = len(kinds) + 1 if coarse else next((i for i, kind in enumerate(kinds) if kind), len(kinds))
    return rank, -len(column.values)


def _ordinals(table: Table, column: Column, notes: list[str]) -> Sequence[dates.Period | None] | None:
    """Days or weeks that are only numbered. Weeks that start again at 1 have passed a New Year."""
    said = column.words
    if not parts.is_numbered(column) or parts.counts_something(column.name):
        return None
    values = [int(match[1]) if (match := parts.ORDINAL.fullmatch(text)) else None for text in column.texts]
    length = 7 if said & vocabulary.WEEK else 1
    known = np.array([value for value in values if value is not None])
    if length == 7 and np.isin(np.diff(known), (-51, -52)).any():
        values = [n and n + int(known.max()) * (n < known[0]) for n in values]
    steps = np.diff(sorted({value for value in values if value is not None}))
    is_part = np.any(steps > 4) if length == 7 else parts.part(table, vocabulary.MONTH)
    if is_part or said & (vocabulary.MONTH | vocabulary.YEAR):
        cause = f"{table.name}: the numbers in {quoted(column.name)} are not whole dates."
        raise QuestionError("dates", cause, [], "add columns for year and week, or year, month and day")
    unit = "week" if length == 7 else "day"
    notes.append(f"The {unit}s are numbered, not dated: {unit} 1 is shown as starting on {_DAY_ONE}.")
    zero = dates.day_number(_DAY_ONE) - length
    return [None if n is None else (zero + n * length, zero + (n + 1) * length - 1) for n in values]


def _days(
    table: Table, column: Column, day_first: bool | None, notes: list[str]
) -> Sequence[dates.Period | None]:
    @cache
    def read(order: bool) -> list[dates.Period | None]:
        periods = [dates.coded(text) or dates.period(text, order) for text in column.texts]
        return _borrow_years(column, periods, order)

    if day_first is None:
        day_first = dates.likelier_order(column.texts, read)
        differing = [text for text, a, b in zip(column.texts, read(True), read(False), strict=True) if a != b]
        if day_first is None:
            cause = f"{table.name}: {quoted(differing[0])} may have the day or the month first."
            raise QuestionError("date_order", cause, [(Option("--day-first"),), (Option("--month-first"),)])
        if differing and read(True).count(None) == read(False).count(None):
            order, other = ("day", "month") if day_first else ("month", "day")
            notes.append(
                f"Dates such as {differing[0]} were read {order} first; --{other}-first changes that."
            )
    slips.check_swapped(table, column, read(day_first))
    return read(day_first)


def _borrow_years(
    column: Column, periods: list[dates.Period | None], day_first: bool
) -> list[dates.Period | None]:
    """Give a day without a year the one that puts it nearest to the date before it, or else after it."""
    anchor = next((found for found in periods if found), None)
    for index, text in enumerate(column.texts):
        if anchor and not periods[index] and dates.lacks_year(text):
            near, year = anchor[0], dates.from_number(anchor[0]).year
            options = [dates.period(dates.with_year(text, year + shift), day_first) for shift in (-1, 0, 1)]
            periods[index] = min(filter(None, options), key=lambda found: abs(found[0] - near), default=None)
        anchor = periods[index] or anchor
    return periods


def _periods(timeline: Timeline, starts: bool, weekly: bool) -> Timeline:
    """Turn dates into periods where they are the first days of weeks or months."""
    dated = timeline.dated
    days = np.unique(timeline.end[dated])
    months = days.astype("datetime64[D]").astype("datetime64[M]")
    if len(days) > 2 and np.all(months.astype("datetime64[D]").astype(np.int64) == days):
        ends = (months + 1).astype("datetime64[D]").astype(np.int64) - 1
    elif starts and len(days):
        steps = np.diff(days)
        usual = 7 if weekly or not len(steps) else int(np.median(steps))
        ends = days + np.minimum(np.append(steps, steps[-1] if len(steps) else usual), usual) - 1
    else:
        return timeline
    end = np.where(dated, ends[np.searchsorted(days, timeline.end)], NO_DAY)
    return replace(timeline, end=end, exact=True)
