"""A first CONFIG, from what the files hold."""

import json
import os
from collections.abc import Sequence
from datetime import date
from pathlib import Path, PurePosixPath
from typing import Any, cast
from urllib.parse import urlsplit

from epiplateau.base import words
from epiplateau.base.arguments import applied
from epiplateau.base.diseases import DISEASES
from epiplateau.base.errors import InputError, QuestionError
from epiplateau.base.files import write_all
from epiplateau.bulletins.config import VERSION, as_keys, folder_name
from epiplateau.data.counts import Counts, archive, last_day
from epiplateau.data.targets import Target, measure
from epiplateau.facts.place import STALE_DAYS
from epiplateau.reading import read
from epiplateau.reading.cells.table import printable
from epiplateau.reading.columns.roles import disease_of, role_of
from epiplateau.reading.publication import Publication

#: Of several targets of one disease, the first of these stands for it. Counts go before measurements.
_ROLES = ("cases", "admissions", "other", "deaths", "tests")
HEAD = f"""\
# Each week, put the new files in the place of the old ones, and run: epiplateau bulletin THIS-FILE
# A path starts from this file's folder. Every release is kept in a folder beside it, by its series' name.
version = {VERSION}
title = "Weekly bulletin"
# text = "A paragraph of your own. A series can have one too."

# A key up here holds for every series. Any argument of `read` or `analyse` is a key.
# population = "population.csv"      # for rates per 100,000
# without_seasons = ["2020/21"]      # left out of the thresholds of intensity
"""
#: The keys of one series. `#` holds a comment.
Keys = dict[str, Any]


def start(path: Path, files: Sequence[str], outlines: str | None = None) -> str:
    """Write a CONFIG with a series for each disease in `files`, and say what to do next."""
    if not files:
        raise InputError("--init needs files to read.\nWrite it like --init influenza.csv covid.csv.")
    if os.path.lexists(path):
        raise InputError(
            f"{path} exists already, and was left as it is.\nName another CONFIG, or edit that one."
        )
    found = [{"file": _from(path, file)} | keys for file in files for keys in _series_in(file, {})]
    names: dict[str, str] = {}
    text = HEAD + (f"map = {_toml(_from(path, outlines))}\n" if outlines else '# map = "regions.geojson"\n')
    for keys in found:
        name, measured = keys["name"], keys.get("measure", "")
        tried = [name, f"{name} {measured}".strip(), *(f"{name} {n}" for n in range(2, len(found) + 2))]
        name = next(each for each in tried if folder_name(each) not in {"", *names})
        names[folder_name(name)] = name
        text += f"\n[[series]]\n# {printable(as_keys(keys['#']))}\nname = {_toml(name)}\n"
        text += "".join(
            f"{k} = {_toml(v)}\n" for k, v in keys.items() if k not in ("#", "name", "measure", "end of")
        )
    write_all({path: text})
    if open_questions := [f"{keys['file']}: {as_keys(keys['#'])}" for keys in found if "end of" not in keys]:
        raise InputError("\n".join([f"{path} is written, but needs your answer.", *open_questions]))
    newest = max(keys["end of"] for keys in found)
    dated = f" --as-of {newest}" * (abs((date.today() - newest).days) > 2 * STALE_DAYS)
    return (
        f"Written: {path}, for {words.listing([*names.values()])}.\nNext: epiplateau bulletin {path}{dated}"
    )


def _series_in(file: str, given: Keys) -> list[Keys]:
    """One for each disease. Where reading asks anything else, the question stands in the comment."""
    stem = PurePosixPath(urlsplit(file).path).stem if "://" in file else Path(file).stem
    unnamed = words.capitalised(printable(stem).replace("_", " ").strip())
    try:
        counts = read(file, **given)
    except QuestionError as question:
        if question.asks == "disease" and question.remedies and not given:
            return [keys for remedy in question.remedies for keys in _series_in(file, applied({}, remedy))]
        return [{"name": unnamed, **given, "#": f"{question.cause} {question.advice}"}]
    diseases = {target.disease for target in counts.meanings.values()}
    uses = cast(Publication, archive(counts)).uses
    others = [name for name, use in uses.items() if use == "left out: counts" and disease_of(name)]
    roles = {name: role_of(name) for name in others if disease_of(name) not in diseases}
    if roles and "roles" not in given:
        return _series_in(file, given | {"roles": roles})
    chosen: dict[str, Target] = {}
    sizes = counts.to_frame()["target"].value_counts()
    for each in sorted(
        counts.meanings.values(), key=lambda t: (not t.is_count, _ROLES.index(t.role), -sizes[t.name])
    ):
        chosen.setdefault(each.disease, each)
    return [
        _keys(counts, target, counts.label if given.get("where") else "", unnamed) | given
        for target in chosen.values()
    ]


def _keys(counts: Counts, target: Target, label: str, unnamed: str) -> Keys:
    return {
        "name": words.capitalised(target.disease or label) or unnamed,
        "measure": measure(target),
        "#": counts.notes[0],
        "end of": last_day(counts),
        **({"target": target.name} if len(counts.targets) > 1 else {}),
        **({"disease": target.disease} if target.disease in DISEASES else {}),
    }


def _from(config: Path, file: str) -> str:
    """An address as it is, and a path from the folder of `config` if it lies within that."""
    if "://" in file:
        return file
    place, folder = Path(file).expanduser().resolve(), config.parent.resolve()
    return (place.relative_to(folder) if place.is_relative_to(folder) else place).as_posix()


def _toml(value: object) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_toml(key)} = {_toml(each)}" for key, each in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False)
