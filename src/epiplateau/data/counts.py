"""Counts by location, target and interval, with the notes made while reading them."""

import html
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from itertools import pairwise
from pathlib import Path
from typing import Any, Protocol

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from epiplateau.base import checks, words
from epiplateau.base.arguments import choices, respelled
from epiplateau.base.arrays import Floats, Ints
from epiplateau.base.errors import QuestionError
from epiplateau.base.vega import Chart
from epiplateau.data import means, measurements, totals
from epiplateau.data.reports import Reports
from epiplateau.data.series import Series, as_date
from epiplateau.data.strains import Samples
from epiplateau.data.targets import Target

COLUMNS = ("location", "target", "start", "end", "count", "flag")
_CSV_BYTES = 1 << 20


@dataclass(frozen=True)
class Source:
    """Where counts came from. `path` is set for a local file, so that no output replaces it."""

    name: str
    sha256: str
    path: Path | None = None


def local_files(sources: Iterable[Source]) -> tuple[Path, ...]:
    """The files that no output may replace."""
    return tuple(source.path for source in sources if source.path)


@dataclass(frozen=True)
class Dating:
    """What is known, without a history of reports, of how complete the newest counts are.

    `today` is the day asked for or that of the last release, if there is either. `event_dates` names a
    column that dates by onset, specimen, admission or death. `late_days` is the mean delay that the user
    stated, with 0 for complete counts. From `marked_since` on, the publisher marks them as incomplete.
    """

    today: date | None
    event_dates: str
    late_days: float | None
    marked_since: date | None = None


@dataclass(frozen=True)
class Places:
    """What the locations are.

    `names` has the name of each that goes by a code. They `are_ages` where age groups stand in their place.
    `country` is the ISO 3166 code of the one that they all lie in, and `countries` has that of each,
    as far as these are known. `total` names the rows that were left out as the sum of them all.
    """

    names: Mapping[str, str] = field(default_factory=dict)
    are_ages: bool = False
    country: str = ""
    countries: Mapping[str, str] = field(default_factory=dict)
    total: str = ""


@dataclass(frozen=True)
class Pooling:
    """How a measurement's locations make a whole: its `overall` row, or their usual `denominators`."""

    overall: str | None
    denominators: Mapping[str, float]


class Archive(Protocol):
    """All that the sources hold, from which the counts of an earlier day can be read."""

    @property
    def releases(self) -> list[date]:
        """The dates in the `as_of` column, in order; none if there is no such column."""

    @property
    def dating(self) -> Dating:
        """How the counts are dated."""

    @property
    def places(self) -> Places:
        """What the locations are."""

    @property
    def reporters(self) -> Mapping[str, Series]:
        """How many sites reported, by location."""

    def counts(self, as_of: date | None = None) -> "Counts":
        """The counts as they stood on `as_of`, with no flag that only later observations would set.

        Their own archive holds nothing later.
        """

    def reports(self, target: str) -> Reports | None:
        """The history of `target`, from its releases or its dates of report; None if it has neither."""

    def by_age(self, location: str | None = None) -> dict[str, dict[str, Series]]:
        """Each target that has age groups, by group: in one location, or over all."""

    def age_sizes(self) -> dict[str, float]:
        """The population of each age group over all locations, where the file gives it."""


@dataclass(frozen=True, eq=False, repr=False)
class Counts:
    """Interval totals by location and target, as `read` understood them.

    `notes` say in sentences what was understood and adjusted. `label` names the selection, such as
    `Sweden`, and is empty where there is none. `population` has the locations whose size is known.
    `meanings` has the role, disease and kind of each target. `disease` is the one whose published values
    were asked for, if any.
    """

    _table: pd.DataFrame
    notes: tuple[str, ...] = ()
    label: str = ""
    sources: tuple[Source, ...] = ()
    population: Mapping[str, float] = field(default_factory=dict)
    meanings: Mapping[str, Target] = field(kw_only=True)
    disease: str = field(default="", kw_only=True)
    _archive: Archive = field(kw_only=True)
    _pooling: Mapping[str, Pooling] = field(default_factory=dict, kw_only=True)
    _strains: Samples | None = field(default=None, kw_only=True)

    @property
    def locations(self) -> tuple[str, ...]:
        """The names of the locations."""
        return tuple(self._table["location"].unique())

    @property
    def targets(self) -> tuple[str, ...]:
        """What was counted."""
        return tuple(self._table["target"].unique())

    def to_frame(self) -> pd.DataFrame:
        """One row an observation: location, target, start, end, count, flag."""
        return self._table.astype(dict.fromkeys(("location", "target", "flag"), str))

    def plot(self) -> Chart:
        """An Altair chart of each target, summed over the locations, with flagged observations marked."""
        from epiplateau.data import charts

        return charts.daily_counts(
            {self.meanings[target]: total(self, target).to_frame() for target in self.targets}, self.label
        ).altair()

    def __repr__(self) -> str:
        return f"<Counts: {self._headline()}>"

    def _repr_html_(self) -> str:
        notes = "".join(f"<li>{html.escape(note)}</li>" for note in self.notes)
        rows = self._table.to_html(index=False, max_rows=10, na_rep="", float_format="{:.15g}".format)
        return f"<p><b>Counts</b>: {html.escape(self._headline())}</p><ul>{notes}</ul>{rows}"

    def _headline(self) -> str:
        places = self.locations
        where = places[0] if len(places) == 1 else words.plural(len(places), "location")
        period = words.span(self._table["start"].min().date(), self._table["end"].max().date())
        return f"{words.listing(self.targets)}; {where}; {period}"


