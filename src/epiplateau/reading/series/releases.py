"""Releases, known by their shape: the same days given again later, with revised counts."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from epiplateau.base import words
from epiplateau.base.arguments import choices
from epiplateau.base.arrays import Bools, Floats, Ints
from epiplateau.base.errors import InputError, QuestionError
from epiplateau.reading.cells import dates, numbers, vocabulary
from epiplateau.reading.cells.sums import FEWEST_VALUES, SHARED_GAP
from epiplateau.reading.cells.table import Column, Table, group, quoted
from epiplateau.reading.columns import measures, signals
from epiplateau.reading.options import Options
from epiplateau.reading.series.observations import Observations, constant, joined
from epiplateau.reading.tables import timeline
from epiplateau.reading.tables.timeline import Timeline

#: What `--release` takes in place of a column to say that there is none.
NONE = "none"
_HINTS = vocabulary.RELEASES | vocabulary.listed(
    "version posted published publication snapshot updated stand"
)
# A revised count hardly ever falls, or else moves by less than this share; its last step is a small one.
_FALL_SHARE, _REVISION, _LAST_STEP = 0.12, 0.1, 0.15
# The size of a step shows nothing below this count.
_STEADY_COUNT = 20
# A release comes after this share of the days that it reports on.
_LATER_SHARE = 0.9


def column_of(table: Table, options: Options, notes: list[str]) -> Column | None:
    """The column that says when each row was published, where another says what day it is about."""
    if options.release:
        return None if options.release == NONE else table.named(options.release, "--release")
    chosen = table.find(options.date)
    for column in table.columns:
        named = vocabulary.squeezed(column.name) in vocabulary.RELEASES and column is not chosen
        named = named and timeline.holds_dates(replace(column, name="date"))
        if named and timeline.has_dates(table.without(column), fewest=2):
            return column
    if signals.are_samples(table) or any(map(measures.is_person, table.columns)):
        return None
    dated = [column for column in table.columns if column.varies and timeline.holds_dates(column)]
    for stamp in dated:
        found = _later_dates(table, stamp, replace(options, date=None) if stamp is chosen else options)
        if not found:
            continue
        verdict = _is_release(table.without(*dated), stamp, *found)
        again = f"{table.name} gives the same days again for each {quoted(stamp.name)}"
        if verdict and stamp is chosen:
            remedies = choices("--date", [found[0].column.name])
            raise QuestionError("dates", f"{again}, which dates releases.", remedies)
        if verdict is None and stamp is not chosen:
            cause = f"{again}: as releases that replace each other, or else as parts to be added up."
            raise QuestionError("releases", cause, choices("--release", [stamp.name, NONE]))
        if verdict:
            notes.append(f"{again}, so those are releases; --release {NONE} changes that.")
            return stamp
    return None


def days_of(table: Table, stamp: Column, time: Timeline, options: Options) -> Ints:
    """The day of each row's release. A few days cannot show the order of day and month, but `time` does."""
    texts = [re.sub(dates.SUFFIX, "", text) for text in time.column.texts]
    orders = [order for order in (True, False) if all(dates.period(text, order) for text in texts)]
    if options.day_first is None and len(orders) == 1:
        options = replace(options, day_first=orders[0])
    stamps = timeline.read_column(table, stamp, options, [])
    if not stamps.dated.any():
        raise QuestionError(
            "releases", f"{quoted(stamp.name)} holds no dates.", [], "choose one with --where"
        )
    return np.where(stamps.dated, stamps.end, stamps.end.max())


def _later_dates(table: Table, stamp: Column, options: Options) -> tuple[Timeline, Ints] | None:
    """The table's other dates and the days of `stamp`, if these are later, and cut across those."""
    try:
        time = timeline.find(table.without(stamp), options, [])
        issued = days_of(table, stamp, time, options)
    except InputError:
        return None
    crossed = group(time.end, issued).size > max(len(time.column.values), len(stamp.values))
    is_later = np.mean(issued >= time.end) >= _LATER_SHARE and not time.column.words & vocabulary.NOT_THE_DATE
    return (time, issued) if crossed and is_later else None


