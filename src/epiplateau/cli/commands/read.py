"""`epiplateau read`."""

import os
import sys

import typer

from epiplateau.cli.inputs import ReadCounts, reads_counts

app = typer.Typer()


@app.command()
@reads_counts
def read(read_counts: ReadCounts) -> None:
    """Print the counts as understood, as CSV. Notes go to standard error."""
    from epiplateau.counts import as_csv

    counts = read_counts()
    try:
        for chunk in as_csv(counts):
            sys.stdout.buffer.write(chunk)
        sys.stdout.buffer.flush()
    except BrokenPipeError:
        # The reader has had enough. Python flushes again on exit, so give that somewhere to go.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
