"""An analysis as a user sees it."""

from dataclasses import dataclass

import pandas as pd

from epiplateau.analysis.analysed import Analysed, observed, verdicts
from epiplateau.base import moved
from epiplateau.base.shown import Told
from epiplateau.base.vega import Chart
from epiplateau.growth.now import TREND_COLUMNS as NOW_COLUMNS

_PARAMETER_COLUMNS = [
    "mechanism",
    "status",
    "parameter",
    "value",
    "low",
    "high",
    "identified",
    "unit",
    "meaning",
]
_FIT_COLUMNS = ["mechanism", "date", "expected", "low", "high", "figure_low", "figure_high"]
_R_COLUMNS = ["date", "r", "low", "high"]

__getattr__ = moved.names(__name__)


@dataclass(frozen=True, eq=False, repr=False)
class Analysis(Analysed, Told):
    """The phases of a curve, and the explanation of one period, or None if there is none to explain.

    `summary` has the sentences of the `facts` that matter most. `now` is the trend today, where there is a
    recent count. `reproduction` is R over time and `outlook` the forecast of four weeks, where counts allow.
    `notes` say what was done to the data. `true_cause` is
    known, and set, only for simulated data. `strains` has their shares on the last day, given typed samples.
    `names` has the name of each location that goes by a code.
    """

    def __str__(self) -> str:
        return "\n".join(self.summary)

    def __repr__(self) -> str:
        return f"<Analysis: {self.summary[0]}>"

    def _repr_html_(self) -> str:
        return super()._repr_html_() + self.phases._repr_html_()

    def to_frame(self) -> pd.DataFrame:
        """One row for each parameter of each mechanism."""
        tables = [
            verdict.fit.to_frame().assign(mechanism=name, status=verdict.status)[_PARAMETER_COLUMNS]
            for name, verdict in verdicts(self).items()
        ]
        return _or_empty(pd.concat(tables, ignore_index=True) if tables else None, _PARAMETER_COLUMNS)

    def tables(self) -> dict[str, pd.DataFrame]:
        """Tidy frames, named as the CSV files that `save` writes; empty where there is nothing to give.

        The curve is `figures`, the trend today `now`, and what comes next `forecast`.
        """
        now, rates, ahead, seen = self.now, self.reproduction, self.outlook, observed(self)
        curves = [
            found.fit.curve.assign(mechanism=name)[_FIT_COLUMNS] for name, found in verdicts(self).items()
        ]
        return {
            "figures": seen.to_frame(),
            "now": _or_empty(now.to_frame() if now else None, NOW_COLUMNS),
            "nowcast": _or_empty(seen.nowcast, ["start", "end", "published", "value", "low", "high"]),
            "phases": self.phases.to_frame(),
            "parameters": self.to_frame(),
            "fits": _or_empty(pd.concat(curves) if curves else None, _FIT_COLUMNS),
            "reproduction": _or_empty(rates.to_frame() if rates else None, _R_COLUMNS),
            "reproduction_by_infection": _or_empty(
                rates.by_infection if rates else None, [*_R_COLUMNS, "reported"]
            ),
            "forecast": _or_empty(
                ahead.to_frame() if ahead else None, ["target_end_date", "quantile", "value"]
            ),
        }

    def plot(self, *, cumulative: bool = False) -> Chart:
        """The counts with their phases and forecast. With `cumulative`, the running total."""
        from epiplateau.analysis.derived import chart_set  # slow to import

        return self.phases.plot(cumulative=True) if cumulative else chart_set.overview(self).altair()

    def charts(self) -> dict[str, Chart]:
        """Every chart of the report, by name. One that has no data is absent."""
        from epiplateau.analysis.derived import chart_set

        return {name: chart.altair() for name, chart in chart_set.all_charts(self).items()}


def _or_empty(table: pd.DataFrame | None, columns: list[str]) -> pd.DataFrame:
    return pd.DataFrame(columns=columns) if table is None else table.copy()
