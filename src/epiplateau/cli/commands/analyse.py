"""`epiplateau analyse`."""

from concurrent.futures import Executor
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from epiplateau.base import defaults
from epiplateau.base.errors import InputError
from epiplateau.cli import options
from epiplateau.cli.inputs import ReadCounts, print_notes, reads_counts
from epiplateau.cli.printing import discard_output, say, show_analysis

if TYPE_CHECKING:
    from epiplateau.batch.scan import Task

DEFAULT_FOLDER = Path("epiplateau-report")

app = typer.Typer()


@app.command("analyze", hidden=True)
@app.command()
@reads_counts
def analyse(
    read_counts: ReadCounts,
    explain: Annotated[
        str | None,
        typer.Option(
            metavar="START:END",
            help="The period to explain.",
            show_default="the present if level, else the latest flat period",
        ),
    ] = None,
    each: options.Each = False,
    only: Annotated[
        str | None, typer.Option(metavar="NAME", help="One location, named as `read` prints it, not the sum.")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            help="Where to write the report and tables.",
            show_default=f"{DEFAULT_FOLDER}; none with --json",
        ),
    ] = None,
    as_json: options.Json = False,
    details: Annotated[
        bool, typer.Option("--details", help="Also print every fact, phase and verdict.")
    ] = False,
    target: options.Target = None,
    min_days: options.MinDays = defaults.MIN_DAYS,
    tolerance: options.Tolerance = defaults.TOLERANCE,
    delay: Annotated[
        float, typer.Option(metavar="DAYS", help="The mean reporting delay.")
    ] = defaults.DELAY_DAYS,
    generation: options.Generation = None,
    generation_sd: options.GenerationSd = None,
    incubation: options.Incubation = None,
    without_season: options.WithoutSeason = None,
    seed: options.Seed = defaults.SEED,
    jobs: options.EachJobs = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Give the trend today, say which cause of a flat period the evidence supports, and write a report."""
    from epiplateau.analysis import pipeline
    from epiplateau.analysis.settings import settings_for
    from epiplateau.base.folders import check_folder
    from epiplateau.base.workers import pool, worthwhile_jobs
    from epiplateau.batch import scan
    from epiplateau.storage.stored import MANY, ONE, analysis_json

    given: dict[str, Any] = {
        "min_days": min_days,
        "tolerance": tolerance,
        "delay_days": delay,
        "generation_days": defaults.UNSTATED_GENERATION if generation is None else generation,
        "generation_sd_days": generation_sd,
        "incubation_days": incubation,
        "without_seasons": without_season or (),
        "seed": seed,
    }
    settings_for(**given)  # to refuse bad ones before a large file is read
    period = _period(explain)
    if each and only is not None:
        raise InputError("--each is every location, and --only is one.\nGive one of them.")
    folder = out or (None if as_json else DEFAULT_FOLDER)
    if folder:  # the tables are checked when they are written
        check_folder(folder, ["index.html", "locations.csv", MANY] if each else ["report.html", ONE])
    counts = read_counts()
    if each:
        tasks = scan.tasks(counts, target, settings_for(counts.disease, **given), period)
        with pool(jobs or worthwhile_jobs(len(tasks)), scheduler) as executor:
            _each(tasks, executor, folder, as_json)
        return
    analysis = pipeline.analyse(counts, target=target, location=only, explain=period, **given)
    print_notes(analysis.notes[len(counts.notes) :])
    report = None
    if folder:  # before printing, so that a reader who closes the pipe early still gets the files
        from epiplateau.report.folder import save

        report = save(analysis, folder)
    if as_json:
        print(analysis_json(analysis))
    else:
        show_analysis(analysis, details=details)
    if report:
        _announce(f"Report: {report}", as_json)


def _each(tasks: list["Task"], executor: Executor | None, folder: Path | None, as_json: bool) -> None:
    from epiplateau.base.workers import in_order
    from epiplateau.batch import scan
    from epiplateau.batch.journal import journal_in
    from epiplateau.cli.scanning import show_lines
    from epiplateau.data.counts import local_files
    from epiplateau.report.index import save_scan

    describe = None if as_json else _in_a_line
    if folder is None:
        show_lines(in_order(scan.analysis_line, tasks, executor), len(tasks), describe)
        return
    with journal_in(folder) as journal:
        lines = scan.resumed(tasks, journal, executor)
        try:
            show_lines(lines, len(tasks), describe)
        except BrokenPipeError:  # the reader has had enough, but the files are still wanted
            discard_output()
            show_lines(lines, len(tasks), describe)
        index = save_scan(journal, folder, local_files(tasks[0].sources), executor)
    _announce(f"Index: {index}", as_json)


def _in_a_line(fields: dict[str, Any]) -> str:
    from epiplateau.wording.summary import IN_A_LINE

    return " ".join(fact["sentence"] for fact in fields["facts"] if fact["kind"] in IN_A_LINE)


def _announce(text: str, as_json: bool) -> None:
    if as_json:
        print_notes([text])
    else:
        say(f"\n{text}")


def _period(text: str | None) -> tuple[str, str] | None:
    if text is None:
        return None
    start, _, end = text.partition(":")
    if not (start and end):
        raise InputError(
            f"--explain {text!r} is not two dates.\nWrite it like --explain 2021-03-01:2021-04-15."
        )
    return start, end
