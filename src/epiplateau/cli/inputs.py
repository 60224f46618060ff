"""The FILE argument and the input options, the same for every command that reads counts."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

import epiplateau as ep
from epiplateau.base.diseases import DISEASES
from epiplateau.base.errors import InputError
from epiplateau.cli.options import FILE_HELP, last_pairs, option, pairs
from epiplateau.cli.printing import print_notes

#: The first parameter of a command under `reads_counts`.
ReadCounts = Callable[..., "ep.Counts"]
_NOT_PASSED_ON = ("files", "where", "role", "complete")


_input = functools.partial(option, default=False, rich_help_panel="Input")


def _read(
    files: Annotated[list[str], typer.Argument(metavar="FILE", help=FILE_HELP)],
    date: Annotated[str | None, _input("COL", "The column of dates.")] = None,
    cases: Annotated[str | None, _input("COL", "The column of cases, or `rows`.")] = None,
    deaths: Annotated[str | None, _input("COL", "The column of deaths.")] = None,
    tests: Annotated[str | None, _input("COL", "The column of tests.")] = None,
    signal: Annotated[
        list[str] | None, _input("COL", "A column of shares, rates or concentrations; repeatable.")
    ] = None,
    role: Annotated[
        list[str] | None,
        _input(
            "NAME=ROLE",
            "What a column counts: cases, deaths, admissions, tests or other; then :DISEASE if need be.",
        ),
    ] = None,
    disease: Annotated[str | None, _input("NAME", f"The one to read: {', '.join(DISEASES)}.")] = None,
    country: Annotated[str | None, _input("NAME", "Whose public holidays apply.")] = None,
    location: Annotated[str | None, _input("COL", "The column of locations, or `header`.")] = None,
    where: Annotated[list[str] | None, _input("COL=VALUE", "Read only these rows; repeatable.")] = None,
    cumulative: Annotated[
        bool | None, _input("--cumulative/--incident", "Running totals, or counts of new events.")
    ] = None,
    start: Annotated[str | None, _input("--from DATE", "The first day, like 2021-03-12.")] = None,
    end: Annotated[str | None, _input("--to DATE", "Read as if the file ended on this day.")] = None,
    as_of: Annotated[str | None, _input("DATE", "Use only what had been published by this day.")] = None,
    late_days: Annotated[float | None, _input("DAYS", "The mean delay with which counts come in.")] = None,
    complete: Annotated[bool, _input("--complete", "The newest counts are final.")] = False,
    population: Annotated[str | None, _input("FILE", "A table of populations.")] = None,
    strains: Annotated[str | None, _input("FILE", "Typed samples by date and strain.")] = None,
    sheet: Annotated[str | None, _input("NAME", "The sheet of a workbook.")] = None,
    encoding: Annotated[str | None, _input("NAME", "The encoding, like cp1250.")] = None,
    thousands: Annotated[str | None, _input("MARK", "The mark in 1.227 or 1,227.")] = None,
    day_first: Annotated[bool | None, _input("--day-first/--month-first", "The order in 01/03/2021.")] = None,
    week_system: Annotated[str | None, _input("iso|mmwr", "How weeks are numbered.")] = None,
    week_starts: Annotated[bool, _input("--week-starts", "A weekly date is its week's first day.")] = False,
    release: Annotated[str | None, _input("COL", "The column of dates of publication, or `none`.")] = None,
) -> "ep.Counts":
    if complete and late_days:
        raise InputError(
            "Counts cannot be both complete and late.\nGive --complete or --late-days, not both."
        )
    late_days = 0 if complete else late_days
    options = {name: value for name, value in locals().items() if name not in _NOT_PASSED_ON}
    roles = last_pairs("--role", role, "admitted=admissions")
    counts = ep.read(files, where=pairs("--where", where, "region=North"), roles=roles, **options)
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
