"""The columns that were not read, each with the reason."""

from collections import defaultdict
from collections.abc import Collection, Sequence

from epiplateau.reading.cells import numbers, vocabulary
from epiplateau.reading.cells.table import Column, headers
from epiplateau.reading.columns import measures, places, signals
from epiplateau.reading.tables import timeline

# A note names this many columns for one reason. The widest agency tables have about as many.
_NAMED_COLUMNS = 40
_COUNTS = "counts"


def account(
    columns: Sequence[Column], uses: dict[str, str], read: Sequence[str], *, counted: bool
) -> tuple[list[str], list[str]]:
    """Enter in `uses` why each of the other `columns` was left out. Gives notes, and the unread counts.

    `read` are the names of the counts, and a table is `counted` unless it gave only measurements.
    """
    unused = [column for column in columns if column.name not in uses]
    counts, forms = set(measures.count_columns(unused)), set(map(_form, read))
    reasons = defaultdict(list)
    for column in unused:
        reasons[reason := _reason(column, column in counts, forms)].append(column)
        uses[column.name] = f"left out: {reason}"
    notes = []
    if unread := reasons.pop(_COUNTS, []):
        listed = headers(measures.likeliest_first(unread), _NAMED_COLUMNS)
        remedy = "--cases, --deaths, --tests or --role" if counted else "--signal or --cases"
        notes.append(f"Not read: {listed}; {remedy} chooses a column.")
    if reasons:
        listed = "; ".join(f"{headers(each, _NAMED_COLUMNS)} ({reason})" for reason, each in reasons.items())
        notes.append(f"Not needed: {listed}.")
    offered = (c for c in unused if c.varies and signals.is_signal(c.name) and numbers.is_numeric(c))
    if counted and (first := next(offered, None)):
        notes.append(f"--signal reads a measurement beside the counts, such as {headers([first])}.")
    return notes, [column.name for column in unread]


def _form(name: str) -> tuple[str | None, frozenset[str]]:
    return vocabulary.target_of(name), vocabulary.qualifiers(name)


def _reason(column: Column, counts: bool, forms: Collection[tuple[str | None, frozenset[str]]]) -> str:
    if not column.varies:
        return "the same in every row" if column.texts[0] else "empty"
    if timeline.holds_dates(column):
        return "other dates"
    if not counts:
        return "other names of places" if places.is_place(column) else "describing the rows"
    if vocabulary.is_derived(column.name) or numbers.is_fractional(column):
        return "rates, averages or stocks"
    return "other forms of the counts" if _form(column.name) in forms else _COUNTS
