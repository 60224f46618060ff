"""`epiplateau forecast`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from epiplateau.base import defaults
from epiplateau.base.errors import InputError
from epiplateau.cli import hubs, options
from epiplateau.cli.inputs import ReadCounts, print_notes, reads_counts
from epiplateau.cli.printing import pipe, say

app = typer.Typer()


def _hub(name: str, metavar: str | None, text: str) -> object:
    return typer.Option(name, metavar=metavar, help=text, rich_help_panel="Hub")


@app.command()
@reads_counts
def forecast(
    read_counts: ReadCounts,
    files: options.FilesOrHub = None,
    weeks: options.Weeks = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="Where to write the quantiles, as .csv or .parquet. With --hub, a folder.",
            show_default="a summary on a terminal, else CSV",
        ),
    ] = None,
    paths: Annotated[Path | None, typer.Option(metavar="FILE", help="Also write 200 sample paths.")] = None,
    as_of: Annotated[
        str | None, typer.Option(metavar="DATE", help="Use only what had been published by this day.")
    ] = None,
    total: options.Total = None,
    history: options.History = None,
    seed: options.Seed = defaults.SEED,
    population: options.Population = None,
    hub: Annotated[
        Path | None, _hub("--hub", "PATH", "Write a submission for this hub's folder, or its tasks.json.")
    ] = None,
    model: Annotated[str | None, _hub("--model", "TEAM-MODEL", "The model's name at the hub.")] = None,
    round_: Annotated[
        str | None, _hub("--round", "DATE", "The round, from the data as they stood when it was due.")
    ] = None,
    hub_target: options.HubTarget = None,
    hub_output: Annotated[
        list[str] | None,
        _hub("--hub-output", "NAMES", "Also submit sample, median, mean, cdf, change or peak; or all."),
    ] = None,
    hub_rule: options.HubRule = None,
    whole: Annotated[bool, _hub("--whole", None, "Round counts to whole numbers.")] = False,
    metadata: Annotated[
        Path | None, _hub("--metadata", "FILE", "Write the model's metadata to fill in, unless it exists.")
    ] = None,
) -> None:
    """Forecast quantiles of weekly totals for every location and target."""
    from epiplateau.base import checks
    from epiplateau.base import files as disk
    from epiplateau.cli import tables
    from epiplateau.data.counts import local_files
    from epiplateau.forecasting.releases import checked_weeks
    from epiplateau.forecasts import forecaster
    from epiplateau.hubs import plan
    from epiplateau.hubs.metadata import missing_file
    from epiplateau.hubs.origin import Origin
    from epiplateau.hubs.submission import submission

    weeks = None if weeks is None else checked_weeks(weeks)
    if not any((hub, model, round_, hub_target, hub_output, hub_rule, whole, metadata)):
        tables.check_destinations(out, paths)
        counts, related = hubs.with_history(hubs.read(read_counts, files, population, None), history)
        tables.check_sources_are_safe(counts, out, paths)
        made = forecaster.forecast(
            counts, weeks=weeks or defaults.WEEKS, as_of=as_of, total=total, history=related, seed=seed
        )
        print_notes(made.assumptions)
        frames = {path: frame() for path, frame in ((paths, made.paths), (out, made.to_frame)) if path}
        tables.write(frames, counts)
        if out or sys.stdout.isatty():
            say("\n".join([str(made), *(f"Written: {path}" for path in frames)]))
        else:
            pipe([tables.encoded(made.to_frame())])
        return

    if not (hub and model):
        raise InputError("A submission needs a hub and a name.\nGive --hub tasks.json --model team-model.")
    if out and out.suffix.lower() in (".csv", ".parquet"):
        raise InputError(f"The hub sets the file's name, so it cannot be {out}.\nGive --out a folder.")
    targets, rules = hubs.settings(hub_target, hub_rule)
    request = plan.Request.of(hub, model, targets, whole, round_, hub_output or (), rules)
    if hub.is_dir() and request.hub.root and not out:
        out, metadata = request.hub.outputs / model, metadata or missing_file(request.hub, model)
    metadata = None if metadata and metadata.is_file() else metadata
    tables.check_destinations(paths)
    counts = hubs.read(read_counts, files, population, request.hub)
    origin = Origin(counts, checks.optional_day("--as-of", as_of), total, seed)
    origin = request.in_time(request.with_total(origin))
    counts, related = hubs.with_history(counts, history)
    planned = plan.plan(request, origin, weeks)
    file = (out or Path()) / planned.name
    tables.check_destinations(file, paths)
    tables.check_sources_are_safe(counts, file, paths, metadata)
    if metadata and metadata.suffix not in (".yml", ".yaml"):
        raise InputError(f"A hub's metadata are YAML, so they cannot be {metadata}.\nName them {model}.yml.")

    made = forecaster.forecast(
        counts, weeks=planned.weeks, as_of=origin.as_of, total=origin.total, history=related, seed=seed
    )
    entry = submission(planned, made.to_frame(), made.paths())
    print_notes([*made.assumptions, *entry.notes])
    contents = {paths: tables.encoded(made.paths(), paths.suffix)} if paths else {}
    contents |= {file: entry._content} | ({metadata: entry.metadata.encode()} if metadata else {})
    disk.write_all(contents, inputs=local_files(counts.sources))
    written = (f"Written{', with blanks to fill in' * (path == metadata)}: {path}" for path in contents)
    say("\n".join([str(made), *written]))
