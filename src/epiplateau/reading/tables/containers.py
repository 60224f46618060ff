"""Any source as one table: text, JSON, a workbook, Parquet or a data frame."""

import hashlib
import json
import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from epiplateau.base.arguments import choices
from epiplateau.base.errors import InputError, QuestionError
from epiplateau.data.counts import Source
from epiplateau.reading import limits
from epiplateau.reading.cells import dates
from epiplateau.reading.cells.table import Column, Table, printable, quoted, quoted_list
from epiplateau.reading.fetching.encoding import as_utf8
from epiplateau.reading.fetching.envelopes import at
from epiplateau.reading.fetching.fetch import Upload, fetch
from epiplateau.reading.fetching.packing import ZIP
from epiplateau.reading.options import Options
from epiplateau.reading.tables import delimited, workbooks
from epiplateau.reading.tables.header import GIVE_A_TABLE, with_header
from epiplateau.reading.tables.timeline import has_dates

#: How the new and the old kind of workbook begin.
WORKBOOKS = (ZIP, b"\xd0\xcf\x11\xe0")
# More lists of records than this are series of one table, and too many to make a frame of each.
_MANY_SERIES = 1000
_FRAME = "the data frame"


def load(source: object, options: Options, notes: list[str]) -> tuple[Table, Source]:
    """The table in `source`. The kind of a file is told by its content, not its name."""
    if not isinstance(source, str | os.PathLike | Upload):
        table = _from_frame(source, _FRAME)
        digest = hashlib.sha256()
        for column in table.columns:
            digest.update(repr((column.name, column.texts)).encode() + column.codes.tobytes())
        return table, Source(_FRAME, digest.hexdigest())
    data, origin, charset = fetch(source, notes)
    name = origin.name
    if data.startswith(WORKBOOKS):
        return _from_workbook(data, name, options.sheet, notes), origin
    if data.startswith(b"PAR1"):
        return _from_parquet(data, name), origin
    data = as_utf8(data, name, options.encoding, notes, charset)
    if not re.search(rb"\S", data):
        raise InputError(f"{name} is empty.\n{GIVE_A_TABLE}")
    if re.match(rb"(?i)\s*<(!doctype|html|\?xml|table|head)", data):
        raise InputError(f"{name} is a web page or XML, not a table.\nUse the raw file, or save it as CSV.")
    if re.match(rb'\s*(\{|\[\s*[\[\]{"])', data):
        return _from_json(data, name), origin
    return with_header(delimited.read_grid(data, name)), origin


def _from_frame(frame: Any, name: str) -> Table:
    if isinstance(frame, pd.Series):
        frame = frame.to_frame("value" if frame.name is None else frame.name)
    elif not isinstance(frame, pd.DataFrame):
        if not hasattr(frame, "__arrow_c_stream__"):
            kind = type(frame).__name__
            raise InputError(f"Cannot read a {kind}.\nGive a path, a URL, or a pandas or Polars data frame.")
        frame = pa.table(frame).to_pandas()
    if any(frame.index.names) or not pd.api.types.is_integer_dtype(frame.index):
        unique = [None if level in frame.columns else level for level in frame.index.names]
        frame = frame.rename_axis(unique).reset_index(allow_duplicates=True)
    delimited.check_width(frame.shape[1], name)
    if frame.empty:
        raise InputError(f"{name} has no rows.\n{GIVE_A_TABLE}")
    labels = [" ".join(map(str, label)) if isinstance(label, tuple) else label for label in frame.columns]
    names = Column.of_cells("", labels).cells()
    columns = tuple(_typed(label, frame.iloc[:, index]) for index, label in enumerate(names))
    return Table(name, columns, np.arange(1, len(frame) + 1))


