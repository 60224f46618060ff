"""The folder of bulletins, which is the only place where the app writes.

The page names a bulletin only as it is listed here, and a file on disk only as that bulletin's CONFIG has it.
"""

import itertools
import re
from base64 import b64encode
from collections.abc import Iterator, Mapping, MutableMapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import tomlkit

from epiplateau.app.controls import on_page
from epiplateau.app.request import Draft, Flag, Request, arguments, command, flags_of
from epiplateau.base import checks
from epiplateau.base.errors import InputError
from epiplateau.base.files import write_all
from epiplateau.bulletins import config
from epiplateau.bulletins.making import bulletin
from epiplateau.bulletins.starting import HEAD
from epiplateau.reading import kept
from epiplateau.reading.fetching.fetch import Upload, fetch

Event = dict[str, Any]
#: The key of each kind of file.
_FILE_KEYS = {"counts": "file", "population": "population", "strains": "strains"}


def events(shelf: Path, request: Request, uploads: list[Upload]) -> Iterator[Event]:
    """Those of a job on bulletins."""
    draft = request.bulletin
    listed = {
        path.relative_to(shelf).as_posix(): path
        for path in sorted([*shelf.glob("*.toml"), *shelf.glob("*/*.toml")])
    }
    if request.job == "list":
        yield {"shelf": str(shelf), "bulletins": list(_described(listed))}
    elif request.job == "save" and draft.id is None:
        if not config.folder_name(draft.title):
            raise InputError("The bulletin has no title.\nGive it one.")
        path = shelf / config.folder_name(draft.title) / "bulletin.toml"
        if path.exists():
            raise InputError("There is a bulletin of this title already.\nOpen it, or choose another title.")
        yield {"saved": _saved(path, request, uploads) | {"id": path.relative_to(shelf).as_posix()}}
    elif draft.id not in listed:
        raise InputError(f"The bulletin is no longer in {shelf}.\nPut it back, or start a new one.")
    elif request.job == "save":
        yield {"saved": _saved(listed[draft.id], request, uploads) | {"id": draft.id}}
    elif request.job == "open":
        yield {"opened": _opened(listed[draft.id]) | {"id": draft.id}}
    else:
        yield {"progress": "Making the bulletin"}
        yield {"made": _made(listed[draft.id], draft)}


def _described(listed: Mapping[str, Path]) -> Iterator[Event]:
    """One with a mistake in it is listed too, so that opening it can say which."""
    for name, path in listed.items():
        found = {"id": name, "title": name}
        with suppress(InputError):
            settings = config.load(path)
            days = [day for each in settings.series for day in kept.days_in(each.folder)]
            found |= {"title": settings.title, "last": str(max(days, default=""))}
        if "last" in found or path.name == "bulletin.toml":
            yield found


def _opened(path: Path) -> Event:
    settings, series, notes = config.load(path), [], []
    for each in settings.series:
        try:
            files = [_file(use, place) for use, places in each.files.items() for place in places]
        except InputError as error:
            notes.append(f"{each.name} stays in the bulletin, but cannot be checked. {error.cause}")
        else:
            series.append({"name": each.name, "files": files, "flags": _flags(each)})
    return {"title": settings.title, "config": str(path), "series": series, "notes": notes}


def _file(use: str, place: str) -> Event:
    data, source, _ = fetch(place, [])
    return {"name": source.name, "purpose": use, "kept": place, "content": b64encode(data).decode()}


def _flags(series: config.Series) -> list[Flag]:
    return flags_of({**series.reading, **series.analysing})


