"""Forecasts and scores as files for other programs: exact, and not guarded against spreadsheet formulas."""

import io
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path

import pandas as pd
import pyarrow as pa

from epiplateau.base import files
from epiplateau.base.errors import InputError
from epiplateau.data.counts import Counts, local_files

_PARQUET = (".parquet", ".pq")


def check(paths: Iterable[Path | None], *read: Counts | None) -> None:
    """Refuse, before the work, names that repeat, cannot be written, say no format, or were `read`."""
    given = [path for path in paths if path]
    files.check_destinations(given, inputs=_inputs(read))
    for path in given:
        if path.suffix.lower() not in (".csv", *_PARQUET):
            raise InputError(f"{path} does not say which format to write.\nEnd its name in .csv or .parquet.")
    if len({path.resolve() for path in given}) < len(given):
        raise InputError(f"Two outputs would both go to {given[0]}.\nGive each a name of its own.")


def write(outputs: Mapping[Path | None, bytes | Callable[[], pd.DataFrame]], *read: Counts | None) -> str:
    """Write those that have a path, a table in the format of its name. Returns a line on each."""
    contents = {
        path: content if isinstance(content, bytes) else encoded(content(), path.suffix)
        for path, content in outputs.items()
        if path
    }
    files.write_all(contents, inputs=_inputs(read))
    return "".join(f"\nWritten: {path}" for path in contents)


def _inputs(read: Iterable[Counts | None]) -> list[Path]:
    return [path for counts in read if counts is not None for path in local_files(counts.sources)]


def encoded(frame: pd.DataFrame, suffix: str = ".csv") -> bytes:
    """`frame` in the format of that extension, with plain dates and with names as text."""
    days = frame.select_dtypes("datetime").columns
    if suffix.lower() not in _PARQUET:
        text = {name: frame[name].to_numpy("datetime64[D]").astype(str) for name in days}
        return frame.assign(**text).to_csv(index=False, lineterminator="\n").encode()
    table = pa.Table.from_pandas(frame, preserve_index=False)
    kinds = [pa.field(one.name, pa.date32()) if one.name in days else one for one in table.schema]
    stream = io.BytesIO()
    import pyarrow.parquet as pq  # slow to import, and `now` seldom needs it

    pq.write_table(table.cast(pa.schema(kinds)), stream)
    return stream.getvalue()
