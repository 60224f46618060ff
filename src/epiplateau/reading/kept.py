"""A folder of kept releases, which gives a history of reports to files that their publisher overwrites.

Each release is one ZIP archive, named by its date, with the files as they were published. So a release is
written whole or not at all, none depends on another, and all are read afresh under today's options.
docs/methods/bulletin.md has the format.
"""

import io
import json
import os
import re
import zipfile
import zlib
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

from epiplateau.base import checks, words
from epiplateau.base.errors import InputError
from epiplateau.data.counts import Counts, as_it_stood
from epiplateau.reading.cells import dates
from epiplateau.reading.cells.table import group
from epiplateau.reading.fetching.fetch import Upload
from epiplateau.reading.fetching.packing import check_size
from epiplateau.reading.options import Options, options_of
from epiplateau.reading.publication import Publication, loaded, parse
from epiplateau.reading.remedies import trying
from epiplateau.reading.series.observations import Observations, constant, joined
from epiplateau.reading.series.releases import shared
from epiplateau.reading.strains import with_strains

FORMAT, MANIFEST = 1, "release.json"
#: An earlier release is of the same series if the newest still has this share of its rows, and their totals
#: are within this factor. Beyond that the file has changed its places, its periods or its unit.
SHARED_ROWS, SAME_SCALE = 0.9, 3.0
#: A total below this many events may be revised by any factor.
UNSCALED_EVENTS = 100


@dataclass(frozen=True, eq=False)
class Release:
    """The `files` of one day by their use, which is `counts`, `population` or `strains`.

    `arguments` are those of `read` that they were read with.
    """

    day: date
    files: Mapping[str, Sequence[Upload]]
    arguments: Mapping[str, Any]

    def packed(self) -> bytes:
        """As it is kept."""
        content, listed = io.BytesIO(), list[dict[str, str]]()
        with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
            for use, files in self.files.items():
                for file in files:
                    member = f"{len(listed) + 1}-" + re.sub(r"[^\w.-]+", "_", file.name)[-80:]
                    archive.writestr(member, file.data)
                    listed.append({"use": use, "name": file.name, "member": member})
            manifest = {"format": FORMAT, "files": listed, "arguments": self.arguments}
            archive.writestr(MANIFEST, json.dumps(manifest, indent=2, default=str))
        return content.getvalue()


def path_of(folder: Path, day: date) -> Path:
    """Where the release of `day` is kept."""
    return folder / f"{day}.zip"


def days_in(folder: Path) -> list[date]:
    """The dates of the releases in `folder`, in order."""
    days = []
    for path in folder.glob("????-??-??.zip"):
        with suppress(ValueError):
            days.append(date.fromisoformat(path.stem))
    return sorted(days)


def folder_in(source: object) -> Path | None:
    """The folder of releases that `source` names, if it names one and nothing else."""
    only = source[0] if isinstance(source, list | tuple) and len(source) == 1 else source
    if isinstance(only, str | os.PathLike) and os.path.isdir(only) and days_in(Path(only)):  # noqa: PTH112
        return Path(only)
    return None


def opened(folder: Path, until: date | None, notes: list[str]) -> list[Release]:
    """The releases up to a day. A damaged one is passed over with a note, and left as it is."""
    releases = []
    for day in days_in(folder):
        try:
            releases += [_unpacked(path_of(folder, day), day)] if day <= (until or day) else []
        except InputError:
            raise
        except (OSError, EOFError, zlib.error, zipfile.BadZipFile, KeyError, TypeError, ValueError):
            notes.append(f"The kept release of {words.day(day)} is damaged, and was passed over.")
    return releases


def _unpacked(path: Path, day: date) -> Release:
    with zipfile.ZipFile(path) as archive:
        check_size(sum(member.file_size for member in archive.infolist()), f"{path.name}, unpacked,")
        manifest = json.loads(archive.read(MANIFEST))
        if manifest["format"] > FORMAT:
            raise InputError(f"{path} was kept by a later version of epiplateau.\nUpgrade epiplateau.")
        files: dict[str, list[Upload]] = {"counts": []}
        for each in manifest["files"]:
            files.setdefault(each["use"], []).append(Upload(each["name"], archive.read(each["member"])))
    return Release(day, files, dict(manifest["arguments"]))


def read_folder(folder: Path, given: Mapping[str, Any]) -> Counts:
    """The releases in `folder`, read with the newest one's arguments and any that are `given`."""
    notes: list[str] = []
    as_of = checks.optional_day("--as-of", given["as_of"])
    if not (releases := opened(folder, as_of, notes)):
        raise InputError(
            f"{folder} has no sound release" + (f" up to {as_of}." if as_of else ".") + "\n"
            "Give --as-of a later day, or name the file itself."
        )
    arguments = dict(releases[-1].arguments)
    for name, value in given.items():
        if isinstance(value, dict) and name != "population":
            arguments[name] = arguments.get(name, {}) | value
        elif value is not None and (name != "week_starts" or value):
            arguments[name] = value
    return read_releases(releases, arguments, notes)


