"""Observations as published: a value for each unit and date, before any is interpreted."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from epiplateau.base import words
from epiplateau.base.arrays import Bools, Floats, Ints
from epiplateau.base.errors import QuestionError
from epiplateau.data.series import Series
from epiplateau.data.targets import Target
from epiplateau.reading.cells import dates
from epiplateau.reading.cells.table import Groups, Rows, group
from epiplateau.reading.columns.units import EVERYWHERE, Level, Unit

#: A release with this share of all observations replaces those before it.
REPLACING_SHARE = 0.9
_INTEGERS = ("unit", "start", "end", "release", "file", "line")
_ARRAYS = (*_INTEGERS, "value", "suppressed")


class RepeatError(QuestionError):
    """One place and day are given twice. If that is in one `file`, it is on these `lines`."""

    file = ""
    lines: Iterable[int] = ()


@dataclass(frozen=True, eq=False)
class Observations:
    """The observations of one target. Days count from 1970, and `unit` indexes `units`.

    `label` is the file's name for the counts. `exact` says that `start` is known, not a copy of `end`.
    `cumulative` is None until it is known. In a `tally`, a date without a row had no events, and with
    `strata` the same holds for one unit of a location. `release` is 0 where a file has no releases.
    `arrivals` are the parts of the values by their date of report, which is their `release`.
    `files`, `file` and `line` say where each observation stands, and `levels` what the units' paths hold.
    `measured` says what the values are if they are no counts, and `denominator` what each share is of.
    `total` names the location that was left out as the sum of all.
    """

    units: Sequence[Unit]
    files: tuple[str, ...]
    exact: bool
    strata: bool
    has_totals: bool
    unit: Ints
    start: Ints
    end: Ints
    value: Floats
    suppressed: Bools
    release: Ints
    file: Ints
    line: Ints
    target: str = ""
    label: str = ""
    cumulative: bool | None = None
    tally: bool = False
    arrivals: "Observations | None" = None
    levels: tuple[Level, ...] = ()
    measured: Target | None = None
    denominator: Floats | None = None
    total: str = ""

    @property
    def missing(self) -> Bools:
        """Which have no value, and are not suppressed."""
        return np.isnan(self.value) & ~self.suppressed

    @property
    def present(self) -> list[Unit]:
        """The units that have rows."""
        return [self.units[unit] for unit in np.flatnonzero(np.bincount(self.unit)).tolist()]

    @property
    def largest(self) -> int:
        """The unit with the most events."""
        present = np.flatnonzero(np.bincount(self.unit))
        return int(present[np.bincount(self.unit, np.nan_to_num(self.value))[present].argmax()])

    def __len__(self) -> int:
        return len(self.value)

    def __getstate__(self) -> dict[str, Any]:
        """Every task of a backtest carries the observations, so their whole numbers travel in few bytes."""
        return vars(self) | {name: _narrowed(getattr(self, name)) for name in _INTEGERS}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state | {name: state[name].astype(np.int64) for name in _INTEGERS})

    def take(self, rows: Rows) -> "Observations":
        """Some observations."""
        if isinstance(rows, np.ndarray) and rows.dtype == bool and rows.all():
            return self
        taken: dict[str, Any] = {name: _take(getattr(self, name), rows) for name in _ARRAYS}
        taken["denominator"] = None if self.denominator is None else self.denominator[rows]
        return replace(self, **taken)

    def units_in(self, other: "Observations") -> Ints:
        """The number that each row's unit has in `other`, or -1."""
        number = {unit: index for index, unit in enumerate(other.units)}
        return np.array([number.get(unit, -1) for unit in self.units])[self.unit]

    def summed(self, cell: Groups) -> "Observations":
        """One for each `cell`. It is suppressed if any of its rows is, and missing if all are."""
        hidden = np.bincount(cell.number, self.suppressed) > 0
        known = np.bincount(cell.number, ~np.isnan(self.value)) > 0
        value = np.where(known & ~hidden, np.bincount(cell.number, np.nan_to_num(self.value)), np.nan)
        return replace(self.take(cell.first), value=value, suppressed=hidden)

    def reported(self) -> "Intervals":
        """Those that are not missing, over the days that the file gives."""
        given = Intervals(self.unit, self.start, self.end, self.value)
        return given.take(~missing) if (missing := self.missing).any() else given

    def at(self, row: int) -> str:
        """`counts.csv, line 41`."""
        return f"{self.files[self.file[row]]} {self.line[row]}"


@dataclass(frozen=True, eq=False)
class Intervals:
    """Counts in order of series and time; days count from 1970, and NaN is a suppressed observation."""

    series: Ints
    start: Ints
    end: Ints
    count: Floats

    def take(self, keep: Bools | Ints) -> "Intervals":
        """Some intervals."""
        return Intervals(self.series[keep], self.start[keep], self.end[keep], self.count[keep])

    def bounds(self) -> Ints:
        """Where each series begins, and where the last ends."""
        return np.flatnonzero(np.diff(self.series, prepend=-1, append=-1))

    def gaps(self) -> Ints:
        """The days from each end back to the one before it; 0 for the first of a series."""
        gap = np.diff(self.end, prepend=self.end[:1])
        gap[self.bounds()[:-1]] = 0
        return gap

    def as_series(self, target: Target, flag: Any = "") -> Series:
        """With dates in place of the numbers of days."""
        start, end = (days.astype("datetime64[D]") for days in (self.start, self.end))
        return Series(target, start, end, self.count, np.full(len(end), flag))

    @classmethod
    def of(cls, number: int, series: Series) -> "Intervals":
        """The reverse of `as_series`."""
        start, end = (days.astype(np.int64) for days in (series.start, series.end))
        return cls(np.full(len(series), number), start, end, series.count)


