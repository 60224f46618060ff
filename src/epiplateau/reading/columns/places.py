"""Which columns say where, and what else tells the rows of one date apart."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from epiplateau.base.arguments import choices, selecting
from epiplateau.base.arrays import Ints
from epiplateau.base.errors import InputError, QuestionError
from epiplateau.reading.cells import numbers, vocabulary
from epiplateau.reading.cells.table import (
    Column,
    Table,
    first_rows,
    group,
    headers,
    origin,
    quoted,
    quoted_list,
)
from epiplateau.reading.cells.vocabulary import tokens
from epiplateau.reading.columns import roles, spellings
from epiplateau.reading.columns.publishers import KnownSource
from epiplateau.reading.columns.units import EVERYWHERE, NOWHERE, Level, Unit
from epiplateau.reading.options import Options

# Fewer repeated dates than this share are slips to be named, not a breakdown that some column explains.
_BREAKDOWN_SHARE = 0.2
# Names enough to tell what a column lists.
_JUDGED_NAMES = 50
# A column with more values than this describes rows, and does not sort them into kinds.
_FEW_VALUES = 20
# Names repeat, as those of counties do. With fewer than this many for each code, they are of broader places.
_NAMED_SHARE = 0.55


@dataclass(frozen=True, eq=False)
class Places:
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
    def names(self) -> frozenset[str]:
        """The names of those columns."""
        return frozenset(column.name for column in self.columns)

    @property
    def levels(self) -> tuple[Level, ...]:
        """What each step of the units' paths is."""

        def level(column: Column) -> Level:
            if column is self.way:
                return Level(column.name, "way")
            ages = column.was_header or bool(tokens(column.name) & vocabulary.AGE) or self.way is not None
            if column in (*self.finer, *self.strata):
                return Level(column.name, "summed", may_be_ages=ages)
            placed = is_place(column) and not column.was_header
            return Level(column.name, "place" if placed else "label", column.was_header, column.was_header)

        return (*([] if self.location else [Level("", "label")]), *map(level, self.columns))

    def units(self, size: int) -> tuple[Ints, list[Unit]]:
        """The unit of each of `size` rows."""
        if self.location is None and not self.strata:
            return np.zeros(size, np.int64), [Unit(EVERYWHERE, "", (EVERYWHERE,))]
        number, count = group(*(column.codes for column in self.columns))
        first = first_rows(number, count)

        def cells(columns: Sequence[Column]) -> list[tuple[str, ...]]:
            texts = (column.values.take(column.codes[first]).to_pylist() for column in columns)
            return list(zip(*texts, strict=True)) or [()] * count

        if self.location is None:
            return number, [Unit(EVERYWHERE, "", (EVERYWHERE, *path)) for path in cells(self.columns)]
        codes, spelt = (cells([column] if column else []) for column in (self.code, self.name))
        broadest = 1 if self.way in self.parents else 0
        units = []
        for path, code, within, name in zip(
            cells(self.columns), codes, cells(self.broader), spelt, strict=True
        ):
            names = [name for name in path[broadest : len(self.parents) + 1][::-1] if name] or [NOWHERE]
            units.append(Unit(names[0], ", ".join(names[1:]), path, "".join(code), within, "".join(name)))
        return number, units


def is_place(column: Column, meaning: frozenset[str] = vocabulary.PLACE) -> bool:
    """Whether the header of `column` names a kind of place, or a code for one."""
    said = tokens(column.name)
    if said & (vocabulary.POSITION | vocabulary.POPULATION | vocabulary.PERSON) or _is_level(column):
        return False
    return bool(said & meaning or said & {"fips", "iso2", "iso3", "nuts"}) and not column.blank.all()


def is_stratum(column: Column) -> bool:
    """Whether `column` is an age group, a sex or the like."""
    return bool(tokens(column.name) & vocabulary.STRATUM)


def of_patients(table: Table, columns: Sequence[Column], options: Options) -> Places:
    """The location in a line list: only a broad area is taken unasked, lest it identify someone."""
    if options.location and len(table.named(options.location, "--location").values) > max(len(table) / 2, 2):
        raise InputError(
            f"{quoted(options.location)} would single out the patients of this line list.\n"
            "Choose a broader column with --location."
        )
    areas = [spellings.by_case(column) for column in columns if is_place(column, vocabulary.AREA)]
    broad = [c for c in areas if len(c.values) <= len(table) / 5 and not re.search(r"^\d+ \w", c.sample[0])]
    return Places(*_levels(table, broad, KnownSource(), options))


