"""Cells as text, whatever they came from.

A column keeps each distinct cell once, so parsing costs little however many rows there are.
"""

import datetime as dt
import difflib
import math
import numbers
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from epiplateau.base import words
from epiplateau.base.arguments import choices
from epiplateau.base.arrays import Bools, Ints
from epiplateau.base.errors import Question, QuestionError
from epiplateau.reading.cells import vocabulary

Codes = NDArray[np.int32]
Rows = Bools | Ints | slice

# Control characters could drive a terminal, and invisible ones make equal names differ.
_SPACES = r"[\p{Z}\p{Cc}]+"
_INVISIBLE = (
    r"\x1b\[[\d;]*m|[\x{ad}\x{200b}\x{200e}\x{200f}\x{202a}-\x{202e}\x{2060}\x{2066}-\x{2069}\x{feff}]"
)
# Quotes that a stray space hid from the parser, and a spreadsheet's ways of saying "this is text".
_WRAPPED = r"""^=?"([^"]*)"$|^'([\d.,/-]+)'?$"""
_LONGEST_QUOTE = 60
_ASKED: dict[str, Question] = {
    "--date": "dates",
    "--location": "locations",
    "--where": "rows",
    "--release": "releases",
}
# Cells enough to tell what kind of column this is.
_SAMPLE = 50


@dataclass(frozen=True, eq=False)
class Column:
    """`values` is an Arrow array of the distinct cells, and `codes` says which of them each row holds.

    `was_header` marks a column made from the headers of a wide table.
    """

    name: str
    codes: Codes
    values: Any
    was_header: bool = False

    @classmethod
    def of(cls, name: str, cells: Any) -> "Column":
        """From an Arrow array of text, tidied."""
        encoded = pc.dictionary_encode(cells.fill_null("") if cells.null_count else cells)
        if isinstance(encoded, pa.ChunkedArray):
            encoded = encoded.combine_chunks()
        return cls(name, encoded.indices.to_numpy(), encoded.dictionary).recoded(_tidied(encoded.dictionary))

    @classmethod
    def of_cells(cls, name: str, cells: Iterable[object]) -> "Column":
        """From Python objects of any type."""
        return cls.of(name, pa.array([cell_text(cell) for cell in cells], pa.large_string()))

    @classmethod
    def stacked(cls, name: str, columns: Sequence["Column"]) -> "Column":
        """One column below another."""
        offsets = np.cumsum([0, *(len(column.values) for column in columns)], dtype=np.int32)
        codes = np.concatenate([column.codes + at for column, at in zip(columns, offsets, strict=False)])
        values = pa.concat_arrays([column.values for column in columns])
        return cls(name, codes, values).recoded(values)

    @cached_property
    def texts(self) -> list[str]:
        """The distinct cells."""
        return list(self.values.to_pylist())

    @cached_property
    def words(self) -> frozenset[str]:
        """Those of its header."""
        return vocabulary.tokens(self.name)

    @property
    def commonest(self) -> list[str]:
        """The distinct cells, commonest first."""
        return [self.texts[code] for code in np.argsort(-np.bincount(self.codes), kind="stable")]

    @property
    def blank(self) -> Bools:
        """Which rows are empty."""
        return self.equals("")

    @property
    def varies(self) -> bool:
        """Whether any two rows differ."""
        return len(self.values) > 1

    def equals(self, text: str) -> Bools:
        """Which rows hold `text`."""
        return np.asarray(self.codes == pc.index(self.values, text).as_py())

    def repeats(self, other: "Column") -> bool:
        """Whether the two are alike in every row."""
        return self.texts == other.texts and np.array_equal(self.codes, other.codes)

    def where(self, test: Callable[[str], object]) -> Bools:
        """Which rows pass `test`."""
        return np.array([bool(test(text)) for text in self.texts], bool)[self.codes]

    def mostly(self, test: Callable[[str], object], share: float = 0.5) -> bool:
        """Whether more than a `share` of the `sample` passes `test`."""
        return most(map(test, self.sample), share)

    def cells(self, rows: Rows = slice(None)) -> list[str]:
        """The text in some rows."""
        return list(self.values.take(self.codes[rows]).to_pylist())

    def cell(self, row: int) -> str:
        """The text in one row."""
        return str(self.values[int(self.codes[row])].as_py())

    @cached_property
    def sample(self) -> tuple[str, ...]:
        """Cells that are not empty, from rows spread over the whole column."""
        filled = self.codes[~self.blank]
        spread = np.linspace(0, len(filled) - 1, min(_SAMPLE, len(filled))).astype(np.int64)
        return tuple(self.values.take(filled[spread]).to_pylist())

    def recoded(self, values: Any) -> "Column":
        """With each distinct cell replaced by its counterpart in `values`."""
        merged = pc.dictionary_encode(pa.array(values, pa.large_string()))
        return replace(self, codes=merged.indices.to_numpy()[self.codes], values=merged.dictionary)

    def take(self, rows: Rows) -> "Column":
        """Some rows, and only the cells that they hold."""
        codes = self.codes[rows]
        used = np.zeros(len(self.values), bool)
        used[codes] = True
        return replace(
            self,
            codes=(np.cumsum(used, dtype=np.int32) - 1)[codes],
            values=self.values.filter(pa.array(used)),
        )


