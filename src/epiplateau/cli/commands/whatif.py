"""The commands that run a model forward: `simulate` and `whatif`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

import epiplateau as ep
from epiplateau.base import defaults
from epiplateau.base.errors import InputError
from epiplateau.cli import options
from epiplateau.cli.options import option
from epiplateau.cli.printing import say

#: Ten equal intervals give round values.
SWEEP_STEPS = 11
_SET = (
    "A change; repeatable. testing, contacts and seeding are multiples, like contacts=0.8; publication_delay "
    "and averaging are days. LOW:HIGH or LOW:HIGH:STEPS sweeps one. Leave it out to list every lever."
)


class _Format(StrEnum):
    PNG = "png"
    SVG = "svg"
    PDF = "pdf"


def simulate(
    scenario: Annotated[Path, typer.Argument(metavar="SCENARIO.toml", help="A model and its changes.")],
    out: Annotated[Path, option("DIR", "Where to write the table and the chart.")] = Path(
        "epiplateau-simulation"
    ),
    chart: Annotated[_Format, option("", "The chart's format.")] = _Format.PNG,
    seed: Annotated[
        int | None, option("N", "The same seed gives the same result.", "the file's", min=0)
    ] = None,
) -> None:
    """Run a model forward from a scenario file, and write a table and a chart."""
    from epiplateau.scenarios.simulation import save_simulation

    simulation = ep.simulate(scenario, seed=seed)
    table, *pictures = save_simulation(simulation, out, chart.value)
    say(f"{simulation}\n\nTable: {table}" + "".join(f"\nChart: {picture}" for picture in pictures))


def whatif(
    stored: options.Stored,
    changes: Annotated[list[str] | None, option("--set NAME=VALUE", _SET)] = None,
    start: Annotated[str | None, option("--from DATE", "The day of the change.", "after the fit")] = None,
    days: Annotated[int, option("N", "Days to compare.")] = defaults.COMPARED_DAYS,
    reported_share: Annotated[
        str | None,
        option(
            "LOW:HIGH",
            "The assumed share of infections that were reported.",
            "for cases, that of the disease",
        ),
    ] = None,
    out: Annotated[Path | None, option("DIR", "Where to write tables and a chart.")] = None,
    as_json: Annotated[bool, option("--json", "Print JSON in place of words.")] = False,
    location: options.StoredLocation = None,
    seed: Annotated[int, typer.Option(min=0, hidden=True)] = 0,  # ignored: the draws are the stored ones
) -> None:
    """Change a fitted mechanism and compare the futures."""
    from epiplateau.interventions.effects import WhatIf, whatif_json
    from epiplateau.interventions.output import save_whatif

    settings, share = _settings(changes or []), _range(reported_share)
    answer = ep.whatif(
        ep.load(stored, location=location), settings, start=start, days=days, reported_share=share
    )
    # Before printing, so that a reader who closes the pipe early still gets the files.
    written = save_whatif(answer, out, stored) if out else []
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
    from epiplateau.interventions.sweep import MOST_SWEPT_VALUES

    low, *rest = (
        _number(part, given, "--set contacts=0.8, or contacts=0.5:1.5") for part in text.split(":", 2)
    )
    if not rest:
        return low
    steps = checks.whole(f"The steps of {given}", rest[1] if rest[1:] else SWEEP_STEPS, 2, MOST_SWEPT_VALUES)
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
