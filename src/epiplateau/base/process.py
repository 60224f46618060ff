"""Settings for the command's process and its workers, also under a limit on memory as on clusters."""

import atexit
import gc
import math
import mmap
import os
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path

#: With these at 1, no pool of threads is even started. See `epiplateau.base.threads`.
THREAD_LIMITS = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
#: Imports make about this many lasting objects, and searching them for cycles takes a sixth of a short run.
COLLECT_AFTER = 500_000
#: Loading one of the large libraries takes up to this much address space.
LIBRARY_BYTES = 200 * 2**20
#: Arrow's own allocator reserves a gigabyte, and each of its threads a stack.
_FRUGAL = {"ARROW_DEFAULT_MEMORY_POOL": "system", "OMP_NUM_THREADS": "1"}
_M_ARENA_MAX = -8  # of glibc's mallopt


def tune_process() -> None:
    """Settings that only a process of our own may get, before it imports NumPy."""
    for variable in THREAD_LIMITS:
        os.environ.setdefault(variable, "1")
    gc.set_threshold(COLLECT_AFTER)
    atexit.register(gc.freeze)  # the system takes the memory back faster than a last collection
    if math.isfinite(spare_memory()):
        import ctypes

        os.environ.update(_FRUGAL | dict(os.environ))
        with suppress(AttributeError, OSError):
            ctypes.CDLL(None).mallopt(_M_ARENA_MAX, 1)  # or each thread reserves 64 MB
        reserve_for_algebra()


@cache
def reserve_for_algebra() -> None:
    """Have OpenBLAS take its buffers now. Where it cannot, it tries for ever or ends the process."""
    if math.isinf(spare_memory()):
        return
    if spare_memory() < LIBRARY_BYTES * (0.5 if "scipy.linalg" in sys.modules else 1.5):
        raise MemoryError
    import numpy as np
    from scipy import linalg

    square = np.eye(300) + 1  # smaller ones need no buffer
    linalg.solve(square @ square, square)


def spare_memory() -> float:
    """The bytes left under the limits that `ulimit -v` and `ulimit -d` set; infinite without any."""
    if sys.platform == "win32":
        return math.inf
    import resource

    whole = data = 0
    with suppress(OSError):  # only Linux tells what is in use
        whole, *_, data, _ = map(int, Path("/proc/self/statm").read_text().split())
    left = [
        limit - pages * mmap.PAGESIZE
        for kind, pages in ((resource.RLIMIT_AS, whole), (resource.RLIMIT_DATA, data))
        if (limit := resource.getrlimit(kind)[0]) != resource.RLIM_INFINITY
    ]
    return min(left, default=math.inf)
