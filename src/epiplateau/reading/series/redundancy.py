"""What the other numbers of a table say about its counts."""

from dataclasses import replace

import numpy as np

from epiplateau.base import words
from epiplateau.base.arguments import choices
from epiplateau.base.arrays import Bools
from epiplateau.base.errors import QuestionError
from epiplateau.reading.cells import numbers, vocabulary
from epiplateau.reading.cells.table import Column, Table, group, quoted
from epiplateau.reading.columns.measures import Measure
from epiplateau.reading.series.cumulative import AS_COUNTS
from epiplateau.reading.series.dated import Dated
from epiplateau.reading.series.observations import Observations

# A running total belongs to a count if it moves by that count on nearly every date.
_MATCHING_SHARE = 0.9
# Revisions are rare or small. A stock falls about as often as it rises, and by about as much.
_NEGATIVE_SHARE, _FEWEST_NEGATIVES = 0.2, 5
# The bends of a seven-day sum have a correlation of -0.5 with those a week before. It must be below this one,
# and this many standard errors below zero.
_ECHO, _ECHO_ERRORS = -0.3, 3.5


def with_zeros(
    dated: Dated, measure: Measure, rows: Observations, own: Bools, notes: list[str]
) -> Observations:
    """The `own` `rows` of `dated`, with a zero in each empty cell whose running total stands still."""
    if measure.cumulative or not rows.missing.any():
        return rows
    for column in (column for column in dated.columns if _may_be_total_of(column, measure.column)):
        if (total := numbers.values_of(dated.table, column)) is None:
            continue
        series = group(rows.unit, rows.release).number
        order, change = np.lexsort((rows.end, series)), np.empty(len(rows))
        total, opens = total[own][order], np.diff(series[order], prepend=-1) != 0
        change[order] = np.where(opens, np.where(total == 0, 0, np.nan), np.diff(total, prepend=np.nan))
        compared = ~np.isnan(change + rows.value) & (rows.value != 0)
        if compared.any() and np.mean(change[compared] == rows.value[compared]) >= _MATCHING_SHARE:
            if (zero := rows.missing & (change == 0)).any():
                notes.append(
                    f"{words.plural(int(zero.sum()), 'empty cell')} of {quoted(measure.column.name)} read as "
                    f"zero, since {quoted(column.name)} stands still."
                )
            return replace(rows, value=np.where(zero, 0.0, rows.value))
    return rows


def check_not_changes(table: Table, measure: Measure, rows: Observations) -> None:
    """Refuse the changes in a stock, such as occupied beds."""
    value, label = rows.value, measure.label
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


def check_not_rolling(table: Table, measure: Measure, rows: Observations) -> None:
    """Refuse daily sums or means of the last seven days, which hold each event seven times.

    What enters such a sum leaves it a week later, so its bends are opposite to those of a week before. The
    bends of daily counts are like those, or unrelated.
    """
    own = rows.take(rows.unit == rows.largest)
    own = own.take(own.release == own.release.max())
    daily = np.full(np.ptp(own.end) + 1, np.nan)
    daily[own.end - own.end.min()] = own.value
    bend = np.nan_to_num(np.diff(np.sqrt(np.abs(daily)), 2))
    bend = np.clip(bend, *np.quantile(bend, [0.05, 0.95])) if len(bend) else bend
    pairs = np.count_nonzero(bend[7:] * bend[:-7])
    echo = bend[7:] @ bend[:-7] / (bend @ bend) if pairs else 0.0
    said = "weekly" in vocabulary.tokens(measure.label) and pairs and (echo < _ECHO or not measure.named)
    if said or (echo < _ECHO and echo * np.sqrt(pairs) < -_ECHO_ERRORS):
        cause = f"{table.name}: {quoted(measure.label)} looks like a rolling week, not a count of each day."
        remedies = [*choices("--signal", [measure.column.name]), AS_COUNTS]
        raise QuestionError("running_totals", cause, remedies, "give the daily counts")


def _may_be_total_of(column: Column, counts: Column) -> bool:
    own, said = vocabulary.target_of(column.name), column.words
    if column is counts or vocabulary.is_derived(column.name) or not numbers.is_numeric(column):
        return False
    if own:
        return own == (vocabulary.target_of(counts.name) or "cases")
    return bool(said & (vocabulary.CUMULATIVE | vocabulary.TOTAL))
