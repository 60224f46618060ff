"""Keep linear algebra on one thread.

Our matrices are tiny. A pool of threads gains nothing on them, and makes a fit several times slower
when other processes want the same cores.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from threadpoolctl import ThreadpoolController

from epiplateau.base.process import reserve_for_algebra


@cache
def _libraries() -> ThreadpoolController:
    """Finding them takes milliseconds, so it is done once."""
    reserve_for_algebra()
    return ThreadpoolController()


@contextmanager
def one_thread() -> Iterator[None]:
    """Limit BLAS within a block or a decorated function."""
    with _libraries().limit(limits=1, user_api="blas"):
        yield