def of_counts(
    table: Table, columns: Sequence[Column], key: Ints, source: KnownSource, options: Options
) -> Places:
    """The columns that leave one row for each unit and `key`, which stands for date, target and release."""
    listed = [table.find(name) for name in (*source.levels, *source.parents)]
    areas = [column for column in columns if is_place(column) or column in listed]
    # Numbers under a header like "countries reporting" are places only if the rows need them to be.
    doubtful = [c for c in areas if c.varies and c not in listed and _may_be_amount(c)]
    if doubtful and group(key, *(c.codes for c in areas if c not in doubtful))[1] == len(table):
        areas = [column for column in areas if column not in doubtful]
    areas = [spellings.by_case(_without_absent(column) if areas[1:] else column) for column in areas]
    parents, location = _levels(table, areas, source, options)
    way = next(filter(_mixes_levels, columns), None)
    if way and way is not location:
        parents = (way, *parents)
    for column in filter(roles.names_diseases, columns):
        if location is None or column.name != location.name:
            raise _choose_one(table, column, location)
    found = _told_apart(table, columns, areas, key, Places(parents, location, way=way), options)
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
    for column in columns if 2 * sum(map(is_code, location.sample)) > len(location.sample) else ():
        if (
            (is_place(column) or tokens(column.name) & vocabulary.NAME)
            and not tokens(column.name) & (vocabulary.TARGET | vocabulary.PERSON)
            and (location.varies or tokens(column.name) - vocabulary.NAME <= tokens(location.name))
            and len(column.values) > _NAMED_SHARE * len(location.values)
            and group(location.codes, column.codes)[1] == len(location.values)
            and 2 * sum(map(is_code, column.sample)) < len(column.sample)
            and not numbers.is_numeric(column)
        ):
            return column
    return None


def _told_apart(
    table: Table, columns: Sequence[Column], areas: list[Column], key: Ints, found: Places, options: Options
) -> Places:
    """`found`, with the further columns in which rows of one location and date differ."""
    number, distinct = group(key, *(column.codes for column in found.columns))
    separators = _separators(areas, columns, {column.name for column in found.columns})
    start = found
    for column in separators:
        if column in found.columns or distinct == len(table):
            continue
        split, now = group(number, column.codes)
        known = column in areas or is_stratum(column)
        explains = now - distinct >= _BREAKDOWN_SHARE * len(table) and len(column.values) <= len(table) / 2
        # A rare value is named too, if every row has one of a few; a remark on a corrected row is not.
        rare = now > distinct and len(column.values) <= _FEW_VALUES and not column.blank.any()
        if not ((now > distinct and (known or explains)) or rare):
            continue
        before, number, distinct, location = number, split, now, found.location
        if (
            column in areas
            and _holds_codes(column)
            and location
            and not found.finer
            and _is_namesake(location, column)
        ):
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
            number, distinct = group(key, *(column.codes for column in found.columns))
        elif whole := _with_total(column, separators, before):
            found = replace(found, strata=(*found.strata, whole))
            number, distinct = group(before, whole.codes)
        else:
            raise _choose_one(table, column, location)
    return found


def _choose_one(table: Table, column: Column, location: Column | None) -> InputError:
    values = [column.texts[code] for code in np.argsort(-np.bincount(column.codes), kind="stable")]
    values.sort(key=lambda text: (not text, not vocabulary.is_grand_total(text)))
    cause = f"{table.name} has a row for each {quoted(column.name)}: {quoted_list(values, 8)}."
    remedies = [selecting(column.name, value) for value in values[:_FEW_VALUES]]
    if roles.names_diseases(column):
        return QuestionError("disease", cause, remedies)
    together = choices("--location", [(location or column).name])
    return QuestionError(
        "rows",
        f"{cause} They may overlap.",
        remedies + together * (not _names_measures(column, cells_only=True)),
    )


def _nested(column: Column, others: Sequence[Column]) -> tuple[Column, Column] | None:
    """`column` and another, if one names ways to break down a count and the other the groups of each way."""
    for other in others:
        way, groups = sorted((column, other), key=lambda each: len(each.values))
        if (
            other is not column
            and len(way.values) < len(groups.values)
            and not _names_measures(groups, cells_only=True)
        ):
            own = [text for text in groups.texts if text and not _is_in_every_way(text)]
            owned = np.isin(groups.codes, [groups.texts.index(text) for text in own[: _FEW_VALUES**2]])
            is_way = not tokens(way.name) & vocabulary.TARGET
            if is_way and own and group(way.codes[owned], groups.codes[owned])[1] == len(own):
                return way, groups
    return None


