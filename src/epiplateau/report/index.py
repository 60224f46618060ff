"""The outputs of a scan of many locations: their tables, and a page that ranks them."""

from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from epiplateau.analysis.models import Failure
from epiplateau.analysis.result import Analysis, findings
from epiplateau.analysis.stored import from_line
from epiplateau.estimate import Estimate
from epiplateau.evidence.verdict import CAUSES
from epiplateau.files import spreadsheet_csv, write_all
from epiplateau.phasing.result import level, trend
from epiplateau.report.tables import tables
from epiplateau.report.templating import fill

COLUMNS = [
    "location", "now", "since", "mean_daily", "mean_daily_low", "mean_daily_high", "weekly_change",
    "weekly_change_low", "weekly_change_high", "chance_of_rise", "explained_start", "explained_end",
    "supported", "contradicted", "error",
]  # fmt: skip
#: The order of the page: plateaus first, and what needs no attention last.
ORDER = ("plateau", "growth", "linear_decline", "unclear", "decay", "quiet", "failed")


def save_scan(lines: Iterable[str], folder: Path, inputs: Iterable[Path]) -> Path:
    """Write `index.html`, `locations.csv`, `analyses.jsonl` and the usual tables with a `location` column.

    `lines` is gone through twice, so that it need not fit in memory. Returns the index's path.
    """
    rows: list[dict[str, Any]] = []
    texts: defaultdict[str, list[str]] = defaultdict(list)
    analysed = None
    for location, found in map(from_line, lines):
        if isinstance(found, Failure):
            rows.append({"location": location, "now": "failed", "error": found.error})
            continue
        rows.append({"location": location, **_row(found)})
        analysed = found
        for name, table in tables(found).items():
            if len(table) or not texts[name]:
                text = spreadsheet_csv(table.assign(location=location)[["location", *table.columns]])
                texts[name].append(text.partition("\n")[2] if texts[name] else text)
    ranked = _ranked(pd.DataFrame(rows, columns=COLUMNS))
    records = ranked.astype(object).where(ranked.notna(), None).to_dict("records")
    # Target, settings and input are the same for all, so any one analysis can state them.
    page = fill("index.html", rows=records, analysis=analysed, causes=CAUSES)
    files: dict[str, Iterable[str]] = {
        "index.html": page,
        "locations.csv": spreadsheet_csv(ranked),
        "analyses.jsonl": (f"{line}\n" for line in lines),
        **texts,
    }
    write_all({folder / name: content for name, content in files.items()}, inputs=inputs)
    return folder / "index.html"


def _row(analysis: Analysis) -> dict[str, Any]:
    row: dict[str, Any] = {"now": "unclear"}
    if current := analysis.phases.current:
        row = {"now": current.kind, "since": current.start, **_spread("mean_daily", level(current))}
        row |= {} if current.kind == "quiet" else _spread("weekly_change", trend(current))
    if analysis.outlook and analysis.outlook.plateau:
        row["chance_of_rise"] = analysis.outlook.plateau[-1].risen
    if analysis.explanation:
        row |= {"explained_start": analysis.explanation.start, "explained_end": analysis.explanation.end}
        for status in ("supported", "contradicted"):
            row[status] = ", ".join(
                name for name, found in findings(analysis).items() if found.status == status
            )
    return row


def _spread(name: str, found: Estimate) -> dict[str, float]:
    return {name: found.value, f"{name}_low": found.low, f"{name}_high": found.high}


def _ranked(table: pd.DataFrame) -> pd.DataFrame:
    """Within a kind: the likeliest to rise first, then the largest."""
    keys = table.assign(rank=table["now"].map(ORDER.index))
    order = keys.sort_values(
        ["rank", "chance_of_rise", "mean_daily"], ascending=[True, False, False], kind="stable"
    )
    return table.loc[order.index]
