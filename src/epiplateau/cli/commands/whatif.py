"""`epiplateau whatif`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from epiplateau.base.errors import InputError
from epiplateau.cli import options
from epiplateau.cli.printing import say

app = typer.Typer()
#: Ten equal intervals give round values.
SWEEP_STEPS = 11


@app.command()
def whatif(
    stored: Annotated[Path, typer.Argument(metavar="ANALYSIS.json", help="A stored analysis.")],
    changes: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="NAME=VALUE",
            help="A change; repeatable. testing, contacts and seeding are multiples, like contacts=0.8; "
            "publication_delay and averaging are days. LOW:HIGH or LOW:HIGH:STEPS sweeps one. "
            "Leave it out to list every lever.",
        ),
    ] = None,
    start: Annotated[
        str | None,
        typer.Option("--from", metavar="DATE", help="The day of the change.", show_default="after the fit"),
    ] = None,
    days: Annotated[int | None, typer.Option(metavar="N", help="Days to compare.", show_default="84")] = None,
    reported_share: Annotated[
        str | None,
        typer.Option(
            metavar="LOW:HIGH",
            help="The assumed share of infections that were reported.",
            show_default="for cases, that of the disease",
        ),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Where to write tables and a chart.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON in place of words.")] = False,
    location: options.StoredLocation = None,
    seed: Annotated[int, typer.Option(min=0, hidden=True)] = 0,  # ignored: the draws are the stored ones
) -> None:
    """Change a fitted mechanism and compare the futures."""
    from epiplateau.analysis.whatif import whatif as ask
    from epiplateau.interventions.compare import COMPARED_DAYS
    from epiplateau.interventions.effects import WhatIf, whatif_json
    from epiplateau.storage.stored import load

    settings, share = _settings(changes or []), _range(reported_share)
    days = COMPARED_DAYS if days is None else days
    answer = ask(load(stored, location=location), settings, start=start, days=days, reported_share=share)
    written = []
    if out:  # before printing, so that a reader who closes the pipe early still gets the files
        from epiplateau.interventions.output import save_whatif

        written = save_whatif(answer, out, stored)
    if as_json:
        print(*map(whatif_json, [answer] if isinstance(answer, WhatIf) else answer.answers), sep="\n")
    else:
        say(str(answer) + (f"\n\nTables and chart: {', '.join(map(str, written))}" if written else ""))


def _settings(changes: list[str]) -> dict[str, Any]:
    settings = {}
    for change in changes:
        name, _, value = (part.strip() for part in change.partition("="))
        if name in settings:
            raise InputError(f"{name!r} is set twice.\nSet it once.")
        settings[name] = _values(value, f"--set {change!r}")
    return settings


def _values(text: str, given: str) -> float | list[float]:
    import numpy as np

    from epiplateau.base import checks
    from epiplateau.interventions.sweep import MOST_VALUES

    low, *rest = (
        _number(part, given, "--set contacts=0.8, or contacts=0.5:1.5") for part in text.split(":", 2)
    )
    if not rest:
        return low
    steps = checks.whole(f"The steps of {given}", rest[1] if rest[1:] else SWEEP_STEPS, 2, MOST_VALUES)
    return [float(f"{value:.12g}") for value in np.linspace(low, rest[0], steps)]


def _range(text: str | None) -> tuple[float, float] | None:
    if text is None:
        return None
    low, _, high = text.partition(":")
    given, example = f"--reported-share {text!r}", "--reported-share 0.1:0.3"
    return _number(low, given, example), _number(high or low, given, example)


def _number(text: str, given: str, example: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise InputError(f"{given} needs a plain number.\nWrite it like {example}.") from None
