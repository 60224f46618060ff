"""A fitted mechanism as a user sees it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date

import pandas as pd

from epiplateau.base import style, words
from epiplateau.base.shown import Tabular
from epiplateau.base.vega import Chart, Spec
from epiplateau.data.charts import HEADROOM, as_points, corrected, dots, height, top_of
from epiplateau.data.series import Observed
from epiplateau.data.units import Units
from epiplateau.mechanisms.protocol import ParameterEstimate


@dataclass(frozen=True)
class Diagnostics:
    """How far a fit can be trusted.

    `rhat` and `effective_draws` are the worst over parameters. `rhat_method` is `nested` (Margossian et al.
    2024), or `grouped` for the variant of split R-hat that older analyses hold. `dependence` is how many
    observations count as one independent observation; intervals are widened by its square root. `warnings`
    say in sentences what a reader must know.
    """

    converged: bool
    rhat: float
    effective_draws: float
    dependence: float
    warnings: tuple[str, ...]
    rhat_method: str = "grouped"


@dataclass(frozen=True, eq=False)
class Fit(Tabular):
    """The posterior of one mechanism, fitted from `start` to `end`.

    `assumed` (the mechanism's numeric fields) and `delay_days` are the numbers behind `assumptions`.
    `draws` has one row a posterior draw and one column a parameter. `curve` has one row a day: the
    expected count without weekday effects (`expected`, `low`, `high`), and the range that holds 90% of
    observations (`figure_low`, `figure_high`). For a measurement, `parameters` and `curve` are in its unit,
    and `draws` in equivalent counts.
    """

    mechanism: str
    start: date
    end: date
    parameters: Mapping[str, ParameterEstimate]
    description: str
    assumptions: tuple[str, ...]
    assumed: Mapping[str, float | tuple[float, ...]]
    delay_days: float
    diagnostics: Diagnostics
    draws: pd.DataFrame = field(repr=False)
    curve: pd.DataFrame = field(repr=False)
    _observed: Observed = field(repr=False)

    def __str__(self) -> str:
        heading = f"{self.mechanism}, fitted from {words.span(self.start, self.end)}. {self.description}"
        return "\n".join([heading, *self.diagnostics.warnings])

    def to_frame(self) -> pd.DataFrame:
        """One row a parameter: its median, its 90% interval, and what the data determined."""
        return pd.DataFrame([{"parameter": name, **vars(found)} for name, found in self.parameters.items()])

    def plot(self) -> Chart:
        """The fitted curve and its bands over the counts."""
        return fit_chart(self).altair()


def fit_chart(fit: Fit) -> Spec:
    """A fitted curve, its band and the wider band of the observations, over the observations of its days."""
    seen = fit._observed
    observations, unit = seen.to_frame(), Units.of(seen.series)
    curve = (fit.curve.set_index("date") * unit.days).reset_index()
    first, last, late = curve["date"].iloc[0], curve["date"].iloc[-1], seen.nowcast
    late = late if late is None else late[late["end"].between(first, last)]
    points = as_points(observations[(observations["start"] >= first) & (observations["end"] <= last)], unit)
    top = max(top_of(points, unit, late), HEADROOM * curve["expected"].max())
    base = style.chart(style.thinned(curve), style.DIGITS).encode(style.date_axis("date"))
    middle = base.encode(height("expected", unit, top))
    return style.layered(
        base.mark("area", color=style.SKY, opacity=0.2).encode(
            height("figure_low", unit, top), y2="figure_high:Q"
        ),
        base.mark("area", color=style.BLUE, opacity=0.3).encode(height("low", unit, top), y2="high:Q"),
        middle.mark("line", color=style.BLUE, strokeWidth=2),
        style.hover(middle, style.day_tip("date", "Day"), *style.range_tips("expected", "Fitted")),
        *corrected(late, unit, top),
        dots(points, height("height", unit, top), unit.target),
        height=220,
    )
