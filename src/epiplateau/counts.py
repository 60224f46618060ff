"""Counts by location, target and interval, with the notes made while reading them."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from epiplateau import words
from epiplateau.errors import InputError
from epiplateau.series import Series

COLUMNS = ("location", "target", "start", "end", "count", "flag")


@dataclass(frozen=True)
class Source:
    """Where counts came from. `path` is set for a local file, so that no output replaces it."""

    name: str
    sha256: str
    path: Path | None = None


@dataclass(frozen=True, eq=False)
class Counts:
    """Interval totals by location and target, as `read` understood them.

    `notes` say in sentences what was understood and adjusted. `label` names the selection, such as
    `Sweden`, and is empty where there is none.
    """

    _table: pd.DataFrame = field(repr=False)
    notes: tuple[str, ...] = ()
    label: str = ""
    sources: tuple[Source, ...] = ()
    population: Mapping[str, float] = field(default_factory=dict)

    @property
    def locations(self) -> tuple[str, ...]:
        """The names of the locations."""
        return tuple(self._table["location"].unique())

    @property
    def targets(self) -> tuple[str, ...]:
        """What was counted."""
        return tuple(self._table["target"].unique())

    def to_frame(self) -> pd.DataFrame:
        """One row a figure: location, target, start, end, count, flag."""
        return self._table.copy()


def main_target(counts: Counts, target: str | None = None) -> str:
    """`target` if given; otherwise cases where there are cases, else the one target present."""
    targets = counts.targets
    chosen = target or ("cases" if len(targets) > 1 else targets[0])
    if chosen not in targets:
        raise InputError(
            f"The data hold {words.listing(targets)}, but no {chosen}.\nChoose one of them with --target."
        )
    return chosen


def parts(counts: Counts, target: str) -> dict[str, Series]:
    """The series of each location that reports `target`."""
    rows = counts._table[counts._table["target"] == target]
    return {str(name): _series(target, part) for name, part in rows.groupby("location", observed=True)}


def total(counts: Counts, target: str) -> Series:
    """The sum over locations."""
    rows = counts._table[counts._table["target"] == target]
    summed = rows.groupby(["start", "end"], as_index=False)["count"].sum()
    return _series(target, summed.assign(flag=""))


def _series(target: str, rows: pd.DataFrame) -> Series:
    return Series(
        target,
        rows["start"].to_numpy("datetime64[D]"),
        rows["end"].to_numpy("datetime64[D]"),
        rows["count"].to_numpy(float),
        rows["flag"].to_numpy(str),
    )
