"""One writer at a time in a folder. The system lifts a lock when its process ends, however it ends."""

import errno
import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from pathlib import Path

from filelock import FileLock, Timeout

from epiplateau.base import interrupts
from epiplateau.base.errors import InputError
from epiplateau.base.files import writing

LOCK_FILE = ".epiplateau.lock"
#: Long enough for another run to write its files, though not to analyse many locations.
WAIT_SECONDS = 5.0
#: How a file system says that it has no locks. Writing must still be possible there.
_NO_LOCKS = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP)

_held: ContextVar[frozenset[str]] = ContextVar("held", default=frozenset())


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Make `folder` and keep other runs out. Whoever holds the lock may take it again."""
    key = os.path.realpath(folder)
    with ExitStack() as stack:
        if key not in _held.get():
            if not os.path.lexists(folder):
                _for_now(folder, stack)  # it goes only if nothing was written
            with writing(folder), interrupts.deferred():
                _acquire(folder, stack)
                # It goes while still locked; on Windows filelock removes it.
                _for_now(folder / LOCK_FILE, stack)
            stack.callback(_held.reset, _held.set(_held.get() | {key}))
        yield


def _acquire(folder: Path, stack: ExitStack) -> None:
    try:
        stack.enter_context(FileLock(folder / LOCK_FILE, WAIT_SECONDS, fallback_to_soft=False))
    except Timeout:
        raise InputError(
            f"Another run is writing to {folder}.\nWait for it to end, or choose another place with --out."
        ) from None
    except OSError as error:
        if error.errno not in _NO_LOCKS:
            raise


def _for_now(path: Path, stack: ExitStack) -> None:
    interrupts.litter.append(path)
    stack.callback(interrupts.discard, path)
