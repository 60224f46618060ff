"""The tables beside the report."""

import pandas as pd

from epiplateau.analysis.result import Analysis, observed, verdicts
from epiplateau.growth import now

FIT_COLUMNS = ["mechanism", "date", "expected", "low", "high", "figure_low", "figure_high"]
R_COLUMNS = ["date", "r", "low", "high"]
NOWCAST_COLUMNS = ["start", "end", "published", "value", "low", "high"]


def tables(analysis: Analysis) -> dict[str, pd.DataFrame]:
    """Each table by file name. Empty ones are included, so that none is left over from an earlier run."""
    rates, ahead = analysis.reproduction, analysis.outlook
    nowcast = observed(analysis).nowcast
    curves = [
        found.fit.curve.assign(mechanism=name)[FIT_COLUMNS] for name, found in verdicts(analysis).items()
    ]
    return {
        "figures.csv": observed(analysis).to_frame(),
        "now.csv": analysis.now.to_frame() if analysis.now else pd.DataFrame(columns=now.COLUMNS),
        "nowcast.csv": pd.DataFrame(columns=NOWCAST_COLUMNS) if nowcast is None else nowcast.copy(),
        "phases.csv": analysis.phases.to_frame(),
        "parameters.csv": analysis.to_frame(),
        "fits.csv": pd.concat(curves) if curves else pd.DataFrame(columns=FIT_COLUMNS),
        "reproduction.csv": rates.to_frame() if rates else pd.DataFrame(columns=R_COLUMNS),
        "reproduction_by_infection.csv": rates.by_infection
        if rates and rates.by_infection is not None
        else pd.DataFrame(columns=[*R_COLUMNS, "reported"]),
        "forecast.csv": ahead.to_frame()
        if ahead
        else pd.DataFrame(columns=["target_end_date", "quantile", "value"]),
    }
