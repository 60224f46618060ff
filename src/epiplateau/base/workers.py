"""Running many independent tasks, here or in other processes."""

import logging
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future, ProcessPoolExecutor, wait
from contextlib import contextmanager
from itertools import islice
from typing import Any, TypeVar

from epiplateau.base import interrupts
from epiplateau.base.errors import ClusterLostError, InputError
from epiplateau.base.process import tune_process
from epiplateau.base.threads import one_thread

Task = TypeVar("Task")
Result = TypeVar("Result")

#: Batches handed out ahead of the oldest unfinished one: enough that a slow task idles no worker,
#: and few enough that waiting results take little memory.
BATCHES_AHEAD = 256
TASKS_A_BATCH = 8
#: This many tasks take about as long as starting a worker.
TASKS_A_WORKER, QUICK_TASKS_A_WORKER = 12, 300
#: Three times what a worker holds, so that most of the machine's memory stays free.
BYTES_A_WORKER = 2**30
#: A scheduler that is running answers at once.
CONNECT_SECONDS = 5
#: While a result is awaited, the cluster is looked at this often. It may be without workers for as long as
#: they take to start or restart.
LOOK_SECONDS, WORKER_SECONDS = 1.0, 30.0

_AGAIN = "and run the command again. `analyse --each --out` goes on where it stopped."
_SCHEDULER_LOST = f"The Dask scheduler has stopped or cannot be reached.\nStart it, {_AGAIN}"
_NO_WORKERS = f"The Dask scheduler still has no workers.\nStart some with `dask worker`, {_AGAIN}"


def in_order(
    work: Callable[[Task], Result], tasks: Iterable[Task], executor: Executor | None, *, quick: bool = False
) -> Iterator[Result]:
    """`work(task)` for each task in order, on `executor` if there is one.

    `quick` tasks take about as long as handing one out, and so go in batches.
    """
    if executor is None:
        yield from (_run(work, [task])[0] for task in tasks)
        return
    if not hasattr(executor, "submit"):
        raise InputError(
            f"executor cannot be {executor!r:.60}.\nGive an Executor, like ProcessPoolExecutor(2)."
        )
    pending: deque[Future[list[Result]]] = deque()
    waiting = iter(tasks)
    try:
        with one_thread():  # where the workers are threads, they may not be able to set the limit themselves
            while batch := list(islice(waiting, TASKS_A_BATCH if quick else 1)):
                with _watching(executor), interrupts.deferred():  # a worker may be started here
                    pending.append(executor.submit(_run, work, batch))
                while pending and (len(pending) >= BATCHES_AHEAD or pending[0].done()):
                    yield from _result(pending.popleft(), executor)
            while pending:
                yield from _result(pending.popleft(), executor)
    finally:
        for future in pending:
            future.cancel()


def _result(future: Future[Result], executor: Executor) -> Result:
    """Dask waits for ever for a worker, so look at the cluster while waiting."""
    client, idle_since = _client(executor), None
    with _watching(executor):
        while client and not (wait([future], LOOK_SECONDS).done or future.done()):
            if client.status != "running":
                raise ClusterLostError(_SCHEDULER_LOST)
            if client.nthreads():
                idle_since = None
            elif idle_since is None:
                idle_since = time.monotonic()
                logging.getLogger("epiplateau").warning(
                    "The Dask scheduler has no workers. Waiting up to %.0f s for one.", WORKER_SECONDS
                )
            elif time.monotonic() - idle_since > WORKER_SECONDS:
                raise ClusterLostError(_NO_WORKERS)
        return future.result()


def _client(executor: Executor) -> Any:
    """The Dask client behind an executor, if there is one."""
    return getattr(executor, "_client", None) if type(executor).__module__.startswith("distributed") else None


@contextmanager
def _watching(executor: Executor) -> Iterator[None]:
    """Word the many ways in which Dask reports a lost scheduler, or a task that kills its workers."""
    client = _client(executor)
    try:
        yield
    except Exception as error:
        if client and type(error).__name__ == "KilledWorker":
            raise BrokenExecutor from error
        if client and (client.status != "running" or isinstance(error, CancelledError | OSError)):
            raise ClusterLostError(_SCHEDULER_LOST) from error
        raise


def _run(work: Callable[[Task], Result], batch: list[Task]) -> list[Result]:
    with one_thread():
        return [work(task) for task in batch]


def worthwhile_jobs(tasks: int, *, quick: bool = False) -> int:
    """One process for each core that this one may use, as far as the tasks and the memory go."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    most = [cores, tasks // (QUICK_TASKS_A_WORKER if quick else TASKS_A_WORKER)]
    if sys.platform == "win32":
        most.append(61)  # ProcessPoolExecutor's limit there
    else:
        most.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") // BYTES_A_WORKER)
    return max(min(most), 1)


@contextmanager
def pool(jobs: int, scheduler: str | None = None) -> Iterator[Executor | None]:
    """The workers of a Dask `scheduler`, or else `jobs` processes, or None for one."""
    if scheduler:
        with _cluster(scheduler) as executor:
            yield executor
    elif jobs == 1:
        yield None
    else:
        # Spawned, since forking beside threads can hang.
        processes = ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), start_worker)
        try:
            yield processes
        finally:
            processes.shutdown(cancel_futures=True)


def start_worker() -> None:
    """Prepare a process that works for this one, and ends with it."""
    tune_process()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent answers an interrupt
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    """A worker whose parent was killed would wait for its next task for ever."""
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


@contextmanager
def _cluster(address: str) -> Iterator[Executor]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask.\nInstall epiplateau with its extra [dask].") from None
    for name in ("distributed", "distributed.client"):  # they log a lost scheduler as tracebacks
        logging.getLogger(name).setLevel(logging.CRITICAL + 1)
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"Cannot reach a Dask scheduler at {address}: {error}.\n"
            "Give the address that `dask scheduler` printed."
        ) from error
    with client:
        yield client.get_executor(pure=False)
