"""The feedback model: people react to published counts, and so hold them steady.

M. Grinfeld and P. A. Mulheran (2020), On Linear Growth in COVID-19 Cases, doi:10.1101/2020.06.19.20135640.
`Model` is the paper's model with every parameter. `Feedback` is the form of it that `ep.fit` fits.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from epiplateau import checks, words
from epiplateau.arrays import Floats
from epiplateau.defaults import SEED
from epiplateau.errors import InputError
from epiplateau.mechanisms.feedback import dynamics, steady, unseen
from epiplateau.mechanisms.feedback.mechanism import Feedback
from epiplateau.mechanisms.feedback.model import Model
from epiplateau.mechanisms.feedback.steady import FixedPoint
from epiplateau.mechanisms.feedback.unseen import Span
from epiplateau.scenarios.simulation import band

if TYPE_CHECKING:
    from epiplateau.charts.style import Chart

__all__ = [
    "Feedback",
    "FixedPoint",
    "FixedPoints",
    "Hidden",
    "Model",
    "StabilityMap",
    "Trajectory",
    "fixed_points",
    "hidden",
    "simulate",
    "stability_map",
    "stability_threshold",
]

_POINT_COLUMNS = ["exposures", "reports", "stable", "spectral_radius", "period_days"]


@dataclass(frozen=True, eq=False)
class Trajectory:
    """E and R from day 1 on, runs by days. A deterministic simulation has one run."""

    exposures: Floats
    reports: Floats

    def to_frame(self) -> pd.DataFrame:
        """One row for each day of each run. `total_reports` is the paper's T(n) - T(0)."""
        run, day = np.indices(self.reports.shape) + 1
        columns = {"run": run, "day": day, **vars(self), "total_reports": self.reports.cumsum(axis=1)}
        return pd.DataFrame({name: values.ravel() for name, values in columns.items()})

    def plot(self) -> "Chart":
        """Reports and exposures a day: the median of the runs, the band that holds 90%, and the first run."""
        from epiplateau.charts import scenarios

        days = pd.RangeIndex(1, self.reports.shape[1] + 1, name="day")
        panels = {"Reports a day": band(self.reports, days), "Exposures a day": band(self.exposures, days)}
        return scenarios.runs(panels, "The feedback model")


@dataclass(frozen=True, eq=False)
class FixedPoints:
    """A model's steady states with infection, lowest first. Index it or loop over it."""

    model: Model = field(repr=False)
    points: tuple[FixedPoint, ...]

    def __len__(self) -> int:
        return len(self.points)

    def __iter__(self) -> Iterator[FixedPoint]:
        return iter(self.points)

    def __getitem__(self, index: int) -> FixedPoint:
        return self.points[index]

    def __str__(self) -> str:
        return steady.describe(self.model, self.points)

    def _repr_html_(self) -> str:
        return self.to_frame().to_html(index=False)

    def to_frame(self) -> pd.DataFrame:
        """One row a steady state: its level and its stability."""
        rows = [[getattr(point, name) for name in _POINT_COLUMNS] for point in self]
        return pd.DataFrame(rows, columns=_POINT_COLUMNS)

    def plot(self) -> "Chart":
        """Equation (4): the reproduction number against the level of exposures, and where it is 1."""
        from epiplateau.charts import feedback

        levels = [point.exposures for point in self] or [1, 1e5]
        exposures = np.geomspace(min(levels) / 100, max(levels) * 10, 300)
        curve = {"exposures": exposures, "reproduction": steady.reproduction(self.model, exposures)}
        return feedback.fixed_points(pd.DataFrame(curve), self.to_frame())


@dataclass(frozen=True, eq=False)
class StabilityMap:
    """What becomes of the epidemic over a grid of two `parameters`."""

    parameters: tuple[str, str]
    _cells: pd.DataFrame = field(repr=False)

    def _repr_html_(self) -> str:
        return self._cells.to_html(index=False, max_rows=20)

    def to_frame(self) -> pd.DataFrame:
        """One row a cell: the two parameters, the `outcome`, and the most stable steady state, if any.

        The outcome is `settles`, `oscillates`, `dies out` or `runs away`.
        """
        return self._cells.copy()

    def plot(self) -> "Chart":
        """The outcomes as a map, with the first parameter across."""
        from epiplateau.charts import feedback

        return feedback.stability_map(self._cells, *self.parameters)


