"""Tables with a column a date or a column a location, turned into one row an observation."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from epiplateau.reading.cells import dates, numbers, vocabulary
from epiplateau.reading.cells.table import Column, Table
from epiplateau.reading.tables import parts
from epiplateau.reading.tables.timeline import holds_dates

#: The names of the columns that hold the observations after melting, and the places that were headers.
VALUE, LOCATION = "value", "location"


def date_columns(table: Table) -> list[Column]:
    """The columns whose header is a date, or starts with one, if the table has a column a date."""
    times = {column: _split(column.name)[0] for column in table.columns}
    across = {c for c, text in times.items() if dates.is_date(text) or dates.coded(text)}
    if len(across) < 2:
        across |= {c for c, text in times.items() if dates.lacks_year(text) or _numbered(text)}
    if not across and parts.part(table, vocabulary.YEAR):
        across = {column for column, text in times.items() if dates.is_month(text)}
    down = (c for c in table.without(*across).columns if c.varies and holds_dates(c) and _is_time(c))
    if len({times[c] for c in across}) < 2 or any(down):
        return []
    # A header with a slip in it stays among the dates, so that it is refused and not lost.
    odd = re.compile(r"\d+[-/.]\d+[-/.]\d+|(19|20)\d\d-?[0-5]\d")
    return [column for column in table.columns if column in across or odd.fullmatch(column.name)]


def by_date(table: Table, columns: Sequence[Column]) -> Table:
    """Melt a table that has a column a date. Where each date has several, they become one column each."""
    first = _split(columns[0].name)[0]
    name = "month" if dates.is_month(first) else "date"
    years = set(re.findall(r"\b(?:19|20)\d\d\b", table.title))
    if _numbered(first):
        name = "week" if vocabulary.tokens(re.sub(r"\d", "", first)) - vocabulary.DAY else "day"
    year = f"{years.pop()} " if len(years) == 1 and name == "week" else ""
    kinds = defaultdict(list)
    for column in columns:
        time, kind = _split(column.name)
        kinds[kind].append(replace(column, name=year + time.replace("_", " ")))
    kept = table.without(*columns).columns
    longs = {kind: melted(replace(table, columns=(*kept, *own)), own, name) for kind, own in kinds.items()}
    long = max(longs.values(), key=len)
    values = [
        replace(each.columns[1], name=kind or VALUE)
        for kind, each in longs.items()
        if each.columns[0].texts == long.columns[0].texts
    ]
    return replace(long, columns=(long.columns[0], *values, *long.columns[2:]))


def by_year(table: Table) -> Table:
    """Melt a table that has a row a week or month and a column a year or season; any other is left."""
    years = [c for c in table.columns if re.fullmatch(r"(19|20)\d\d", c.name) or _is_season(c.name)]
    within = len(years) > 1 and (parts.part(table, vocabulary.WEEK) or parts.part(table, vocabulary.MONTH))
    if not within or any(holds_dates(c) and not parts.is_numbered(c) for c in table.without(*years).columns):
        return table
    margins = [c for c in table.without(within, *years).columns if numbers.is_numeric(c)]
    long = melted(table.without(*margins), years, "year")
    return long.take(~long.columns[1].blank)


def _is_season(header: str) -> bool:
    return bool(parts.SEASON.fullmatch(header)) and int(header[-2:]) == (int(header[:4]) + 1) % 100


def melted(table: Table, columns: Sequence[Column], name: str) -> Table:
    """Stack `columns` into one called `value`, with their headers in a new first column called `name`."""
    again = np.tile(np.arange(len(table)), len(columns))
    labels = Column.of_cells(name, [column.name.rstrip("'") for column in columns])
    labels = replace(labels, was_header=True).take(np.repeat(np.arange(len(columns)), len(table)))
    kept = [
        replace(column, name=column.name + "'" * (column.name in (name, VALUE)), codes=column.codes[again])
        for column in table.without(*columns).columns
    ]
    return replace(table, columns=(labels, Column.stacked(VALUE, columns), *kept), lines=table.lines[again])


def _split(header: str) -> tuple[str, str]:
    """`Week 01 Cases` as its time and what it counts."""
    match = re.fullmatch(r"(.*\d)[ _:]+(\D{3,})", header := header.rstrip("'"))
    return (match[1], match[2]) if match and vocabulary.is_measure(match[2]) else (header, "")


def _numbered(header: str) -> bool:
    match = re.fullmatch(r"([^\W\d_]+)\.?[ _]?\d{1,3}", header.casefold())
    return bool(match and match[1] in vocabulary.DAY | vocabulary.WEEK | {"w"})


def _is_time(column: Column) -> bool:
    stamp = vocabulary.squeezed(column.name) in vocabulary.RELEASES
    return not stamp and not column.words & vocabulary.NOT_THE_DATE