def constant(value: int, size: int) -> Ints:
    """The same number in every row, at no cost in memory."""
    return np.broadcast_to(np.int64(value), size)


def joined(parts: Sequence[Observations]) -> Observations:
    """The observations of several files as those of one."""
    if len(parts) == 1:
        return parts[0]
    index: dict[Unit, int] = {}
    shifted = []
    files: tuple[str, ...] = ()
    for part in parts:
        codes = np.array([index.setdefault(unit, len(index)) for unit in part.units])
        shifted.append(replace(part, unit=codes[part.unit], file=part.file + len(files)))
        files += part.files
    arrays: dict[str, Any] = {
        name: np.concatenate([getattr(part, name) for part in shifted]) for name in _ARRAYS
    }
    sizes = [part.denominator for part in parts if part.denominator is not None]
    arrays["denominator"] = np.concatenate(sizes) if len(sizes) == len(parts) else None
    return replace(parts[0], units=list(index), files=files, **arrays)


def released(observations: Observations, day: int | None) -> Observations:
    """The observations as they stood on `day`, or at the last release.

    A release that goes back as far as those before it and holds most of their observations replaces them.
    Any other only amends them.
    """
    if not observations.release.any():
        return observations
    known = observations if day is None else observations.take(observations.release <= day)
    if not len(known):
        return known
    key, size = group(known.unit, known.end)
    newest = known.release == known.release.max()
    if known.end[newest].min() == known.end.min() and newest.sum() > REPLACING_SHARE * size:
        return known.take(newest)
    latest = np.zeros(size, np.int64)
    np.maximum.at(latest, key, known.release)
    return known.take(known.release == latest[key])


def in_order(observations: Observations, notes: list[str]) -> Observations:
    """Sorted by unit and date, without repeats. Two different observations for one date are refused."""
    key = observations.unit * (np.ptp(observations.end) + 1) + (observations.end - observations.end.min())
    if np.all(np.diff(key) > 0):
        return observations
    order = _sorting(key)
    observations, key = observations.take(order), key[order]
    again = np.append(False, np.diff(key) == 0)
    if not again.any():
        return observations
    empty = observations.missing
    if empty.any():  # an empty cell beside an observation is no rival to it
        spare = empty & (again | np.isin(key, key[~empty]))
        observations, again = observations.take(~spare), np.append(False, np.diff(key[~spare]) == 0)
    same = (np.diff(observations.value) == 0) | (observations.suppressed[1:] & observations.suppressed[:-1])
    conflicts = np.flatnonzero(again[1:] & ~same)
    if len(conflicts) and observations.measured and observations.measured.kind == "concentration":
        notes.append(f"Several samples of {observations.target} for one place and date were averaged.")
        sample = np.cumsum(~again) - 1
        mean = np.bincount(sample, np.nan_to_num(observations.value)) / np.bincount(sample)
        below = np.bincount(sample, ~observations.suppressed) == 0
        return replace(observations.take(~again), value=np.where(below, np.nan, mean), suppressed=below)
    if len(conflicts):
        raise _repeated(observations, conflicts[0])
    if again.any():
        repeats = words.plural(int(again.sum()), "repeated count")
        notes.append(f"{repeats} of {observations.target} counted once.")
    return observations.take(~again)


def check_apart(observations: Observations) -> None:
    """Refuse periods of one unit that overlap, as years do among weeks. They are in order."""
    clashes = (np.diff(observations.unit) == 0) & (observations.start[1:] <= observations.end[:-1])
    known = ~np.isnan(observations.value)
    for row in np.flatnonzero(clashes & known[1:] & known[:-1])[:1]:
        raise _repeated(observations, row)


def _repeated(observations: Observations, row: int) -> RepeatError:
    rows, place = (row, row + 1), observations.units[observations.unit[row]].location
    one, other = (f"{observations.value[at]:.15g} ({observations.at(at)})" for at in rows)
    what = f"{'values' if observations.measured else 'counts'} for {observations.target}"
    when = f"on {dates.from_number(observations.end[row])}"
    when = f"that overlap {when}" if observations.end[row] != observations.end[row + 1] else when
    same_file = observations.file[row] == observations.file[row + 1]
    apart = "put each file's date of release in its name, like 2021-03-12, or else its disease"
    error = RepeatError(
        "rows",
        f"There are two {what}{f' in {place}' * (place != EVERYWHERE)} {when}: {one} and {other}.",
        [],
        "remove one of them" if same_file else apart,
    )
    if same_file:
        error.file, error.lines = observations.files[observations.file[row]], observations.line[row : row + 2]
    return error


def _sorting(key: Ints) -> Ints:
    """The order of `key`. Where most keys occur and none twice, each row can go straight to its place."""
    if key.max() < 2 * len(key):
        place = np.full(key.max() + 1, -1)
        place[key] = np.arange(len(key))
        if len(order := place[place >= 0]) == len(key):
            return order
    return np.argsort(key, kind="stable")


def _narrowed(array: Ints) -> Any:
    return array.astype(np.min_scalar_type(-1 - int(np.abs(array).max(initial=0))))


def _take(array: Any, rows: Rows) -> Any:
    if len(array) and array.strides == (0,):
        return np.broadcast_to(array[0], len(np.broadcast_to(False, len(array))[rows]))
    return array[rows]
