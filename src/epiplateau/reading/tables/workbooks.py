"""The cells of a workbook's sheets."""

import io
import re
import zipfile
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain, pairwise
from typing import Any

from epiplateau.base.errors import InputError
from epiplateau.base.process import spare_memory
from epiplateau.reading import limits
from epiplateau.reading.cells.table import quoted, quoted_list
from epiplateau.reading.fetching.packing import ZIP

# A cell that holds something, in xlsx; a table, a row or a cell in ods.
_XLSX_CELL = re.compile(rb"""<(?:\w+:)?c\s(?:[^<>]*?\s)?r=["']([A-Z]{1,3})(\d{1,10})["'][^<>]*(?<!/)>""")
_ODS_PART = re.compile(rb"<table:(?:covered-)?table(-row|-cell)?(\s[^<>]*)?>")
# A text that cells share, in xlsx, and a cell that has one.
_XLSX_TEXT = re.compile(rb"<(?:\w+:)?si[\s/>]")
_XLSX_SHARED = re.compile(rb"""\st=["']s["'][^<>]*>\s*<(?:\w+:)?v>\s*(\d{1,10})""")
# A cell takes about this many bytes once it is read, and its text is held by the parser and by Python.
_CELL_BYTES, _COPIES = 100, 2
_ODS_REPEAT = re.compile(rb"""number-(?:rows|columns)-repeated=["'](\d{1,10})""")

#: A filled cell or block of cells: its last row, its last column, the cells in it, and the bytes of each.
_Block = tuple[int, int, int, int]


def sheets(data: bytes, name: str, wanted: str | None) -> dict[str, dict[int, list[Any]]]:
    """The rows that are not empty, by number, of the sheet `wanted` or of every visible sheet."""
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    try:
        if data.startswith(ZIP):
            _check_extents(data, name)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = book.sheet_names
        chosen = [sheet.name for sheet in book.sheets_metadata if sheet.visible == SheetVisibleEnum.Visible]
        if wanted is not None:
            by_name = [sheet for sheet in names if sheet.strip().casefold() == wanted.strip().casefold()]
            chosen = by_name or [sheet for number, sheet in enumerate(names, 1) if str(number) == wanted]
        found = {s: _filled(book.get_sheet_by_name(s).to_python(skip_empty_area=False)) for s in chosen}
    except (KeyboardInterrupt, SystemExit, InputError, MemoryError):
        raise
    except BaseException as error:  # the parser is in Rust, whose panics are not Exceptions
        raise InputError(
            f"{name} is not a workbook that can be opened: it is damaged or has a password.\n"
            "Save it again, without a password or as CSV."
        ) from error
    if wanted is not None and not found:
        raise InputError(
            f"{name} has no sheet {quoted(wanted)}.\nGive --sheet one of {quoted_list(names, 20)}."
        )
    return found


def _filled(rows: list[list[Any]]) -> dict[int, list[Any]]:
    return {number: row for number, row in enumerate(rows, 1) if row.count("") < len(row)}


def _check_extents(data: bytes, name: str) -> None:
    """Refuse by the size when unpacked. The parser aborts the process where it cannot get its memory."""
    size = 0
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        shared = b"".join(archive.read(m) for m in archive.namelist() if m.lower() == "xl/sharedstrings.xml")
        lengths = dict(enumerate(map(len, _XLSX_TEXT.split(shared)[1:])))
        for member in archive.namelist():
            if re.fullmatch(r"(?i)xl/worksheets/[^/]+\.xml", member):
                sheet = archive.read(member)
                uses = Counter(_XLSX_SHARED.findall(sheet))
                size += _COPIES * sum(times * lengths.get(int(text), 0) for text, times in uses.items())
                size += _size(_xlsx_blocks(sheet), name)
            elif member == "content.xml":
                tables = archive.read(member).split(b"</table:table>")
                size += sum(_size(_ods_blocks(table), name) for table in tables)
    if size > min(limits.MAX_BYTES, spare_memory()):
        raise InputError(
            f"{name} unpacks to about {size / 1024**3:,.1f} GiB, which is too large to open.\n"
            "Delete long notes and repeated cells, keep only the rows that you need, or save it as CSV."
        )


def _size(blocks: Iterable[_Block], name: str) -> int:
    """The bytes of a sheet, which is held as a full rectangle. A far-flung cell is refused."""
    rows = columns = filled = text = 0
    for row, column, cells, length in blocks:
        rows, columns = max(rows, row), max(columns, column)
        filled, text = filled + cells, text + cells * length
    if rows * columns > max(limits.SPARSE_CELLS, limits.SPARSENESS * filled):
        raise InputError(
            f"{name} has a sheet that reaches to row {rows:,} and column {columns:,}, which is too large "
            f"for its {filled:,} filled cells.\nDelete the cells far from the table, or save it as CSV."
        )
    return _CELL_BYTES * rows * columns + _COPIES * text


def _xlsx_blocks(sheet: bytes) -> Iterator[_Block]:
    for cell in _XLSX_CELL.finditer(sheet):
        column = 0
        for letter in cell[1]:
            column = 26 * column + letter - ord("A") + 1
        yield int(cell[2]), column, 1, 0


def _ods_blocks(sheet: bytes) -> Iterator[_Block]:
    row = column = height = 0
    for part, after in pairwise(chain(_ODS_PART.finditer(sheet), [None])):
        assert part
        repeat = _ODS_REPEAT.search(part[0])
        times = int(repeat[1]) if repeat else 1
        if part[1] == b"-row":
            row, column, height = row + times, 0, times
        elif part[1]:
            column += times
            if b"value-type" in part[0]:
                yield row, column, height * times, (after.start() if after else len(sheet)) - part.start()