@dataclass(frozen=True, eq=False)
class Table:
    """Columns of equal length. `lines` numbers the rows as the user sees them, and `unit` is their word."""

    name: str
    columns: tuple[Column, ...]
    lines: Ints
    unit: str = "row"
    title: str = ""
    delimiter: str = ""

    def __len__(self) -> int:
        return len(self.lines)

    def take(self, rows: Rows) -> "Table":
        """Some rows."""
        if isinstance(rows, np.ndarray) and rows.dtype == bool and rows.all():
            return self
        return replace(self, columns=tuple(c.take(rows) for c in self.columns), lines=self.lines[rows])

    def without(self, *columns: Column | None) -> "Table":
        """The other columns."""
        left = set(columns)
        return replace(self, columns=tuple(column for column in self.columns if column not in left))

    @property
    def file_name(self) -> str:
        """Its name without any address before it."""
        return re.split(r"[/\\]", self.name)[-1]

    @property
    def numbering(self) -> str:
        """`counts.csv, line`."""
        return f"{self.name}, {self.unit}"

    def at(self, row: int) -> str:
        """`counts.csv, line 41`."""
        return f"{self.numbering} {self.lines[row]}"

    def find(self, name: str | None) -> Column | None:
        """The column with this header; letter case, spaces and punctuation matter only to break a tie."""
        if name is None:
            return None
        exact = (column for column in self.columns if column.name == name)
        loose = (column for column in self.columns if _squeezed(column.name) == _squeezed(name))
        return next(exact, None) or next(loose, None)

    def named(self, name: str, option: str) -> Column:
        """The column that an option names."""
        column = self.find(name)
        if column is None:
            names = [column.name for column in self.columns]
            likely = [*difflib.get_close_matches(name, names), *names] if option != "--where" else []
            raise QuestionError(
                _ASKED.get(option, "counts"),
                f"{self.name} has no column {quoted(name)}, only {headers(self.columns, 20)}.",
                choices(option, likely),
                f"give {option} another of them",
            )
        return column


def cell_text(cell: object) -> str:
    """A typed cell as text that can be read in only one way."""
    if isinstance(cell, str):
        return cell.encode(errors="replace").decode()
    if cell is None or cell is pd.NaT or cell is pd.NA:
        return ""
    if isinstance(cell, dt.date):
        return f"{cell.year:04}-{cell.month:02}-{cell.day:02}"
    if isinstance(cell, numbers.Integral) or not isinstance(cell, numbers.Real | Decimal):
        return str(cell)
    if math.isnan(value := float(cell)):
        return ""
    # A fourth decimal keeps 1.227 from passing as a number with a thousands separator.
    return re.sub(r"^(-?\d+\.\d{3})$", r"\g<1>0", f"{value:.15g}")


class Groups(NamedTuple):
    """The `number` of each row's group, from 0 up to their `size`."""

    number: Ints
    size: int

    @property
    def first(self) -> Ints:
        """The first row of each group."""
        first = np.full(self.size, len(self.number))
        np.minimum.at(first, self.number, np.arange(len(self.number)))
        return first


def group(*keys: Column | NDArray[np.integer[Any]] | None) -> Groups:
    """The rows by the distinct combinations of `keys`."""
    codes = [key.codes if isinstance(key, Column) else key for key in keys if key is not None]
    number, size = np.zeros(len(codes[0]), np.int64), 1
    for code in codes if len(number) else ():
        if code.strides == (0,):  # the same in every row
            continue
        low = int(code.min())
        width = int(code.max()) - low + 1
        number *= width
        number += code
        number -= low
        if size * width > 4 * len(number):
            number, distinct = pd.factorize(number)
            size = len(distinct)
        else:  # few enough combinations to tick them off, which is quicker than hashing
            used = np.zeros(size * width, bool)
            used[number] = True
            size = int(used.sum())
            number = number if used.all() else (np.cumsum(used) - 1)[number]
    return Groups(number, size)


def most(passed: Iterable[object], share: float = 0.5) -> bool:
    """Whether more than a `share` are true."""
    results = list(map(bool, passed))
    return sum(results) > share * len(results)


def printable(text: object) -> str:
    """`text` with nothing that a terminal would obey."""
    return "".join(letter if letter.isprintable() else " " for letter in str(text))


def quoted(text: object) -> str:
    """The user's text, for a message."""
    shown = str(text)
    return f'"{printable(shown[:_LONGEST_QUOTE])}{"..." if len(shown) > _LONGEST_QUOTE else ""}"'


def quoted_list(texts: Iterable[str], limit: int = 6) -> str:
    """`"a", "b" and "c"`."""
    return words.listing([quoted(text) for text in texts], limit)


def headers(columns: Iterable[Column], limit: int = 6) -> str:
    """The names of `columns`, for a message."""
    return quoted_list((column.name for column in columns), limit)


def origin(column: Column) -> str:
    """Where the cells of `column` stand in the file."""
    return "the header" if column.was_header else quoted(column.name)


def _tidied(values: Any) -> Any:
    if not pc.any(pc.match_substring_regex(values, r"""[^!#-&(-~]""")).as_py():
        return values
    values = pc.replace_substring_regex(pc.replace_substring_regex(values, _INVISIBLE, ""), _SPACES, " ")
    values = pc.replace_substring_regex(pc.utf8_trim_whitespace(values), _WRAPPED, r"\1\2")
    values = pc.utf8_trim_whitespace(values)
    if pc.any(pc.match_substring_regex(values, r"\p{M}")).as_py():  # accents kept apart, as macOS does
        return [unicodedata.normalize("NFC", text) for text in values.to_pylist()]
    return values


def _squeezed(name: str) -> str:
    return re.sub(r"[\W_]+", "", name.casefold()) or name
