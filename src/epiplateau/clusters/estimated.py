"""What an estimate from data holds, whether from a total or from its locations."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from epiplateau.base.arrays import Floats
from epiplateau.base.estimate import from_draws
from epiplateau.base.shown import Result
from epiplateau.base.vega import Chart
from epiplateau.clusters.charts import COUNT_FORMAT, panel, stacked
from epiplateau.mechanisms.protocol import ParameterEstimate


@dataclass(frozen=True, eq=False, repr=False)
class Estimated(Result):
    """`parameters` have 90% intervals, and say which ends the data set. For a lower bound, `high` is
    infinite and `value` is as much as the data have shown so far.

    `density` (by `date`) and `cluster_curve` (by `day`) have the columns `value`, `low` and `high`. `total`
    sets the `observed` count a day beside the `expected` one that those two give.
    """

    parameters: Mapping[str, ParameterEstimate]
    density: pd.DataFrame
    cluster_curve: pd.DataFrame
    total: pd.DataFrame
    _titles: tuple[str, str, str, str]

    def to_frame(self) -> pd.DataFrame:
        """One row a parameter: its value, its 90% interval, and what the data determined."""
        return pd.DataFrame([{"parameter": name, **vars(found)} for name, found in self.parameters.items()])

    def plot(self) -> Chart:
        """The density of outbreak times, the mean cluster curve, and the total that they give."""
        (density, curve, age, total), value, band = self._titles, {"Estimate": "value"}, ("low", "high")
        totals = {"From the density and the curve": "expected", "Observed": "observed"}
        return stacked(
            panel(self.density, value, density, band=band, unit=COUNT_FORMAT),
            panel(self.cluster_curve, value, curve, band=band, unit=COUNT_FORMAT, days=age),
            panel(self.total, totals, total, dots=["Observed"], unit=COUNT_FORMAT),
        )


def parameter(draws: Floats, meaning: str, unit: str = "", floor: Floats | None = None) -> ParameterEstimate:
    """An estimate from its `draws`, or from those of its `floor` if the data give only a lower bound."""
    found = from_draws(draws if floor is None else floor)
    if floor is None:
        return ParameterEstimate(found.value, found.low, found.high, "both", meaning, unit)
    return ParameterEstimate(found.value, found.low, np.inf, "lower", meaning, unit)