def _typed(name: str, cells: "pd.Series[Any]") -> Column:
    if isinstance(cells.dtype, pd.PeriodDtype):
        cells = cells.dt.start_time.astype(str) + " to " + cells.dt.end_time.dt.normalize().astype(str)
    elif isinstance(cells.dtype, pd.DatetimeTZDtype) and str(cells.dtype.tz) == "UTC":
        codes, instants = pd.factorize(cells, use_na_sentinel=False)  # they may be local midnights
        return Column.of_cells(name, pd.DatetimeIndex(instants).strftime("%Y-%m-%dT%H:%M:%SZ")).take(codes)
    elif pd.api.types.is_datetime64_any_dtype(cells):
        cells = cells.dt.tz_localize(None).dt.normalize()
    try:
        codes, distinct = pd.factorize(cells, use_na_sentinel=False)
    except TypeError:  # lists or dictionaries in cells
        return Column.of_cells(name, cells)
    return Column.of_cells(name, distinct).take(codes)


def _from_parquet(data: bytes, name: str) -> Table:
    from pyarrow import parquet

    try:
        file = parquet.ParquetFile(pa.BufferReader(data))
        about = file.metadata
        unpacked = sum(about.row_group(index).total_byte_size for index in range(about.num_row_groups))
        fits = about.num_rows <= limits.MAX_OBSERVATIONS and unpacked <= limits.MAX_BYTES
        frame = file.read().to_pandas(date_as_object=False) if fits else None
    except MemoryError:
        raise
    except (pa.ArrowException, OSError, ValueError, KeyError) as error:
        raise InputError(f"{name} is a damaged Parquet file.\nFetch or save it again.") from error
    if frame is None:
        raise InputError(
            f"{name} unpacks to more than the limit.\nKeep only the rows and columns that you need."
        )
    return _from_frame(frame, name)


def _from_rows(rows: Mapping[int, Iterable[object]], name: str) -> Table:
    grid = pd.DataFrame(list(rows.values()), dtype=object)
    delimited.check_width(grid.shape[1], name)
    columns = tuple(Column.of_cells("", grid[label]) for label in grid.columns)
    return with_header(Table(name, columns, np.fromiter(rows, np.int64)))


def _from_workbook(data: bytes, name: str, wanted: str | None, notes: list[str]) -> Table:
    sheets = workbooks.sheets(data, name, wanted)
    tables, failures = {}, []
    for sheet, rows in sheets.items():
        try:
            tables[sheet] = _from_rows(rows, name)
        except InputError as error:
            failures.append(error)
    if not tables:
        raise failures[0] if failures else InputError(f"{name} has no visible sheet.\nName one with --sheet.")
    likely = [sheet for sheet, table in tables.items() if has_dates(table)] or list(tables)
    if len(likely) > 1:
        cause = f"{name} has tables on the sheets {quoted_list(likely, 20)}."
        raise QuestionError("sheet", cause, choices("--sheet", likely))
    if len(sheets) > 1:
        notes.append(f"Read the sheet {quoted(likely[0])} of {name}, the only one with a table of dates.")
    table = tables[likely[0]]
    return replace(table, title=f"{printable(likely[0])} {table.title}")


def _from_json(data: bytes, name: str) -> Table:
    try:
        content = _json_values(data.decode())
        found = _tabulate(content[0] if len(content) == 1 else content, name)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{name}, line {error.lineno}: this is not valid JSON ({error.msg}).\n"
            "Correct it, or fetch it again."
        ) from error
    except InputError:
        raise
    except (RecursionError, ValueError, TypeError):
        found = None
    if found is None:
        raise InputError(
            f'{name} holds no table.\nWrite a list of records, like [{{"date": "2021-03-12", "cases": 4}}].'
        )
    if isinstance(found, pd.DataFrame):
        return _from_frame(found, name)
    return _from_rows(dict(enumerate(found, 1)), name)


def _json_values(text: str) -> list[Any]:
    """One value for JSON, one a line for JSON Lines."""
    decoder, something = json.JSONDecoder(), re.compile(r"\S")
    values, position = [], 0
    while begin := something.search(text, position):
        value, position = decoder.raw_decode(text, begin.start())
        values.append(value)
    return values


