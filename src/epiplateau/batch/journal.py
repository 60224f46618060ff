"""Finished results on disk, so that an interrupted run can go on where it stopped."""

import sqlite3
from collections.abc import Iterator
from concurrent.futures import Executor
from contextlib import closing, contextmanager
from importlib.metadata import version
from pathlib import Path

from epiplateau.base.errors import InputError
from epiplateau.base.locks import locked
from epiplateau.base.workers import in_order
from epiplateau.batch.scan import Task, analysis_line

JOURNAL_FILE = ".unfinished.sqlite"


class Journal:
    """Lines by key, each kept as soon as it is made. Iterating gives those that `resumed` has given."""

    def __init__(self, database: sqlite3.Connection) -> None:
        self._database, self._given = database, list[str]()
        database.execute("PRAGMA synchronous = OFF")  # an interrupt is survived; waiting on the disk is slow
        database.execute("CREATE TABLE IF NOT EXISTS results (key TEXT PRIMARY KEY, line TEXT)")

    def __iter__(self) -> Iterator[str]:
        return map(self._line, self._given)

    def resumed(self, tasks: list[Task], executor: Executor | None) -> Iterator[str]:
        """The analysis of each task: the one that is kept, or else a new one."""
        package, kept = (
            version("epiplateau"),
            {key for (key,) in self._database.execute("SELECT key FROM results")},
        )
        keyed = {task.key(package): task for task in tasks}
        fresh = in_order(analysis_line, [task for key, task in keyed.items() if key not in kept], executor)
        for key in keyed:
            if key not in kept:
                self._database.execute("INSERT INTO results VALUES (?, ?)", (key, next(fresh)))
            self._given.append(key)
            yield self._line(key)

    def _line(self, key: str) -> str:
        return str(self._database.execute("SELECT line FROM results WHERE key = ?", (key,)).fetchone()[0])


@contextmanager
def journal_in(folder: Path) -> Iterator[Journal]:
    """The folder's journal, for one run at a time. It stays unless the block ends normally."""
    path = folder / JOURNAL_FILE
    with locked(folder):
        try:
            with closing(sqlite3.connect(path, isolation_level=None)) as database:
                yield Journal(database)
        except sqlite3.Error as error:
            remedy = "Free some space" if "full" in str(error) else "Delete it"
            raise InputError(
                f"Cannot use {path}: {error}.\n{remedy}, or choose another place with --out."
            ) from error
        path.unlink(missing_ok=True)
