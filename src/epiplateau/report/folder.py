"""The files of an output folder."""

from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path

import pandas as pd

from epiplateau.analysis.result import Analysis, findings
from epiplateau.analysis.stored import analysis_json
from epiplateau.files import spreadsheet_csv, write_all
from epiplateau.report.page import render

CURVE_COLUMNS = ["date", "expected", "low", "high", "figure_low", "figure_high"]


def save(analysis: Analysis, folder: str | PathLike[str]) -> Path:
    """Write `report.html`, `analysis.json` and the CSV tables into `folder`. Returns the report's path."""
    files = {"report.html": render(analysis), "analysis.json": analysis_json(analysis) + "\n"}
    _write(Path(folder), files, _tables(analysis), analysis)
    return Path(folder) / "report.html"


def save_each(analyses: Mapping[str, Analysis], folder: Path) -> None:
    """Write `analyses.jsonl`, with a line for each location, and the tables with a column for it."""
    lines = "".join(analysis_json(analysis, name) + "\n" for name, analysis in analyses.items())
    found = {name: _tables(analysis) for name, analysis in analyses.items()}
    first = next(iter(analyses))
    tables = {
        file: _stack({name: own[file] for name, own in found.items()}, "location", empty.columns)
        for file, empty in found[first].items()
    }
    _write(folder, {"analyses.jsonl": lines}, tables, analyses[first])


def _tables(analysis: Analysis) -> dict[str, pd.DataFrame]:
    """Empty tables are included, so that none is left over from an earlier run."""
    rates = analysis.reproduction
    curves = {name: found.fit.curve for name, found in findings(analysis).items()}
    return {
        "figures.csv": analysis.phases._figures,
        "phases.csv": analysis.phases.to_frame(),
        "parameters.csv": analysis.to_frame(),
        "reproduction.csv": rates.to_frame() if rates else pd.DataFrame(columns=["date", "r", "low", "high"]),
        "fits.csv": _stack(curves, "mechanism", CURVE_COLUMNS),
    }


def _stack(tables: Mapping[str, pd.DataFrame], key: str, columns: Iterable[str]) -> pd.DataFrame:
    filled = {name: table for name, table in tables.items() if len(table)}
    return (
        pd.concat(filled, names=[key]).reset_index(key) if filled else pd.DataFrame(columns=[key, *columns])
    )


def _write(folder: Path, files: dict[str, str], tables: dict[str, pd.DataFrame], analysis: Analysis) -> None:
    texts = files | {name: spreadsheet_csv(table) for name, table in tables.items()}
    inputs = [source.path for source in analysis.sources if source.path]
    write_all({folder / name: text for name, text in texts.items()}, inputs=inputs)