def _is_in_every_way(text: str) -> bool:
    return vocabulary.is_total(text) or bool(tokens(text) & (vocabulary.UNKNOWN | {"other"}))


def _with_total(column: Column, others: Sequence[Column], number: Ints) -> Column | None:
    """`column`, or a finer one, if it breaks down one count and has a row for all of it, as subtypes do."""
    for each in (column, *others):
        things = tokens(each.name) <= vocabulary.TARGET | vocabulary.NAME or _names_measures(
            each, cells_only=True
        )
        if not things and any(map(vocabulary.is_grand_total, each.texts[:_JUDGED_NAMES])):
            split, size = group(number, each.codes)
            if group(split, column.codes)[1] == size:
                return each
    return None


def respelt(places: Places, day: Ints, notes: list[str]) -> Places:
    """`places` with one name for each location."""
    if places.location is None or places.location is places.way or places.location.was_header:
        return places
    return replace(places, location=spellings.merged(places.location, places.code, day, notes))


def describe(places: Places) -> str:
    """The choice in words."""
    summed = [column for column in (*places.finer, *places.strata) if column is not places.way]
    text = f", locations from {origin(places.location)}" if places.location else ""
    return text + (f", added up over {headers(summed)}" if summed else "")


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
    if present(source.levels):
        broader = present(source.parents) if location in present(source.levels) else []
        broader = [column for column in broader if column is not location]
    else:
        broader = sorted(
            (c for c in names if _fineness(c, areas) < _fineness(location, areas)),
            key=lambda c: len(c.values),
        )
    needed = [
        c for c in broader if location.blank.any() or group(location.codes, c.codes)[1] > len(location.values)
    ]
    return tuple(needed), location


def _finest(columns: list[Column]) -> Column:
    """The narrowest level that most places fill in; of two names for the same places, the first."""
    number, count = group(*(column.codes for column in columns))
    first = first_rows(number, count)
    full = [column for column in columns if column.blank[first].mean() < 0.5] or columns
    finest = max(full, key=lambda column: _fineness(column, columns))
    twins = [
        c
        for c in full
        if len(c.values) == len(finest.values) == group(c.codes[first], finest.codes[first])[1]
    ]
    return (
        next((column for column in twins if column.name.casefold() == "location"), twins[0])
        if finest.varies
        else finest
    )


def _fineness(column: Column, among: list[Column]) -> tuple[int, bool, int]:
    return len(column.values), bool(tokens(column.name) & vocabulary.NARROW), among.index(column)


def _separators(areas: list[Column], columns: Sequence[Column], used: set[str]) -> list[Column]:
    """Columns that may explain repeated dates, likeliest first."""
    others = [column for column in columns if column.name not in {area.name for area in areas}]
    ordered = [
        *sorted(
            (column for column in areas if not _holds_codes(column)), key=lambda column: len(column.values)
        ),
        *(spellings.by_case(column) for column in others if is_stratum(column)),
        *(column for column in areas if _holds_codes(column)),
        *(
            spellings.by_case(c)
            for c in others
            if not is_stratum(c) and (_holds_codes(c) or not numbers.is_numeric(c))
        ),
    ]
    return [column for column in ordered if column.varies and column.name not in used]


def _names_measures(column: Column, *, cells_only: bool = False) -> bool:
    """Whether the rows that `column` tells apart count different things, or one thing in different ways."""
    measured = sum(map(vocabulary.is_measure, column.texts[:_JUDGED_NAMES]))
    by_cells = 2 * measured > len(column.texts[:_JUDGED_NAMES])
    return by_cells or (not cells_only and bool(tokens(column.name) & (vocabulary.TARGET | vocabulary.VIEW)))


def _is_namesake(location: Column, code: Column) -> bool:
    """Whether `code` numbers the locations themselves, a few of which share a name."""
    return len(code.values) < 1.5 * len(location.values)


def _holds_codes(column: Column) -> bool:
    return bool(tokens(column.name) & vocabulary.CODE)


def _may_be_amount(column: Column) -> bool:
    return numbers.is_numeric(column) and not _holds_codes(column) and column.name.casefold() != "location"


def _is_level(column: Column) -> bool:
    said = tokens(column.name)
    is_kind_of_area = said & {"type", "level"} and said & vocabulary.AREA
    return bool(is_kind_of_area) or vocabulary.squeezed(column.name) in vocabulary.LEVELS


def _mixes_levels(column: Column) -> bool:
    return (
        _is_level(column) and column.varies and any(tokens(text) & vocabulary.PLACE for text in column.texts)
    )
