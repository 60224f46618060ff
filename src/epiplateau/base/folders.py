"""Output folders, which may also hold a user's files.

A record in the folder lists each file that was written there, with its digest and the result that it is part
of. A file is ours for as long as it has that digest. Only such a file is ever replaced or removed.
"""

import hashlib
import json
import os
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from epiplateau.base import unrecorded, words
from epiplateau.base.errors import InputError
from epiplateau.base.files import Change, Content, check_destinations, leftovers, remove_all, writing
from epiplateau.base.locks import locked
from epiplateau.base.unrecorded import ANALYSIS, SIMULATION, WHATIF

__all__ = ["ANALYSIS", "PAGE", "SIMULATION", "WHATIF", "check_folder", "write_folder"]

RECORD = ".epiplateau.json"
#: Results are named like paths: a new `analysis` outdates an `analysis/page`, but not the other way round.
PAGE = f"{ANALYSIS}/page"

#: For each file's name, its `result` and its `sha256`.
_Record = dict[str, dict[str, str]]


def check_folder(folder: Path, names: Collection[str]) -> None:
    """Refuse, before any work is done, a folder that these files cannot be written to."""
    check_destinations(folder / name for name in names)
    with writing(folder):
        _check_ours(folder, names, _ours(folder))


def write_folder(
    folder: Path, result: str, files: Mapping[str, Content], *, inputs: Iterable[Path] = ()
) -> list[Path]:
    """Put `files` in the place of all that `folder` holds of an earlier `result`, whole or not at all."""
    inputs = [source for source in inputs if source.exists()]
    check_destinations((folder / name for name in (*files, RECORD)), inputs=inputs)
    with locked(folder), writing(folder):
        record = _ours(folder)
        _check_ours(folder, files, record)
        named = {*files, RECORD}.union(*_records(folder))
        litter = [path for name in named for path in leftovers(folder, name)]
        with Change() as change:
            for name, entry in list(record.items()):
                outdated = f"{entry['result']}/".startswith(f"{result}/") and name not in files
                if outdated and not any(map((folder / name).samefile, inputs)):
                    change.remove(folder / name)
                    del record[name]
            for name, content in files.items():
                record[name] = {"result": result, "sha256": change.write(folder / name, content)}
            if record:  # last, so that a run which is killed while moving files leaves its draft
                change.write(folder / RECORD, json.dumps(record, indent=1, sort_keys=True) + "\n")
            else:
                change.remove(folder / RECORD)
        remove_all(litter)
    return [folder / name for name in files]


def _check_ours(folder: Path, names: Iterable[str], record: _Record) -> None:
    if theirs := [name for name in names if name not in record and os.path.lexists(folder / name)]:
        verb, them = ("was", "it") if len(theirs) == 1 else ("were", "them")
        raise InputError(
            f"{words.listing(theirs)} in {folder} {verb} not written by epiplateau, or changed since, "
            f"so nothing was replaced.\nMove or delete {them}, or choose another place with --out."
        )


def _ours(folder: Path) -> _Record:
    """The files that are still as they were written."""
    if not folder.is_dir():
        return {}
    # Names come from the folder and never from the record, which could name any path.
    present = {path.name for path in folder.iterdir() if path.is_file()}
    if not (records := _records(folder)):
        known = unrecorded.results(folder, present)
        return {name: {"result": result, "sha256": _digest(folder / name)} for name, result in known.items()}
    return {
        name: entry
        for record in records
        for name, entry in record.items()
        if name in present and entry["sha256"] == _digest(folder / name)
    }


def _records(folder: Path) -> list[_Record]:
    """The folder's record, and those of a run that was killed while it moved files."""
    return [found for path in (folder / RECORD, *leftovers(folder, RECORD)) if (found := _read(path))]


def _read(path: Path) -> _Record:
    """A record; empty if it is absent or damaged."""
    with suppress(OSError, ValueError, KeyError, TypeError, AttributeError, RecursionError):
        found = json.loads(path.read_bytes()) if path.is_file() else {}
        return {name: {key: str(entry[key]) for key in ("result", "sha256")} for name, entry in found.items()}
    return {}


def _digest(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
