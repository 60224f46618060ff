"""CSV and its relatives, as a grid of cells with no header yet."""

import csv
import io
import re
from collections import Counter
from itertools import islice
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from epiplateau.base.errors import InputError
from epiplateau.base.process import spare_memory
from epiplateau.reading import limits
from epiplateau.reading.cells.table import Column, Table

# In order of precedence: commas also stand inside numbers and names, the others rarely do.
_DELIMITERS = "\t;|,"
_SAMPLE_BYTES, _SAMPLE_ROWS = 1 << 20, 300
_BLOCK_BYTES = 1 << 24
#: The parser's threads and buffers, beside the cells.
_PARSER_BYTES = 4 * _BLOCK_BYTES


def read_grid(data: bytes, name: str) -> Table:
    """Every line of UTF-8 `data` as a row. Cells past the usual width go to columns of their own."""
    data = re.sub(rb"\A\"?sep=.\"?(?=[\r\n])", b"", data, count=1, flags=re.IGNORECASE)
    if b"\r\r\n" in data[:_SAMPLE_BYTES]:
        data = data.replace(b"\r\r\n", b"\n")
    try:
        delimiter, width = _dialect(data)
        if width == 1:
            data, delimiter, width = _unwrapped(data) or (data, delimiter, width)
        check_width(width, name)
        cells = _parse(data, delimiter, width, name)
    except MemoryError:  # Arrow's is also an ArrowException
        raise
    except (csv.Error, pa.ArrowException) as error:
        raise InputError(
            f"{name} cannot be split into rows and columns.\nLook for a quotation mark that is never closed."
        ) from error
    lines = np.arange(1, len(cells[0]) + 1)
    if b'"' in data:
        breaks = sum(pc.count_substring(column, "\n").fill_null(0).to_numpy() for column in cells)
        lines += np.cumsum(breaks) - breaks
        if np.any(breaks) and data.count(b'"') % 2:
            raise InputError(
                f"{name}, line {lines[np.argmax(breaks)]}: a quotation mark is never closed.\n"
                "Close or remove it."
            )
    columns = tuple(Column.of("", cells.pop(0)) for _ in range(len(cells)))
    return Table(name, columns, lines, "line", delimiter=delimiter)


def check_width(width: int, name: str) -> None:
    """Refuse a table with too many columns."""
    if width > limits.MAX_COLUMNS:
        raise InputError(
            f"{name} has {width:,} columns; the limit is {limits.MAX_COLUMNS:,}.\n"
            "Write one row a location and date."
        )


def check_shape(rows: int, width: int, filled: int, name: str) -> None:
    """Refuse, before memory is set aside for every cell, a large table that is too wide or nearly empty."""
    check_width(width, name)
    if rows * width > max(limits.SPARSE_CELLS, limits.SPARSENESS * filled):
        raise InputError(
            f"{name} would make {rows:,} rows of {width:,} columns, nearly all empty.\n"
            "Write one row a location and date, with the same fields in each."
        )


def _dialect(data: bytes) -> tuple[str, int]:
    """The delimiter that splits the most lines, and the usual number of cells."""
    sample = data[:_SAMPLE_BYTES].decode(errors="ignore")
    best = (0.0, ",", 1)
    for delimiter in _DELIMITERS:
        rows = [row for row in _rows(sample, delimiter) if "".join(row).strip()]
        widths = Counter(len(row) for row in rows if len(row) > 1)
        # One that only pads cells, as a tab after each comma does, leaves the real one at their edges.
        padded = sum(row[0].endswith((",", ";")) or row[-1].startswith((",", ";")) for row in rows)
        share = (widths.total() - padded) / max(len(rows), 1)
        if share > 0.3:
            width = widths.most_common(1)[0][0]
            # One that stands inside the cells of most rows still does not split the header.
            splits_header = not re.search(r"\d", next(row[0] for row in rows if len(row) == width))
            score = share * (1 + splits_header)
            best = (score, delimiter, width) if score > 1.25 * best[0] else best
    return best[1:]


def _rows(text: str, delimiter: str) -> list[list[str]]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, skipinitialspace=True)
    try:
        return list(islice(reader, _SAMPLE_ROWS))
    except csv.Error:  # a quote that runs on with this delimiter; the lines still tell the widths
        return [line.split(delimiter) for line in text.splitlines()[:_SAMPLE_ROWS]]


def _unwrapped(data: bytes) -> tuple[bytes, str, int] | None:
    """Find columns in what seems to be one: whole lines in quotes, or cells aligned with spaces."""
    if data.startswith(b'"'):
        bare = re.sub(rb'(?m)^"|"(?=\r?$)', b"", data).replace(b'""', b'"')
        if (dialect := _dialect(bare))[1] > 1:
            return bare, *dialect
    for gap in (rb" {2,}", rb" +"):
        tabbed = re.sub(rb"(?<=\S)" + gap + rb"(?=\S)", b"\t", data)
        widths = {len(row) for row in _rows(tabbed[:_SAMPLE_BYTES].decode(errors="ignore"), "\t")[:-1] if row}
        if len(widths) == 1 and min(widths) > 1:
            return tabbed, "\t", min(widths)
    return None


def _parse(data: bytes, delimiter: str, width: int, name: str) -> list[Any]:
    ragged: dict[int, str] = {}

    def set_aside(row: Any) -> str:
        ragged[row.number - 1] = row.text
        return "skip"

    if spare_memory() < _PARSER_BYTES + 2 * len(data):  # Arrow ends the process where it finds no room
        raise MemoryError
    names = [str(index) for index in range(width)]
    table = arrow_csv.read_csv(
        pa.BufferReader(data),
        arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=_BLOCK_BYTES),
        arrow_csv.ParseOptions(
            delimiter=delimiter,
            newlines_in_values=b'"' in data,
            ignore_empty_lines=False,
            invalid_row_handler=set_aside,
        ),
        arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string())),
    )
    if not ragged:
        return list(table.columns)
    rows = [next(iter(_rows(text, delimiter)), []) for text in ragged.values()]
    widest = max(width, *map(len, rows))
    check_shape(len(table) + len(rows), widest, len(table) * width + sum(map(len, rows)), name)
    is_ragged = np.zeros(len(table) + len(rows), bool)
    is_ragged[list(ragged)] = True
    order = np.where(is_ragged, len(table) + np.cumsum(is_ragged), np.cumsum(~is_ragged)) - 1
    columns = []
    for index in range(widest):
        usual = table.column(index).chunks if index < width else [pa.nulls(len(table), pa.large_string())]
        odd = pa.array([row[index] if index < len(row) else "" for row in rows], pa.large_string())
        columns.append(pa.chunked_array([*usual, odd]).take(order))
    return columns