def _saved(path: Path, request: Request, uploads: list[Upload]) -> Event:
    """Write the new files, and in CONFIG only what has changed, so that the analyst's own lines stay."""
    draft, exists = request.bulletin, path.exists()
    before = {each.name: each for each in config.load(path).series} if exists else {}
    inputs = {name: [*itertools.chain(*each.files.values())] for name, each in before.items()}
    staying = {file.kept for file in request.files if file.kept is not None}
    if not staying <= {*itertools.chain(*inputs.values())}:
        raise InputError("The bulletin has been changed since it was opened.\nOpen it again.")
    document = tomlkit.parse(path.read_text(encoding="utf-8-sig") if exists else f"{HEAD}\n")
    if document.get("title") != draft.title:
        document["title"] = draft.title
    tables = document.setdefault("series", tomlkit.aot())
    for index in reversed(range(len(tables))):
        if tables[index]["name"] in draft.dropped:
            del tables[index]
    written: dict[Path, str | bytes] = {}
    pairs, places = zip(request.files, uploads, strict=True), []
    for member in draft.series:
        table = next((each for each in tables if member.kept and each["name"] == member.name), None)
        old = None if table is None else before.get(member.name)
        if table is None:
            tables.append(table := tomlkit.table().add("name", member.name).add(tomlkit.nl()))
        outgoing = [place for place in inputs[old.name] if place not in staying] if old else []
        files: dict[str, list[str]] = {}
        for file, upload in itertools.islice(pairs, member.files):
            places.append(file.kept or str(_place(path.parent, upload, outgoing, written)))
            files.setdefault(file.purpose, []).append(places[-1])
        was = _keys(path, old.files, _flags(old)) if old else {}
        _update(table, document, was, _keys(path, files, member.flags))
    text = tomlkit.dumps(document)
    config.load(path, text)
    write_all(written | {path: text})
    return {"config": str(path), "places": places}


def _place(folder: Path, upload: Upload, outgoing: list[str], written: dict[Path, str | bytes]) -> Path:
    """That of an `outgoing` file of the same name within `folder`, or else a free one."""
    name = re.sub(r"(?i)[^\w.-]+|^\.|\.(?=toml$)|\.$", "_", upload.name[-60:])  # an upload is never a CONFIG
    twins = [path for path in map(Path, outgoing) if path.name in (name, upload.name) and path.is_file()]
    twins = [path for path in twins if path.resolve().is_relative_to(folder.resolve())]
    others = (folder / ("data" if number == 1 else f"data-{number}") / name for number in itertools.count(1))
    free = itertools.chain(twins, (path for path in others if not path.exists()))
    path = next(path for path in free if written.get(path, upload.data) == upload.data)
    written[path] = upload.data
    return path


def _keys(path: Path, files: Mapping[str, list[str]], flags: list[Flag]) -> dict[str, Any]:
    """What the page says of a series, as CONFIG has it."""

    def spelled(place: str) -> str:
        inside = Path(place).is_relative_to(path.parent)
        return Path(place).relative_to(path.parent).as_posix() if inside else place

    keys: dict[str, Any] = {
        _FILE_KEYS[use]: list(map(spelled, places)) if len(places) > 1 else spelled(places[0])
        for use, places in files.items()
    }
    return keys | arguments(flags)


def _update(table: MutableMapping[str, Any], shared: Mapping[str, Any], old: Event, new: Event) -> None:
    for key in old.keys() - new.keys():
        if key in shared:
            raise InputError(
                f"The bulletin sets `{key}` for all its series, so {table['name']} cannot go without it.\n"
                "Choose it again, or take it out of the bulletin's .toml file."
            )
        del table[key]
    for key, value in new.items():
        if value != old.get(key):
            table[key] = value
            if isinstance(value, dict):
                table[key] = tomlkit.inline_table()
                table[key].update(value)


def _made(path: Path, draft: Draft) -> Event:
    made = bulletin(path, as_of=checks.optional_day("“Date of release”", draft.date or None))
    errors = [f"{entry.name}: {entry.error}" for entry in made.series if entry.error]
    return {
        "name": f"{config.folder_name(made.title)}-{made.date}",
        "page": made.page.read_text(encoding="utf-8"),
        "word": b64encode(made.page.with_suffix(".docx").read_bytes()).decode(),
        "notes": [on_page(note) for note in (*errors, *made.notes)],
        "command": command("bulletin", str(path), "--as-of", str(made.date)),
    }
