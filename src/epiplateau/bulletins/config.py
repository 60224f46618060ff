"""A bulletin's CONFIG, checked once. docs/methods/bulletin.md lists its keys."""

import os
import re
import tomllib
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from difflib import get_close_matches
from pathlib import Path
from typing import Any, NamedTuple

from epiplateau.analysis.pipeline import checked_rivals
from epiplateau.analysis.settings import Settings, settings_for
from epiplateau.base import checks
from epiplateau.base.arguments import as_arguments, reworded
from epiplateau.base.errors import InputError
from epiplateau.reading.cells.table import printable
from epiplateau.reading.fetching.fetch import fetch
from epiplateau.reading.options import options_of

VERSION = 1


class _Value(NamedTuple):
    """The `types` that a key takes, and an `example`. A list holds text, whole numbers or dates."""

    types: tuple[type, ...]
    example: str


_TEXT, _NUMBER = _Value((str,), '"text in quotes"'), _Value((int, float), "2")
_A_DAY, _SWITCH = _Value((str, date), '"2021-03-12"'), _Value((bool,), "true")
#: The arguments of `read`, the settings of `analyse`, and its other arguments. Its `location` is `only`.
READING = {
    **dict.fromkeys(("date", "cases", "deaths", "tests", "disease", "country", "location"), _TEXT),
    **dict.fromkeys(("encoding", "thousands", "week_system", "release", "strains"), _TEXT),
    **dict.fromkeys(("start", "end", "as_of"), _A_DAY),
    **dict.fromkeys(("cumulative", "day_first", "week_starts"), _SWITCH),
    "signal": _Value((str, list), '"viral_load"'),
    "roles": _Value((dict,), '{ admitted = "admissions" }'),
    "where": _Value((dict,), '{ region = "North" }'),
    "population": _Value((str, dict), '"population.csv"'),
    "sheet": _Value((str, int), '"Weekly"'),
    "late_days": _NUMBER,
}
SETTINGS = {
    **dict.fromkeys(("min_days", "tolerance", "delay_days", "seed", "incubation_days"), _NUMBER),
    **dict.fromkeys(("generation_days", "generation_sd_days"), _NUMBER),
    "without_seasons": _Value((list, str, int), '["2020/21"]'),
}
ANALYSING = {
    **dict.fromkeys(("target", "only"), _TEXT),
    "explain": _Value((list,), '["2021-03-01", "2021-04-15"]'),
    "mechanisms": _Value((list, str), '["clusters", "season"]'),
}
#: At the top, these hold for every series that does not give its own.
_SHARED_KEYS = {**READING, **SETTINGS, **ANALYSING, "map": _TEXT}
_TOP_KEYS = {**_SHARED_KEYS, "version": _Value((int,), "1"), "title": _TEXT, "text": _TEXT}
_SERIES_KEYS = {**_SHARED_KEYS, "name": _TEXT, "file": _Value((str, list), '"influenza.csv"'), "text": _TEXT}


@dataclass(frozen=True)
class Series:
    """One `[[series]]`, with the `folder` of its releases. Its `files` go by their use, as in a release."""

    name: str
    text: str
    folder: Path
    files: Mapping[str, list[str]]
    map: str | None
    reading: Mapping[str, Any]
    analysing: Mapping[str, Any]
    settings: Settings


@dataclass(frozen=True)
class Config:
    """`text` is the analyst's own."""

    title: str
    text: str
    series: tuple[Series, ...]


