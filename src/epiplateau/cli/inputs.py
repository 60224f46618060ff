"""The FILE argument and the input options, the same for every command that reads counts."""

import functools
import inspect
import sys
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Annotated, Any

import typer

from epiplateau.base.diseases import DISEASES
from epiplateau.base.errors import InputError

if TYPE_CHECKING:
    from epiplateau.data.counts import Counts

#: The first parameter of a command under `reads_counts`.
ReadCounts = Callable[..., "Counts"]
_NOT_PASSED_ON = ("files", "where", "role", "complete")


def _option(name: str, metavar: str | None, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text, rich_help_panel="Input", show_default=False)


def _read(
    files: Annotated[
        list[str],
        typer.Argument(
            metavar="FILE", help="CSV, workbook, Parquet or JSON; a path, a URL, or - for standard input."
        ),
    ],
    date: Annotated[str | None, _option("--date", "COL", "The column of dates.")] = None,
    cases: Annotated[str | None, _option("--cases", "COL", "The column of cases, or `rows`.")] = None,
    deaths: Annotated[str | None, _option("--deaths", "COL", "The column of deaths.")] = None,
    tests: Annotated[str | None, _option("--tests", "COL", "The column of tests.")] = None,
    signal: Annotated[
        list[str] | None,
        _option("--signal", "COL", "A column of shares, rates or concentrations; repeatable."),
    ] = None,
    role: Annotated[
        list[str] | None,
        _option(
            "--role",
            "NAME=ROLE",
            "What a column counts: cases, deaths, admissions, tests or other; then :DISEASE if need be.",
        ),
    ] = None,
    disease: Annotated[
        str | None, _option("--disease", "NAME", f"The one to read: {', '.join(DISEASES)}.")
    ] = None,
    country: Annotated[str | None, _option("--country", "NAME", "Whose public holidays apply.")] = None,
    location: Annotated[
        str | None, _option("--location", "COL", "The column of locations, or `header`.")
    ] = None,
    where: Annotated[
        list[str] | None, _option("--where", "COL=VALUE", "Read only these rows; repeatable.")
    ] = None,
    cumulative: Annotated[
        bool | None, _option("--cumulative/--incident", None, "Running totals, or counts of new events.")
    ] = None,
    start: Annotated[str | None, _option("--from", "DATE", "The first day, like 2021-03-12.")] = None,
    end: Annotated[str | None, _option("--to", "DATE", "Read as if the file ended on this day.")] = None,
    as_of: Annotated[
        str | None, _option("--as-of", "DATE", "Use only what had been published by this day.")
    ] = None,
    late_days: Annotated[
        float | None, _option("--late-days", "DAYS", "The mean delay with which counts come in.")
    ] = None,
    complete: Annotated[bool, _option("--complete", None, "The newest counts are final.")] = False,
    population: Annotated[str | None, _option("--population", "FILE", "A table of populations.")] = None,
    strains: Annotated[str | None, _option("--strains", "FILE", "Typed samples by date and strain.")] = None,
    sheet: Annotated[str | None, _option("--sheet", "NAME", "The sheet of a workbook.")] = None,
    encoding: Annotated[str | None, _option("--encoding", "NAME", "The encoding, like cp1250.")] = None,
    thousands: Annotated[str | None, _option("--thousands", "MARK", "The mark in 1.227 or 1,227.")] = None,
    day_first: Annotated[
        bool | None, _option("--day-first/--month-first", None, "The order in 01/03/2021.")
    ] = None,
    week_system: Annotated[
        str | None, _option("--week-system", "iso|mmwr", "How weeks are numbered.")
    ] = None,
    week_starts: Annotated[
        bool, _option("--week-starts", None, "A weekly date is its week's first day.")
    ] = False,
    release: Annotated[
        str | None, _option("--release", "COL", "The column of dates of publication, or `none`.")
    ] = None,
) -> "Counts":
    if complete and late_days:
        raise InputError(
            "Counts cannot be both complete and late.\nGive --complete or --late-days, not both."
        )
    late_days = 0 if complete else late_days
    options = {name: value for name, value in locals().items() if name not in _NOT_PASSED_ON}
    from epiplateau.reading import read

    roles = {name: given[-1] for name, given in pairs("--role", role, "admitted=admissions").items()}
    counts = read(files, where=pairs("--where", where, "region=North"), roles=roles, **options)
    print_notes(counts.notes)
    return counts


def _ignored(
    seed: Annotated[int, typer.Option(min=0, hidden=True)] = 0,
    jobs: Annotated[int, typer.Option(min=1, hidden=True)] = 1,
    scheduler: Annotated[str | None, typer.Option(hidden=True)] = None,
) -> None:
    """Options that go with every FILE, as they stand in a command that has no use for them."""


def reads_counts(command: Callable[..., None]) -> Callable[..., None]:
    """Give `command` FILE and the input options in place of its first parameter.

    That parameter receives a function that reads the counts and prints their notes to standard
    error, so that the command can check its other arguments first. It is given those of the input options
    that the command declares itself.
    """
    own = dict(list(inspect.signature(command).parameters.items())[1:])
    shared = {name: each for name, each in inspect.signature(_read).parameters.items() if name not in own}
    ignored = {name: each for name, each in inspect.signature(_ignored).parameters.items() if name not in own}

    @functools.wraps(command)
    def run(**arguments: Any) -> None:
        inputs = {name: arguments[name] for name in shared}
        command(functools.partial(_read, **inputs), **{name: arguments[name] for name in own})

    visible = [
        parameter.replace(kind=parameter.KEYWORD_ONLY) for parameter in (own | ignored | shared).values()
    ]
    run.__signature__ = inspect.Signature(visible)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in visible}
    return run


def print_notes(notes: Iterable[str]) -> None:
    """Write `notes` to standard error as plain text."""
    for note in notes:
        print(note, file=sys.stderr)


def pairs(option: str, conditions: list[str] | None, example: str) -> dict[str, list[str]]:
    selection: dict[str, list[str]] = {}
    for condition in conditions or ():
        # A header may hold the sign, and so may a cell, but never a role.
        column, equals, value = condition.rpartition("=") if option == "--role" else condition.partition("=")
        if not equals:
            raise InputError(f"{option} {condition!r} has no value.\nWrite it like {option} {example}.")
        selection.setdefault(column.strip(), []).append(value.strip())
    return selection
