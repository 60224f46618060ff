"""Running many independent tasks, here or in other processes."""

import multiprocessing
import signal
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from contextlib import contextmanager
from typing import TypeVar

from epiplateau.errors import InputError
from epiplateau.threads import one_thread

Task = TypeVar("Task")
Result = TypeVar("Result")

#: Tasks handed out ahead of the oldest unfinished one: enough that a slow task idles no worker,
#: and few enough that waiting results take little memory.
AHEAD = 256
#: A scheduler that is running answers at once.
CONNECT_SECONDS = 5


def in_order(
    work: Callable[[Task], Result], tasks: Iterable[Task], executor: Executor | None
) -> Iterator[Result]:
    """`work(task)` for each task in order, on `executor` if there is one."""
    if executor is None:
        yield from (_alone(work, task) for task in tasks)
        return
    if not hasattr(executor, "submit"):
        raise InputError(
            f"executor cannot be {executor!r:.60}.\nGive an Executor, like ProcessPoolExecutor(2)."
        )
    pending: deque[Future[Result]] = deque()
    try:
        with one_thread():  # where the workers are threads, they may not be able to set the limit themselves
            for task in tasks:
                pending.append(executor.submit(_alone, work, task))
                while pending and (len(pending) >= AHEAD or pending[0].done()):
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
    finally:
        for future in pending:
            future.cancel()


def _alone(work: Callable[[Task], Result], task: Task) -> Result:
    with one_thread():
        return work(task)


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
        processes = ProcessPoolExecutor(
            jobs, multiprocessing.get_context("spawn"), _leave_interrupts_to_parent
        )
        try:
            yield processes
        finally:
            processes.shutdown(cancel_futures=True)


def _leave_interrupts_to_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)


@contextmanager
def _cluster(address: str) -> Iterator[Executor]:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask.\nInstall epiplateau with its extra [dask].") from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"Cannot reach a Dask scheduler at {address}: {error}.\n"
            "Give the address that `dask scheduler` printed."
        ) from error
    with client:
        yield client.get_executor(pure=False)
