"""The commands that give quantiles: `forecast`, `backtest` and `nowcast`."""

import sys
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import epiplateau as ep
from epiplateau.base import defaults
from epiplateau.base.errors import InputError
from epiplateau.cli import options
from epiplateau.cli.inputs import ReadCounts, reads_counts
from epiplateau.cli.options import option
from epiplateau.cli.printing import pipe, print_notes, say

if TYPE_CHECKING:
    from epiplateau.hubs.folder import Hub

_hub = partial(option, rich_help_panel="Hub")
_PRINTED = "a summary on a terminal, else CSV"

Files = Annotated[
    list[str] | None,
    typer.Argument(metavar="FILE", help=options.FILE_HELP, show_default="the target data of --hub"),
]
Weeks = Annotated[
    int | None,
    option("N", "How many weeks to forecast, up to 12.", f"{defaults.WEEKS}, or as many as the hub takes"),
]
AsOf = Annotated[str | None, option("DATE", "Use only what had been published by this day.")]
Total = Annotated[str | None, option("NAME", "Also give the sum of the locations, under this name.")]
History = Annotated[
    str | None, option("FILE", "Earlier years of a related series, to learn the season's course from.")
]
Population = Annotated[str | None, option("FILE", "A table of populations.", rich_help_panel="Input")]
HubTarget = Annotated[list[str] | None, _hub("OURS=THEIRS", "The hub's name for a target; repeatable.")]
HubRule = Annotated[
    list[str] | None, _hub("NAME=VALUE", "A rule that the hub states only in prose; repeatable.")
]


@reads_counts
def forecast(
    read_counts: ReadCounts,
    files: Files = None,
    weeks: Weeks = None,
    out: Annotated[
        Path | None,
        option("FILE", "Where to write the quantiles, as .csv or .parquet. With --hub, a folder.", _PRINTED),
    ] = None,
    paths: Annotated[Path | None, option("FILE", "Also write 200 sample paths.")] = None,
    as_of: AsOf = None,
    total: Total = None,
    history: History = None,
    seed: options.Seed = defaults.SEED,
    population: Population = None,
    hub: Annotated[
        Path | None, _hub("PATH", "Write a submission for this hub's folder, or its tasks.json.")
    ] = None,
    model: Annotated[str | None, _hub("TEAM-MODEL", "The model's name at the hub.")] = None,
    round_: Annotated[
        str | None, _hub("--round DATE", "The round, from the data as they stood when it was due.")
    ] = None,
    hub_target: HubTarget = None,
    hub_output: Annotated[
        list[str] | None, _hub("NAMES", "Also submit sample, median, mean, cdf, change or peak; or all.")
    ] = None,
    hub_rule: HubRule = None,
    whole: Annotated[bool, _hub("--whole", "Round counts to whole numbers.")] = False,
    metadata: Annotated[
        Path | None, _hub("FILE", "Write the model's metadata to fill in, unless it exists.")
    ] = None,
) -> None:
    """Forecast quantiles of weekly totals for every location and target."""
    from epiplateau.base import checks
    from epiplateau.base.files import check_destinations
    from epiplateau.cli import tables
    from epiplateau.forecasting.releases import checked_weeks
    from epiplateau.hubs import plan
    from epiplateau.hubs.metadata import missing_file
    from epiplateau.hubs.origin import Origin
    from epiplateau.hubs.submission import submission

    weeks = None if weeks is None else checked_weeks(weeks)
    if not any((hub, model, round_, hub_target, hub_output, hub_rule, whole, metadata)):
        tables.check([out, paths])
        counts, related = _read(read_counts, files, population, None, history)
        tables.check([out, paths], counts, related)
        made = ep.forecast(
            counts, weeks=weeks or defaults.WEEKS, as_of=as_of, total=total, history=related, seed=seed
        )
        print_notes(made.assumptions)
        written = tables.write({paths: made.paths, out: made.to_frame}, counts, related)
        say(f"{made}{written}") if out or sys.stdout.isatty() else pipe([tables.encoded(made.to_frame())])
        return

    if not (hub and model):
        raise InputError("A submission needs a hub and a name.\nGive --hub tasks.json --model team-model.")
    if out and out.suffix.lower() in (".csv", ".parquet"):
        raise InputError(f"The hub sets the file's name, so it cannot be {out}.\nGive --out a folder.")
    targets, rules = _hub_settings(hub_target, hub_rule)
    request = plan.Request.of(hub, model, targets, whole, round_, hub_output or (), rules)
    if hub.is_dir() and request.hub.root and not out:
        out, metadata = request.hub.outputs / model, metadata or missing_file(request.hub, model)
    metadata = None if metadata and metadata.is_file() else metadata
    tables.check([paths])
    counts, related = _read(read_counts, files, population, request.hub, history)
    origin = request.fitted_to(Origin(counts, checks.optional_day("--as-of", as_of), total, seed))
    planned = plan.plan(request, origin, weeks)
    file = (out or Path()) / planned.name
    tables.check([file, paths], counts, related)
    check_destinations(filter(None, [metadata]))
    if metadata and metadata.suffix not in (".yml", ".yaml"):
        raise InputError(f"A hub's metadata are YAML, so they cannot be {metadata}.\nName them {model}.yml.")

    made = ep.forecast(
        counts, weeks=planned.weeks, as_of=origin.as_of, total=origin.total, history=related, seed=seed
    )
    entry = submission(planned, made.to_frame(), made.paths())
    print_notes([*made.assumptions, *entry.notes])
    written = tables.write(
        {paths: made.paths, file: entry._content, metadata: entry.metadata.encode()}, counts, related
    )
    say(f"{made}{written}" + ", with blanks to fill in" * bool(metadata))


