"""The files of an output folder."""

from os import PathLike
from pathlib import Path

import pandas as pd

from epiplateau.analysis.result import Analysis, findings
from epiplateau.analysis.stored import analysis_json, from_json
from epiplateau.files import spreadsheet_csv, write_all
from epiplateau.report.page import render

FIT_COLUMNS = ["mechanism", "date", "expected", "low", "high", "figure_low", "figure_high"]


def save(analysis: Analysis, folder: str | PathLike[str]) -> Path:
    """Write `report.html`, `analysis.json` and the CSV tables into `folder`. Returns the report's path."""
    stored = analysis_json(analysis)
    # The page is drawn from what is stored, so that drawing it again later gives the same bytes.
    files = {"report.html": render(from_json(stored)), "analysis.json": stored + "\n"}
    files |= {name: spreadsheet_csv(table) for name, table in tables(analysis).items()}
    inputs = [source.path for source in analysis.sources if source.path]
    write_all({Path(folder) / name: text for name, text in files.items()}, inputs=inputs)
    return Path(folder) / "report.html"


def tables(analysis: Analysis) -> dict[str, pd.DataFrame]:
    """Each table by file name. Empty ones are included, so that none is left over from an earlier run."""
    rates, ahead = analysis.reproduction, analysis.outlook
    curves = [
        found.fit.curve.assign(mechanism=name)[FIT_COLUMNS] for name, found in findings(analysis).items()
    ]
    return {
        "figures.csv": analysis.phases._figures,
        "phases.csv": analysis.phases.to_frame(),
        "parameters.csv": analysis.to_frame(),
        "fits.csv": pd.concat(curves) if curves else pd.DataFrame(columns=FIT_COLUMNS),
        "reproduction.csv": rates.to_frame() if rates else pd.DataFrame(columns=["date", "r", "low", "high"]),
        "forecast.csv": ahead.to_frame()
        if ahead
        else pd.DataFrame(columns=["target_end_date", "quantile", "value"]),
    }
