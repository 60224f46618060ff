"""The table inside a grid: its header, without titles, empty rows and repeated headers."""

from collections import Counter
from dataclasses import replace

import numpy as np

from epiplateau.errors import InputError
from epiplateau.reading import dates, numbers, vocabulary
from epiplateau.reading.table import Column, Table

# Titles and notes above a table rarely fill more than a screen or two.
_HEAD_ROWS = 100
#: What a column is called where the header gives it no name.
UNNAMED = "column "


def with_header(grid: Table) -> Table:
    """Name the columns of `grid` and keep the rows below the header."""
    grid = _without_blanks(grid)
    if not len(grid):
        raise InputError(
            f"{grid.name} is empty.\nGive a table with a column of dates and a column of counts."
        )
    head = [column.values.take(column.codes[:_HEAD_ROWS]).to_pylist() for column in grid.columns]
    rows: list[list[str]] = [list(row) for row in zip(*head, strict=True)]
    at = _header_row(rows)
    if at is None:
        return replace(grid, columns=_named(grid.columns, [""] * len(grid.columns)))
    names = _names(rows, at)
    repeated = np.logical_and.reduce([c.equals(text) for c, text in zip(grid.columns, rows[at], strict=True)])
    repeated[: at + 1] = True
    body = grid.take(~repeated)
    if not len(body):
        raise InputError(f"{grid.name} has a header but no rows.\nAdd a row for each date.")
    _check_overflow(body, names)
    kept = [(c, name) for c, name in zip(body.columns, names, strict=True) if name or not c.blank.all()]
    title = " ".join(cell for row in rows[:at] for cell in row if cell)
    return replace(body, columns=_named(*zip(*kept, strict=True)), title=title)


def _without_blanks(grid: Table) -> Table:
    filled = np.zeros(len(grid), bool)
    columns = []
    for column in grid.columns:
        if (has_text := ~column.blank).any():
            columns.append(column)
            filled |= has_text
    return replace(grid, columns=tuple(columns)).take(filled)


def _header_row(rows: list[list[str]]) -> int | None:
    """The fullest row of names that has data below it, and best of all one that names the time."""
    widths = [sum(map(bool, row)) for row in rows]
    usual = Counter(widths).most_common(1)[0][0]
    best, best_score = None, (False, 0, 0)
    dated = 0
    for index, row in enumerate(rows):
        cells = [cell for cell in row if cell]
        spread = cells[:: len(cells) // 40 + 1]
        days = sum(map(dates.is_date, spread))
        names_time = any(vocabulary.tokens(cell) & vocabulary.TIME for cell in spread)
        across = (
            days >= 2
            and days >= sum(map(numbers.is_number, spread))
            and dates.is_date(cells[-1] if days == 2 else spread[len(spread) // 2 + 1])
        )
        wordy = not days and (names_time or not any(map(numbers.is_number, spread)) or _are_codes(spread))
        if (wordy or (across and _holds_numbers(rows[index + 1 :]))) and 2 * len(cells) >= usual:
            known = sum(map(vocabulary.is_known, spread))
            score = ((names_time or across) and len(cells) >= min(usual, 2), min(len(cells), usual), known)
            is_footer = index > 0 and not any(
                any(map(str.isdigit, "".join(r))) for r in rows[index + 1 :][:3]
            )
            if score > best_score and not cells[0].endswith(":") and not is_footer:
                best, best_score = index, score
        elif len(cells) >= usual and (dates.is_date(cells[0]) or best_score[0]):
            dated += 1
            if dated > 2 or (best is None and dates.is_date(cells[0]) and index == 0):
                break
    return best


def _are_codes(cells: list[str]) -> bool:
    """Whether a row is like `country, 43891, 43892`: days across, written as numbers."""
    return sum(bool(dates.coded(cell)) for cell in cells) > max(2, len(cells) / 2) and vocabulary.is_known(
        cells[0]
    )


def _holds_numbers(rows: list[list[str]]) -> bool:
    return any(numbers.is_number(cell) for row in rows[:3] for cell in row[-3:])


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
    spill = body.columns[last + 1]
    is_number = np.array([numbers.is_number(text) for text in spill.texts])[spill.codes]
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
