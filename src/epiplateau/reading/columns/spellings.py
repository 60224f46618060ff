"""One name for a place that the file spells in several ways."""

import re
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from epiplateau.base import words
from epiplateau.base.arrays import Ints
from epiplateau.reading.cells import numbers, vocabulary
from epiplateau.reading.cells.table import Column, group, quoted


def by_case(column: Column) -> Column:
    """Names that differ only in letter case take their commonest spelling."""
    if len({text.casefold() for text in column.texts}) == len(column.texts):
        return column
    uses = np.bincount(column.codes)
    usual = {text.casefold(): text for _, text in sorted(zip(uses, column.texts, strict=True))}
    return column.recoded([usual[text.casefold()] for text in column.texts])


def code_of(location: Column, columns: Sequence[Column]) -> Column | None:
    """The column that gives each location a code, though a few may be respelt or share a name."""
    for column in columns:
        named = column.words & vocabulary.CODE or re.search("(?i)code$|^cod", column.name)
        if named and column.name != location.name:
            pairs = group(location, column).size
            codes = len(column.values) + (len(location.values) / 2 if column.blank.any() else 0)
            if pairs <= 2 * codes and pairs <= 1.5 * len(location.values):
                return column
    return None


def merged(location: Column, code: Column | None, day: Ints, notes: list[str]) -> Column:
    """Give the newest name to names that share a code and follow each other, or share all their letters."""
    marks = [vocabulary.squeezed(text) for text in location.texts]
    if code is None and len(set(marks)) == len(marks):
        return location
    pairs = group(location, code)
    pair, first = pairs.number, pairs.first
    names = location.cells(first)
    alike = defaultdict(list)
    for number, row in enumerate(first):
        cell = code.cell(row) if code else ""
        coded = not numbers.is_placeholder(cell)
        if names[number]:
            alike[coded, cell if coded else marks[location.codes[row]]].append(number)
    renamed: dict[int, str] = {}
    for numbered in (numbered for numbered in alike.values() if len(numbered) > 1):
        rows = np.flatnonzero(np.isin(pair, numbered))
        turns = np.count_nonzero(np.diff(pair[rows[np.argsort(day[rows], kind="stable")]]))
        spelt_alike = len({vocabulary.squeezed(names[number]) for number in numbered}) == 1
        apart = group(day[rows]).size == group(day[rows], pair[rows]).size
        if apart and (spelt_alike or turns < len(numbered)):
            newest = names[pair[rows[day[rows].argmax()]]]
            renamed |= {number: newest for number in numbered if names[number] != newest}
        elif code and len(alike) < 0.8 * pairs.size:  # the code is that of a broader place
            return merged(location, None, day, notes)
    if not renamed:
        return location
    changes = list(dict.fromkeys(f"{quoted(names[at])} as {quoted(name)}" for at, name in renamed.items()))
    notes.append(f"Read as one place, under its newest name: {words.listing(changes, 10)}.")
    spelled = Column.of_cells(location.name, [renamed.get(at, name) for at, name in enumerate(names)])
    return spelled.take(pair)
