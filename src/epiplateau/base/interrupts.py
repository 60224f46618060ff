"""Ctrl-C ends the command at once, and leaves no half-written file.

A KeyboardInterrupt may arise anywhere: in an import, in the compiler's callbacks, or with a pool's lock held.
It is then swallowed, reworded or fatal. So the command raises none: it tidies up and exits.
"""

import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

STATUS = 128 + signal.SIGINT

#: Files that must not outlast the command, and folders that must not if they are empty. Last in, first out.
litter: list[Path] = []


def end_on_interrupt() -> None:
    """For a process of our own. One that was started to ignore interrupts goes on doing so."""
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, _end)
        # The process that removes a pool's semaphores in our place would warn that it does.
        sys.warnoptions.append("ignore:resource_tracker")


def _end(*_: object) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        for worker in getattr(sys.modules.get("multiprocessing"), "active_children", list)():
            worker.kill()
        while litter:
            discard(litter[-1])
    finally:
        os._exit(STATUS)


def discard(path: Path) -> None:
    """Remove a piece of `litter`, if it is still there."""
    with suppress(OSError):
        path.rmdir() if path.is_dir() else path.unlink()
    with suppress(ValueError):
        litter.remove(path)


@contextmanager
def deferred() -> Iterator[None]:
    """An interrupt waits for the end of this block, and never reaches a process that is started in it."""
    if (
        threading.current_thread() is not threading.main_thread()
        or signal.getsignal(signal.SIGINT) is not _end
    ):
        yield
        return
    caught: list[object] = []
    signal.signal(signal.SIGINT, lambda number, _: caught.append(number))
    mask = getattr(signal, "pthread_sigmask", None)
    if mask:
        mask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        if mask:
            mask(signal.SIG_UNBLOCK, [signal.SIGINT])
        signal.signal(signal.SIGINT, _end)
        if caught:
            _end(signal.SIGINT, None)
