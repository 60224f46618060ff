"""The one place that says which functions are compiled. Numba is imported when the first of them is needed.

Division by zero gives inf or NaN, as in NumPy. Numba notices a change only in the file that defines a kernel,
so a kernel calls only functions of its own file, and `elementary`.

Plain NumPy would spare the start of Numba, but it adds more than twice that time to every analysis.
"""

from collections.abc import Callable
from functools import cached_property, update_wrapper, wraps
from typing import Any, ParamSpec, TypeVar, cast

P = ParamSpec("P")
R = TypeVar("R")


class _Helper:
    """Compiled into each kernel that calls it. Called from Python, it is the plain function."""

    def __init__(self, function: Callable[..., Any], **options: Any) -> None:
        update_wrapper(self, function)
        self.py_func, self._options = function, options

    def __call__(self, *arguments: Any) -> Any:
        return self.py_func(*arguments)

    @cached_property
    def _numba_type_(self) -> Any:
        """Numba asks for this where it meets the name in a kernel."""
        from epiplateau.base import dispatchers

        return dispatchers.inner(self.py_func, self._options)


class _Kernel(_Helper):
    def __call__(self, *arguments: Any) -> Any:
        return self.compiled(*arguments)

    @cached_property
    def compiled(self) -> Any:
        from epiplateau.base import dispatchers

        return dispatchers.outer(self.py_func, self._options)


def kernel(function: Callable[P, R]) -> Callable[P, R]:
    """Compile `function` on first use, and keep the result on disk. It takes no keyword arguments."""
    return cast(Callable[P, R], _Kernel(function))


def helper(function: Callable[P, R]) -> Callable[P, R]:
    """A part of a kernel, which Python runs as it stands."""
    return cast(Callable[P, R], _Helper(function))


def inlined(function: Callable[P, R]) -> Callable[P, R]:
    """A small kernel that becomes part of each loop that calls it, with fused multiplication and addition."""
    return cast(Callable[P, R], _Kernel(function, forceinline=True, fastmath={"contract"}))


def kernel_from(size: int) -> Callable[[Callable[P, R]], Callable[P, R]]:
    """A kernel that Python runs as it stands while its last argument is shorter than `size`.

    Only for loops whose results are whole numbers, since the two may round differently.
    """

    def decorate(function: Callable[P, R]) -> Callable[P, R]:
        compiled: Callable[..., R] = _Kernel(function)

        @wraps(function)
        def either(*arguments: Any) -> R:
            run: Callable[..., R] = function if len(arguments[-1]) < size else compiled
            return run(*arguments)

        return cast(Callable[P, R], either)

    return decorate
