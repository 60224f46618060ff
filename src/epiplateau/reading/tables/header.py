"""The table inside a grid: its header, without titles, empty rows and repeated headers."""

import re
from collections import Counter
from dataclasses import replace
from functools import cache

import numpy as np

from epiplateau.base.arrays import Bools
from epiplateau.base.errors import InputError
from epiplateau.reading.cells import dates, numbers, vocabulary
from epiplateau.reading.cells.table import Column, Table
from epiplateau.reading.cells.vocabulary import tokens

# Titles and notes above a table rarely fill more than a screen or two.
_HEAD_ROWS = 100
# A row is judged by about this many of its cells.
_TESTED_CELLS = 60
#: The remedy where there is nothing to read.
GIVE_A_TABLE = "Give a table with a column of dates and a column of counts."
#: What a column is called where the header gives it no name.
UNNAMED = "column "
#: The column that holds the titles of stacked tables.
SECTION = "table"


def with_header(grid: Table) -> Table:
    """Name the columns of `grid` and keep the rows below the header."""
    grid = _without_blanks(grid)
    if not len(grid):
        raise InputError(f"{grid.name} is empty.\n{GIVE_A_TABLE}")
    head = [column.cells(slice(_HEAD_ROWS)) for column in grid.columns]
    rows: list[list[str]] = [list(row) for row in zip(*head, strict=True)]
    at = _header_row(rows)
    if at is None:
        return replace(grid, columns=_named(grid.columns, [""] * len(grid.columns)))
    names = _names(rows, at)
    repeated = np.logical_and.reduce([c.equals(text) for c, text in zip(grid.columns, rows[at], strict=True)])
    grid, repeated = _with_sections(grid, rows, at, repeated)
    names = names + [SECTION] * (len(grid.columns) - len(names))
    repeated[: at + 1] = True
    body = grid.take(~repeated)
    if not len(body):
        raise InputError(f"{grid.name} has a header but no rows.\nAdd a row for each date.")
    _check_overflow(body, names)
    kept = [(c, name) for c, name in zip(body.columns, names, strict=True) if name or not c.blank.all()]
    title = " ".join(cell for row in rows[:at] for cell in row if cell)
    return replace(body, columns=_named(*zip(*kept, strict=True)), title=title)


def _with_sections(grid: Table, rows: list[list[str]], at: int, headers: Bools) -> tuple[Table, Bools]:
    """Tables that are stacked, each under a title and the same `headers`, with a last column of titles.

    Also returns the rows that head them.
    """
    above = 1 + (at > 1 and sum(map(bool, rows[at - 1])) > 1)
    titles = np.flatnonzero(headers) - above
    if len(titles) < 2 or titles[0] < 0:
        return grid, headers
    cells = [[text for column in grid.columns if (text := column.cell(row))] for row in titles.tolist()]
    if any(len(own) != 1 or re.search(r"(?i)\b(page|seite|pagina|continued)\b", own[0]) for own in cells):
        return grid, headers
    headers[titles] = headers[titles + 1] = True
    section = np.maximum(np.searchsorted(titles, np.arange(len(grid)), "right") - 1, 0)
    titled = Column.of_cells("", [own[0] for own in cells]).take(section)
    return replace(grid, columns=(*grid.columns, titled)), headers


def _without_blanks(grid: Table) -> Table:
    filled = np.zeros(len(grid), bool)
    for column in grid.columns:
        filled |= ~column.blank
    return grid.without(*(column for column in grid.columns if column.blank.all())).take(filled)


