"""Which columns say where, and what else tells the rows of one date apart."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from epiplateau.base.arguments import choices, selecting
from epiplateau.base.arrays import Ints
from epiplateau.base.errors import InputError, QuestionError
from epiplateau.reading.cells import numbers, vocabulary
from epiplateau.reading.cells.table import Column, Table, group, headers, most, origin, quoted, quoted_list
from epiplateau.reading.cells.vocabulary import tokens
from epiplateau.reading.columns import roles, spellings
from epiplateau.reading.columns.publishers import KnownSource
from epiplateau.reading.columns.units import EVERYWHERE, NOWHERE, Level, Unit
from epiplateau.reading.options import Options

# Fewer repeated dates than this share are slips to be named, not a breakdown that some column explains.
_BREAKDOWN_SHARE = 0.2
# Names enough to tell what a column lists.
_JUDGED_NAMES = 50
#: A column with more values than this describes rows, and does not sort them into kinds.
MOST_KINDS = 20
# Names repeat, as those of counties do. With fewer than this many for each code, they are of broader places.
_NAMED_SHARE = 0.55


@dataclass(frozen=True, eq=False)
class Breakdown:
    """The columns that make up a unit. Rows that differ only in `finer` or `strata` are added up.

    Of the values of `way`, which is one of the other columns, only one is read. `code`, `name` and
    `broader` say more about the locations, but are not needed to tell them apart.
    """

    parents: tuple[Column, ...]
    location: Column | None
    finer: tuple[Column, ...] = ()
    strata: tuple[Column, ...] = ()
    way: Column | None = None
    code: Column | None = None
    broader: tuple[Column, ...] = ()
    name: Column | None = None

    @property
    def columns(self) -> list[Column]:
        """The columns of the units' paths."""
        return [*self.parents, *filter(None, [self.location]), *self.finer, *self.strata]

    @property
    def levels(self) -> tuple[Level, ...]:
        """What each step of the units' paths is."""

        def level(column: Column) -> Level:
            if column is self.way:
                return Level(column.name, "way")
            ages = column.was_header or bool(column.words & vocabulary.AGE) or self.way is not None
            if column in (*self.finer, *self.strata):
                return Level(column.name, "summed", may_be_ages=ages)
            placed = is_place(column) and not column.was_header
            return Level(column.name, "place" if placed else "label", column.was_header, column.was_header)

        return (*([] if self.location else [Level("", "label")]), *map(level, self.columns))

    def units(self, size: int) -> tuple[Ints, list[Unit]]:
        """The unit of each of `size` rows."""
        if self.location is None and not self.strata:
            return np.zeros(size, np.int64), [Unit(EVERYWHERE, "", (EVERYWHERE,))]
        groups = group(*self.columns)
        first = groups.first

        def cells(*columns: Column | None) -> list[tuple[str, ...]]:
            return list(zip(*(c.cells(first) for c in columns if c), strict=True)) or [()] * groups.size

        if self.location is None:
            return groups.number, [Unit(EVERYWHERE, "", (EVERYWHERE, *path)) for path in cells(*self.columns)]
        rows = zip(
            cells(*self.columns), cells(self.code), cells(*self.broader), cells(self.name), strict=True
        )
        broadest, units = 1 if self.way in self.parents else 0, []
        for path, code, within, name in rows:
            names = [name for name in path[broadest : len(self.parents) + 1][::-1] if name] or [NOWHERE]
            units.append(Unit(names[0], ", ".join(names[1:]), path, "".join(code), within, "".join(name)))
        return groups.number, units


def is_place(column: Column, meaning: frozenset[str] = vocabulary.PLACE) -> bool:
    """Whether the header of `column` names a kind of place, or a code for one."""
    said = column.words
    if said & (vocabulary.POSITION | vocabulary.POPULATION | vocabulary.PERSON) or _is_level(column):
        return False
    return bool(said & meaning or said & {"fips", "iso2", "iso3", "nuts"}) and not column.blank.all()