def main_target(counts: Counts, target: str | None = None) -> str:
    """`target` if given; otherwise cases where there are cases, else the one count present.

    Of measurements alone it is the one with the most to say about the present. Tests do not go before them.
    """
    targets = counts.targets
    counted = [name for name in targets if counts.meanings[name].is_count]
    cases = [name for name in counted if counts.meanings[name].role == "cases"]
    if len(counted) < len(targets) and all(counts.meanings[name].role == "tests" for name in counted):
        counted = [_fullest(counts, [name for name in targets if name not in counted])]
    chosen = target or next((only[0] for only in (counted, cases) if len(only) == 1), "cases")
    if chosen not in targets:
        cause = f"The data hold {words.listing(targets)}, but no {chosen}."
        raise QuestionError("target", cause, choices("--target", targets))
    return chosen


def _fullest(counts: Counts, targets: list[str]) -> str:
    """Of the disease asked for, still reported within a month of the end, and the first of the longest."""
    ends = counts._table.groupby("target", observed=True)["end"]
    last, size = ends.max(), ends.size()
    recent = last >= last.max() - pd.Timedelta(days=28)
    targets = [name for name in size.index if name in targets]
    targets = [t for t in targets if counts.meanings[t].disease == counts.disease != ""] or targets
    targets = [name for name in targets if recent[name]] or targets
    return next(name for name in targets if size[name] >= 0.9 * size[targets].max())


def archive(counts: Counts) -> Archive:
    """What `counts` were read from."""
    return counts._archive


def last_day(counts: Counts) -> date:
    """The last day of any count."""
    return as_date(counts._table["end"].to_numpy().max())


def as_it_stood(counts: Counts, as_of: date | str | None) -> Counts:
    """`counts` with only what had been published by `as_of`, if that is given."""
    day, source = checks.optional_day("--as-of", as_of), archive(counts)
    if day is None:
        return counts
    first = source.releases[0] if source.releases else counts._table["end"].min().date()
    if day < first:
        raise QuestionError(
            "period", f"Nothing had been published before {first}.", choices("--as-of", [first])
        )
    strains = counts._strains.known_by(day) if counts._strains else None
    return replace(source.counts(day), sources=counts.sources, _strains=strains)


def typed_samples(counts: Counts) -> Samples | None:
    """The samples of strains that were read with `counts`."""
    return counts._strains


def places(counts: Counts) -> Places:
    """What the locations of `counts` are."""
    return counts._archive.places


def reporters(counts: Counts) -> Mapping[str, Series]:
    """For each location whose file gives it, the number or share of hospitals or sites that reported."""
    return counts._archive.reporters


def by_location(counts: Counts, target: str) -> dict[str, Series]:
    """The series of each location that reports `target`."""
    observations, part, names = _stacked(counts, target)
    bounds = pairwise(np.searchsorted(part, np.arange(len(names) + 1)))
    found = {name: observations.take(slice(*rows)) for name, rows in zip(names, bounds, strict=True)}
    if observations.target.is_count:
        return found
    sizes = counts._pooling[target].denominators
    return {name: measurements.as_counts(series, sizes.get(name)) for name, series in found.items()}


def overall(counts: Counts, target: str) -> str | None:
    """The location that stands for all in a measurement, if the file has one."""
    return counts._pooling[target].overall if target in counts._pooling else None


def rounding_step(counts: Counts, target: str) -> float:
    """The step to which a measurement's values are published; 0 if they show none."""
    values = np.nan_to_num(_stacked(counts, target)[0].count)
    step = float(f"{measurements.rounding_step(values):.6g}")
    return step if step and np.allclose(values / step, (values / step).round(), rtol=0, atol=0.01) else 0.0


def _weights(counts: Counts, target: str, names: Sequence[str]) -> tuple[Floats, str]:
    """The share of each of `names` in the mean of a measurement, and what the shares follow, if any."""
    for basis, sizes in (
        ("denominators", counts._pooling[target].denominators),
        ("populations", counts.population),
    ):
        if all(name in sizes for name in names):
            found = np.array([sizes[name] for name in names])
            return found / found.sum(), basis
    return np.full(len(names), 1 / len(names)), ""


def as_parts(counts: Counts, target: str, locations: Mapping[str, Series]) -> dict[str, Series]:
    """The `locations` as parts that add up to the whole. Measurements go by their weights."""
    parts = {name: series for name, series in locations.items() if name != overall(counts, target)}
    if counts.meanings[target].is_count or not parts:
        return parts
    shares = _weights(counts, target, list(parts))[0]
    common = float(np.median([series.target.scale for series in parts.values()] / shares))
    return {
        name: measurements.rescaled(series, common * share)
        for (name, series), share in zip(parts.items(), shares.tolist(), strict=True)
    }


