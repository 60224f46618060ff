"""A first CONFIG, from what the files hold."""

import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path
from typing import Any, cast

from epiplateau.base import words
from epiplateau.base.arguments import applied
from epiplateau.base.diseases import DISEASES
from epiplateau.base.errors import InputError, QuestionError
from epiplateau.base.files import write_all
from epiplateau.bulletins.config import VERSION, as_keys, folder_name
from epiplateau.data.counts import Counts, archive, last_day
from epiplateau.data.targets import Target, measure
from epiplateau.reading import read
from epiplateau.reading.cells.table import printable
from epiplateau.reading.columns.roles import disease_of, role_of
from epiplateau.reading.publication import Publication

#: Of several targets of one disease, the first of these stands for it. Counts go before measurements,
#: and larger ones before smaller.
_ROLES = ("cases", "admissions", "other", "deaths", "tests")
#: Files that end longer ago are not this week's, and need the day of their release.
CURRENT_WITHIN = timedelta(21)
HEAD = f"""\
# Each week, put the new files in the place of the old ones, and give this file to `epiplateau bulletin`.
# A path starts from this file's folder. Every release is kept in a folder beside it, by its series' name.
version = {VERSION}
title = "Weekly bulletin"
# text = "A paragraph of your own. A series can have one too."

# Any argument of `read` or `analyse` is a key. Up here it holds for every series.
# population = "population.csv"    # for rates per 100,000
# without_seasons = ["2020/21"]    # left out of the comparison with earlier years
# map = "regions.geojson"
"""


@dataclass(frozen=True)
class _Found:
    """One disease of a file, with the `keys` that read it. Without a `last_day`, the `note` is a question."""

    name: str
    measure: str
    keys: Mapping[str, Any]
    note: str
    last_day: date | None = None


def _lines(keys: Mapping[str, Any]) -> str:
    """As TOML. The key `#` holds a comment."""
    given = {key: value for key, value in keys.items() if value is not None}
    return "".join(f"# {printable(v)}\n" if k == "#" else f"{k} = {_toml(v)}\n" for k, v in given.items())


def start(path: Path, files: Sequence[str], outlines: str | None = None) -> str:
    """Write a CONFIG with a series for each disease in `files`, and say what to do next."""
    if not files:
        raise InputError("--init needs files to read.\nWrite it like --init influenza.csv covid.csv.")
    if os.path.lexists(path):
        raise InputError(f"{path} exists, and was left as it is.\nName another CONFIG, or edit that one.")
    found = [(file, each) for file in files for each in _diseases_in(file, {})]
    series: dict[str, dict[str, Any]] = {}
    for number, (file, each) in enumerate(found, 1):
        names = (each.name, f"{each.name} {each.measure}".strip(), f"Series {number}")
        name = next(name for name in names if folder_name(name) not in {"", *series})
        series[folder_name(name)] = {"#": each.note, "name": name, "file": _from(path, file), **each.keys}
    top = HEAD + _lines({"map": outlines and _from(path, outlines)})
    write_all({path: "\n[[series]]\n".join([top, *map(_lines, series.values())])})
    if questions := [f"{file}: {each.note}" for file, each in found if not each.last_day]:
        raise InputError("\n".join([f"{path} is written, but needs your answer.", *questions]))
    newest = max(each.last_day or date.min for _, each in found)
    dated = f" --as-of {newest}" * (abs(date.today() - newest) > CURRENT_WITHIN)
    named = words.listing([keys["name"] for keys in series.values()])
    return f"Written: {path}, for {named}.\nNext: epiplateau bulletin {path}{dated}"


def _diseases_in(file: str, given: dict[str, Any]) -> list[_Found]:
    unnamed = printable(Path(file.partition("?")[0]).stem).replace("_", " ").replace("-", " ").strip()
    try:
        counts = read(file, **given)
    except QuestionError as question:
        if question.asks == "disease" and question.remedies and not given:
            return [each for remedy in question.remedies for each in _diseases_in(file, applied({}, remedy))]
        return [_Found(words.capitalised(unnamed), "", given, as_keys(f"{question.cause} {question.advice}"))]
    except InputError as error:
        raise InputError(as_keys(error.args[0])) from error
    sizes, chosen = counts.to_frame().groupby("target")["count"].sum(), dict[str, Target]()
    for each in sorted(
        counts.meanings.values(), key=lambda t: (not t.is_count, _ROLES.index(t.role), -sizes[t.name])
    ):
        chosen.setdefault(each.disease, each)
    unread = (name for found in cast(Publication, archive(counts)).extracts for name in found.unread)
    roles = {name: role_of(name) for name in unread if disease_of(name) not in {"", *chosen}}
    if roles and not given:
        return _diseases_in(file, {"roles": roles})
    return [
        _Found(
            words.capitalised(_name(target, counts) or counts.label * ("where" in given) or unnamed),
            measure(target),
            {"target": target.name if len(counts.targets) > 1 else None}
            | {"disease": disease if disease in DISEASES else None}
            | given,
            as_keys(counts.notes[0]),
            last_day(counts),
        )
        for disease, target in chosen.items()
    ]


def _name(target: Target, counts: Counts) -> str:
    """Its disease, unless it is one of several of a kind, as the types of influenza are."""
    kinds = [(each.disease, each.role, each.kind) for each in counts.meanings.values()]
    return target.name if kinds.count((target.disease, target.role, target.kind)) > 1 else target.disease


def _from(config: Path, file: str) -> str:
    """An address as it is, and a path from the folder of `config` if it lies within that."""
    if "://" in file:
        return file
    place, folder = Path(file).expanduser().resolve(), config.parent.resolve()
    return (place.relative_to(folder) if place.is_relative_to(folder) else place).as_posix()


def _toml(value: object) -> str:
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{_toml(key)} = {_toml(each)}" for key, each in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False, default=str).replace("\x7f", "\\u007f")
