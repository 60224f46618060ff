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
from epiplateau.reading.cells.table import Column, Table, quoted
from epiplateau.reading.cells.vocabulary import folded

_MISSING = re.compile(
    r"|n[./]?[adrc]\.?|nan|null|none|missing|unknown|not (available|reported)|no (data|report)|pending|tbd"
    r"|k\. ?a\.?|s[./][di]\.?|[-–—.:?/…]+|#n/?[av]|#(value|ref|div/0|wert)!|\\n|\[[xz]\]|<na>"
)
_SUPPRESSED = re.compile(
    r"(<=?|≤|less than|fewer than|under|unter|moins de|menos de|meno di) ?\d+|\*+|[xsc]|\[c\]"
    r"|1 ?(-|–|to) ?\d{1,2}|supp(ressed)?\.?|masked|withheld|redacted|censored|confidential"
)
_FOOTNOTE = re.compile(r"(?<=\d) ?([*†‡¹²³]+|\([a-z*]\)|\[\w\])$")
_GROUPING = re.compile(r"(?<=\d)[ '’_](?=\d{3}(?!\d))")  # noqa: RUF001
# For each thousands separator, the numbers that can be written with it. Lakhs group in twos.
_WRITTEN = {
    ",": re.compile(r"[+-]?([1-9]\d{0,2}(,\d{2,3})*,\d{3}(\.\d*)?|(\d+(\.\d*)?|\.\d+)(e[+-]?\d{1,3})?)"),
    ".": re.compile(r"[+-]?([1-9]\d{0,2}(\.\d{3})+(,\d+)?|\d+(,\d+)?(e[+-]?\d{1,3})?)"),
}
# Codes for "missing" in statistics packages. They count as such where nothing else is negative.
_SENTINELS = (-999.0, -9999.0, -99999.0)
#: More events than this are a typing error or an identifier; the world has fewer than 1e10 people.
LARGEST = 1e12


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
    return any(pattern.fullmatch(bare) for pattern in _WRITTEN.values())


def is_placeholder(text: str) -> bool:
    """Whether `text` stands for a number that is missing or suppressed."""
    return not text.isdecimal() and bool(
        _MISSING.fullmatch(text.casefold()) or _SUPPRESSED.fullmatch(folded(text))
    )


def is_numeric(column: Column) -> bool:
    """Whether most of the cells that say anything are numbers."""
    return _mostly_numbers(column.sample)


@lru_cache(maxsize=limits.MAX_COLUMNS)
def _mostly_numbers(sample: tuple[str, ...]) -> bool:
    cells = [is_number(text) for text in sample if not is_placeholder(text)]
    return sum(cells) > len(cells) / 2 if cells else any(text.startswith("<") for text in sample)


def is_fractional(column: Column) -> bool:
    """Whether most cells have decimals, under any separators."""
    cells = [bool(re.search(r"[.,](?!\d{3}$|0+$)\d+%?$|%$", text)) for text in column.sample]
    return sum(cells) > len(cells) / 2


def parse(table: Table, column: Column, thousands: str | None, largest: float = LARGEST) -> Numbers:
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
            fits = _WRITTEN[mark].fullmatch(text)
            value[code] = float(text.replace(mark, "").replace(",", ".")) if fits else np.inf
    wrong = (np.abs(value) > largest)[column.codes]
    if wrong.any():
        row = int(wrong.argmax())
        noun = "count" if largest == LARGEST else "number"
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
    fits = {mark: sum(bool(pattern.fullmatch(text)) for text in texts) for mark, pattern in _WRITTEN.items()}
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
