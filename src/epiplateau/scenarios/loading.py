"""Read a scenario file, and say where it is wrong."""

import tomllib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import timedelta
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from epiplateau.base import words
from epiplateau.base.errors import InputError
from epiplateau.scenarios import schema

#: A scenario that lists 100,000 populations takes about 1 MB.
MOST_SCENARIO_BYTES = 16 * 1024**2
WHERE_TO_LOOK = "docs/reference.md lists the keys, and examples/scenarios/ has files to start from."


def load(path: Path) -> schema.Scenario:
    """The scenario in a TOML file."""
    fields = _toml(path)
    version, model = fields.get("version"), fields.get("model")
    if type(version) is not int or version < 1:
        raise InputError(
            f"{path} has no valid `version`.\nBegin it with the line version = {schema.VERSION}."
        )
    if version > schema.VERSION:
        raise InputError(
            f"{path} is in format version {version}, and this epiplateau reads up to {schema.VERSION}.\n"
            "Upgrade epiplateau."
        )
    if not isinstance(model, str) or model not in schema.MODELS:
        found = "has no `model`" if model is None else f"has the unknown `model` {model!r:.60}"
        raise InputError(f"{path} {found}.\nThe models are {words.listing(list(schema.MODELS))}.")
    try:
        scenario = schema.MODELS[model].model_validate(fields)
    except ValidationError as error:
        raise InputError(f"{path}: {_fault(error, fields)}") from error
    with within(str(path)):
        _check_changes(scenario)
    return scenario


@contextmanager
def within(place: str) -> Iterator[None]:
    """Say where in a file an impossible value stands."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from error


def given(section: schema.Section) -> dict[str, Any]:
    """The keys of a section that have values, but for those that say what or when it is."""
    return {key: value for key, value in section if value is not None and key not in ("kind", "date")}


def _toml(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as stream:
            data = stream.read(MOST_SCENARIO_BYTES + 1)
        if len(data) <= MOST_SCENARIO_BYTES:
            return tomllib.loads(data.decode("utf-8-sig"))
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.\nGive a scenario file in TOML.") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not TOML in UTF-8: {error}.\n{WHERE_TO_LOOK}") from error
    raise InputError(
        f"{path} is over {MOST_SCENARIO_BYTES // 1024**2} MB, too large for a scenario.\n{WHERE_TO_LOOK}"
    )


def _check_changes(scenario: schema.Scenario) -> None:
    earliest, last = scenario.start, scenario.start + timedelta(scenario.days - 1)
    for number, change in enumerate(scenario.changes, 1):
        if not given(change):
            raise InputError(f"`changes[{number}]` changes nothing.\nGive a new value beside its date.")
        if not earliest <= change.date <= last:
            raise InputError(
                f"`changes[{number}].date` is {change.date}.\n"
                f"List changes in order, one for each date, from {scenario.start} to {last}."
            )
        earliest = change.date + timedelta(1)


def _fault(error: ValidationError, fields: Mapping[str, Any]) -> str:
    """The most telling complaint: an unknown key explains a missing one, and of a value that may take
    several forms, the form that it came closest to is the one that was meant."""
    faults = [(_place(found["loc"], fields, found["type"] == "missing"), found) for found in error.errors()]
    place, found = max(
        faults,
        key=lambda f: (f[1]["type"] == "extra_forbidden", len(f[0]), not f[1]["type"].endswith("_type")),
    )
    path = "".join(f"[{step + 1}]" if isinstance(step, int) else f".{step}" for step in place)
    name = "".join(filter(str.isprintable, path[1:]))
    if found["type"] == "extra_forbidden":
        close = get_close_matches(str(place[-1]), _keys() - {place[-1]}, 1)
        return (
            f"`{name}` is not a key here.\n{f'Did you mean `{close[0]}`? ' if close else ''}{WHERE_TO_LOOK}"
        )
    if found["type"] in ("missing", "union_tag_not_found"):
        return f"`{name}{'' if found['type'] == 'missing' else '.kind'}` is missing.\nAdd it. {WHERE_TO_LOOK}"
    if found["type"] == "union_tag_invalid":
        tag, choices = found["ctx"]["tag"], found["ctx"]["expected_tags"]
        return f"`{name}.kind` cannot be {tag!r:.60}.\nChoose from {choices}."
    wanted = (
        "It should be a table" if found["type"].startswith("model") else found["msg"].replace("Input", "It")
    )
    value = repr(found["input"]) if isinstance(found["input"], str) else str(found["input"])
    return f"`{name}` cannot be {value:.60}.\n{wanted}."


def _place(steps: Sequence[int | str], fields: Any, missing: bool) -> list[int | str]:
    """Pydantic's path to a value, without the names of the types that it tried."""
    place = []
    for step in steps:
        if (isinstance(fields, dict) and step in fields) or (isinstance(fields, list) and type(step) is int):
            place.append(step)
            fields = fields[step]  # type: ignore[index]
    return [*place, steps[-1]] if missing else place


def _keys(section: type[schema.Section] = schema.Section) -> set[str]:
    return set(section.model_fields).union(*map(_keys, section.__subclasses__()))
