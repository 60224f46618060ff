"""`epiplateau phases`."""

import textwrap
from functools import partial
from typing import Any

import typer

from epiplateau.base import defaults
from epiplateau.cli import options
from epiplateau.cli.inputs import ReadCounts, print_notes, reads_counts
from epiplateau.cli.printing import say

app = typer.Typer()


@app.command()
@reads_counts
def phases(
    read_counts: ReadCounts,
    each: options.Each = False,
    as_json: options.Json = False,
    target: options.Target = None,
    min_days: options.MinDays = defaults.MIN_DAYS,
    tolerance: options.Tolerance = defaults.TOLERANCE,
    seed: options.Seed = defaults.SEED,  # accepted as everywhere, though phases draw nothing at random
    jobs: options.EachJobs = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Cut the counts into growth, plateau, linear decline, decay and quiet. Ranges are 90% intervals."""
    from epiplateau.analysis import pipeline
    from epiplateau.analysis.analysed import observed
    from epiplateau.analysis.places import Region
    from epiplateau.analysis.settings import settings_for
    from epiplateau.base.workers import in_order, pool, worthwhile_jobs
    from epiplateau.batch import scan
    from epiplateau.cli.scanning import show_lines
    from epiplateau.storage.stored import describe_phases, phases_json

    def describe(fields: dict[str, Any]) -> str:
        return f"{fields['location']}\n{textwrap.indent(describe_phases(fields), '  ')}"

    settings = settings_for(min_days=min_days, tolerance=tolerance, seed=seed)
    counts = read_counts()
    if each:
        tasks = list(Region(counts, target, settings).main.items())
        with pool(jobs or worthwhile_jobs(len(tasks), quick=True), scheduler) as executor:
            lines = in_order(partial(scan.phases_line, settings=settings), tasks, executor, quick=True)
            show_lines(lines, len(tasks), None if as_json else describe)
        return
    found = pipeline.phases(counts, target=target, min_days=min_days, tolerance=tolerance)
    print_notes(found.notes)
    if as_json:
        print(phases_json(found, found.unclear, found.notes, observed(found).series.target))
    else:
        say(str(found))
