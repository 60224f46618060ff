"""Settings for the command's process and its workers."""

import atexit
import gc
import math
import mmap
import os
import sys
from contextlib import suppress
from pathlib import Path

#: With these at 1, no pool of threads is even started. See `epiplateau.base.threads`.
THREAD_LIMITS = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")
#: Imports make about this many lasting objects, and searching them for cycles takes a sixth of a short run.
COLLECT_AFTER = 500_000


def tune_process() -> None:
    """Settings that only a process of our own may get, before it imports NumPy."""
    for variable in THREAD_LIMITS:
        os.environ.setdefault(variable, "1")
    gc.set_threshold(COLLECT_AFTER)
    atexit.register(gc.freeze)  # the system takes the memory back faster than a last collection


def memory_limit() -> float:
    """The bytes that this process may take, where a limit is set as on clusters."""
    if sys.platform == "win32":
        return math.inf
    import resource

    limits = {resource.getrlimit(kind)[0] for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA)}
    return min(limits - {resource.RLIM_INFINITY}, default=math.inf)


def spare_memory() -> float:
    """What is left of that limit, as far as the system tells."""
    with suppress(OSError):
        return memory_limit() - int(Path("/proc/self/statm").read_text().split()[0]) * mmap.PAGESIZE
    return memory_limit()
