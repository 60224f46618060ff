"""The commands that write a report: `analyse`, `demo` and `report`."""

from concurrent.futures import Executor
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import epiplateau as ep
from epiplateau.base import defaults
from epiplateau.base.errors import InputError
from epiplateau.cli import options
from epiplateau.cli.inputs import ReadCounts, reads_counts
from epiplateau.cli.options import option
from epiplateau.cli.printing import discard_output, print_notes, say

if TYPE_CHECKING:
    from epiplateau.batch.scan import Task

DEFAULT_FOLDER = Path("epiplateau-report")


@reads_counts
def analyse(
    read_counts: ReadCounts,
    explain: Annotated[
        str | None,
        option("START:END", "The period to explain.", "the present if level, else the latest flat period"),
    ] = None,
    each: options.Each = False,
    only: Annotated[
        str | None, option("NAME", "One location, named as `read` prints it, not the sum.")
    ] = None,
    out: Annotated[
        Path | None,
        option("DIR", "Where to write the report and tables.", f"{DEFAULT_FOLDER}; none with --json"),
    ] = None,
    as_json: options.Json = False,
    details: Annotated[bool, option("--details", "Also print every fact, phase and verdict.")] = False,
    target: options.Target = None,
    min_days: options.MinDays = defaults.MIN_DAYS,
    tolerance: options.Tolerance = defaults.TOLERANCE,
    delay_days: Annotated[float, option("--delay DAYS", "The mean reporting delay.")] = defaults.DELAY_DAYS,
    generation_days: Annotated[
        float | None,
        option(
            "--generation DAYS",
            "The mean time from one infection to the next.",
            f"the disease's, or {defaults.GENERATION_DAYS:g}",
        ),
    ] = None,
    generation_sd_days: Annotated[
        float | None,
        option("--generation-sd DAYS", "Its standard deviation, for R.", "the disease's, or half the mean"),
    ] = None,
    incubation_days: Annotated[
        float | None,
        option(
            "--incubation DAYS",
            "The time from infection to symptoms, to date R.",
            "the disease's, or one generation",
        ),
    ] = None,
    without_seasons: options.WithoutSeasons = None,
    seed: options.Seed = defaults.SEED,
    jobs: options.EachJobs = None,
    scheduler: options.Scheduler = None,
) -> None:
    """Give the trend today, say which cause of a flat period the evidence supports, and write a report."""
    from epiplateau.analysis.settings import settings_for
    from epiplateau.base.folders import check_folder
    from epiplateau.base.workers import pool, worthwhile_jobs
    from epiplateau.batch import scan
    from epiplateau.storage.stored import MANY, ONE, analysis_json

    given, period = options.settings_among(locals()), _period(explain)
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
    analysis = ep.analyse(counts, target=target, location=only, explain=period, **given)
    print_notes(analysis.notes[len(counts.notes) :])
    # Before printing, so that a reader who closes the pipe early still gets the files.
    report = folder and ep.save(analysis, folder)
    if as_json:
        print(analysis_json(analysis))
    else:
        show_analysis(analysis, details=details)
    if report:
        _announce(f"Report: {report}", as_json)


def demo(
    out: Annotated[Path, option("DIR", "Where to write the report.")] = Path("demo-report"),
    seed: options.Seed = defaults.SEED,
) -> None:
    """Run the whole job on a simulated country, whose true cause is known."""
    from epiplateau.base.files import spreadsheet_csv
    from epiplateau.demo import run
    from epiplateau.report.folder import save_one

    table, analysis = run(seed)
    data = out / "simulated-counts.csv"
    report = save_one(analysis, out, {data.name: spreadsheet_csv(table)})
    show_analysis(analysis)
    say(f"\nReport: {report}\nThe simulated data, to try other options on: {data}")


def report(
    stored: options.Stored,
    out: Annotated[Path | None, option("DIR", "Where to write report.html.", "beside the analysis")] = None,
    location: options.StoredLocation = None,
) -> None:
    """Draw the report again from a stored analysis."""
    from epiplateau.base.folders import PAGE, write_folder
    from epiplateau.report.page import render

    page = (out or (stored if stored.is_dir() else stored.parent)) / "report.html"
    write_folder(page.parent, PAGE, {page.name: render(ep.load(stored, location=location))}, inputs=[stored])
    say(f"Report: {page}")


def show_analysis(analysis: "ep.Analysis", *, details: bool = False) -> None:
    """The summary, any other warning, and the verdicts if the summary gives a cause."""
    from epiplateau.analysis.analysed import in_question, subject, verdicts
    from epiplateau.base import words

    if analysis.true_cause:
        say(f"Simulated data. The true cause is {analysis.true_cause}.\n")
    say(f"{subject(analysis).title}\n\n{analysis}")
    others = [fact.sentence for fact in analysis.facts if details or fact.kind == "warning"]
    if others := [said for said in dict.fromkeys(others) if said not in analysis.summary]:
        say("\nAlso")
        say("\n".join(others), "  ")
    if details:
        say("\nPhases (ranges are 90% intervals)")
        say(str(analysis.phases), "  ")
    if not (explained := analysis.explanation if details else in_question(analysis)):
        return
    say(f"\nCauses, {words.span(explained.start, explained.end)}")
    for name, finding in verdicts(analysis).items():
        status = finding.status + f", leaning {finding.leaning}" * bool(finding.leaning)
        say(f"{name}: {status}" + (" (the true cause)" if name == analysis.true_cause else ""), "  ")
        for reason in finding.evidence[:1]:
            say(reason, "    ")
        if not finding.fit.diagnostics.converged:
            say(f"Warning: {finding.fit.diagnostics.warnings[0]}", "    ")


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
        lines = journal.resumed(tasks, executor)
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
