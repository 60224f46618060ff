"""What `--each` shows while it runs."""

import json
import sys
from collections.abc import Callable, Iterable
from typing import Any

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from epiplateau import words
from epiplateau.cli.inputs import print_notes
from epiplateau.cli.printing import say


def show_lines(lines: Iterable[str], count: int, describe: Callable[[dict[str, Any]], str] | None) -> None:
    """Print each location's line, as it is or as `describe` words it, under a bar with the time left."""
    failed = []
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    # Results that scroll past on the same terminal would tear the bar, unless they go through it.
    shared = sys.stdout.isatty()
    bar = Progress(
        *columns,
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=shared,
        disable=not sys.stderr.isatty(),
    )
    with bar:
        for line in bar.track(lines, count, description="Locations"):
            fields = json.loads(line)
            failed += [fields["location"]] if "error" in fields else []
            if describe is None:
                print(line, flush=True)
            else:
                say(
                    f"{fields['location']} failed: {fields['error']}"
                    if "error" in fields
                    else describe(fields)
                )
    if failed:
        print_notes([f"{words.plural(len(failed), 'location')} failed: {words.listing(failed)}."])
