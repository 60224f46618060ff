"""Former paths lead to today's names."""

import importlib
import pickle
import pkgutil
import warnings

import pytest

import epiplateau as ep
from epiplateau.base import moved


@pytest.mark.parametrize("move", moved.MOVED.values())
def test_every_row_leads_somewhere(move):
    assert pkgutil.resolve_name(f"epiplateau.{move.path}")


@pytest.mark.parametrize(
    ("module", "name"),
    [
        ("analysis.result", "Explanation"),
        ("counts", "Counts"),
        ("errors", "InputError"),
        ("forecasting.record", "Backtest"),
        ("forecasting.result", "Forecast"),
        ("phasing.result", "Phases"),
        ("phasing.now", "Now"),
    ],
)
def test_a_pickle_finds_a_class_by_its_released_path(module, name):
    with warnings.catch_warnings(action="error"):
        found = pickle.loads(f"cepiplateau.{module}\n{name}\n.".encode())
    assert found is getattr(ep.results, name, ep.InputError)


def test_a_moved_package_is_imported_by_its_former_path():
    from epiplateau.forecasting.hubs.folder import Hub

    assert Hub is importlib.import_module("epiplateau.hubs.folder").Hub
    with pytest.raises(ImportError):
        from epiplateau.forecasting.hubs.folder import Nothing  # noqa: F401
    with pytest.raises(ImportError):
        importlib.import_module("epiplateau.nothing")


def test_a_deprecated_name_works_and_warns_its_caller(monkeypatch):
    monkeypatch.setitem(moved.MOVED, "open", moved.Move("read", deprecated="0.3"))
    with pytest.warns(DeprecationWarning, match=r"open is deprecated since version 0.3.*\.read") as caught:
        assert ep.open is ep.read
    assert caught[0].filename == __file__
    assert "open" not in dir(ep)