def is_stratum(column: Column) -> bool:
    """Whether `column` is an age group, a sex or the like."""
    return bool(column.words & vocabulary.STRATUM)


def of_patients(table: Table, columns: Sequence[Column], options: Options) -> Breakdown:
    """The location in a line list: only a broad area is taken unasked, lest it identify someone."""
    if options.location and len(table.named(options.location, "--location").values) > max(len(table) / 2, 2):
        raise InputError(
            f"{quoted(options.location)} would single out the patients of this line list.\n"
            "Choose a broader column with --location."
        )
    areas = [spellings.by_case(column) for column in columns if is_place(column, vocabulary.AREA)]
    broad = [c for c in areas if len(c.values) <= len(table) / 5 and not re.search(r"^\d+ \w", c.sample[0])]
    return Breakdown(*_levels(table, broad, KnownSource(), options))


def of_counts(
    table: Table, columns: Sequence[Column], key: Ints, source: KnownSource, options: Options
) -> Breakdown:
    """The columns that leave one row for each unit and `key`, which stands for date, target and release."""
    listed = [table.find(name) for name in (*source.levels, *source.parents)]
    areas = [column for column in columns if is_place(column) or column in listed]
    # Numbers under a header like "countries reporting" are places only if the rows need them to be.
    doubtful = [c for c in areas if c.varies and c not in listed and _may_be_amount(c)]
    if doubtful and group(key, *(c.codes for c in areas if c not in doubtful)).size == len(table):
        areas = [column for column in areas if column not in doubtful]
    areas = [spellings.by_case(_without_absent(column) if areas[1:] else column) for column in areas]
    parents, location = _levels(table, areas, source, options)
    way = next(filter(_mixes_levels, columns), None)
    if way and way is not location:
        parents = (way, *parents)
    for column in filter(roles.names_diseases, columns):
        if location is None or column.name != location.name:
            raise _choose_one(table, column, location)
    found = _told_apart(table, columns, areas, key, Breakdown(parents, location, way=way), options)
    if found.location is None:
        return replace(found, parents=(), location=way) if way and way in found.parents else found
    location, code = found.location, spellings.code_of(found.location, columns)
    broader = [c for c in areas if 1 < len(c.values) < len(location.values) and c not in found.columns]
    return replace(found, code=code, broader=tuple(broader), name=name_of(location, columns))


def _without_absent(column: Column) -> Column:
    """A level of places with its `NA` left empty. Among codes, that is Namibia."""
    absent = {"NA", "N/A", "NULL"}.intersection(column.texts)
    if not absent or (column.varies and all(map(is_code, set(column.sample) - absent))):
        return column
    return column.recoded(["" if text in absent else text for text in column.texts])


def is_code(text: str) -> bool:
    """Whether a place is written like `06`, `DE-BY` or `nyc`."""
    return bool(re.fullmatch(r"[A-Z]{0,4}[\d._-]*\d[A-Z\d]*|[A-Z]{2,3}(-[A-Z]{1,3})?|[a-z]{2,3}", text))


def name_of(location: Column, columns: Sequence[Column]) -> Column | None:
    """The column that gives a name to each of the codes in `location`."""
    for column in columns if location.mostly(is_code) else ():
        if (
            (is_place(column) or column.words & vocabulary.NAME)
            and not column.words & (vocabulary.TARGET | vocabulary.PERSON)
            and (location.varies or column.words - vocabulary.NAME <= location.words)
            and len(column.values) > _NAMED_SHARE * len(location.values)
            and group(location, column).size == len(location.values)
            and column.mostly(lambda text: not is_code(text))
            and not numbers.is_numeric(column)
        ):
            return column
    return None


