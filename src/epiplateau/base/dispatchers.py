"""All that touches Numba: how it compiles, and how its cache is read."""

import logging
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

import numba
from numba.core import caching, event, runtime

#: Says once, at level INFO, that kernels are being compiled. The command line shows it.
_log = logging.getLogger("epiplateau")
#: A type refers only weakly to its function.
_alive: list[Any] = []


class _Announcer(event.Listener):  # type: ignore[misc]
    announced = False

    def on_start(self, happening: Any) -> None:
        if not self.announced and happening.data["dispatcher"].py_func.__module__.startswith(_log.name):
            self.announced = True
            _log.info("Compiling for this machine. That takes some seconds, and is kept for later runs.")

    def on_end(self, happening: Any) -> None:
        """Numba requires this method."""


event.register("numba:compile", _Announcer())


class _Cache(caching.FunctionCache):  # type: ignore[misc]
    """A cache that is damaged or cannot be written costs time, and nothing else."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # Numba's own method first loads its whole compiler. Compiled code needs only the runtime.
        runtime.rtsys.initialize(target_context)
        try:
            return self._load_overload(sig, target_context)
        except Exception:  # unpickling can raise anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):
            super().save_overload(sig, data)


def outer(function: Callable[..., Any], options: Mapping[str, Any]) -> Any:
    """The form that Python calls."""
    compiled = numba.njit(
        error_model="numpy", no_rewrites=True, no_cfunc_wrapper=True, nogil=True, **options
    )(function)
    with suppress(RuntimeError):  # there is nowhere to write a cache
        compiled._cache = _Cache(function)
    return compiled


def inner(function: Callable[..., Any], options: Mapping[str, Any]) -> Any:
    """The type of the form that other kernels call. It needs no way in from Python, which is dear to make."""
    bare = {"no_cfunc_wrapper": True, "no_cpython_wrapper": True}
    compiled = numba.njit(error_model="numpy", no_rewrites=True, **bare, **options)(function)
    _alive.append(compiled)
    return numba.typeof(compiled)
