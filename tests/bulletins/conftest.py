import pytest

from epiplateau.base import engine
from epiplateau.base.errors import EngineError


@pytest.fixture
def undrawn(monkeypatch):
    """A chart engine that cannot run. Drawing takes most of a small bulletin's time."""

    def refuse(*_, **__):
        raise EngineError("The chart engine cannot run.")

    monkeypatch.setattr(engine, "call", refuse)
