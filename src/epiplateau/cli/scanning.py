"""What `--each` shows while it runs."""

import json
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from datetime import timedelta
from typing import Any, TypeVar

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from epiplateau.base import words
from epiplateau.cli.printing import print_notes, say

Item = TypeVar("Item")

#: A log gets a line of progress this often.
LOG_SECONDS = 10.0


def show_lines(lines: Iterable[str], count: int, describe: Callable[[dict[str, Any]], str] | None) -> None:
    """Print each location's line, as it is or as `describe` words it, with the progress and the time left."""
    failed = []
    for line in tracked(lines, count):
        fields = json.loads(line)
        failed += [fields["location"]] if "error" in fields else []
        if describe is None:
            print(line, flush=True)
        else:
            say(f"{fields['location']} failed: {fields['error']}" if "error" in fields else describe(fields))
    if failed:
        print_notes([f"{words.plural(len(failed), 'location')} failed: {words.listing(failed)}."])


def tracked(items: Iterable[Item], count: int) -> Iterator[Item]:
    """`items`, under a bar if standard error is a terminal, and otherwise with a line now and then."""
    if not sys.stderr.isatty():
        yield from _logged(items, count)
        return
    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    # Results that scroll past on the same terminal would tear the bar, unless they go through it.
    shared = sys.stdout.isatty()
    with Progress(*columns, console=Console(stderr=True), transient=True, redirect_stdout=shared) as bar:
        yield from bar.track(items, count, description="Locations")


def _logged(items: Iterable[Item], count: int) -> Iterator[Item]:
    """The time left goes by the pace since the last line, which the results of a resumed run soon leave."""
    then, before = time.monotonic(), 0
    for done, item in enumerate(items, 1):
        yield item
        if (now := time.monotonic()) - then >= LOG_SECONDS and done < count:
            left = timedelta(seconds=round((now - then) / (done - before) * (count - done)))
            print_notes([f"{done:,} of {count:,} locations done; about {left} left."])
            then, before = now, done
