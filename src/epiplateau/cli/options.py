"""Options that several commands share."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from epiplateau.base.errors import InputError

FILE_HELP = "CSV, workbook, Parquet or JSON; a path, a URL, or - for standard input."


def option(usage: str, text: str, default: str | bool = True, **more: Any) -> Any:
    """`usage` is like `--from DATE`; without a flag, that of the parameter. Help shows the `default`."""
    flag, metavar = usage.partition(" ")[::2] if usage.startswith("--") else ("", usage)
    return typer.Option(
        *filter(None, [flag]), metavar=metavar or None, help=text, show_default=default, **more
    )


def pairs(flag: str, conditions: list[str] | None, example: str) -> dict[str, list[str]]:
    """The values of a repeatable NAME=VALUE option, by name."""
    selection: dict[str, list[str]] = {}
    for condition in conditions or ():
        # A header may hold the sign, and so may a cell, but never a role.
        column, equals, value = condition.rpartition("=") if flag == "--role" else condition.partition("=")
        if not equals:
            raise InputError(f"{flag} {condition!r} has no value.\nWrite it like {flag} {example}.")
        selection.setdefault(column.strip(), []).append(value.strip())
    return selection


def last_pairs(flag: str, conditions: list[str] | None, example: str) -> dict[str, str]:
    """The same, where a name has one value."""
    return {name: given[-1] for name, given in pairs(flag, conditions, example).items()}


def settings_among(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """The settings among a command's `arguments`. Bad ones are refused before a large file is read."""
    from epiplateau.analysis.settings import Settings, settings_for

    names = Settings.__dataclass_fields__
    given = {name: value for name, value in arguments.items() if name in names and value is not None}
    settings_for(**given)
    return given


Target = Annotated[str | None, option("NAME", "What to look at, such as deaths.", "cases")]
Each = Annotated[bool, option("--each", "Treat every location on its own, not their sum.")]
Json = Annotated[bool, option("--json", "Print JSON in place of words; with --each, a line each.")]
MinDays = Annotated[int, option("N", "The fewest days that make a plateau.")]
Tolerance = Annotated[float, option("SHARE", "A plateau's largest trend a week.")]
WithoutSeasons = Annotated[
    list[str] | None,
    option("--without-season SEASON", "An earlier season not to compare with, like 2020/21; repeatable."),
]
Seed = Annotated[int, option("N", "The same seed gives the same result.", min=0)]
EachJobs = Annotated[int | None, option("N", "The most processes for --each.", "one a core", min=1)]
Scheduler = Annotated[
    str | None, option("ADDRESS", "A Dask scheduler whose workers take the place of --jobs.")
]
Stored = Annotated[Path, typer.Argument(metavar="ANALYSIS.json", help="A stored analysis.")]
StoredLocation = Annotated[str | None, option("NAME", "Which of the analyses that --each stored.")]