def _is_release(table: Table, stamp: Column, time: Timeline, issued: Ints) -> bool | None:
    """Whether the numbers of one day are restated by `stamp`, not split by it; None if it may be either."""
    amounts = measures.likeliest_first(signals.amounts(table.columns))
    naming = [
        column
        for column in table.without(*amounts).columns
        if 1 < len(column.values) <= len(table) / 2 and group(issued, column).size > len(stamp.values)
    ]
    series = group(time.end, *naming).number
    order = np.lexsort((issued, series))
    again = (np.diff(series[order]) == 0) & (np.diff(issued[order]) > 0)
    if not (amounts and again.any()):
        return False
    if stamp.words & _HINTS or signals.is_signal(amounts[0].name) or numbers.has_decimals(amounts[0]):
        return True
    if (value := numbers.values_of(table, amounts[0])) is None:
        return False
    value, last = value[order], ~np.append(again[1:], False)
    known, reported = again & ~np.isnan(np.diff(value)), bool(stamp.words & vocabulary.REPORT)
    return _are_revised(value[:-1][known], value[1:][known], last[known], reported)


def _are_revised(before: Floats, after: Floats, last: Bools, reported: bool) -> bool | None:
    step, large = np.abs(after - before) / np.maximum(after, 1), after >= _STEADY_COUNT
    if len(np.unique(after)) < FEWEST_VALUES:
        return False
    close = 2 * large.sum() > len(large) and np.median(step[large]) < _REVISION
    gaps = np.abs(after - before)[large] / np.sqrt(np.abs(after + before)[large] + 1)
    if close and np.median(gaps) < SHARED_GAP:
        return True
    if np.sum(after < before) > _FALL_SHARE * np.sum(after != before):
        return None if close and not reported else False
    return bool(np.any(last) and np.median(step[last]) < _LAST_STEP) or None


def of_files(files: Sequence[Observations], notes: list[str]) -> list[Observations]:
    """Files that revise each other, as the releases of the days in their names or else of their last days."""
    alike = defaultdict(list)
    for each in files:
        alike[each.target, each.label].append(each)
    named = {each: _day_in(each.files[0]) for each in files}
    day = {each: max(named[each], int(each.end.max())) for each in files}
    revised: set[str] = set()
    for versions in alike.values():
        versions.sort(key=day.__getitem__)
        apart = len({*map(day.get, versions)}) == len(versions) and not any(v.release.any() for v in versions)
        if apart and any(_revises(b, a, dated=bool(named[a] and named[b])) for a, b in pairwise(versions)):
            revised |= {each.files[0] for each in versions}
    if days := sorted({day[each] for each in files if each.files[0] in revised}):
        listed = words.listing([str(dates.from_number(each)) for each in days], 5)
        notes.append(f"The files revise each other, and were read as the releases of {listed}.")
    found = [each for each in files if each.files[0] not in revised]
    for versions in alike.values():
        if own := [replace(v, release=constant(day[v], len(v))) for v in versions if v.files[0] in revised]:
            found.append(joined(own))
    return found


def _day_in(name: str) -> int:
    found = re.findall(r"(?<!\d)(20\d\d)[-_]?(\d\d)[-_]?(\d\d)(?!\d)", name)
    return (dates.coded("".join(found[-1])) or (0,))[0] if found else 0


def _revises(new: Observations, old: Observations, *, dated: bool) -> bool:
    """Whether they share days, and differ on some. Unless they are `dated`, most must be the same."""
    then, now = shared(new, old)
    same = (old.value[then] == new.value[now])[(old.value[then] > 0) | (new.value[now] > 0)]
    return bool(not same.all() and (dated or same.mean() >= 0.5))


def shared(new: Observations, old: Observations) -> tuple[Ints, Ints]:
    """The rows of `old`, and those of `new`, that have the same unit and day."""
    unit = old.units_in(new)
    return np.intersect1d((unit << 32) + old.end, (new.unit << 32) + new.end, return_indices=True)[1:]
