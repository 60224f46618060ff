"""`epiplateau now`."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from epiplateau.base import defaults
from epiplateau.cli import options
from epiplateau.cli.inputs import ReadCounts, print_notes, reads_counts
from epiplateau.cli.printing import say

if TYPE_CHECKING:
    from epiplateau.batch.trends import Share

app = typer.Typer()
#: Below this many locations or releases, starting a worker takes longer than the work.
WORTH_WORKERS = 400


@app.command()
@reads_counts
def now(
    read_counts: ReadCounts,
    each: options.Each = False,
    since: Annotated[
        str | None, typer.Option(metavar="DATE", help="Answer for every release since this day.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the trends, as .csv or .parquet.")
    ] = None,
    as_json: options.Json = False,
    target: options.Target = None,
    tolerance: options.Tolerance = defaults.TOLERANCE,
    without_season: options.WithoutSeason = None,
    seed: options.Seed = defaults.SEED,
    jobs: options.EachJobs = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Say what the counts show today and what comes next, fast: no fit and no verdict."""
    from epiplateau.analysis import today
    from epiplateau.analysis.settings import settings_for
    from epiplateau.base.workers import pool, worthwhile_jobs
    from epiplateau.batch import trends
    from epiplateau.cli import tables
    from epiplateau.storage.briefings import briefing_json

    given: dict[str, Any] = {"tolerance": tolerance, "without_seasons": without_season or (), "seed": seed}
    settings_for(**given)  # to refuse bad ones before a large file is read
    tables.check_destinations(out)
    counts = read_counts()
    tables.check_sources_are_safe(counts, out)
    days = trends.release_days(counts, since)
    size = len(days) * len(counts.locations) if each or since else 0
    with pool(jobs or (worthwhile_jobs(size) if size >= WORTH_WORKERS else 1), scheduler) as executor:
        if out:
            table = trends.trends(
                counts,
                target=target,
                each=each,
                since=since,
                tolerance=tolerance,
                seed=seed,
                executor=executor,
            )
            tables.write({out: table}, counts)
        if not (each or since):
            found = today.now(counts, target=target, **given)
            print_notes(found.notes[len(counts.notes) :])
            print(briefing_json(found)) if as_json else say(f"{found.title}\n\n{found}")
        elif as_json or not out:
            settings = settings_for(counts.disease, **given)
            whole = trends.Share(counts, target, settings, days, counts.locations if each else None)
            for line in trends.shared_out(partial(_lines, as_json=as_json), whole, executor):
                print(line) if as_json else say(line)
    if out:
        print_notes([f"Written: {out}"])


def _lines(share: "Share", *, as_json: bool) -> list[str]:
    """One for each location or release."""
    from epiplateau.analysis.today import briefing
    from epiplateau.storage.briefings import briefing_json
    from epiplateau.wording.summary import in_a_line

    lines = []
    for day, region in zip(share.days, share.regions(), strict=True):
        for name in share.names(region):
            found = briefing(region.place(name), seed=share.settings.seed)
            beside = {key: value for key, value in (("as_of", day), ("location", name)) if value}
            lines.append(
                briefing_json(found, **beside) if as_json else f"{day}: " * bool(day) + in_a_line(found.facts)
            )
    return lines