def read_releases(releases: Sequence[Release], arguments: Mapping[str, Any], notes: list[str]) -> Counts:
    """The last of `releases`, with the others as its history. `arguments` are those of `read`."""
    newest, options = releases[-1], options_of(arguments)
    population, strains = (
        arguments.get(use, newest.files.get(use, [None])[0]) for use in ("population", "strains")
    )
    tables = loaded(newest.files["counts"], options)
    with trying(tables, arguments):
        publication = parse(tables, options, population)
    releases = distinct(releases)
    history, unlike = _history(publication, releases)
    marked = {issue or dates.day_number(releases[-1].day): day for issue, day in publication.marked.items()}
    if unlike:
        notes.append(
            f"{words.plural(len(unlike), 'kept release')}, the last of {words.day(max(unlike))}, had other "
            "places, periods or totals than the newest, and so cannot show its late reports."
        )
    remarks = (*publication.remarks, *notes)
    publication = replace(publication, observations=history, marked=marked, remarks=remarks)
    as_of = checks.optional_day("--as-of", arguments.get("as_of")) or newest.day
    with trying(tables, arguments):
        counts = as_it_stood(publication.counts(), as_of)
    return with_strains(counts, strains, options, as_of)


def distinct(releases: Sequence[Release]) -> list[Release]:
    """A file that was fetched again unchanged was not published again. It would hide the late reports."""
    contents = [[file.data for file in release.files["counts"]] for release in releases]
    return [each for at, each in enumerate(releases) if not at or contents[at] != contents[at - 1]]


def _history(newest: Publication, releases: Sequence[Release]) -> tuple[tuple[Observations, ...], list[date]]:
    """The `newest` observations joined to their earlier versions, and the releases that have none."""
    if any(each.arrivals is not None for each in newest.observations):  # dates of report are a full history
        return newest.observations, []
    parts = [[_dated(each, releases[-1].day)] for each in newest.observations]
    passed: dict[date, list[Observations]] = {}
    for release in reversed(releases[:-1]):
        since = [min(int(part.release.min()) for part in own) for own in parts]
        if dates.day_number(release.day) > max(since):  # the file has releases of its own, from before this
            continue
        earlier = _observations(release, newest.options)
        passed[release.day] = []
        for own, first in zip(parts, since, strict=True):
            versions = (_version_of(own[0], each) for each in earlier if each.target == own[0].target)
            if (version := next(filter(None, versions), None)) is not None:
                version = _dated(version, release.day)
                if len(part := version.take(version.release < first)):
                    own.append(part)
                    passed[release.day].append(part)
    whole = [_whole(own) for own in parts]
    used = {part for own in whole for part in own}
    return tuple(map(joined, whole)), [day for day, own in passed.items() if used.isdisjoint(own)]


def _whole(versions: list[Observations]) -> list[Observations]:
    """Without any that was cut short: it lacks the last counts of the one before, which the newest has."""
    newest, kept, last = versions[0], list[Observations](), np.array([], np.int64)
    for version in reversed(versions[1:]):
        then, now = shared(newest, version)
        if np.isin(last, now).sum() >= SHARED_ROWS * len(last):
            kept.append(version)
            last = now[version.end[then] == version.end.max()]
    return [newest, *reversed(kept)]


def _observations(release: Release, options: Options) -> Sequence[Observations]:
    """Under today's `options`, or under its own where the columns have changed since."""
    with suppress(InputError):
        return parse(release.files["counts"], options).observations
    with suppress(InputError):
        own = replace(options_of(release.arguments), start=options.start, end=options.end)
        return parse(release.files["counts"], own).observations
    return ()


def _dated(rows: Observations, day: date) -> Observations:
    return rows if rows.release.any() else replace(rows, release=constant(dates.day_number(day), len(rows)))


def _version_of(newest: Observations, earlier: Observations) -> Observations | None:
    """`earlier` if it is the same series, less what it has of the `newest` one's days for other places."""
    if newest.exact != earlier.exact or (newest.measured is None) != (earlier.measured is None):
        return None
    unit = earlier.units_in(newest)
    overlaps = earlier.end >= newest.end.min()
    then, now = shared(newest, earlier)
    less, more = sorted(float(np.nansum(values)) for values in (earlier.value[then], newest.value[now]))
    rescaled = more > SAME_SCALE * less and (newest.measured is not None or less >= UNSCALED_EVENTS)
    rows = group(earlier.unit[overlaps], earlier.end[overlaps]).size
    if rescaled or len(then) < SHARED_ROWS * rows or not np.any(unit >= 0):
        return None
    return earlier.take((unit >= 0) | ~overlaps)
