"""What the functions of the feedback model return."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from epiplateau.base import panels, words
from epiplateau.base.arrays import Floats
from epiplateau.base.estimate import panel
from epiplateau.base.shown import Tabular
from epiplateau.base.vega import Chart
from epiplateau.feedback import charts
from epiplateau.mechanisms.feedback import steady
from epiplateau.mechanisms.feedback.model import Model
from epiplateau.mechanisms.feedback.steady import FixedPoint

POINT_COLUMNS = ["exposures", "reports", "stable", "spectral_radius", "period_days"]


@dataclass(frozen=True, eq=False)
class Trajectory(Tabular):
    """E and R from day 1 on, runs by days. A deterministic simulation has one run."""

    exposures: Floats
    reports: Floats

    def to_frame(self) -> pd.DataFrame:
        """One row for each day of each run. `total_reports` is the paper's T(n) - T(0)."""
        run, day = np.indices(self.reports.shape) + 1
        columns = {"run": run, "day": day, **vars(self), "total_reports": self.reports.cumsum(axis=1)}
        return pd.DataFrame({name: values.ravel() for name, values in columns.items()})

    def plot(self) -> Chart:
        """Reports and exposures a day: the median of the runs, the band that holds 90%, and the first run."""
        days = pd.RangeIndex(1, self.reports.shape[1] + 1, name="day")
        shown = {"Reports a day": panel(self.reports, days), "Exposures a day": panel(self.exposures, days)}
        return panels.runs(shown, "The feedback model").altair()


@dataclass(frozen=True, eq=False)
class FixedPoints(Tabular):
    """A model's steady states with infection, lowest first. Index it or loop over it."""

    _model: Model = field(repr=False)
    _points: tuple[FixedPoint, ...]

    def __len__(self) -> int:
        return len(self._points)

    def __iter__(self) -> Iterator[FixedPoint]:
        return iter(self._points)

    def __getitem__(self, index: int) -> FixedPoint:
        return self._points[index]

    def __str__(self) -> str:
        return steady.describe(self._model, self._points)

    def to_frame(self) -> pd.DataFrame:
        """One row a steady state: its level and its stability."""
        rows = [[getattr(point, name) for name in POINT_COLUMNS] for point in self]
        return pd.DataFrame(rows, columns=POINT_COLUMNS)

    def plot(self) -> Chart:
        """Equation (4): the reproduction number against the level of exposures, and where it is 1."""
        levels = [point.exposures for point in self] or [1, 1e5]
        exposures = np.geomspace(min(levels) / 100, max(levels) * 10, 300)
        curve = {"exposures": exposures, "reproduction": steady.reproduction(self._model, exposures)}
        return charts.fixed_points(pd.DataFrame(curve), self.to_frame()).altair()


@dataclass(frozen=True, eq=False)
class StabilityMap(Tabular):
    """What becomes of the epidemic over a grid of two parameters."""

    _axes: tuple[str, str]
    _cells: pd.DataFrame = field(repr=False)

    def to_frame(self) -> pd.DataFrame:
        """One row a cell: the two parameters, the `outcome`, and the most stable steady state, if any.

        The outcome is `settles`, `oscillates`, `dies out` or `runs away`.
        """
        return self._cells.copy()

    def plot(self) -> Chart:
        """The outcomes as a map, with the first parameter across."""
        return charts.stability_map(self._cells, *self._axes).altair()


@dataclass(frozen=True, eq=False)
class Hidden(Tabular):
    """What lies behind `reports` a day. Each range is the lowest and highest that the assumptions allow.

    `ranges` has `exposures`, which is a rate a day, and the people who on any one day are `asymptomatic`,
    `incubating`, `symptomatic`, `infected` (those three together) and `effective_spreaders` (I_eff).
    `assumed` has the range of each assumption, less any part that a survey rules out.
    """

    reports: float
    ranges: Mapping[str, tuple[float, float]]
    assumed: Mapping[str, tuple[float, float]]

    def __str__(self) -> str:
        lines = [f"Behind a steady {words.number(self.reports)} reports a day:"]
        for name, (low, high) in self.ranges.items():
            unit = "a day" if name == "exposures" else "people"
            lines.append(f"  {name}: {words.number(low)} to {words.number(high)} {unit}")
        lines.append("Assuming:")
        for name, (low, high) in self.assumed.items():
            lines.append(f"  {name}: {low:.3g}" + (f" to {high:.3g}" if high > low else ""))
        return "\n".join(lines)

    def to_frame(self) -> pd.DataFrame:
        """One row for each quantity, then one for each assumption: name, low, high, assumed."""
        rows = [(name, *span, name in self.assumed) for name, span in {**self.ranges, **self.assumed}.items()]
        return pd.DataFrame(rows, columns=["name", "low", "high", "assumed"])

    def plot(self) -> Chart:
        """A bar for the range of each quantity."""
        return charts.hidden(self.to_frame().query("not assumed"), self.reports).altair()
