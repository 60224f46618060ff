"""A model's name and its metadata file, after the hub's `model-metadata-schema.json`."""

import json
import re
import textwrap
from collections.abc import Iterator, Mapping
from importlib.metadata import version
from pathlib import Path
from typing import Any

from pydantic import BaseModel, field_validator

from epiplateau.base import words
from epiplateau.base.errors import InputError
from epiplateau.hubs.folder import Hub

_METHODS = (
    "An ensemble of trend, seasonal, regression and mechanistic rules on log weekly values, pooled over "
    "locations and weighted by their own past errors."
)
_DETAILS = (
    " Late reports are corrected first, where the data have a history of releases. Interval widths are "
    "learned from past errors. Sample paths link one location's weeks, and are independent between locations."
)
#: What most hubs require, for a rule file that comes without a schema.
_USUAL = (
    "team_name team_abbr model_name model_abbr model_version model_contributors license designated_model "
    "data_inputs methods methods_long ensemble_of_models ensemble_of_hub_models"
)


class _Field(BaseModel):
    description: str = ""
    enum: list[Any] = []
    maxLength: int | None = None  # noqa: N815
    items: "_Field | list[Any] | bool | None" = None
    properties: "dict[str, _Field]" = {}
    required: list[str] | bool = []

    @field_validator("properties", mode="before")
    @classmethod
    def _fields_alone(cls, given: Any) -> Any:
        """Many hubs have keywords such as `additionalProperties` among their properties."""
        return {k: v for k, v in given.items() if isinstance(v, dict)} if isinstance(given, dict) else given

    @property
    def needed(self) -> list[str]:
        return self.required if isinstance(self.required, list) else []


def _schema(hub: Hub) -> _Field:
    schema = hub.config(_Field, "model-metadata-schema.json")
    if schema.properties:
        return schema
    usual = dict.fromkeys(_USUAL.split(), _Field())
    usual["model_contributors"] = _Field(items=_Field(required=["name", "affiliation", "email"]))
    return _Field(properties=usual, required=list(usual))


def check_name(hub: Hub, model: object) -> None:
    """Refuse a name that the hub would."""
    if not (isinstance(model, str) and re.fullmatch(r"[A-Za-z0-9_+]+-[A-Za-z0-9_+]+", model)):
        raise InputError(
            f"{model!r} is not a model's name at a hub.\n"
            "Set --model to team-model, both of letters, digits and underscores."
        )
    fields = _schema(hub).properties
    for key, part in zip(("team_abbr", "model_abbr"), model.split("-"), strict=True):
        if len(part) > (most := fields.get(key, _Field()).maxLength or len(part)):
            raise InputError(f"The hub takes at most {most} characters for {part!r}.\nShorten it in --model.")


def missing_file(hub: Hub, model: str) -> Path | None:
    """Where the model's metadata belong in the hub's folder, unless they are there."""
    paths = [(hub.root or Path()) / "model-metadata" / f"{model}.{end}" for end in ("yml", "yaml")]
    return None if any(path.exists() for path in paths) else paths[0]


def template(hub: Hub, model: str, inputs: list[str]) -> str:
    """YAML with what is known of the model. Its blanks fail the hub's checks until they are filled in."""
    team, own = model.split("-")
    known = {
        "team_abbr": team,
        "model_abbr": own,
        "model_id": model,
        "model_name": "epiplateau",
        "model_version": version("epiplateau"),
        "data_inputs": f"Past values of {words.listing(inputs, 20)}.",
        "methods": _METHODS,
        "methods_long": _METHODS + _DETAILS,
        "ensemble_of_models": True,
        "ensemble_of_hub_models": False,
    }
    return "\n".join(["# Fill in each blank, and check the rest.", *_lines(_schema(hub), known), ""])


def _lines(schema: _Field, known: Mapping[str, object]) -> Iterator[str]:
    """The fields that are `known`, and a blank for each other one that is required."""
    for name in dict.fromkeys([*schema.properties, *schema.needed]):
        field = schema.properties.get(name, _Field())
        if name in known and (name != "model_id" or name in schema.needed):
            yield f"{name}: {json.dumps(known[name])}"
        elif name in schema.needed:
            choices = f" One of: {', '.join(map(str, field.enum))}." * bool(field.enum)
            yield from (f"# {line}" for line in textwrap.wrap((field.description + choices).strip(), 100))
            yield f"{name}:"
            yield from (f"  {line}" for line in _lines(field, known))
            if isinstance(field.items, _Field):
                inner = field.items.needed or list(field.items.properties)
                yield from (f"  {' ' if number else '-'} {key}:" for number, key in enumerate(inner))
