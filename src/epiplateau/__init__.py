"""Find the plateaus in an epidemic curve and fit the mechanisms that could explain them.

The names in `__all__` are the public interface. Every other module of the package is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from epiplateau import clusters, feedback, results
    from epiplateau.analysis.pipeline import analyse, fit, phases
    from epiplateau.analysis.result import Analysis
    from epiplateau.base.errors import InputError
    from epiplateau.batch.each import analyse_each
    from epiplateau.data.counts import Counts
    from epiplateau.evidence.kind import EvidenceKind, Examination, Finding
    from epiplateau.forecasting import backtest, forecast
    from epiplateau.growth.result import Phases
    from epiplateau.inference.result import Fit
    from epiplateau.interventions.compare import whatif
    from epiplateau.mechanisms.cause import Cause
    from epiplateau.mechanisms.levers import Future, Lever
    from epiplateau.mechanisms.protocol import Mechanism, Parameter
    from epiplateau.nowcasting.nowcaster import nowcast
    from epiplateau.reading import read
    from epiplateau.report.folder import save
    from epiplateau.scenarios.running import simulate
    from epiplateau.storage.stored import load

__all__ = [
    "Analysis",
    "Cause",
    "Counts",
    "EvidenceKind",
    "Examination",
    "Finding",
    "Fit",
    "Future",
    "InputError",
    "Lever",
    "Mechanism",
    "Parameter",
    "Phases",
    "analyse",
    "analyse_each",
    "backtest",
    "clusters",
    "feedback",
    "fit",
    "forecast",
    "load",
    "nowcast",
    "phases",
    "read",
    "results",
    "save",
    "simulate",
    "whatif",
]

# Each name is imported on first use, so that the command line starts without NumPy or pandas.
_HOMES = {
    "Analysis": "analysis.result",
    "Cause": "mechanisms.cause",
    "Counts": "data.counts",
    "EvidenceKind": "evidence.kind",
    "Examination": "evidence.kind",
    "Finding": "evidence.kind",
    "Fit": "inference.result",
    "Future": "mechanisms.levers",
    "InputError": "base.errors",
    "Lever": "mechanisms.levers",
    "Mechanism": "mechanisms.protocol",
    "Parameter": "mechanisms.protocol",
    "Phases": "growth.result",
    "analyse": "analysis.pipeline",
    "analyse_each": "batch.each",
    "backtest": "forecasting",
    "fit": "analysis.pipeline",
    "forecast": "forecasting",
    "load": "storage.stored",
    "nowcast": "nowcasting.nowcaster",
    "phases": "analysis.pipeline",
    "read": "reading",
    "save": "report.folder",
    "simulate": "scenarios.running",
    "whatif": "interventions.compare",
}

if not TYPE_CHECKING:  # hidden from type checkers, so that they still catch a misspelt name

    def __getattr__(name: str) -> object:
        if name == "__version__":
            return import_module("importlib.metadata").version(__name__)
        if name in ("clusters", "feedback", "results"):
            return import_module(f"{__name__}.{name}")
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
