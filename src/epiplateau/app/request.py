"""What the page asks for: files, and options spelled as on the command line.

Each request carries its files, so the server has no sessions and tabs share nothing.
"""

import shlex
import subprocess
import sys
from dataclasses import dataclass
from typing import Any, Literal

from pydantic import BaseModel, Field, ValidationError

from epiplateau.base.arguments import SWITCHES
from epiplateau.base.errors import InputError

Flag = tuple[str, str]
Purpose = Literal["counts", "population", "strains"]

#: Options by the argument that takes their text. None of them names anything to open.
_TEXTS = {
    **{f"--{name}": name for name in ("date", "cases", "deaths", "tests", "location", "disease", "target")},
    **{f"--{name}": name for name in ("sheet", "encoding", "thousands")},
    "--from": "start",
    "--to": "end",
    "--as-of": "as_of",
    "--week-system": "week_system",
}


class File(BaseModel):
    """One of the files whose bytes follow the first line of a request."""

    name: str = Field(min_length=1, max_length=255)
    size: int = Field(ge=0)
    purpose: Purpose = "counts"


class Request(BaseModel):
    """The first line of a request. `location` is one of the counts' own, or None for all together."""

    job: Literal["demo", "purposes", "read", "trends", "analyse"]
    files: list[File] = []
    flags: list[Flag] = []
    location: str | None = None


@dataclass(frozen=True)
class Arguments:
    """Options as the library takes them."""

    reading: dict[str, Any]
    target: str | None
    explain: tuple[str, str] | None


def unpacked(body: bytes) -> tuple[Request, list[bytes]]:
    """A line of JSON, and then the bytes of its files end to end."""
    start = body.find(b"\n") + 1
    try:
        request = Request.model_validate_json(body[:start])
    except ValidationError:
        raise InputError("The request is not one that the page makes.\nReload the page.") from None
    contents = []
    for file in request.files:
        contents.append(body[start : (start := start + file.size)])
    if start != len(body):
        raise InputError("The files did not arrive whole.\nChoose them again.")
    return request, contents


def arguments(flags: list[Flag]) -> Arguments:
    """The arguments that `flags` stand for. Any option that is not known here is refused."""
    found: dict[str, Any] = {}
    for flag, value in flags:
        name, _, given = (part.strip() for part in value.partition("="))
        if flag in _TEXTS:
            found[_TEXTS[flag]] = value
        elif flag in SWITCHES:
            found.update([SWITCHES[flag]])
        elif flag == "--signal":
            found.setdefault("signal", []).append(value)
        elif flag == "--where":
            found.setdefault("where", {}).setdefault(name, []).append(given)
        elif flag == "--role":
            found.setdefault("roles", {})[name] = given
        elif flag == "--late-days":
            found["late_days"] = _number(value)
        elif flag == "--explain":
            found["explain"] = value.partition(":")[::2]
        else:
            raise InputError(f"The app has no option {flag!r:.60}.\nUse the command line for it.")
    target, explain = found.pop("target", None), found.pop("explain", None)
    return Arguments(found, target, explain)


def _number(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{text!r:.60} is not a number of days.\nWrite it like --late-days 4.") from None


def command(files: list[File], flags: list[Flag]) -> str:
    """The command that does the same, in the folder that holds the files."""
    parts = ["epiplateau", "analyse"]
    for file in files:
        name = "./" * file.name.startswith(("-", "~")) + file.name
        parts += [name] if file.purpose == "counts" else [f"--{file.purpose}", name]
    for flag, value in flags:
        parts += [flag] if flag in (*SWITCHES, "--each") else [flag, value]
    return subprocess.list2cmdline(parts) if sys.platform == "win32" else shlex.join(parts)
