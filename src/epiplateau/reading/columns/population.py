"""Populations from a table of their own."""

from collections.abc import Collection, Mapping
from contextlib import suppress

from epiplateau.base.errors import InputError
from epiplateau.reading.cells import numbers
from epiplateau.reading.cells.table import Table, headers, quoted_list
from epiplateau.reading.columns import measures, places
from epiplateau.reading.columns.units import Unit
from epiplateau.reading.tables import rows


def selected(table: Table, where: Mapping[str, tuple[str, ...]]) -> Table:
    """The rows of `table` that `where` selects, as far as it has those columns and values."""
    for column, values in where.items():
        if table.find(column):
            with suppress(rows.NoRowsError):
                table = rows.selected(table, {column: values}, private=False)
    return table


def by_location(table: Table, name: Mapping[Unit, str]) -> dict[str, float]:
    """The population of those locations in `name` that `table` lists, under the columns that name most."""
    sizes = [column for column in table.columns if measures.is_population(column)]
    if not sizes:
        raise InputError(
            f"{table.name} has no population among {headers(table.columns)}.\nCall that column population."
        )
    size = numbers.parse(table, sizes[0], None).value
    locations = sorted(set(name.values()))
    if len(table) == len(locations) == 1 and size[0] > 0:
        return dict.fromkeys(locations, float(size[0]))
    attempts = [
        [(place, float(people)) for place, people in zip(located, size, strict=True) if place and people > 0]
        for located in _matches(table, name)
    ]
    best = max(attempts, key=lambda pairs: (len(dict(pairs)), -len(set(pairs))), default=[])
    if not best:
        raise InputError(
            f"{table.name} gives the population of none of {quoted_list(locations)}.\n"
            "Name the locations as the counts do."
        )
    found = dict(best)
    if twice := [place for place, people in best if found[place] != people]:
        raise InputError(
            f"{table.name} gives several populations for {quoted_list(dict.fromkeys(twice))}.\n"
            "Keep one row for each."
        )
    return found


def names(table: Table, locations: Collection[str]) -> dict[str, str]:
    """The names that `table` gives to those of `locations` that are codes."""
    own = {rows.loose(place): place for place in locations}
    codes = max(table.columns, key=lambda column: len(own.keys() & map(rows.loose, column.texts)))
    if not (name := places.name_of(codes, table.columns)):
        return {}
    pairs = ((rows.loose(codes.cell(row)), name.cell(row)) for row in range(len(table)))
    return {own[code]: spelt for code, spelt in pairs if code in own and spelt}


def _matches(table: Table, name: Mapping[Unit, str]) -> list[list[str | None]]:
    """The location of each row, by each column that names any, alone and with a column of broader places."""
    spelled = {rows.loose(f"{unit.location}, {unit.parent}"): place for unit, place in name.items()}
    spelled |= {rows.loose(place): place for place in name.values()}
    narrow = {*spelled, *(rows.loose(unit.location) for unit in name)}
    broad = {rows.loose(unit.parent) for unit in name if unit.parent}
    located, parents = [], [[""] * len(table)]
    for column in table.columns:
        texts = [rows.loose(text) for text in column.texts]
        if not narrow.isdisjoint(texts):
            located.append([texts[code] for code in column.codes])
        if not broad.isdisjoint(texts):
            parents.append([texts[code] for code in column.codes])
    return [
        [spelled.get(", ".join(filter(None, pair))) for pair in zip(place, parent, strict=True)]
        for place in located
        for parent in parents
    ]
