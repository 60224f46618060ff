"""Former paths of names and modules, which keep working.

Programs hold such paths in their imports, and pickles hold those of their classes. A module that is gone is
served from here. One that has lost a name says `__getattr__ = moved.names(__name__)`.
"""

import importlib.util
import pkgutil
import sys
import warnings
from collections.abc import Callable
from contextlib import suppress
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import NamedTuple

_PACKAGE = "epiplateau."


class Move(NamedTuple):
    """Where it is now. With the version that `deprecated` it, the former path warns."""

    path: str
    deprecated: str | None = None


#: By former path within the package. A row for a module serves all that is in it, unless a longer row does.
MOVED = {
    "analysis.result.Explanation": Move("analysis.analysed.Explanation"),
    "counts": Move("data.counts"),
    "errors": Move("base.errors"),
    "forecasting.backtest": Move("forecasts.backtesting.backtest"),
    "forecasting.backtesting": Move("forecasts.backtesting"),
    "forecasting.forecast": Move("forecasts.forecaster.forecast"),
    "forecasting.forecaster": Move("forecasts.forecaster"),
    "forecasting.hub_results": Move("hubs.results"),
    "feedback.results.FixedPoints": Move("feedback.steady.FixedPoints"),
    "feedback.results.Hidden": Move("feedback.unseen.Hidden"),
    "feedback.results.StabilityMap": Move("feedback.stability.StabilityMap"),
    "feedback.results.Trajectory": Move("feedback.trajectory.Trajectory"),
    "forecasting.hubs": Move("hubs"),
    "forecasting.origin": Move("hubs.origin"),
    "forecasting.record": Move("forecasts.record"),
    "forecasting.result": Move("forecasts.result"),
    "mechanisms.feedback.model": Move("feedback.model"),
    "mechanisms.feedback.steady": Move("feedback.steady"),
    "phasing": Move("growth"),
}


def names(module: str) -> Callable[[str], object]:
    """The `__getattr__` of a module that has lost some of its names."""

    def find(name: str) -> object:
        former = f"{module}.{name}"
        move = None if name.startswith("__") else _move(former)
        if move is None:
            raise AttributeError(f"module {module!r} has no attribute {name!r}")
        if move.deprecated:
            advice = f"{former} is deprecated since version {move.deprecated}. Use {move.path}."
            warnings.warn(advice, DeprecationWarning, stacklevel=2 + (module == _PACKAGE[:-1]))
        return pkgutil.resolve_name(move.path)

    return find


def _move(former: str) -> Move | None:
    rows = [row for row in MOVED if f"{former}.".startswith(f"{_PACKAGE}{row}.")]
    if not rows:
        return None
    row = max(rows, key=len)
    return MOVED[row]._replace(path=_PACKAGE + MOVED[row].path + former.removeprefix(_PACKAGE + row))


class _Importer:
    """Python asks it last, and so only for modules that are gone."""

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        known = any(f"{_PACKAGE}{row}".startswith(f"{name}.") for row in MOVED)
        with suppress(ImportError):
            known = known or bool((move := _move(name)) and importlib.util.find_spec(move.path))
        return ModuleSpec(name, self, is_package=True) if known else None  # type: ignore[arg-type]

    def create_module(self, _: ModuleSpec) -> None:
        """An empty module will do."""

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = names(module.__name__)


sys.meta_path.append(_Importer())
