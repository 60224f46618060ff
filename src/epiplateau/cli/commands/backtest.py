"""`epiplateau backtest`."""

from pathlib import Path
from typing import Annotated

import typer

from epiplateau.base import defaults
from epiplateau.base.errors import InputError
from epiplateau.cli import hubs, options
from epiplateau.cli.inputs import ReadCounts, print_notes, reads_counts
from epiplateau.cli.printing import say

app = typer.Typer()


@app.command()
@reads_counts
def backtest(
    read_counts: ReadCounts,
    files: options.FilesOrHub = None,
    weeks: options.Weeks = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Where to write the forecasts, as .csv or .parquet.")
    ] = None,
    scores: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Where to write the scores; with a hub, every team's.")
    ] = None,
    since: Annotated[str | None, typer.Option(metavar="DATE", help="The first day to forecast from.")] = None,
    total: options.Total = None,
    history: options.History = None,
    seed: options.Seed = defaults.SEED,
    jobs: options.Jobs = 1,
    scheduler: options.Scheduler = None,
    population: options.Population = None,
    hub: Annotated[
        Path | None,
        typer.Option(metavar="FOLDER", help="Score beside the teams of this hub.", rich_help_panel="Hub"),
    ] = None,
    hub_target: options.HubTarget = None,
    hub_rule: options.HubRule = None,
) -> None:
    """Forecast from each past date and score the result. An as_of column gives the data as they stood."""
    from epiplateau.base.workers import pool
    from epiplateau.cli import tables
    from epiplateau.forecasts import backtesting
    from epiplateau.hubs.folder import Hub
    from epiplateau.hubs.league import Comparison
    from epiplateau.hubs.origin import Origin

    if not hub and files and len(files) == 1 and Path(files[0], "hub-config").is_dir():
        hub, files = Path(files[0]), None
    if not hub and (hub_target or hub_rule):
        raise InputError("There is no hub to score beside.\nGive --hub its folder.")
    tables.check_destinations(out, scores)
    opened, (targets, rules) = Hub.open(hub) if hub else None, hubs.settings(hub_target, hub_rule)
    counts = hubs.read(read_counts, files, population, opened)
    teams = opened and Comparison.of(opened, Origin(counts, None, total, seed), targets, rules)
    guarded, related = hubs.with_history(counts, history)
    tables.check_sources_are_safe(guarded, out, scores)
    if weeks is None:
        weeks = teams.weeks if teams else defaults.WEEKS
    with pool(jobs, scheduler) as executor:
        first = since or (teams.since if teams else None)
        record = backtesting.backtest(
            counts, weeks=weeks, since=first, total=total, history=related, seed=seed, executor=executor
        )
    result = teams.league(record.quantiles()) if teams else record
    print_notes(result.notes)
    frames = {path: frame() for path, frame in ((out, record.quantiles), (scores, result.to_frame)) if path}
    tables.write(frames, guarded)
    say("\n".join([str(result), *(f"Written: {path}" for path in frames)]))
