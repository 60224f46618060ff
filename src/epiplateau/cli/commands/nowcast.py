"""`epiplateau nowcast`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from epiplateau.base import defaults
from epiplateau.cli import options
from epiplateau.cli.inputs import ReadCounts, print_notes, reads_counts
from epiplateau.cli.printing import pipe, say

app = typer.Typer()


@app.command()
@reads_counts
def nowcast(
    read_counts: ReadCounts,
    as_of: Annotated[
        str | None, typer.Option(metavar="DATE", help="Use only what had been published by this day.")
    ] = None,
    since: Annotated[
        str | None, typer.Option(metavar="DATE", help="Nowcast from every release since this day, and score.")
    ] = None,
    max_delay: Annotated[
        int | None,
        typer.Option(metavar="DAYS", help="Each total as it will stand so long after.", show_default="final"),
    ] = None,
    total: options.Total = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="Where to write the quantiles, as .csv or .parquet.",
            show_default="a summary on a terminal, else CSV",
        ),
    ] = None,
    seed: options.Seed = defaults.SEED,
) -> None:
    """Estimate what the newest counts will become once late reports are in."""
    from epiplateau.cli import tables
    from epiplateau.nowcasting import nowcaster

    tables.check_destinations(out)
    counts = read_counts()
    tables.check_sources_are_safe(counts, out)
    made = nowcaster.nowcast(counts, as_of=as_of, since=since, max_delay=max_delay, total=total, seed=seed)
    print_notes(made.assumptions)
    if out:
        tables.write({out: made.to_frame()}, counts)
        say(f"{made}\nWritten: {out}")
    elif sys.stdout.isatty():
        say(str(made))
    else:
        print_notes([str(made)] if since else [])
        pipe([tables.encoded(made.to_frame())])
