"""Writing results: whole or not at all, and never over an input."""

import errno
import glob
import hashlib
import json
import os
import secrets
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import is_dataclass
from datetime import date
from pathlib import Path
from typing import Any, Self

import pandas as pd

from epiplateau.base import interrupts
from epiplateau.base.errors import InputError

#: Bytes, or text, which may come in pieces.
Content = bytes | Iterable[str]

# A draft is named after this much of its file's name, which leaves room for the rest on any file system.
_DRAFT_LETTERS = 50
# A spreadsheet runs a cell that starts with one of these as a formula.
_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def write_all(contents: Mapping[Path, Content], *, inputs: Iterable[Path] = ()) -> None:
    """Write all of the files or none of them."""
    check_destinations(contents, inputs=inputs)
    with Change() as change:
        for path, content in contents.items():
            change.write(path, content)


class Change:
    """Files to write and to remove together. They are drafted beside their places, and moved at the end.

    After any failure, the files that were there are as they were.
    """

    def __init__(self) -> None:
        self._drafts: dict[Path, Path | None] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        try:
            if failure is None:
                with interrupts.deferred():
                    self._commit()
        finally:
            for draft in filter(None, self._drafts.values()):
                interrupts.discard(draft)

    def write(self, path: Path, content: Content) -> str:
        """Draft a file, and return its SHA-256."""
        digest, draft = hashlib.sha256(), _beside(path, "part")
        with writing(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            self._drafts[path] = draft
            interrupts.litter.append(draft)
            with draft.open("xb") as stream:
                for chunk in [content] if isinstance(content, str | bytes) else content:
                    data = chunk.encode() if isinstance(chunk, str) else chunk
                    digest.update(data)
                    stream.write(data)
                stream.flush()
                os.fsync(stream.fileno())
        return digest.hexdigest()

    def remove(self, path: Path) -> None:
        """Have a file go."""
        self._drafts[path] = None

    def _commit(self) -> None:
        """Old files step aside first, so that a locked one stops the change before anything new shows."""
        alone = len(self._drafts) == 1 and all(self._drafts.values())  # then one move does it all
        old = {path: _beside(path, "old") for path in self._drafts if os.path.lexists(path) and not alone}
        moves = [*old.items(), *((draft, path) for path, draft in self._drafts.items() if draft)]
        begun = []
        try:
            for source, target in moves:
                begun.append((source, target))
                with writing(source if source in old else target):
                    source.replace(target)
        except BaseException:
            for source, target in reversed(begun):
                if not os.path.lexists(source):
                    with suppress(OSError):
                        target.replace(source)
            raise
        remove_all(old.values())


def _beside(path: Path, ending: str) -> Path:
    return path.with_name(f".{path.name[:_DRAFT_LETTERS]}.{secrets.token_hex(4)}.{ending}")


def leftovers(folder: Path, name: str) -> list[Path]:
    """The drafts and old versions of a file that a killed run left in its folder."""
    start = glob.escape(f".{name.replace('/', '')[:_DRAFT_LETTERS]}.") + "[0-9a-f]" * 8
    return [found for ending in ("part", "old") for found in folder.glob(f"{start}.{ending}")]


def remove_all(paths: Iterable[Path]) -> None:
    """As far as the system lets."""
    for path in paths:
        with suppress(OSError):
            path.unlink()


@contextmanager
def writing(path: Path) -> Iterator[None]:
    """Word the system's refusals to write `path`."""
    try:
        yield
    except OSError as error:
        remedy = {
            errno.ENOSPC: "Free some space, or choose",
            errno.EACCES: "Close any program that has it open, or choose",
        }.get(error.errno or 0, "Choose")
        raise InputError(
            f"Cannot write {path}: {error.strerror}.\n{remedy} another place with --out."
        ) from error


def check_destinations(paths: Iterable[Path], *, inputs: Iterable[Path] = ()) -> None:
    """Refuse a destination that is no plain file, lies where none can be made, or is one of `inputs`."""
    sources = [source for source in inputs if source.exists()]
    for path in paths:
        with writing(path):
            if cause := _obstacle(path, sources):
                raise InputError(f"{cause}.\nChoose another place with --out.")


def _obstacle(path: Path, sources: list[Path]) -> str | None:
    if "\0" in str(path):
        return f"{str(path)!r} cannot name a file"
    nearest = next((parent for parent in path.parents if os.path.lexists(parent)), path.parent)
    if not nearest.is_dir():
        return f"{nearest} is {'a file' if nearest.exists() else 'a broken link'}, not a folder"
    if not path.exists():
        return None if os.access(nearest, os.W_OK) else f"Cannot write in {nearest}: it is read-only"
    if not path.is_file():
        return f"{path} is {'a folder' if path.is_dir() else 'a device or a pipe'}, not a file"
    return f"Writing {path} would replace the input" if any(map(path.samefile, sources)) else None


def spreadsheet_csv(frame: pd.DataFrame) -> str:
    """`frame` as CSV in which no text can run as a formula: such text gets a leading apostrophe."""

    def inert(cell: object) -> object:
        return f"'{cell}" if isinstance(cell, str) and cell.startswith(_FORMULA_STARTS) else cell

    text = frame.select_dtypes(exclude=["number", "bool", "datetime"]).columns
    safe = frame.assign(**{name: frame[name].map(inert) for name in text}).rename(columns=inert)
    return safe.to_csv(index=False, lineterminator="\n", float_format="%.15g")


def strict_json(fields: object, indent: int | None = None) -> str:
    """Without NaN, and in ASCII so that it survives any console. Without an `indent`, it is one line."""
    separators = None if indent else (",", ":")
    return json.dumps(fields, default=_plain, allow_nan=False, indent=indent, separators=separators)


def _plain(value: Any) -> object:
    return vars(value) if is_dataclass(value) else date.isoformat(value)
