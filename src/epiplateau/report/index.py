"""The outputs of a scan of many locations: their tables, and a page that ranks them."""

from collections import defaultdict
from collections.abc import Iterable
from concurrent.futures import Executor
from pathlib import Path
from typing import Any

from epiplateau.analysis.result import Analysis, observed, verdicts
from epiplateau.base.files import spreadsheet_csv
from epiplateau.base.folders import ANALYSIS, write_folder
from epiplateau.base.workers import in_order
from epiplateau.batch.ranking import ORDER, ranked, row_of
from epiplateau.data.units import Units
from epiplateau.report.tables import tables
from epiplateau.report.templating import fill
from epiplateau.storage.stored import MANY, from_line


def save_scan(
    lines: Iterable[str], folder: Path, inputs: Iterable[Path], executor: Executor | None = None
) -> Path:
    """Write `index.html`, `locations.csv`, `analyses.jsonl` and the usual tables with a `location` column.

    `lines` is gone through more than once, so that it need not fit in memory. Returns the index's path.
    """
    rows = []
    causes: dict[str, str] = {}
    texts: defaultdict[str, list[str]] = defaultdict(list)
    for row, named, own in in_order(_tabulated, lines, executor, quick=True):
        rows.append(row)
        causes |= named
        for name, text in own.items():
            texts[name].append(text.partition("\n")[2] if texts[name] else text)
    table = ranked(rows)
    records = table.astype(object).where(table.notna(), None).to_dict("records")
    # Target, settings and input are the same for all, so any one analysis can state them.
    first = next((found for _, found in map(from_line, lines) if isinstance(found, Analysis)), None)
    files: dict[str, Iterable[str]] = {
        "index.html": fill(
            "index.html",
            rows=records,
            analysis=first,
            unit=first and Units.of(observed(first).series),
            causes=causes,
            categories=ORDER,
        ),
        "locations.csv": spreadsheet_csv(table),
        MANY: (f"{line}\n" for line in lines),
        **texts,
    }
    write_folder(folder, ANALYSIS, files, inputs=inputs)
    return folder / "index.html"


def _tabulated(line: str) -> tuple[dict[str, Any], dict[str, str], dict[str, str]]:
    """A location's row of the ranking, its causes in their own words, and its share of each table as CSV."""
    location, found = from_line(line)
    texts = {}
    for name, table in tables(found).items() if isinstance(found, Analysis) else ():
        table.insert(0, "location", location)
        texts[name] = spreadsheet_csv(table) if len(table) else ",".join(table.columns) + "\n"
    tried = verdicts(found) if isinstance(found, Analysis) else {}
    return row_of(location, found), {name: each.cause.plainly for name, each in tried.items()}, texts