def _told_apart(
    table: Table,
    columns: Sequence[Column],
    areas: list[Column],
    key: Ints,
    found: Breakdown,
    options: Options,
) -> Breakdown:
    """`found`, with the further columns in which rows of one location and date differ."""
    number, distinct = group(key, *found.columns)
    separators = _separators(areas, columns, {column.name for column in found.columns})
    start = found
    for column in separators:
        if column in found.columns or distinct == len(table):
            continue
        split, now = group(number, column)
        known = column in areas or is_stratum(column)
        explains = now - distinct >= _BREAKDOWN_SHARE * len(table) and len(column.values) <= len(table) / 2
        # A rare value is named too, if every row has one of a few; a remark on a corrected row is not.
        rare = now > distinct and len(column.values) <= MOST_KINDS and not column.blank.any()
        if not ((now > distinct and (known or explains)) or rare):
            continue
        before, number, distinct, location = number, split, now, found.location
        # A code that numbers the locations themselves, a few of which share a name.
        of_namesakes = location and _holds_codes(column) and len(column.values) < 1.5 * len(location.values)
        if column in areas and of_namesakes and not found.finer:
            found = replace(found, parents=(*found.parents, column))
        elif column in areas:
            found = replace(found, finer=(*found.finer, column))
        elif known or options.location:
            found = replace(found, strata=(*found.strata, column))
        elif (location is None or not location.varies) and explains and not _names_measures(column):
            found = replace(found, parents=tuple(c for c in found.parents if c is found.way), location=column)
        elif not found.way and (pair := _nested(column, [c for c in separators if c not in areas])):
            strata = tuple(c for c in found.strata if c not in pair)
            found = replace(start, finer=found.finer, strata=(*strata, *pair), way=pair[0])
            number, distinct = group(key, *found.columns)
        elif whole := _with_total(column, separators, before):
            found = replace(found, strata=(*found.strata, whole))
            number, distinct = group(before, whole)
        else:
            raise _choose_one(table, column, location)
    return found


def _choose_one(table: Table, column: Column, location: Column | None) -> InputError:
    values = sorted(column.commonest, key=lambda text: (not text, not vocabulary.is_grand_total(text)))
    cause = f"{table.name} has a row for each {quoted(column.name)}: {quoted_list(values, 8)}."
    remedies = [selecting(column.name, value) for value in values[:MOST_KINDS]]
    if roles.names_diseases(column):
        return QuestionError("disease", cause, remedies)
    together = [] if _cells_name_measures(column) else choices("--location", [(location or column).name])
    return QuestionError("rows", f"{cause} They may overlap.", remedies + together)


def _nested(column: Column, others: Sequence[Column]) -> tuple[Column, Column] | None:
    """`column` and another, if one names ways to break down a count and the other the groups of each way."""
    for other in others:
        way, groups = sorted((column, other), key=lambda each: len(each.values))
        if len(way.values) < len(groups.values) and not _cells_name_measures(groups):
            own = [text for text in groups.texts if text and not _is_in_every_way(text)]
            owned = np.isin(groups.codes, [groups.texts.index(text) for text in own[: MOST_KINDS**2]])
            is_way = not way.words & vocabulary.TARGET
            if is_way and own and group(way.codes[owned], groups.codes[owned]).size == len(own):
                return way, groups
    return None


def _is_in_every_way(text: str) -> bool:
    return vocabulary.is_total(text) or bool(tokens(text) & (vocabulary.UNKNOWN | {"other"}))


def _with_total(column: Column, others: Sequence[Column], number: Ints) -> Column | None:
    """`column`, or a finer one, if it breaks down one count and has a row for all of it, as subtypes do."""
    for each in (column, *others):
        things = each.words <= vocabulary.TARGET | vocabulary.NAME or _cells_name_measures(each)
        if not things and any(map(vocabulary.is_grand_total, each.texts[:_JUDGED_NAMES])):
            split, size = group(number, each)
            if group(split, column).size == size:
                return each
    return None


def respelt(places: Breakdown, day: Ints, notes: list[str]) -> Breakdown:
    """`places` with one name for each location."""
    if places.location is None or places.location is places.way or places.location.was_header:
        return places
    return replace(places, location=spellings.merged(places.location, places.code, day, notes))


