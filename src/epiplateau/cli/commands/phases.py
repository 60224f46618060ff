"""`epiplateau phases`."""

import typer

from epiplateau import defaults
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
) -> None:
    """Cut the counts into growth, plateau, linear decline, decay and quiet. Ranges are 90% intervals."""
    from epiplateau.analysis import pipeline
    from epiplateau.analysis.each import phases_of_each
    from epiplateau.analysis.stored import phases_json
    from epiplateau.phasing.plateaus import PlateauRule

    rule = PlateauRule(min_days, tolerance)
    counts = read_counts()
    if not each:
        found = pipeline.phases(counts, target=target, **vars(rule))
        print_notes(found.notes)
        if as_json:
            print(phases_json(found))
        else:
            say(str(found))
        return
    for name, found in phases_of_each(counts, target, rule):
        if as_json:
            print(phases_json(found, name))
        else:
            say(name)
            say(str(found), "  ")
