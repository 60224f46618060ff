"""The bytes of a file, standard input or a URL, unpacked and within the limits."""

import hashlib
import os
import re
import sys
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path

from epiplateau.base.errors import InputError
from epiplateau.data.counts import Source
from epiplateau.reading.cells.table import printable
from epiplateau.reading.fetching import envelopes
from epiplateau.reading.fetching.packing import check_size, drain, unpack

_LFS_POINTER = re.compile(rb"version https://(git-lfs|hawser)\.github\.com/spec/v1\r?\n")


@dataclass(frozen=True)
class Upload:
    """A file that is already in memory. Its name is only shown, and never opened."""

    name: str
    data: bytes = field(repr=False)


def fetch(place: str | os.PathLike[str] | Upload, notes: list[str]) -> tuple[bytes, Source, str | None]:
    """The content of a path, an http(s) URL or `-`, where it came from, and its charset if named."""
    if isinstance(place, str) and re.match(r"[A-Za-z][\w+.-]+://", place):
        from epiplateau.reading.fetching import pages
        from epiplateau.reading.fetching.download import Download

        with closing(Download(place)) as download:
            data, charset = pages.whole(download, notes)
        source = Source(download.name, download.digest.hexdigest())
        remedy = "Use the address of its download button, or download the file and name it instead."
    else:
        name, data, path = _local(place)
        charset = None
        source = Source(name, hashlib.sha256(data).hexdigest(), path and path.absolute())
        data = unpack(data, name)
        envelopes.check_saved(data, name, notes)
        remedy = "Run `git lfs pull` in its repository, or download the file itself."
    if _LFS_POINTER.match(data):
        raise InputError(f"{source.name} is a Git LFS pointer, not the file that it stands for.\n{remedy}")
    return data, source, charset


def _local(place: str | os.PathLike[str] | Upload) -> tuple[str, bytes, Path | None]:
    if isinstance(place, Upload):
        return printable(place.name), place.data, None
    if place == "-":
        return "standard input", drain(sys.stdin.buffer.read, "standard input"), None
    path = Path(os.path.expanduser(place))  # noqa: PTH111 (fails on "~$a.xlsx")
    return printable(path.name), _load(path), path


def _load(path: Path) -> bytes:
    shown = printable(path)
    try:
        if path.is_dir():
            raise InputError(f"{shown} is a folder.\nName the files in it.")
        check_size(path.stat().st_size, shown)
        with path.open("rb") as stream:
            return drain(stream.read, shown)
    except OSError as error:
        raise InputError(f"Cannot read {shown}: {error.strerror}.\nCheck the path.") from error
