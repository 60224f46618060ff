"""A refusal as a question whose choices are its own remedies."""

from collections.abc import Sequence
from typing import Any

from epiplateau.app.controls import on_page
from epiplateau.app.request import Flag
from epiplateau.base.arguments import Remedy, advice
from epiplateau.base.errors import InputError, QuestionError
from epiplateau.reading.cells.table import quoted
from epiplateau.reading.columns.measures import ROWS
from epiplateau.reading.columns.wide import HEADER
from epiplateau.reading.series.releases import NONE

#: More choices than this are better made with the controls.
MOST_CHOICES = 24

_CHOICES = {
    "--date": "The dates are in {}",
    "--cases": "The cases are in {}",
    "--deaths": "The deaths are in {}",
    "--tests": "The tests are in {}",
    "--signal": "{} is a share, rate or concentration",
    "--location": "The locations are in {}",
    "--release": "The dates of release are in {}",
    "--disease": "Only {}",
    "--from": "Start on {}",
    "--to": "End on {}",
    "--as-of": "As published by {}",
    "--cumulative": "They are running totals",
    "--incident": "They are counts of new events",
    "--day-first": "The day comes first",
    "--month-first": "The month comes first",
    "--week-starts": "A weekly date is its week's first day",
    "--complete": "The newest counts are final",
    "--thousands": "{} groups the thousands",
    "--sheet": "Read the sheet {}",
    "--encoding": "The text is in {}",
    "--target": "Look at {}",
}
_SPECIAL = {
    ("--location", HEADER): "Each column is a location",
    ("--cases", ROWS): "Each row is one case",
    ("--release", NONE): "No column has dates of release",
}


def question(refusal: InputError, chosen: Sequence[Flag]) -> dict[str, Any]:
    """The cause, and a label with its options for each remedy that is not `chosen` already.

    The advice is only what the remedies do not say.
    """
    remedies: list[Remedy] = []
    rest = refusal.advice
    if isinstance(refusal, QuestionError) and refusal.remedies:
        remedies = [remedy for remedy in refusal.remedies if not set(remedy) <= set(chosen)]
        rest = refusal.otherwise and advice([], "choose here, or " * bool(remedies) + refusal.otherwise)
    offered = [{"label": "; ".join(map(_label, flags)), "flags": flags} for flags in remedies]
    return {"cause": on_page(refusal.cause), "advice": on_page(rest), "choices": offered[:MOST_CHOICES]}


def _label(option: Flag) -> str:
    flag, value = option
    if flag == "--where":
        column, _, given = value.partition("=")
        return f"{'Leave out' if column.endswith('!') else 'Only'} {quoted(given)}"
    return _SPECIAL.get(option) or _CHOICES.get(flag, on_page(flag) + ": {}").format(quoted(value))
