"""Dates that stand in several columns: a year and a week, or a year, a month and a day."""

import re
from collections import defaultdict

import numpy as np

from epiplateau.reading.cells import dates, vocabulary
from epiplateau.reading.cells.table import Column, Table, group
from epiplateau.reading.cells.vocabulary import DATE, DAY, MONTH, WEEK, YEAR, tokens

#: A numbered day or week, such as `12` or `Week 12`.
ORDINAL = re.compile(r"(?:[^\W\d]+\.? ?)?(-?\d{1,4})(?:\.0|[週周日])?")
#: A season, such as `2022/23`.
SEASON = re.compile(r"((?:19|20)\d\d) ?[-/_] ?(?:19|20)?\d\d")
_FORMS = {
    YEAR: r"(19|20)\d\d(\.0)?\w?",
    MONTH: r"(0?[1-9]|1[0-2])(\.0|月)?|[^\W\d]{3,10}\.?",
    WEEK: r"\D{0,10}([0-4]?\d|5[0-3])(\.0|[週周])?",
    DAY: r"([0-2]?\d|3[01])(\.0|日)?",
}
_BESIDE_A_PART = vocabulary.MMWR | vocabulary.REPORT | vocabulary.AMOUNT | vocabulary.FILLER
_BESIDE_A_PART |= {"iso", "calendar", "kalender", "since", "outbreak", "epidemic", "current"}
# Seasons open in this week of July at the earliest, and usually in this one of October.
_EARLIEST_OPENING, _USUAL_OPENING = 27, 40
# Numbers are weeks if this share of their changes are steps of one, and they pass the number of months.
_STEPPING_SHARE, _MONTHS_A_YEAR = 0.8, 12


def counts_something(header: str) -> bool:
    """Whether a header that speaks of time is like `cases by date` or `week total`, not `date of death`."""
    said = tokens(header)
    amounts = vocabulary.INCIDENT | vocabulary.CUMULATIVE | vocabulary.TOTAL | {*vocabulary.TARGETS, "count"}
    dated = said & (DATE - DAY) and "by" not in said
    return bool(said & amounts or (said & vocabulary.EVENTS and not dated)) or vocabulary.is_derived(header)


def part(table: Table, meaning: frozenset[str]) -> Column | None:
    """The column of years, months, weeks or days. Its header suggests it, and its cells decide."""
    form = _FORMS.get(meaning, "")
    named = [column for column in table.columns if column.words & meaning]
    plain = [column for column in named if column.words <= meaning | _BESIDE_A_PART]
    unlike = vocabulary.NOT_THE_DATE | vocabulary.AGE | (vocabulary.TIME - DATE - meaning)
    others = [c for c in named if not (c.words & unlike or counts_something(c.name))]
    return next(iter([*(c for c in (*plain, *others) if _fits(c, form)), *plain]), None)


def composed(table: Table, chosen: Column | None) -> Column | None:
    """A column of dates put together from its parts, of which one may be `chosen`; else one of numbers."""
    year, month, week, day = (part(table, meaning) for meaning in (YEAR, MONTH, WEEK, DAY))
    date = part(table, DATE - DAY)
    day = day or (date if month and date and _fits(date, _FORMS[DAY]) else None)
    week = chosen if chosen and chosen.words & WEEK else week
    if not (week or month or day or date):  # in a language that we do not know
        week = next(filter(_steps_like_weeks, table.columns), None)
    if week and not year:
        free = (c for c in table.columns if not vocabulary.is_count_name(c.name) and len(c.values) < 100)
        year = next((c for c in free if _fits(c, f"{_FORMS[YEAR]}|{SEASON.pattern}")), None)
        week = week if year or tokens(week.name) & WEEK else None
    for parts, form in (
        ((year, month, day), "{} {} {}"),
        ((year, week), "{} W{}"),
        ((year, month), "{}-{:0>2}"),
    ):
        present = [each for each in parts if each]
        if len(present) == len(parts) and chosen in (None, *present):
            name, weekly = " and ".join(each.name for each in present), "W" in form
            groups = group(*present)
            first = np.sort(groups.first)
            rows = [[_bare(each.cell(row)) for each in present] for row in first]
            rows = _within_seasons(rows) if weekly else rows
            cells = Column.of_cells(name, [form.format(*row) if all(row) else row[0] for row in rows])
            return cells.take(np.searchsorted(first, groups.first)[groups.number])
    return chosen or date or (day if day and is_numbered(day) else week or day)


def is_numbered(column: Column) -> bool:
    """Whether most cells are like `12` or `Week 12`, and not like `March 12`."""

    def is_number(text: str) -> bool:
        is_day = dates.lacks_year(text) and not dates.week_number(dates.with_year(text, 2000), bare=False)
        return bool(ORDINAL.fullmatch(text)) and not (is_day or dates.is_date(text))

    return column.mostly(is_number)


def _bare(cell: str) -> str:
    return re.sub(r"^\D*(\d+)(\.0|[年月日週周])?$|^([12])[ ,.](\d{3})$", r"\1\3\4", cell)


def _within_seasons(rows: list[list[str]]) -> list[list[str]]:
    """Seasons and weeks as years and weeks. The order of the `rows` shows in which week a season opens."""
    weeks = defaultdict(list)
    for season, week, *_ in rows:
        if SEASON.fullmatch(season) and week.isdecimal():
            weeks[season].append(int(week))
    firsts = [own[0 if np.median(np.diff(own)) > 0 else -1] for own in weeks.values() if len(own) > 1]
    opening = min((week for week in firsts if week >= _EARLIEST_OPENING), default=_USUAL_OPENING)
    return [
        [str(int(row[0][:4]) + (int(row[1]) < opening)), row[1]]
        if row[0] in weeks and row[1].isdecimal()
        else row
        for row in rows
    ]


def _fits(column: Column, form: str) -> bool:
    return column.mostly(re.compile(form).fullmatch, 0.9)


def _steps_like_weeks(column: Column) -> bool:
    if not _MONTHS_A_YEAR < len(column.values) <= 53 or not all(
        re.fullmatch(r"[0-5]?\d", t) for t in column.texts
    ):
        return False
    steps = np.abs(np.diff(np.array(column.texts, int)[column.codes]))
    return bool(np.mean(steps[steps > 0] == 1) >= _STEPPING_SHARE)
