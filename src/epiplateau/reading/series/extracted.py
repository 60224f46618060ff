"""What one table holds, be it counts or measurements."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from epiplateau.base.arrays import Ints
from epiplateau.base.errors import InputError
from epiplateau.reading.cells import numbers
from epiplateau.reading.columns import measures
from epiplateau.reading.columns.places import Places
from epiplateau.reading.columns.units import Unit
from epiplateau.reading.geography import Listed
from epiplateau.reading.series.dated import Dated
from epiplateau.reading.series.observations import Observations, constant


@dataclass(frozen=True)
class Extract:
    """What one table holds. `summary` says which columns were read, and `label` which rows.

    `used` are the names of those columns, and `read` those of the counts among them. For each release,
    `marked` has the first day that it marks as incomplete. `reporters` counts the sites that reported.
    """

    observations: list[Observations]
    population: dict[Unit, float]
    summary: str
    dated_by: str
    label: str = ""
    used: frozenset[str] = frozenset()
    read: tuple[str, ...] = ()
    uses: dict[str, str] = field(default_factory=dict)
    listed: Sequence[Listed] = ()
    marked: Mapping[int, int] = field(default_factory=dict)
    reporters: Observations | None = None
    disease: str = ""


def observations_of(
    dated: Dated,
    target: str,
    label: str,
    where: Places,
    unit: Ints,
    units: list[Unit],
    values: numbers.Numbers,
) -> Observations:
    """The `values` of each row, with its dates and its unit."""
    table = dated.table
    return Observations(
        target=target,
        label=label,
        units=units,
        files=(f"{table.name}, {table.unit}",),
        exact=dated.time.exact,
        cumulative=None,
        tally=False,
        strata=bool(where.strata),
        has_totals=dated.source.has_totals,
        unit=unit,
        start=dated.time.start,
        end=dated.time.end,
        value=values.value,
        suppressed=values.suppressed,
        release=dated.release,
        file=constant(0, len(table)),
        line=table.lines,
        levels=where.levels,
    )


def population_of(dated: Dated, unit: Ints, units: list[Unit]) -> dict[Unit, float]:
    """The size of each unit, if a column gives it."""
    column = next((c for c in dated.columns if measures.is_population(c) and numbers.is_numeric(c)), None)
    if column is None:
        return {}
    try:
        size = numbers.parse(dated.table, column, None).value
    except InputError:
        return {}
    largest = np.zeros(len(units))
    np.fmax.at(largest, unit, size)
    return {unit: float(people) for unit, people in zip(units, largest, strict=True) if people > 0}