def load(path: Path, text: str | None = None) -> Config:
    """Refuses a mistake with its key and remedy. `text` is a draft of the file."""
    try:
        fields = tomllib.loads(text or fetch(path, [])[0].decode("utf-8-sig"))
    except InputError as error:
        raise InputError(f"{error.args[0]} --init writes a first CONFIG.") from error
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"{path} is not TOML in UTF-8: {error}.\n"
            "Put text in quotes, and a Windows path in single ones. --init writes a first CONFIG."
        ) from error
    listed = fields.pop("series", None)
    with _within(str(path)):
        if type(fields.get("version")) is int and fields["version"] > VERSION:
            raise InputError("`version` is that of a later epiplateau.\nUpgrade epiplateau.")
        _check(fields, _TOP_KEYS)
        if not (listed and isinstance(listed, list) and all(isinstance(each, dict) for each in listed)):
            raise InputError("`series` is missing.\nAdd a line [[series]], then its `name` and its `file`.")
    shared = {key: value for key, value in fields.items() if key in _SHARED_KEYS}
    series: dict[Path, Series] = {}
    for number, own in enumerate(listed, 1):
        with _within(f"{path}, series {number}"):
            _check(own, _SERIES_KEYS)
            found = _series(shared | own, path)
            if twin := series.get(found.folder):
                raise InputError(f"`name` is too like {twin.name!r}.\nGive each series a name of its own.")
            series[found.folder] = found
    return Config(fields.get("title", "Weekly bulletin"), fields.get("text", ""), tuple(series.values()))


def folder_name(name: str) -> str:
    """`COVID-19 deaths` as `covid-19-deaths`."""
    return "-".join(re.findall(r"[^\W_]+", name.casefold()))[:60]


def as_keys(message: str) -> str:
    """`message` with its options as CONFIG has them. Those of the command itself stay."""

    def key(flag: str, value: str) -> str:
        option = f"{flag} {value}".strip()
        if flag in ("--as-of", "--out", "--init"):
            return option
        name, _, given = as_arguments(option).partition("=")
        given = {"True": "true", "False": "false"}.get(given, given.replace('": ', '" = '))
        return f"`{name} = {given}`" if given else f"`{name}`"

    return reworded(message, key)


@contextmanager
def _within(place: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {as_keys(error.args[0])}") from error


def _check(fields: Mapping[str, Any], known: Mapping[str, _Value]) -> None:
    for key, value in fields.items():
        if key not in known:
            close = get_close_matches(key, known, 1)
            remedy = f"Did you mean `{close[0]}`?" if close else "docs/methods/bulletin.md lists the keys."
            if key in _TOP_KEYS | _SERIES_KEYS:
                remedy = f"Move it {'above the first' if key in _TOP_KEYS else 'below a'} line [[series]]."
            raise InputError(f"`{printable(key):.60}` is not a key here.\n{remedy}")
        items = value if isinstance(value, list) else []
        plain = (str,) if key in ("file", "mechanisms") else (str, int, date)
        if type(value) not in known[key].types or any(type(item) not in plain for item in items):
            raise InputError(f"`{key}` cannot be {value!r:.60}.\nWrite it like {key} = {known[key].example}.")


def _series(fields: Mapping[str, Any], path: Path) -> Series:
    def placed(name: str) -> str:
        return name if "://" in name else os.path.join(path.parent, os.path.expanduser(name))  # noqa: PTH111, PTH118

    def among(keys: Mapping[str, _Value]) -> dict[str, Any]:
        return {key: value for key, value in fields.items() if key in keys}

    if not folder_name(fields.get("name", "")):
        raise InputError('`name` is missing, or has no letter.\nWrite it like name = "Influenza".')
    if not (counts := fields.get("file")):
        raise InputError(f"`file` is missing.\nWrite it like file = {_SERIES_KEYS['file'].example}.")
    reading = among(READING)
    files = {"counts": [counts] if isinstance(counts, str) else counts}
    files |= {use: [reading.pop(use)] for use in ("population", "strains") if type(reading.get(use)) is str}
    for key, value in fields.items():  # one by one, so that the message can name the key
        with _within(f"`{key}`"):
            options_of({key: value} if key in READING else {})
            settings_for(**{key: value} if key in SETTINGS else {})
            checked_rivals(value if key == "mechanisms" else None)
            for day in {"as_of": [value], "explain": value}.get(key, ()):
                checks.day("it", day)
            if key == "explain" and len(value) != 2:
                raise InputError(f"It takes two days.\nWrite it like explain = {ANALYSING[key].example}.")
    return Series(
        fields["name"],
        fields.get("text", ""),
        path.with_name(f"{path.stem}-releases") / folder_name(fields["name"]),
        {use: [placed(name) for name in names] for use, names in files.items()},
        placed(fields["map"]) if fields.get("map") else None,
        reading,
        among(ANALYSING),
        settings_for(options_of(reading).disease, **among(SETTINGS)),
    )