def _tabulate(content: Any, name: str) -> pd.DataFrame | list[list[Any]] | None:
    """The table in a JSON value: records, rows, columns, or any of them under a key."""
    if _all(content, dict):
        _check_records(content, name)
        nested = any(isinstance(cell, dict) for cell in content[0].values())
        return pd.json_normalize(content, sep=" ") if nested else pd.DataFrame(content)
    if _all(content, list):
        delimited.check_shape(len(content), max(map(len, content)), sum(map(len, content)), name)
        return list(content)
    if not isinstance(content, dict) or not content:
        return None
    if (frame := _under_headers(content)) is not None:
        return frame
    if all(map(dates.is_date, content)):
        by_date = [cells if isinstance(cells, dict) else {"value": cells} for cells in content.values()]
        _check_records(by_date, name)
        return pd.DataFrame(by_date, index=pd.Index(list(content), name="date"))
    if all(map(str.isdecimal, content)) and _all(records := list(content.values()), dict):
        return _tabulate(records, name)
    members = {key: value for key, value in content.items() if isinstance(value, dict | list)}
    return _tabulate_members(members, name)


def _under_headers(content: dict[str, Any]) -> pd.DataFrame | None:
    """A list of rows beside a list of headers, as pandas, DHIS2 and Socrata write. Codes get their names."""
    rows = content.get("rows") or content.get("data")
    heads = content.get("headers") or content.get("columns") or at(content, "meta", "view", "columns")
    if not (_all(rows, list) and isinstance(heads, list)):
        return None
    labels = [at(head, "column") or at(head, "name") or head for head in heads]
    frame = pd.DataFrame(rows, columns=labels, index=content.get("index"))
    own = [
        label for label, head in zip(labels, heads, strict=True) if at(head, "dataTypeName") == "meta_data"
    ]
    for label, head in zip(labels, heads, strict=True):
        if at(head, "meta") and at(head, "name") != "pe":  # a period's code says more than its name
            frame[label] = frame[label].map(
                lambda code: at(content, "metaData", "items", code, "name") or code
            )
    return frame.drop(columns=own)


def _tabulate_members(content: dict[str, Any], name: str) -> pd.DataFrame | list[list[Any]] | None:
    members = list(content.values())
    if len(members) > _MANY_SERIES and all(_all(member, dict) for member in members):
        return _tabulate([{"series": key} | record for key in content for record in content[key]], name)
    delimited.check_width(len(members), name)
    cells = [list(member.values()) if isinstance(member, dict) else member for member in members]
    if _all(cells, list) and not any(isinstance(cell, dict | list) for column in cells for cell in column):
        keyed = [member for member in members if isinstance(member, dict)]
        delimited.check_shape(len(set().union(*keyed)), len(members), sum(map(len, cells)), name)
        frame = pd.DataFrame(content)
        return frame.reset_index(drop=True) if all(str(row).isdigit() for row in frame.index) else frame
    inner = {key: table for key, value in content.items() if (table := _tabulate(value, name)) is not None}
    frames = {key: table for key, table in inner.items() if isinstance(table, pd.DataFrame)}
    if len(frames) > 1 and len({frozenset(frame.columns) for frame in frames.values()}) == 1:
        stacked = pd.concat(frames, names=["series"]).reset_index("series")
        return stacked.reset_index(drop=True) if pd.api.types.is_integer_dtype(stacked.index) else stacked
    return max(inner.values(), key=len, default=None)


def _check_records(records: list[dict[str, Any]], name: str) -> None:
    """Records with keys of their own make a column of each."""
    width = filled = 0
    levels = [records]
    while levels:
        level = levels.pop()
        width, filled = width + len(set().union(*level)), filled + sum(map(len, level))
        for key, cell in level[0].items():
            if isinstance(cell, dict):
                levels.append([record[key] for record in level if isinstance(record.get(key), dict)])
    delimited.check_shape(len(records), width, filled, name)


def _all(content: Any, kind: type) -> bool:
    return isinstance(content, list) and bool(content) and all(isinstance(item, kind) for item in content)
