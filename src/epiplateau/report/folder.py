"""The files of an output folder."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path

from epiplateau.analysis.result import Analysis
from epiplateau.base.errors import InputError
from epiplateau.base.files import spreadsheet_csv
from epiplateau.base.folders import ANALYSIS, write_folder
from epiplateau.batch.each import Analyses
from epiplateau.data.counts import local_files
from epiplateau.report.index import save_scan
from epiplateau.report.page import render
from epiplateau.storage.stored import ONE, analysis_json, from_json


def save(analysis: Analysis | Analyses, folder: str | PathLike[str]) -> Path:
    """Write the report, the stored analysis and the CSV tables, and return the path of the page to open.

    Args:
        analysis: What `analyse` or `analyse_each` gave.
        folder: Where to write. It is made if need be. An earlier analysis there is replaced, but no file
            of your own.

    Example:
        >>> ep.save(analysis, "report")
    """
    if isinstance(analysis, Analyses):
        return save_scan(analysis._lines.values(), Path(folder), analysis._inputs)
    if not isinstance(analysis, Analysis):
        raise InputError(
            f"Expected an analysis, not a {type(analysis).__name__}.\n"
            "Give what ep.analyse or ep.analyse_each returned, and then the folder."
        )
    return save_one(analysis, Path(folder), {})


def save_one(analysis: Analysis, folder: Path, beside: Mapping[str, str]) -> Path:
    """Write the files of one analysis, and those `beside` it."""
    write_folder(folder, ANALYSIS, {**files_of(analysis), **beside}, inputs=local_files(analysis.sources))
    return folder / "report.html"


def files_of(analysis: Analysis) -> dict[str, str]:
    """The page, the stored analysis and the tables, by file name."""
    stored = analysis_json(analysis)
    # The page is drawn from what is stored, so that drawing it again later gives the same bytes.
    files = {"report.html": render(from_json(stored)), ONE: stored + "\n"}
    return files | {f"{name}.csv": spreadsheet_csv(table) for name, table in analysis.tables().items()}
