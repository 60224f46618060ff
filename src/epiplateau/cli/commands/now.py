"""The commands that answer fast, without a fit: `read`, `phases` and `now`."""

import textwrap
from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import epiplateau as ep
from epiplateau.base import defaults
from epiplateau.cli import options
from epiplateau.cli.inputs import ReadCounts, reads_counts
from epiplateau.cli.options import option
from epiplateau.cli.printing import pipe, print_notes, say

if TYPE_CHECKING:
    from epiplateau.batch.trends import Portion

#: Below this many locations or releases, starting a worker takes longer than the work.
WORTH_WORKERS = 400


@reads_counts
def read(read_counts: ReadCounts) -> None:
    """Print the counts as understood, as CSV. Notes go to standard error."""
    from epiplateau.data.counts import as_csv

    pipe(as_csv(read_counts()))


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
    found = ep.phases(counts, target=target, min_days=min_days, tolerance=tolerance)
    print_notes(found.notes)
    if as_json:
        print(phases_json(found, found.unclear, found.notes, observed(found).series.target))
    else:
        say(str(found))


@reads_counts
def now(
    read_counts: ReadCounts,
    each: options.Each = False,
    since: Annotated[str | None, option("DATE", "Answer for every release since this day.")] = None,
    out: Annotated[Path | None, option("FILE", "Write the trends, as .csv or .parquet.")] = None,
    as_json: options.Json = False,
    target: options.Target = None,
    tolerance: options.Tolerance = defaults.TOLERANCE,
    without_seasons: options.WithoutSeasons = None,
    seed: options.Seed = defaults.SEED,
    jobs: options.EachJobs = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Say what the counts show today and what comes next, fast: no fit and no verdict."""
    from epiplateau.analysis.settings import settings_for
    from epiplateau.base.workers import in_order, pool, worthwhile_jobs
    from epiplateau.batch import trends
    from epiplateau.cli import tables

    given = options.settings_among(locals())
    tables.check([out])
    counts = read_counts()
    tables.check([out], counts)
    days, many = trends.release_days(counts, since), bool(each or since)
    size = len(days) * len(counts.locations) * many
    work = partial(_answers, as_rows=bool(out), as_lines=many and (as_json or not out), as_json=as_json)
    with pool(jobs or (worthwhile_jobs(size) if size >= WORTH_WORKERS else 1), scheduler) as executor:
        shares = trends.shares(counts, target, settings_for(counts.disease, **given), days, each, executor)
        answers: Iterable[tuple[list[Any], list[str]]] = in_order(work, shares, executor)
        if out:  # before printing, so that a reader who closes the pipe early still gets the file
            answers = list(answers)
            tables.write({out: partial(trends.table, [row for rows, _ in answers for row in rows])}, counts)
        if many:
            for line in (line for _, lines in answers for line in lines):
                print(line) if as_json else say(line)
        else:
            found = ep.now(counts, target=target, **given)
            print_notes(found.notes[len(counts.notes) :])
            print(_briefing_json(found)) if as_json else say(f"{found.title}\n\n{found}")
    if out:
        print_notes([f"Written: {out}"])


def _answers(
    share: "Portion", *, as_rows: bool, as_lines: bool, as_json: bool
) -> tuple[list[Any], list[str]]:
    """The rows of the table, and a line for each location or release, both from one estimate."""
    from epiplateau.analysis.today import briefing
    from epiplateau.wording.summary import in_a_line

    rows, lines = list[Any](), []
    for day, region in share.regions():
        rows += share.rows(region) if as_rows else []
        for name in share.names(region) if as_lines else ():
            found = briefing(region.place(name), seed=share.settings.seed)
            beside = {key: value for key, value in (("as_of", day), ("location", name)) if value}
            lines.append(
                _briefing_json(found, **beside)
                if as_json
                else f"{day}: " * bool(day) + in_a_line(found.facts)
            )
    return rows, lines


def _briefing_json(found: "ep.results.Briefing", **beside: object) -> str:
    """The fields of `now`, with the facts and the summary, as a stored analysis gives them."""
    from epiplateau.base.files import strict_json

    fields = {**beside, **(vars(found.now) if found.now else {"trend": None})}
    return strict_json(fields | {"title": found.title, "summary": found.summary, "facts": found.facts})
