"""Find the plateaus in an epidemic curve and fit the mechanisms that could explain them.

The names in `__all__` are the public interface. Every other module of the package is private.
"""

import lazy_loader

from epiplateau.base import moved as _moved

# Each name is imported on first use, so that the command line starts without NumPy or pandas.
_public, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> object:
    if name == "__version__":
        from importlib.metadata import version

        return version(__name__)
    return _public(name) if name in __all__ else _moved.names(__name__)(name)
