"""Numbered weeks, with their system and their year checked against their neighbours."""

import re
from collections import Counter
from collections.abc import Sequence

import numpy as np
from epiweeks import Week

from epiplateau.base import words
from epiplateau.base.arrays import Ints
from epiplateau.reading.cells import dates, vocabulary
from epiplateau.reading.cells.table import Codes, Column, group, quoted

#: A year and the number of a week.
Numbered = tuple[int, int]

# A week at the turn of the year is misfiled if the rest of its year ends, or starts, a quarter away from it.
_QUARTER = 13
# A few rows with a slip do not outvote this share.
_CONSISTENT_SHARE = 0.9


def read(column: Column, system: str | None, notes: list[str]) -> Sequence[dates.Period | None] | None:
    """The days of each distinct cell, if `column` holds weeks with their years."""
    said = column.words
    # Numbers such as 202309 are months, unless something says that they are weeks or one passes 12.
    numbered = (dates.week_number(text, bare=True) for text in column.sample)
    bare = bool(said & vocabulary.WEEK or system) or any(week and week[1] > 12 for week in numbered)
    if not column.mostly(lambda text: dates.week(text, "iso", bare=bare)):
        return None
    written = [dates.week_number(text, bare=bare) for text in column.texts]
    weeks = _refiled(_through_the_season(written, column.codes))
    if moved := [quoted(text) for text, a, b in zip(column.texts, written, weeks, strict=True) if a != b]:
        notes.append(f"Moved to the year that the neighbouring weeks show: {words.listing(moved, 3)}.")
    from_sunday = (said & vocabulary.MMWR and "iso" not in said) or "Sun" in column.sample[0]
    systems = [system] if system else ["mmwr", "iso"] if from_sunday else ["iso", "mmwr"]
    readings = {each: [week and dates.days_of(*week, each) for week in weeks] for each in systems}
    # A week 53 that only one system has settles the matter. So does its absence, unless the header tells.
    told = bool(said & (vocabulary.MMWR | {"iso", "isoweek", "kw", "woche"}))
    chosen = min(readings, key=lambda s: (readings[s].count(None), 0 if told else _gaps(readings[s])))
    days = {"iso": "Monday to Sunday", "mmwr": "Sunday to Saturday"}[chosen]
    notes.append(
        f"Weeks are {chosen.upper()} weeks, {days}" + ("." if system else "; --week-system changes that.")
    )
    return readings[chosen]


def are_first_days(day: Ints, columns: Sequence[Column]) -> bool:
    """Whether weekly dates are Mondays or Sundays that start the weeks numbered in one of `columns`."""
    numbering = [column for column in columns if column.varies]
    if not numbering or len(day) < 2:
        return False
    rows = group(day).first
    days = [dates.from_number(number) for number in day[rows]]
    weekday, times = Counter(each.weekday() for each in days).most_common(1)[0]
    if weekday not in (0, 6) or times < _CONSISTENT_SHARE * len(days):
        return False

    def fits(column: Column, system: str) -> bool:
        pairs = zip(rows, days, strict=True)
        agreeing = sum(_number(column.cell(row)) == Week.fromdate(each, system).week for row, each in pairs)
        return bool(agreeing >= _CONSISTENT_SHARE * len(days))

    def starts(column: Column) -> bool:
        iso, mmwr = fits(column, "iso"), fits(column, "cdc")
        # A Sunday starts an MMWR week, and ends an ISO week that in some years has the same number.
        return iso or mmwr if weekday == 0 else mmwr and (not iso or "mmwr" in column.words)

    return any(map(starts, numbering))


def _number(text: str) -> int | None:
    if found := dates.week_number(text, bare=True):
        return found[1]
    return int(match[1]) if (match := re.fullmatch(r"\D*(\d\d?)(\.0)?", text)) else None


def _gaps(periods: Sequence[dates.Period | None]) -> int:
    return int(np.sum(np.diff(sorted(period[0] for period in periods if period)) > 7))


def _through_the_season(weeks: list[Numbered | None], codes: Codes) -> list[Numbered | None]:
    """Where a year's last week is always followed by its own week 1, the year is that of a season's start."""
    changes = codes[np.append(True, codes[1:] != codes[:-1])]
    rows = group(changes[:-1], changes[1:]).first if len(changes) > 1 else np.zeros(0, np.int64)
    steps = [(weeks[changes[row]], weeks[changes[row + 1]]) for row in rows]
    opening: dict[int, int] = {}
    for week in filter(None, (weeks[code] for code in changes[np.sort(group(changes).first)])):
        opening.setdefault(*week)
    seasons = {
        year
        for year, first in opening.items()
        if _QUARTER < first < 52
        and {a for a, b in steps if b == (year, 1)} in ({(year, 52)}, {(year, 53)})
        and (year, 2) in weeks
    }
    return [(w[0] + 1, w[1]) if w and w[0] in seasons and w[1] < opening[w[0]] else w for w in weeks]


def _refiled(weeks: list[Numbered | None]) -> list[Numbered | None]:
    """Move a week at the turn of the year that was filed under the calendar year of one of its days."""
    present = set(filter(None, weeks))

    def refiled(year: int, week: int) -> Numbered:
        if 1 < week < 52:
            return year, week
        others = [number for of, number in present if of == year and 1 < number < 52]
        if week == 1:
            lone = (
                (year, 52) in present and min(others, default=0) > _QUARTER and (year + 1, 1) not in present
            )
            return year + lone, week
        exists = any(dates.days_of(year, week, system) for system in ("iso", "mmwr"))
        lone = (year, 1) in present and (not exists or 0 < max(others, default=0) < 52 - _QUARTER)
        fits = (year - 1, week) not in present and dates.days_of(year - 1, week, "iso")
        return year - bool(lone and fits), week

    return [week and refiled(*week) for week in weeks]
