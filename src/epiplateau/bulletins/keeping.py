"""Adding to a series' folder: each release as it was published, and beside it what its bulletin stated."""

import json
from contextlib import suppress
from dataclasses import asdict
from datetime import date
from pathlib import Path

from pydantic import TypeAdapter

from epiplateau.base.files import leftovers, remove_all, write_all
from epiplateau.base.locks import locked
from epiplateau.bulletins.config import Series
from epiplateau.facts.change import Stated
from epiplateau.reading import kept
from epiplateau.reading.fetching.encoding import as_utf8
from epiplateau.reading.fetching.fetch import Upload, fetch
from epiplateau.reading.tables.containers import WORKBOOKS


def fetched(series: Series, day: date, files: dict[str, Upload], notes: list[str]) -> kept.Release:
    """Today's release. `files` has those that another series has fetched, so that all see the same."""
    for place in (place for places in series.files.values() for place in places if place not in files):
        data, source, charset = fetch(place, notes)
        if charset and "encoding" not in series.reading and not data.startswith((*WORKBOOKS, b"PAR1")):
            data = as_utf8(data, source.name, None, notes, charset)  # the server's word is not kept
        files[place] = Upload(source.name, data)
    own = {use: [files[place] for place in places] for use, places in series.files.items()}
    return kept.Release(day, own, {**series.reading})


def keep(folder: Path, release: kept.Release) -> None:
    """In the place of any of the same day."""
    _write(kept.path_of(folder, release.day), release.packed())


def keep_stated(folder: Path, stated: Stated) -> None:
    """For the next bulletin to compare with."""
    fields = {"format": kept.FORMAT, **asdict(stated)}
    _write(_path(folder, stated.day), json.dumps(fields, default=str, allow_nan=False, indent=1).encode())


def stated_before(folder: Path, day: date) -> Stated | None:
    """By the last bulletin before `day` whose record is sound."""
    for earlier in reversed([each for each in kept.days_in(folder) if each < day]):
        with suppress(OSError, ValueError):
            return TypeAdapter(Stated).validate_json(_path(folder, earlier).read_bytes())
    return None


def _path(folder: Path, day: date) -> Path:
    return kept.path_of(folder, day).with_suffix(".json")


def _write(path: Path, content: bytes) -> None:
    with locked(path.parent):
        write_all({path: content})
        remove_all(leftovers(path.parent, path.name))
