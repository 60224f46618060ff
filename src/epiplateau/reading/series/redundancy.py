"""What the other numbers of a table say about its counts."""

from collections.abc import Sequence

import numpy as np

from epiplateau.base.arguments import choices
from epiplateau.base.arrays import Bools, Floats, Ints
from epiplateau.base.errors import InputError, QuestionError
from epiplateau.reading.cells import numbers, vocabulary
from epiplateau.reading.cells.table import Column, Table, quoted
from epiplateau.reading.columns.measures import Measure
from epiplateau.reading.series.cumulative import AS_COUNTS

# A running total belongs to a count if it moves by that count on nearly every date.
_AGREEING_SHARE = 0.9
# Revisions are rare or small. A stock falls about as often as it rises, and by about as much.
_NEGATIVE_SHARE, _FEWEST_NEGATIVES = 0.2, 5
# The bends of a seven-day sum have a correlation of -0.5 with those a week before. It must be below this one,
# and this many standard errors below zero.
_ECHO, _SURE = -0.3, 3.5


def blank_zeros(
    table: Table, measure: Measure, value: Floats, series: Ints, day: Ints, columns: Sequence[Column]
) -> tuple[Bools, Column] | None:
    """The rows in which `value` is empty while its running total stands still, and that total."""
    totals = [column for column in columns if _may_be_total_of(column, measure.column)]
    if not totals:
        return None
    order = np.lexsort((day, series))
    count, opens = value[order], np.diff(series[order], prepend=-1) != 0
    for column in totals:
        try:
            total = numbers.parse(table, column, None).value[order]
        except InputError:
            continue
        change = np.where(opens, np.where(total == 0, 0, np.nan), np.diff(total, prepend=np.nan))
        compared = ~np.isnan(change) & ~np.isnan(count) & (count != 0)
        if compared.any() and np.mean(change[compared] == count[compared]) >= _AGREEING_SHARE:
            zero = np.zeros(len(value), bool)
            zero[order] = np.isnan(count) & (change == 0)
            return zero, column
    return None


def check_not_changes(table: Table, label: str, value: Floats) -> None:
    """Refuse the changes in a stock, such as occupied beds."""
    falls, rises = value[value < 0], value > 0
    if (
        len(falls) >= max(_FEWEST_NEGATIVES, _NEGATIVE_SHARE * (len(falls) + rises.sum()))
        and -falls.sum() >= _NEGATIVE_SHARE * value[rises].sum()
    ):
        raise QuestionError(
            "running_totals",
            f"{table.name}: {len(falls):,} of the {np.sum(~np.isnan(value)):,} values of {quoted(label)} are "
            "negative, so they look like changes in a stock, such as occupied beds, and not new events.",
            [AS_COUNTS],
            "give counts such as admissions",
        )


def check_not_rolling(
    table: Table, measure: Measure, value: Floats, unit: Ints, day: Ints, release: Ints
) -> None:
    """Refuse daily sums or means of the last seven days, which hold each event seven times.

    What enters such a sum leaves it a week later, so its bends are opposite to those of a week before. The
    bends of daily counts are like those, or unrelated.
    """
    largest = np.bincount(unit, np.nan_to_num(value)).argmax()
    own = np.flatnonzero(unit == largest)
    own = own[release[own] == release[own].max()]
    daily = np.full(np.ptp(day[own]) + 1, np.nan)
    daily[day[own] - day[own].min()] = value[own]
    bend = np.nan_to_num(np.diff(np.sqrt(np.abs(daily)), 2))
    bend = np.clip(bend, *np.quantile(bend, [0.05, 0.95])) if len(bend) else bend
    pairs = np.count_nonzero(bend[7:] * bend[:-7])
    echo = bend[7:] @ bend[:-7] / (bend @ bend) if pairs else 0.0
    said = "weekly" in vocabulary.tokens(measure.label) and pairs and (echo < _ECHO or not measure.named)
    if said or (echo < _ECHO and echo * np.sqrt(pairs) < -_SURE):
        cause = f"{table.name}: {quoted(measure.label)} looks like a rolling week, not a count of each day."
        remedies = [*choices("--signal", [measure.column.name]), AS_COUNTS]
        raise QuestionError("running_totals", cause, remedies, "give the daily counts")


def _may_be_total_of(column: Column, counts: Column) -> bool:
    own, said = vocabulary.target_of(column.name), vocabulary.tokens(column.name)
    if column is counts or vocabulary.is_derived(column.name) or not numbers.is_numeric(column):
        return False
    if own:
        return own == (vocabulary.target_of(counts.name) or "cases")
    return bool(said & (vocabulary.CUMULATIVE | vocabulary.TOTAL))
