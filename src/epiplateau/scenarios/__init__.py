"""Futures: a fitted mechanism under a change, and a model run from a scenario file."""

from epiplateau.scenarios.compare import whatif
from epiplateau.scenarios.running import simulate

__all__ = ["simulate", "whatif"]
