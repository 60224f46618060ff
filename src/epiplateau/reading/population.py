"""Populations from a table of their own."""

from collections.abc import Collection

from epiplateau.errors import InputError
from epiplateau.reading import measures, numbers
from epiplateau.reading.table import Table, headers, quoted_list


def by_location(table: Table, locations: Collection[str]) -> dict[str, float]:
    """The population of those `locations` that `table` lists, under whichever column names most of them."""
    sizes = [column for column in table.columns if measures.is_population(column)]
    if not sizes:
        raise InputError(
            f"{table.name} has no population among {headers(table.columns)}.\nCall that column population."
        )
    size = numbers.parse(table, sizes[0], None).value
    if len(table) == len(locations) == 1 and size[0] > 0:
        return dict.fromkeys(locations, float(size[0]))
    spelled = {name.casefold(): name for name in locations}
    best: list[tuple[str, float]] = []
    for column in table.columns:
        names = (spelled.get(column.texts[code].casefold()) for code in column.codes)
        pairs = [
            (name, float(people)) for name, people in zip(names, size, strict=True) if name and people > 0
        ]
        best = max(best, pairs, key=lambda found: len(dict(found)))
    if not best:
        raise InputError(
            f"{table.name} gives the population of none of {quoted_list(locations)}.\n"
            "Name the locations as the counts do."
        )
    found = dict(best)
    if twice := [name for name, people in best if found[name] != people]:
        raise InputError(
            f"{table.name} gives several populations for {quoted_list(dict.fromkeys(twice))}.\n"
            "Keep one row for each."
        )
    return found
