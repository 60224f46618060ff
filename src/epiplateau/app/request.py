"""What the page asks for: files, and options spelled as on the command line.

Each request carries its files, so the server has no sessions and tabs share nothing.
"""

import shlex
import shutil
import subprocess
import sys
import sysconfig
from collections.abc import Mapping
from typing import Any, Literal

from pydantic import BaseModel, Field, ValidationError

from epiplateau.app.controls import CONTROLS
from epiplateau.base import checks
from epiplateau.base.arguments import SWITCHES, Option, applied
from epiplateau.base.errors import InputError

Flag = tuple[str, str]
Purpose = Literal["counts", "population", "strains"]

#: The options that the page may send. None of them names anything to open.
PAGE_FLAGS = {f"--{name}" for names in CONTROLS.values() for name in names}
PAGE_FLAGS -= {"--strains", "--population", "--each"}


class File(BaseModel):
    """One of the files whose bytes follow the first line of a request."""

    name: str = Field(min_length=1, max_length=255)
    size: int = Field(ge=0)
    purpose: Purpose = "counts"
    #: Where the open bulletin has it, in which case no bytes follow.
    kept: str | None = None


class Member(BaseModel):
    """A series of a bulletin, with the next so many `files` of the request. It may be `kept` already."""

    name: str
    kept: bool
    flags: list[Flag]
    files: int = Field(ge=1)


class Draft(BaseModel):
    """A bulletin as the page has it. A new one has no `id`. The series that are `dropped` go by name."""

    id: str | None = None
    title: str = ""
    date: str = ""
    series: list[Member] = []
    dropped: list[str] = []


class Request(BaseModel):
    """The first line of a request. `location` is one of the counts' own, or None for all together."""

    job: Literal["demo", "purposes", "read", "trends", "analyse", "list", "open", "save", "make"]
    files: list[File] = []
    flags: list[Flag] = []
    location: str | None = None
    bulletin: Draft = Draft()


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


def arguments(flags: list[Flag]) -> dict[str, Any]:
    """The arguments that `flags` stand for. Any option that is not known here is refused."""
    found: dict[str, Any] = {}
    plain = []
    for flag, value in flags:
        if flag not in PAGE_FLAGS or (flag == "--where" and "=" not in value):
            raise InputError(f"The app has no option {flag!r:.60}.\nUse the command line for it.")
        if flag == "--signal":
            found.setdefault("signal", []).append(value)
        elif flag == "--role":
            found.setdefault("roles", {}).update([value.rpartition("=")[::2]])
        elif flag == "--late-days":
            found["late_days"] = checks.number(flag, checks.parsed(value))
        elif flag == "--explain":
            found["explain"] = list(value.partition(":")[::2])
        else:
            plain.append(Option(flag, value))
    return applied(found, tuple(plain))


def flags_of(given: Mapping[str, Any]) -> list[Flag]:
    """The reverse of `arguments`, for those that the page has a control for."""
    flags = [(flag, "") for flag, (name, value) in SWITCHES.items() if given.get(name) == value]
    for flag in sorted(PAGE_FLAGS - set(SWITCHES)):
        (name,) = applied({}, (Option(flag, "="),))
        value = given.get(name)
        if isinstance(value, dict):
            flags += [(flag, f"{key}={each}") for key, own in value.items() for each in _texts(own)]
        elif value:
            flags += [
                (flag, each) for each in ([":".join(_texts(value))] if name == "explain" else _texts(value))
            ]
    return flags


def _texts(value: object) -> list[str]:
    return [str(each) for each in (value if isinstance(value, list) else [value])]


def command(*parts: str) -> str:
    """A line to paste. It gives the program's whole path, since a new terminal may not find it by name."""
    script = shutil.which("epiplateau", path=sysconfig.get_path("scripts"))
    line = [*([script] if script else [sys.executable, "-m", "epiplateau"]), *parts]
    return subprocess.list2cmdline(line) if sys.platform == "win32" else shlex.join(line)


def analyse_command(files: list[File], flags: list[Flag]) -> str:
    """The command that does the same, in the folder that holds the files."""
    parts = []
    for file in files:
        name = "./" * file.name.startswith(("-", "~")) + file.name
        parts += [name] if file.purpose == "counts" else [f"--{file.purpose}", name]
    for flag, value in flags:
        parts += [flag] if flag in SWITCHES else [flag, value]
    return command("analyse", *parts)