@reads_counts
def backtest(
    read_counts: ReadCounts,
    files: Files = None,
    weeks: Weeks = None,
    out: Annotated[Path | None, option("FILE", "Where to write the forecasts, as .csv or .parquet.")] = None,
    scores: Annotated[
        Path | None, option("FILE", "Where to write the scores; with a hub, every team's.")
    ] = None,
    since: Annotated[str | None, option("DATE", "The first day to forecast from.")] = None,
    total: Total = None,
    history: History = None,
    seed: options.Seed = defaults.SEED,
    jobs: Annotated[int, option("N", "The most processes to use.", min=1)] = 1,
    scheduler: options.Scheduler = None,
    population: Population = None,
    hub: Annotated[Path | None, _hub("FOLDER", "Score beside the teams of this hub.")] = None,
    hub_target: HubTarget = None,
    hub_rule: HubRule = None,
) -> None:
    """Forecast from each past date and score the result. An as_of column gives the data as they stood."""
    from epiplateau.base.workers import pool
    from epiplateau.cli import tables
    from epiplateau.hubs.folder import Hub
    from epiplateau.hubs.league import Comparison
    from epiplateau.hubs.origin import Origin

    if not hub and files and len(files) == 1 and Path(files[0], "hub-config").is_dir():
        hub, files = Path(files[0]), None
    if not hub and (hub_target or hub_rule):
        raise InputError("There is no hub to score beside.\nGive --hub its folder.")
    tables.check([out, scores])
    opened, asked = Hub.open(hub) if hub else None, _hub_settings(hub_target, hub_rule)
    counts, related = _read(read_counts, files, population, opened, history)
    teams = opened and Comparison.of(opened, Origin(counts, None, total, seed), *asked)
    tables.check([out, scores], counts, related)
    if weeks is None:
        weeks = teams.weeks if teams else defaults.WEEKS
    with pool(jobs, scheduler) as executor:
        first = since or (teams.since if teams else None)
        record = ep.backtest(
            counts, weeks=weeks, since=first, total=total, history=related, seed=seed, executor=executor
        )
    result = teams.league(record.quantiles()) if teams else record
    print_notes(result.notes)
    written = tables.write({out: record.quantiles, scores: result.to_frame}, counts, related)
    say(f"{result}{written}")


@reads_counts
def nowcast(
    read_counts: ReadCounts,
    as_of: AsOf = None,
    since: Annotated[
        str | None, option("DATE", "Nowcast from every release since this day, and score.")
    ] = None,
    max_delay: Annotated[
        int | None, option("DAYS", "Each total as it will stand so long after.", "final")
    ] = None,
    total: Total = None,
    out: Annotated[
        Path | None, option("FILE", "Where to write the quantiles, as .csv or .parquet.", _PRINTED)
    ] = None,
    seed: options.Seed = defaults.SEED,
) -> None:
    """Estimate what the newest counts will become once late reports are in."""
    from epiplateau.cli import tables

    tables.check([out])
    counts = read_counts()
    tables.check([out], counts)
    made = ep.nowcast(counts, as_of=as_of, since=since, max_delay=max_delay, total=total, seed=seed)
    print_notes(made.assumptions)
    if out or sys.stdout.isatty():
        say(f"{made}{tables.write({out: made.to_frame}, counts)}")
    else:
        print_notes([str(made)] if since else [])
        pipe([tables.encoded(made.to_frame())])


def _hub_settings(
    targets: list[str] | None, rules: list[str] | None
) -> tuple[dict[str, str], dict[str, str]]:
    named = options.last_pairs("--hub-target", targets, '"admissions=wk inc flu hosp"')
    return named, options.last_pairs("--hub-rule", rules, "least_change=10")


def _read(
    read_counts: ReadCounts,
    files: list[str] | None,
    population: str | None,
    hub: "Hub | None",
    history: str | None,
) -> tuple["ep.Counts", "ep.Counts | None"]:
    """The counts in `files`, or else in the folder of a `hub`; and those of a related `history`."""
    counts = (
        read_counts(files=files, population=population) if files else _of_hub(read_counts, population, hub)
    )
    if history is None:
        return counts, None
    try:
        related = ep.read(history)
    except InputError as error:
        raise InputError(
            f"{error}\nThe input options do not apply to --history: give it what `epiplateau read` prints."
        ) from error
    print_notes(f"History: {note}" for note in related.notes)
    return counts, related


def _of_hub(read_counts: ReadCounts, population: str | None, hub: "Hub | None") -> "ep.Counts":
    from epiplateau.data.counts import Source

    if hub is None or (path := hub.target_file("time-series")) is None:
        raise InputError(
            "There are no data to read.\n"
            "Give FILE, or --hub the folder of a hub that has target-data/time-series.csv."
        )
    print_notes([f"The data frame below is the hub's {path}."])
    table = hub.target_data("time-series")
    # Each target goes on its own, or a share would be taken for another form of the counts beside it.
    parts = [rows for _, rows in table.groupby("target")] if table is not None and "target" in table else []
    counts = read_counts(files=parts or [table], population=population or hub.population or None)
    return replace(counts, sources=(*counts.sources, Source(path.name, "", path)))