@dataclass(frozen=True, eq=False)
class Hidden:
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

    def _repr_html_(self) -> str:
        return self.to_frame().to_html(index=False)

    def to_frame(self) -> pd.DataFrame:
        """One row for each quantity, then one for each assumption: name, low, high, assumed."""
        rows = [(name, *span, name in self.assumed) for name, span in {**self.ranges, **self.assumed}.items()]
        return pd.DataFrame(rows, columns=["name", "low", "high", "assumed"])

    def plot(self) -> "Chart":
        """A bar for the range of each quantity."""
        from epiplateau.charts import feedback

        return feedback.hidden(self.to_frame().query("not assumed"), self.reports)


def simulate(
    model: Model,
    days: int,
    *,
    exposures: float | Sequence[float] = 100,
    reports: float | Sequence[float] = 0,
    changes: Mapping[int, Model] | None = None,
    runs: int | None = None,
    seed: int = SEED,
) -> Trajectory:
    """Run equations (1) to (6) for days 1 to `days`.

    `exposures` and `reports` are those of day 0, or histories that end on it, oldest first; earlier
    days are 0. Each model in `changes` takes over on its day. With `runs`, that many stochastic runs
    are made: exposures are Poisson, and symptoms and tests are binomial.
    """
    return Trajectory(*dynamics.run(model, days, exposures, reports, changes or {}, runs, seed))


def fixed_points(model: Model) -> FixedPoints:
    """Solve equation (4), with q + pL for its misprinted p + Lq, and linearise at each solution.

    The paper's g and h give one solution if `model.r0` is above 1, and otherwise none. Your own are
    searched from 1e-4 to 1e15 exposures a day.
    """
    return FixedPoints(model, steady.fixed_points(model))


def stability_map(model: Model, grid: Mapping[str, Sequence[float]]) -> StabilityMap:
    """Classify `model` at every pair of values of two parameters, given by name in `grid`."""
    if len(grid) != 2 or not all(np.ndim(values) == 1 and len(values) for values in grid.values()):
        raise InputError(
            "A stability map takes two parameters, each with a list of values.\n"
            'Give a grid like {"transmission": [0.2, 0.3], "memory_days": [1, 7, 14]}.'
        )
    cells = []
    for pair in product(*grid.values()):
        values = dict(zip(grid, pair, strict=True))
        outcome, point = steady.outcome(steady.vary(model, values))
        found = {name: getattr(point, name, np.nan) for name in _POINT_COLUMNS if name != "stable"}
        cells.append({**values, "outcome": outcome, **found})
    across, up = grid
    return StabilityMap((across, up), pd.DataFrame(cells))


def stability_threshold(model: Model, parameter: str, low: float, high: float) -> float:
    """The lowest value of `parameter`, from `low` to `high`, at which stability is gained or lost.

    The parameter must be one that can take fractions. The range is searched in 100 steps.
    """
    return steady.threshold(model, parameter, *unseen.ends(parameter, (low, high)))


def hidden(
    reports: float,
    *,
    tested_share: Span = unseen.TESTED_SHARE,
    asymptomatic_share: Span = unseen.ASYMPTOMATIC_SHARE,
    screening_rate: Span = Model.screening_rate,
    asymptomatic_infectiousness: Span = (0.25, 1),
    incubation_days: Span = Model.incubation_days,
    asymptomatic_days: Span = Model.asymptomatic_days,
    symptom_days: Span = (7, 14),
    infected: tuple[float, float] | None = None,
    symptomatic: tuple[float, float] | None = None,
) -> Hidden:
    """The infections behind a steady `reports` a day, from E* = R* / kappa.

    Each assumption is one number or a (low, high) range, named as in `Model`; `symptom_days` is how long
    an illness lasts. `infected` and `symptomatic` are a survey's interval for how many people are so on one
    day. Only the assumptions that agree with it are kept.
    """
    checks.number("reports", reports, 0)
    assumed = {
        "tested_share": tested_share,
        "asymptomatic_share": asymptomatic_share,
        "screening_rate": screening_rate,
        "asymptomatic_infectiousness": asymptomatic_infectiousness,
        "incubation_days": incubation_days,
        "asymptomatic_days": asymptomatic_days,
        "symptom_days": symptom_days,
    }
    points = unseen.box(assumed)
    points |= unseen.quantities(reports, points)
    for quantity, survey in {"infected": infected, "symptomatic": symptomatic}.items():
        if survey is not None:
            points = unseen.narrow(points, quantity, survey)
    spans = {name: (float(values.min()), float(values.max())) for name, values in points.items()}
    found = {name: span for name, span in spans.items() if name not in assumed}
    return Hidden(float(reports), found, {name: spans[name] for name in assumed})