def _mean(counts: Counts, target: str) -> tuple[Series, tuple[str, ...]]:
    """A measurement over all locations, and how that was made."""
    observations, part, names = _stacked(counts, target)
    sizes = counts._pooling[target].denominators
    if only := names[0] if len(names) == 1 else overall(counts, target):
        own = measurements.as_counts(observations.take(part == names.index(only)), sizes.get(only))
        return own, (f'For all locations together, {target} is the row "{only}".',) * (len(names) > 1)
    shares, basis = _weights(counts, target, names)
    how = f"weighted by their {basis}" if basis else "unweighted; --population gives weights"
    note = (
        f"For all locations together, {target} is the mean of {len(names):,}, {how}. "
        "One without a value is taken to have kept its usual ratio to the mean."
    )
    if observations.target.kind == "concentration":
        note += f" A sample counts as at most {means.WILD_FACTOR:g} times those beside it."
    size = sum(sizes.values()) if basis == "denominators" else None
    return measurements.as_counts(means.average(observations, part, shares), size), (respelled(note),)


def total(counts: Counts, target: str) -> Series:
    """The sum over locations; `totals` has the rules. For a measurement it is their mean."""
    return total_with_notes(counts, target)[0]


def total_with_notes(counts: Counts, target: str) -> tuple[Series, tuple[str, ...]]:
    """`total`, and sentences on where it is more than a plain sum."""
    if not counts.meanings[target].is_count:
        return _mean(counts, target)
    observations, part, names = _stacked(counts, target)
    if len(names) < 2:
        return observations, ()
    found = totals.add_up(observations, part)

    def named(chosen: Ints) -> str:
        places = [names[index] for index in chosen]
        return words.listing([f'"{place}"' if "," in place else place for place in places], 3)

    notes = []
    if found.estimated >= 1:
        share = found.estimated / max(float(np.nansum(found.series.count)), found.estimated)
        size = "under 0.1%" if share < 0.001 else words.percent(share)
        notes.append(
            f"Where reports of {target} are missing or stalled ({named(found.absent)}), the total takes "
            f"those places to have kept their share: {round(found.estimated):,} in all, {size} of it."
        )
    if found.days_left_out:
        days = words.plural(found.days_left_out, "day")
        notes.append(f"There is no total of {target} on {days}, when most of it was not reported.")
    if len(found.spread):
        notes.append(f"The total spreads counts that cover several days over them ({named(found.spread)}).")
    if found.suppressed:
        observations_hidden = words.plural(found.suppressed, "suppressed count")
        notes.append(f"The total takes {observations_hidden} of {target} as {totals.SUPPRESSED:g} each.")
    return found.series, tuple(notes)


def as_csv(counts: Counts) -> Iterator[bytes]:
    """The observations as UTF-8 CSV, in pieces.

    Each distinct cell is written once and padded with zero bytes, which no cell holds. Rows are then
    fixed-width records with the padding removed, many times quicker than pandas writes them.
    """
    yield ",".join(COLUMNS).encode() + b"\n"
    columns = [_csv_cells(counts._table[name], "\n" if name == COLUMNS[-1] else ",") for name in COLUMNS]
    step = _CSV_BYTES // sum(cells.itemsize for cells, _ in columns) + 1
    for first in range(0, len(counts._table), step):
        records = np.rec.fromarrays([cells[codes[first : first + step]] for cells, codes in columns])
        yield records.tobytes().translate(None, b"\0")


def _csv_cells(column: "pd.Series[Any]", ending: str) -> tuple[NDArray[np.bytes_], NDArray[np.int32]]:
    codes, distinct = pd.factorize(column, use_na_sentinel=False)
    if column.name in ("start", "end"):
        cells = np.asarray(distinct, "datetime64[D]").astype(str).tolist()
    elif column.name == "count":
        cells = [f"{value:.15g}".replace("nan", "") for value in distinct.tolist()]
    else:
        cells = ['"' + x.replace('"', '""') + '"' if "," in x or '"' in x else x for x in distinct]
    return np.array([(cell + ending).encode() for cell in cells]), codes.astype(np.int32)


def _stacked(counts: Counts, target: str) -> tuple[Series, Ints, list[str]]:
    """The observations of all locations end to end, the number of the location of each, and their names."""
    rows = counts._table[counts._table["target"] == target]
    part, names = pd.factorize(rows["location"])
    order = np.argsort(part, kind="stable")
    flag, flags = pd.factorize(rows["flag"])
    start, end = (rows[name].to_numpy("datetime64[D]")[order] for name in ("start", "end"))
    observations = Series(
        counts.meanings[target],
        start,
        end,
        rows["count"].to_numpy(float)[order],
        np.array(list(flags), str)[flag[order]],
    )
    return observations, part[order], [str(name) for name in names]
