"""A remedy is tried before it is offered."""

from collections.abc import Callable, Mapping
from typing import Any

from epiplateau.base.arguments import applied
from epiplateau.base.errors import InputError, QuestionError

# Each trial reads the tables again. Together they may read this many rows, which takes a second or two.
_TRIED_ROWS, _FEWEST_TRIALS, _MOST_TRIALS = 1_000_000, 2, 30


def tried(
    question: QuestionError,
    read: Callable[[Mapping[str, Any]], object],
    arguments: Mapping[str, Any],
    rows: int,
) -> QuestionError:
    """`question` with only the remedies under which `read` gets further than it did with `arguments`."""
    trials = min(max(_TRIED_ROWS // rows, _FEWEST_TRIALS), _MOST_TRIALS)
    sound = []
    for remedy in question.remedies[:trials]:
        try:
            read(applied(arguments, remedy))
        except InputError as refusal:
            if not is_further(refusal, question):
                continue
        sound.append(remedy)
    return type(question)(question.asks, question.cause, sound, question.otherwise)


def is_further(refusal: InputError, question: QuestionError) -> bool:
    """Whether `refusal` is about something else. Rows may have to be chosen in one column after another."""
    if not isinstance(refusal, QuestionError):
        return question.asks not in ("dates", "counts", "locations")
    if refusal.asks == question.asks:
        return refusal.asks == "rows" and refusal.cause != question.cause and bool(refusal.remedies)
    return bool(refusal.remedies) or question.asks != "dates"