def _header_row(rows: list[list[str]]) -> int | None:
    """The row of names that is best by these tests in turn: it speaks of time, is full, has words that
    we know, and has rows of one shape below it."""
    usual = Counter(sum(map(bool, row)) for row in rows).most_common(1)[0][0]
    spread = [[cell for cell in row if cell][:: len(row) // _TESTED_CELLS + 1] for row in rows]
    shape = cache(lambda index: "".join(map(_kind, spread[index])) if index < len(rows) else "")
    best, best_score, data_rows = None, (False, 0, 0, False), 0
    for index, cells in enumerate(spread):
        filled, own = sum(map(bool, rows[index])), shape(index)
        below = [shape(index + step) for step in (1, 2, 3)]
        has_data = any(kinds.strip("t") for kinds in below) or not index
        times = any(tokens(cell) & vocabulary.TIME and not re.search(r"\d", cell) for cell in cells)
        across = _has_times_across(cells, own) and any("nn" in kinds for kinds in below)
        lacks_number = filled < usual or numbers.is_placeholder(cells[-1])
        is_value = best is not None and (
            _is_like_its_neighbours(cells, shape(index - 1), own, below[0])
            or (lacks_number and best_score[1] == usual and best_score[2] > 1 and "n" in below[0])
        )
        are_names = not own.strip("t") or (times and "d" not in own)
        if not across and (is_value or not are_names):
            data_rows += "d" in own and filled >= usual and (is_value or "n" in own or own[0] == "d")
        elif has_data and 2 * filled >= usual and not cells[0].endswith(":"):
            known = sum(map(vocabulary.is_known, cells))
            even = len(set(below) - {""}) == 1
            score = ((times or across) and filled >= min(usual, 2), min(filled, usual), known, even)
            if score > best_score:
                best, best_score = index, score
        if data_rows > 2 or (data_rows and not index and own == below[0]):
            break
    return best


def _is_like_its_neighbours(cells: list[str], above: str, own: str, below: str) -> bool:
    """Whether a row is one of a run of values, though a cell such as `SE` or `May` may speak of time."""
    numeric = [cell for cell, kind in zip(cells, own, strict=True) if kind == "n"]
    if numeric:
        are_years = all(re.fullmatch(r"(19|20)\d\d", cell) for cell in numeric)
        return not are_years and (own in (above, below) or not below)
    amid_numbers = "n" in above and below in (above, "") and len(own) <= len(above)
    return amid_numbers and not any(map(vocabulary.is_count_name, cells))


def _kind(cell: str) -> str:
    """`d` for a date, `n` for a number, `t` for text."""
    return "d" if dates.is_date(cell) else "n" if numbers.is_number(cell) else "t"


def _has_times_across(cells: list[str], shape: str) -> bool:
    """Whether a row ends in a run of dates, perhaps written as numbers, as in `region, 43891, 43892`."""
    days = [found[0] for cell in cells if (found := dates.coded(cell))]
    serials = len(days) > max(2, len(cells) / 2) and shape[0] == "t" and dates.evenness(days) > 0.5
    return serials or bool(re.fullmatch(r"t*d[dt]*d[tn]{0,3}", shape) and shape.count("d") > shape.count("n"))


def _names(rows: list[list[str]], at: int) -> list[str]:
    """The header, completed from merged cells above it where it has gaps or repeats."""
    names = rows[at]
    repeats = Counter(names)
    if not at or max(count for name, count in repeats.items() if name) == 1:
        return names
    full, above = [], ""
    for upper, name in zip(rows[at - 1], names, strict=True):
        above = upper or above
        full.append(f"{above} {name}".strip() if repeats[name] > 1 and name else name or upper)
    return full


def _check_overflow(body: Table, names: list[str]) -> None:
    """Refuse numbers that spill past the header, as `1,227` does where commas also separate cells."""
    last = max(index for index, name in enumerate(names) if name)
    if not body.delimiter or last + 1 == len(names):
        return
    is_number = body.columns[last + 1].where(numbers.is_number)
    if is_number.any():
        raise InputError(
            f"{body.at(int(is_number.argmax()))} has more cells than the header has names.\n"
            f'Put numbers and names that contain "{body.delimiter}" in quotation marks, or name every column.'
        )


def _named(columns: tuple[Column, ...], names: tuple[str, ...] | list[str]) -> tuple[Column, ...]:
    seen: Counter[str] = Counter()
    named = []
    for number, (column, name) in enumerate(zip(columns, names, strict=True), 1):
        seen[name] += 1
        again = "'" * (seen[name] - 1)
        named.append(replace(column, name=name + again if name else f"{UNNAMED}{number}"))
    return tuple(named)
