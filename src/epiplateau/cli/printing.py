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


def show_analysis(analysis: "Analysis") -> None:
    """The summary, the phases, and the verdict on each mechanism."""
    from epiplateau.analysis.result import verdicts
    from epiplateau.base import words
    from epiplateau.growth.now import doing

    if analysis.true_cause:
        say(f"Simulated data. The true cause is {analysis.true_cause}.\n")
    say(str(analysis))
    if now := analysis.now:
        say(f"\nNow: {now.category}, with a chance of {words.chance(now.chance_rising)} that it is rising")
        for warning in now.warnings.values():
            if warning not in analysis.summary:
                say(f"Warning: {warning}", "  ")
        for name, found in (*now.others.items(), *now.rising_locations.items()):
            say(f"{name}: {doing(found)}", "  ")
    say("\nPhases (ranges are 90% intervals)")
    say(str(analysis.phases), "  ")
    if explained := analysis.explanation:
        say(f"\nCauses, {words.span(explained.start, explained.end)}")
    else:
        settings = analysis.settings
        say(
            f"\nA plateau is at least {settings.min_days} days with a trend shown to be within "
            f"±{words.percent(settings.tolerance)} a week. To fit another period, give --explain START:END."
        )
    for name, finding in verdicts(analysis).items():
        status = finding.status + f", leaning {finding.leaning}" * bool(finding.leaning)
        say(f"{name}: {status}" + (" (the true cause)" if name == analysis.true_cause else ""), "  ")
        for reason in finding.evidence[:1]:
            say(reason, "    ")
        if not finding.fit.diagnostics.converged:
            say(f"Warning: {finding.fit.diagnostics.warnings[0]}", "    ")
