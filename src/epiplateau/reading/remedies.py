"""A remedy is tried before it is offered."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from epiplateau.base.arguments import applied, choices, selecting
from epiplateau.base.errors import InputError, QuestionError
from epiplateau.data.counts import as_it_stood
from epiplateau.reading.cells.table import Table, headers
from epiplateau.reading.cells.vocabulary import END, START, is_measure
from epiplateau.reading.columns.places import MOST_KINDS
from epiplateau.reading.options import options_of
from epiplateau.reading.publication import Loaded, parse
from epiplateau.reading.series.observations import RepeatError
from epiplateau.reading.tables.timeline import holds_dates

# Each trial reads the tables again. Together they may read this many rows, which takes a second or two.
_TRIED_ROWS, _FEWEST_TRIALS, _MOST_TRIALS = 1_000_000, 2, 30
# A row of a wide table counts once for every so many columns.
_USUAL_COLUMNS = 20


def _explained(repeat: RepeatError, tables: Sequence[Table]) -> QuestionError:
    """The question about a repeat, with the cells in which its two rows differ."""
    table = next((table for table in tables if table.numbering == repeat.file), None)
    if table is None:
        return repeat
    one, other = (int(np.argmax(table.lines == line)) for line in repeat.lines)
    differing = [c for c in table.columns if c.codes[one] != c.codes[other] and not is_measure(c.name)]
    few = [c for c in differing if not holds_dates(c) and len(c.values) <= min(MOST_KINDS, len(table) / 2)]
    dated = [c for c in differing if holds_dates(c) and not c.words & (START | END)]
    dated = dated if sum(map(holds_dates, table.columns)) > 1 else []
    remedies = [selecting(column.name, text) for column in few for text in column.commonest]
    remedies += choices("--release", (column.name for column in dated))
    cause = repeat.cause + f" The rows differ in {headers([*few, *dated])}." * bool(few or dated)
    return QuestionError("rows", cause, remedies, repeat.otherwise)


@contextmanager
def trying(sources: Sequence[Loaded], arguments: Mapping[str, Any]) -> Iterator[None]:
    """A question in this block keeps only the remedies that get further than `arguments` did."""
    try:
        yield
    except QuestionError as refusal:
        tables, sound = [each.table for each in sources], []
        question = _explained(refusal, tables) if isinstance(refusal, RepeatError) else refusal
        rows = sum(len(table) * (1 + len(table.columns) // _USUAL_COLUMNS) for table in tables)
        for remedy in question.remedies[: min(max(_TRIED_ROWS // rows, _FEWEST_TRIALS), _MOST_TRIALS)]:
            given = applied(arguments, remedy)
            try:
                as_it_stood(parse(sources, options_of(given)).counts(), given.get("as_of"))
            except InputError as further:
                if not _is_further(further, question):
                    continue
            sound.append(remedy)
        raise type(question)(question.asks, question.cause, sound, question.otherwise) from None


def _is_further(refusal: InputError, question: QuestionError) -> bool:
    """Whether `refusal` is about something else. Rows may have to be chosen in one column after another."""
    if not isinstance(refusal, QuestionError):
        return question.asks not in ("dates", "counts", "locations", "releases")
    if refusal.asks == question.asks:
        open_to_choice = bool(refusal.remedies) or isinstance(refusal, RepeatError)
        return refusal.asks == "rows" and refusal.cause != question.cause and open_to_choice
    return bool(refusal.remedies) or "dates" not in (question.asks, refusal.asks)
