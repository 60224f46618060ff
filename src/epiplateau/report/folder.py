"""The files of an output folder."""

from os import PathLike
from pathlib import Path

from epiplateau.analysis.result import Analysis
from epiplateau.analysis.stored import analysis_json, from_json
from epiplateau.files import spreadsheet_csv, write_all
from epiplateau.report.page import render
from epiplateau.report.tables import tables


def save(analysis: Analysis, folder: str | PathLike[str]) -> Path:
    """Write `report.html`, `analysis.json` and the CSV tables into `folder`. Returns the report's path."""
    stored = analysis_json(analysis)
    # The page is drawn from what is stored, so that drawing it again later gives the same bytes.
    files = {"report.html": render(from_json(stored)), "analysis.json": stored + "\n"}
    files |= {name: spreadsheet_csv(table) for name, table in tables(analysis).items()}
    inputs = [source.path for source in analysis.sources if source.path]
    write_all({Path(folder) / name: text for name, text in files.items()}, inputs=inputs)
    return Path(folder) / "report.html"
