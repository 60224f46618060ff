"""Plateaus made by separate outbreaks that start one after another.

After D. Bambusi and A. Ponno (2020), Linear behavior in Covid19 epidemic as an effect of lockdown.
Equation numbers in the docstrings are that paper's. Time is in days.
"""

from epiplateau.clusters.by_location import estimate_from_parts
from epiplateau.clusters.by_total import estimate_from_total
from epiplateau.clusters.correlation import Correlation
from epiplateau.clusters.curves import finite_sum, limit
from epiplateau.clusters.fitted import answers, from_fit
from epiplateau.clusters.laws import Law
from epiplateau.clusters.mobility import metapopulation
from epiplateau.clusters.network import Network
from epiplateau.clusters.theorems import decompose, line, parabola
from epiplateau.clusters.times import OutbreakTimes

__all__ = [
    "Correlation",
    "Law",
    "Network",
    "OutbreakTimes",
    "answers",
    "decompose",
    "estimate_from_parts",
    "estimate_from_total",
    "finite_sum",
    "from_fit",
    "limit",
    "line",
    "metapopulation",
    "parabola",
]


def __dir__() -> list[str]:
    return __all__
