"""Whether a table is a line list, with one row a patient."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from epiplateau.base import words
from epiplateau.base.arguments import selecting
from epiplateau.base.arrays import Bools, Ints
from epiplateau.base.errors import QuestionError
from epiplateau.reading.cells import vocabulary
from epiplateau.reading.cells.table import Column, Table, group, quoted
from epiplateau.reading.columns import measures, places
from epiplateau.reading.columns.measures import ROWS
from epiplateau.reading.options import Options

# A table of counts has a row for most dates of every place and group, and hardly ever two.
_FILLED_SHARE, _DISTINCT_SHARE = 0.6, 0.9
# It takes this many dates to tell. Steps between independent numbers have twice their variance; those along
# a curve have less than this many times.
_JUDGED_DATES, _CURVE = 10, 1.0
# A column with more values than this holds free text, which no message may quote.
_MOST_VERDICTS = 6


def may_be_listed(table: Table) -> bool:
    """Whether the cells of `table` could be personal, so that no message may quote them."""
    counts = any(vocabulary.is_count_name(c.name) and not _is_yes_or_no(c) for c in table.columns)
    numeric = measures.count_columns(table.columns)
    personal = any(places.is_stratum(column) or _is_identifier(column) for column in table.columns[:20])
    return any(map(measures.is_person, table.columns)) or (not counts and (personal or not numeric))


def are_asked_for(table: Table, options: Options) -> bool:
    """Whether an option says that each row is a case or a death."""
    return ROWS in options.columns.values() and not table.find(ROWS)


def are_listed(columns: Sequence[Column], day: Ints) -> bool:
    """Whether each row is surely one patient. Such a table may have numbers, but no counts.

    Without identifiers it is not sure where the rows come as regularly as a form's, or numbers make a curve.
    """
    numeric = measures.count_columns(columns)
    named = [c for c in numeric if vocabulary.is_count_name(c.name)]
    named += filter(measures.is_meant_for_counts, columns)
    counts = [column for column in named if not _is_yes_or_no(column)]
    if any(map(measures.is_person, columns)):
        return not any(vocabulary.target_of(column.name) == "cases" for column in counts)
    if counts or any(vocabulary.is_derived(column.name) and column.varies for column in numeric):
        return False
    groups = [column for column in columns if places.is_stratum(column) and column not in numeric]
    kind, kinds = group(np.zeros_like(day), *filter(places.is_place, columns), *groups)
    cells, rows = group(day, kind).size, np.unique(day, return_counts=True)[1]
    repeats, identified = cells < _DISTINCT_SHARE * len(day), any(map(_is_identifier, columns))
    if not repeats and cells >= _FILLED_SHARE * kinds * len(rows):
        return identified and not numeric and not named
    if named:
        return repeats and (identified or all(column.texts == ["1"] for column in named))
    commonest = np.bincount(rows)[2:].max(initial=0)
    is_regular = len(rows) >= _JUDGED_DATES and commonest >= _FILLED_SHARE * len(rows)
    is_regular &= group(day, *columns).size == len(day)
    order = np.lexsort((day, kind))
    if any(_is_curve(column, order) for column in numeric):
        return False
    return identified or (not is_regular and (not numeric or bool(groups)))


def _is_curve(column: Column, order: Ints) -> bool:
    """Whether each number is like the one before it in `order`, which those of patients are not."""
    value = pd.to_numeric(pd.Series(column.texts).str.replace(",", "."), errors="coerce").rank().to_numpy()
    ranks = value[column.codes[order]]
    ranks = ranks[~np.isnan(ranks)]
    varied = len(ranks) >= _JUDGED_DATES and len(column.values) > _MOST_VERDICTS
    return bool(varied and not _is_identifier(column) and np.var(np.diff(ranks)) < _CURVE * np.var(ranks))


def distinct_rows(table: Table, columns: Sequence[Column], notes: list[str]) -> Bools:
    """Which rows are not copies of an earlier one. Without an identifier, two patients can look alike."""
    once = np.ones(len(table), bool)
    for column in columns:
        coded = column.words & (vocabulary.CODE | {"no", "nr", "number"})
        if not (coded and (measures.is_person(column) or _is_identifier(column, _DISTINCT_SHARE * 2 / 3))):
            continue
        once[:] = column.blank
        once[group(*table.columns).first] = True
        if not once.all():
            copies = words.plural(int(np.sum(~once)), "row")
            notes.append(f"Left out as copies of an earlier row, {quoted(column.name)} included: {copies}.")
        repeats = int(np.sum(once & ~column.blank)) - len(set(column.texts) - {""})
        if repeats and not any(vocabulary.squeezed(c.name) in vocabulary.RELEASES for c in table.columns):
            notes.append(f"{words.plural(repeats, 'row')} with a repeated {quoted(column.name)} counted too.")
        break
    return once


def check_all_are_cases(table: Table, columns: Sequence[Column], options: Options) -> None:
    """Refuse a line list that also holds negative tests or discarded cases, unless its rows were chosen."""
    chosen = [table.find(name) for name in options.where]
    about = vocabulary.VERDICT | vocabulary.CASES | vocabulary.TESTS | vocabulary.FILLER | {"final", "pcr"}
    for column in columns:
        said = column.words
        is_verdict = said & vocabulary.VERDICT and said <= about and column not in chosen
        if is_verdict and any(vocabulary.tokens(text) & vocabulary.RULED_OUT for text in column.texts):
            cases = [text for text in column.texts if not vocabulary.tokens(text) & vocabulary.RULED_OUT]
            cause = f"{table.name}: {quoted(column.name)} shows that some rows are not cases."
            offered = [cases, *([text] for text in cases)] if 0 < len(cases) <= _MOST_VERDICTS else []
            remedies = (selecting(column.name, *each) for each in offered)
            raise QuestionError("rows", cause, remedies, "" if offered else "choose the cases with --where")


def _is_yes_or_no(column: Column) -> bool:
    return len(column.values) <= 3 and set(column.texts) <= {"", "0", "1"}


def _is_identifier(column: Column, share: float = _DISTINCT_SHARE) -> bool:
    """Whether `column` is called `id` or `name` and differs in nearly every row."""
    named = column.words & (vocabulary.CODE | vocabulary.NAME | {"no", "nr"})
    return bool(named) and len(column.values) > share * len(column.codes)
