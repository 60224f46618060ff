"""The outputs of a scan of many locations: their tables, and a page that ranks them."""

from collections import defaultdict
from collections.abc import Iterable
from concurrent.futures import Executor
from pathlib import Path
from typing import Any

from epiplateau.analysis.analysed import subject
from epiplateau.analysis.result import Analysis
from epiplateau.base.files import spreadsheet_csv
from epiplateau.base.folders import ANALYSIS, write_folder
from epiplateau.base.workers import in_order
from epiplateau.batch.ranking import RANKED_GROUPS, ranked, row_of
from epiplateau.report.briefing import first_page
from epiplateau.report.templating import fill
from epiplateau.storage.stored import MANY, from_line


def save_scan(
    lines: Iterable[str], folder: Path, inputs: Iterable[Path], executor: Executor | None = None
) -> Path:
    """Write `index.html`, `locations.csv`, `analyses.jsonl` and the usual tables with a `location` column.

    `lines` is gone through more than once, so that it need not fit in memory. Returns the index's path.
    """
    rows = []
    texts: defaultdict[str, list[str]] = defaultdict(list)
    for row, own in in_order(_tabulated, lines, executor, quick=True):
        rows.append(row)
        for name, text in own.items():
            texts[name].append(text.partition("\n")[2] if texts[name] else text)
    table, by_location = ranked(rows), {row["location"]: row for row in rows}
    # Target, settings and input are the same for all, so any one analysis can state them.
    first = next((found for _, found in map(from_line, lines) if isinstance(found, Analysis)), None)
    files: dict[str, Iterable[str]] = {
        "index.html": fill(
            "index.html",
            rows=[by_location[location] for location in table["location"]],
            analysis=first,
            groups=RANKED_GROUPS,
            subject=first and subject(first),
        ),
        "locations.csv": spreadsheet_csv(table),
        MANY: (f"{line}\n" for line in lines),
        **texts,
    }
    write_folder(folder, ANALYSIS, files, inputs=inputs)
    return folder / "index.html"


def _tabulated(line: str) -> tuple[dict[str, Any], dict[str, str]]:
    """A location's row of the ranking, and its share of each table as CSV."""
    location, found = from_line(line)
    texts = {}
    for name, table in found.tables().items() if isinstance(found, Analysis) else ():
        table.insert(0, "location", location)
        texts[f"{name}.csv"] = spreadsheet_csv(table) if len(table) else ",".join(table.columns) + "\n"
    page = first_page(found) if isinstance(found, Analysis) else None  # what the location's own page says
    return row_of(location, found) | ({"heading": page.trend, "why": page.why} if page else {}), texts
