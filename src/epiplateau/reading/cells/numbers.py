"""Cells as numbers, with the separators decided once for a column."""

import re
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from epiplateau.base.arguments import choices
from epiplateau.base.arrays import Bools, Floats
from epiplateau.base.errors import QuestionError
from epiplateau.reading import limits
from epiplateau.reading.cells.table import Column, Table, most, quoted
from epiplateau.reading.cells.vocabulary import folded

_MISSING = re.compile(
    r"|n[./]?[adrc]\.?|nan|null|none|missing|unknown|not (available|reported)|no (data|report)|pending|tbd"
    r"|k\. ?a\.?|s[./][di]\.?|[-–—.:?/…]+|#n/?[av]|#(value|ref|div/0|wert)!|\\n|\[[xz]\]|<na>"
)
_WITHHELD = re.compile(
    r"(<=?|≤|less than|fewer than|under|unter|moins de|menos de|meno di) ?\d+|\*+|[xsc]|\[c\]"
    r"|1 ?(-|–|to) ?\d{1,2}|supp(ressed)?\.?|masked|withheld|redacted|censored|confidential"
)
_FOOTNOTE = re.compile(r"(?<=\d) ?([*†‡¹²³]+|\([a-z*]\)|\[\w\])$")
_GROUPING = re.compile(r"(?<=\d)[ '’_](?=\d{3}(?!\d))")  # noqa: RUF001
# For each thousands separator, the numbers that can be written with it. Lakhs group in twos.
_NUMBER_FORMS = {
    ",": re.compile(r"[+-]?([1-9]\d{0,2}(,\d{2,3})*,\d{3}(\.\d*)?|(\d+(\.\d*)?|\.\d+)(e[+-]?\d{1,3})?)"),
    ".": re.compile(r"[+-]?([1-9]\d{0,2}(\.\d{3})+(,\d+)?|\d+(,\d+)?(e[+-]?\d{1,3})?)"),
}
_FRACTION = re.compile(r"[.,](?!\d{3}$|0+$)\d+%?$|%$")
_BELOW_ONE = re.compile(r"^0?[.,]0*[1-9]|\de-")
# Codes for "missing" in statistics packages. They count as such where nothing else is negative.
_SENTINELS = (-999.0, -9999.0, -99999.0)
#: More events than this are a typing error or an identifier; the world has fewer than 1e10 people.
_LARGEST_COUNT = 1e12


@dataclass(frozen=True)
class Numbers:
    """A value for each row, NaN where it is missing or suppressed."""

    value: Floats
    suppressed: Bools


def is_number(text: str) -> bool:
    """Whether `text` is a number in any dialect."""
    if text.isdecimal():
        return True
    bare = _bare(text).removesuffix("%").strip()
    return any(pattern.fullmatch(bare) for pattern in _NUMBER_FORMS.values())


def is_placeholder(text: str) -> bool:
    """Whether `text` stands for a number that is missing or suppressed."""
    return not text.isdecimal() and bool(
        _MISSING.fullmatch(text.casefold()) or _WITHHELD.fullmatch(folded(text))
    )


def is_numeric(column: Column) -> bool:
    """Whether most of the cells that say anything are numbers."""
    return _mostly_numbers(column.sample)


@lru_cache(maxsize=limits.MAX_COLUMNS)
def _mostly_numbers(sample: tuple[str, ...]) -> bool:
    cells = [is_number(text) for text in sample if not is_placeholder(text)]
    return most(cells) if cells else any(text.startswith("<") for text in sample)


def is_fractional(column: Column) -> bool:
    """Whether most cells have decimals, under any separators."""
    return column.mostly(_FRACTION.search)


def has_decimals(column: Column) -> bool:
    """Whether more cells have decimals or a percent sign than a column of counts may."""
    return column.mostly(lambda text: _FRACTION.search(text) or _BELOW_ONE.search(text), 0.25)


def in_percent(column: Column) -> bool:
    """Whether cells have a percent sign."""
    return any(text.endswith("%") for text in column.sample)


def without_percent(column: Column) -> Column:
    """The cells without that sign."""
    return column.recoded([text.removesuffix("%").strip() for text in column.texts])


def values_of(table: Table, column: Column | None, thousands: str | None = None) -> Floats | None:
    """The numbers of a column that reading can do without; None if it has anything else, or is absent."""
    try:
        return None if column is None else parse(table, column, thousands).value
    except QuestionError:
        return None


def parse(table: Table, column: Column, thousands: str | None, largest: float = _LARGEST_COUNT) -> Numbers:
    """Read every cell of `column`, or refuse the first that is not a number."""
    plain = pc.match_substring_regex(column.values, r"^-?\d{1,15}(\.0)?$")
    value = np.array(pc.if_else(plain, column.values, "nan").cast(pa.float64()))
    suppressed = np.zeros(len(value), bool)
    written = {}
    others = np.flatnonzero(~np.asarray(plain))
    for code, text in zip(others, column.values.take(others).to_pylist(), strict=True):
        if is_placeholder(text):
            suppressed[code] = not _MISSING.fullmatch(text.casefold())
        else:
            written[code] = _bare(text)
    if written:
        mark = thousands or _thousands(table, column, list(written.values()), bool(np.any(plain)))
        for code, text in written.items():
            fits = _NUMBER_FORMS[mark].fullmatch(text)
            value[code] = float(text.replace(mark, "").replace(",", ".")) if fits else np.inf
    wrong = (np.abs(value) > largest)[column.codes]
    if wrong.any():
        row = int(wrong.argmax())
        noun = "count" if largest == _LARGEST_COUNT else "number"
        cause = f"{table.at(row)}: {quoted(column.cell(row))} in {quoted(column.name)} is not a {noun}."
        raise QuestionError("counts", cause, [], f"correct it, or leave it empty if the {noun} is missing")
    if np.isin(value[value < 0], _SENTINELS).all():
        value[value < 0] = np.nan
    return Numbers(value[column.codes], suppressed[column.codes])


def _bare(text: str) -> str:
    text = _GROUPING.sub("", _FOOTNOTE.sub("", text.lower())).replace("−", "-").replace("–", "-")
    return re.sub(r"^\((.+)\)$|^(.*\d)-$", r"-\1\2", text)


def _thousands(table: Table, column: Column, texts: list[str], has_plain: bool) -> str:
    """The separator under which most cells are numbers; on a tie, the one that makes them whole."""
    fits = {
        mark: sum(bool(pattern.fullmatch(text)) for text in texts) for mark, pattern in _NUMBER_FORMS.items()
    }
    if fits[","] != fits["."]:
        return max(fits, key=fits.__getitem__)
    marked = [text for text in texts if re.search(r"\d[.,]\d", text)]
    if not marked:
        return ","
    mark, other = (".", ",") if "." in marked[0] else (",", ".")
    if not has_plain and all(text.endswith(mark + "000") for text in marked):
        return other
    if mark == "." and table.delimiter == "," and not has_plain:
        cause = f"{table.name}: {quoted(marked[0])} in {quoted(column.name)} may be in thousands, or decimal."
        remedies = choices("--thousands", ".") + choices("--signal", [column.name])
        raise QuestionError("thousands", cause, remedies)
    return mark
