"""Results as plain text on the terminal."""

import os
import shutil
import sys
import textwrap
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from epiplateau.analysis.result import Analysis

#: Longer lines are hard to read, however wide the terminal.
MAX_WIDTH = 100


def say(text: str = "", indent: str = "") -> None:
    """Print each line of `text`, wrapped on a terminal. Control characters in users' text are dropped."""
    for line in text.split("\n"):
        plain = indent + "".join(filter(str.isprintable, line))
        if sys.stdout.isatty():
            width = min(shutil.get_terminal_size().columns, MAX_WIDTH)
            plain = textwrap.fill(plain, width, subsequent_indent=indent and indent + "  ")
        print(plain)


def pipe(chunks: Iterable[bytes]) -> None:
    """Write exact bytes to standard output, for as long as they are read."""
    try:
        for chunk in chunks:
            sys.stdout.buffer.write(chunk)
        sys.stdout.buffer.flush()
    except BrokenPipeError:
        discard_output()  # the reader has had enough


def discard_output() -> None:
    """Python flushes standard output again on exit, so give what cannot be written somewhere to go."""
    with suppress(OSError), Path(os.devnull).open("wb") as nowhere:
        os.dup2(nowhere.fileno(), sys.stdout.fileno())


def show_analysis(analysis: "Analysis", *, details: bool = False) -> None:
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