def describe(places: Breakdown, pooled: str = "added up over") -> str:
    """The choice in words, with those that say how finer rows are `pooled`."""
    summed = [column for column in (*places.finer, *places.strata) if column is not places.way]
    text = f", locations from {origin(places.location)}" if places.location else ""
    return text + (f", {pooled} {headers(summed)}" if summed else "")


def _levels(
    table: Table, areas: list[Column], source: KnownSource, options: Options
) -> tuple[tuple[Column, ...], Column | None]:
    """The broader columns that may tell namesakes apart, and the column of locations."""
    by_name = {column.name: column for column in areas}

    def present(names: Sequence[str]) -> list[Column]:
        return [by_name[c.name] for c in map(table.find, names) if c and c.name in by_name]

    names = [column for column in areas if not _holds_codes(column)]
    if options.location:
        location = table.named(options.location, "--location")
        if location.name not in by_name:
            return (), spellings.by_case(location)
        location = by_name[location.name]
    elif levels := present(source.levels):
        location = next((column for column in levels if column.varies), levels[0])
    elif areas:
        location = _finest([c for c in names if c.varies] or [c for c in areas if c.varies] or names or areas)
    else:
        return (), None
    if levels := present(source.levels):
        broader = [c for c in present(source.parents) if c is not location and location in levels]
    else:
        broader = [c for c in names if _fineness(c, areas) < _fineness(location, areas)]
        broader.sort(key=lambda column: len(column.values))
    needed = (c for c in broader if location.blank.any() or group(location, c).size > len(location.values))
    return tuple(needed), location


def _finest(columns: list[Column]) -> Column:
    """The narrowest level that most places fill in; of two names for the same places, the first."""
    first = group(*columns).first
    full = [column for column in columns if column.blank[first].mean() < 0.5] or columns
    finest = max(full, key=lambda column: _fineness(column, columns))
    twins = [c for c in full if len(c.values) == len(finest.values) == group(c, finest).size]
    return min(twins, key=lambda column: column.name.casefold() != "location") if finest.varies else finest


def _fineness(column: Column, among: list[Column]) -> tuple[int, bool, int]:
    return len(column.values), bool(column.words & vocabulary.NARROW), among.index(column)


def _separators(areas: list[Column], columns: Sequence[Column], used: set[str]) -> list[Column]:
    """Columns that may explain repeated dates, likeliest first."""
    others = [column for column in columns if column.name not in {area.name for area in areas}]
    names = sorted((c for c in areas if not _holds_codes(c)), key=lambda column: len(column.values))
    strata = [spellings.by_case(column) for column in others if is_stratum(column)]
    labels = [c for c in others if not is_stratum(c) and (_holds_codes(c) or not numbers.is_numeric(c))]
    ordered = [*names, *strata, *filter(_holds_codes, areas), *map(spellings.by_case, labels)]
    return [column for column in ordered if column.varies and column.name not in used]


def _names_measures(column: Column) -> bool:
    """Whether the rows that `column` tells apart count different things, or one thing in different ways."""
    return _cells_name_measures(column) or bool(column.words & (vocabulary.TARGET | vocabulary.VIEW))


def _cells_name_measures(column: Column) -> bool:
    return most(map(vocabulary.is_measure, column.texts[:_JUDGED_NAMES]))


def _holds_codes(column: Column) -> bool:
    return bool(column.words & vocabulary.CODE)


def _may_be_amount(column: Column) -> bool:
    return numbers.is_numeric(column) and not _holds_codes(column) and column.name.casefold() != "location"


def _is_level(column: Column) -> bool:
    said = column.words
    is_kind_of_area = said & {"type", "level"} and said & vocabulary.AREA
    return bool(is_kind_of_area) or vocabulary.squeezed(column.name) in vocabulary.PLACE_LEVELS


def _mixes_levels(column: Column) -> bool:
    return column.varies and _is_level(column) and any(tokens(t) & vocabulary.PLACE for t in column.texts)
