"""One table as observations: its layout, then its dates, its counts and its places."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from epiplateau.base import words
from epiplateau.base.arrays import Floats
from epiplateau.reading import geography
from epiplateau.reading.cells import numbers
from epiplateau.reading.cells.table import Column, Table, quoted
from epiplateau.reading.columns import (
    completeness,
    ledger,
    measures,
    patients,
    places,
    publishers,
    roles,
    signals,
    wide,
)
from epiplateau.reading.columns.publishers import KnownSource
from epiplateau.reading.options import Options
from epiplateau.reading.series import counted, measured
from epiplateau.reading.series.dated import Dated, Extract, with_time
from epiplateau.reading.tables import layouts, rows


def extract(table: Table, options: Options, notes: list[str]) -> Extract:
    """The observations in `table`."""
    table = layouts.by_year(table)
    across = [] if table.find(options.date) else layouts.date_columns(table)
    source = publishers.recognise(table, dates_across=bool(across))
    sampled = signals.are_samples(table)
    private = not (across or sampled) and patients.may_be_listed(table)
    if not (across or private or source.name):
        table = rows.filled_down(table)
    whole, table = table, rows.selected(table, options.where, private=private)
    listed, label = geography.listed(whole, table), rows.label(table, options.where)
    table = roles.of_disease(table, options, notes)
    table = _without_sums(table, source, notes)
    if across:
        dates = {column.name for column in across}
        table = layouts.by_date(table, [column for column in table.columns if column.name in dates])
    date = table.columns[0].name if across else options.date or source.date
    day_first = source.day_first if options.day_first is None else options.day_first
    named = bool(options.columns or options.signals or source.name or any(map(table.find, options.roles)))
    by_header = wide.is_asked_for(table, options.location) and not across
    timing = replace(options, date=date, day_first=day_first)
    is_counted = named or by_header or sampled or bool(across)
    dated = with_time(table, source, timing, notes, private=private, counted=is_counted)
    found, columns = dated.found, dated.table.columns
    found.listed, found.label, found.disease = listed, label, roles.disease_around(table)
    found.use((table.named(name, "--where") for name in options.where), "choosing rows")
    dated, sites = _set_aside(dated, options, notes)
    if by_header:
        dated = _by_location(dated, wide.counts_among(dated.table, dated.columns))
        options = replace(options, location=None)
    elif across:
        dated = dated.without(column for column in dated.columns if _is_margin(column, whole))
    if dated.listed:
        counted.read_patients(dated, options, notes)
    else:
        _read(dated, options, notes, may_melt=not (across or by_header or options.location), named=named)
    said, found.unread = ledger.account(columns, found.uses, found.counts, counted=found.has_counts)
    notes += said
    found.use([dated.time.column], "dates")
    if sites is not None:
        first = found.observations[0]
        found.reporters = replace(first, value=sites[first.line], cumulative=False)
    return found


def _read(dated: Dated, options: Options, notes: list[str], *, may_melt: bool, named: bool) -> None:
    """The measurements, the counts, or both. Unless columns are `named`, each may be a location."""
    choice = measured.choose(dated, options)
    if may_melt and choice and measured.are_places(dated, choice, options):
        dated = _by_location(dated, [signal.column for signal in choice.signals])
        choice = measured.choose(dated, replace(options, signals=(layouts.VALUE,)))
    elif may_melt and not (choice or named):
        dated = _by_location_if_plain(dated, options, notes)
    if choice:
        measured.read(dated, choice, options, notes)
    if not choice or choice.beside_counts:
        counted.read(measured.left_for_counts(dated, choice) if choice else dated, options, notes)


def _set_aside(dated: Dated, options: Options, notes: list[str]) -> tuple[Dated, Floats | None]:
    """`dated` without the columns on completeness, and the sites that reported on each line."""
    table, sites = dated.table, None
    asked = [table.find(name) for name in (*options.columns.values(), *options.signals, *options.roles)]
    free = [] if dated.listed else [column for column in dated.columns if column not in asked]
    spent = completeness.reporters(free)
    cells = numbers.without_percent(spent[0]) if spent and not table.columns[0].was_header else None
    if (value := numbers.values_of(table, cells)) is not None:
        sites = np.full(table.lines.max() + 1, np.nan)
        sites[table.lines] = value
        notes.append(f"{quoted(spent[0].name)} says how many sites reported.")
    if marks := completeness.marked_since(free, dated.time.end, dated.release):
        column, dated.found.marked = marks
        spent.append(column)
        notes.append(
            f"{quoted(column.name)} marks the newest counts as incomplete; --complete overrides that."
        )
    dated.found.use(spent, "how complete the counts are")
    return dated.without(spent), sites


def _without_sums(table: Table, source: KnownSource, notes: list[str]) -> Table:
    marker = table.find(source.blank_in_totals)
    if marker is None or marker.blank.all() or not marker.blank.any():
        return table
    names = table.named(source.levels[0], "--location").take(marker.blank).texts
    notes.append(f"Left out as sums of other rows: {words.listing(names, 20)}.")
    return table.take(~marker.blank)


def _is_margin(column: Column, wide: Table) -> bool:
    """Whether `column` is a number beside the dates, such as a row's sum, that describes no place."""
    described = measures.is_attribute(column) or places.is_place(column)
    is_melted = column.name == layouts.VALUE or not wide.find(column.name.rstrip("'"))
    return not is_melted and numbers.is_numeric(column) and not described


def _by_location(dated: Dated, counts: Sequence[Column]) -> Dated:
    """Melt a table that has a column a location. Its first columns are then the locations and the counts."""
    melting = set(counts)
    kept = [c for c in dated.columns if c in melting or not (numbers.is_numeric(c) or places.is_place(c))]
    long = layouts.melted(replace(dated.table, columns=tuple(kept)), counts, layouts.LOCATION)
    again = np.tile(np.arange(len(dated.table)), len(counts))
    dated.found.use(counts, "a location")
    return Dated(
        long, dated.time.take(again), dated.release[again], [*long.columns], dated.source, dated.found
    )


def _by_location_if_plain(dated: Dated, options: Options, notes: list[str]) -> Dated:
    """Melt a table that has columns like `Guinea` or `Cases_Guinea`; any other is left as it is."""
    counts = wide.candidates(dated.columns)
    when = dated.time.column
    if not _has_places(dated, counts) and wide.are_parts(dated.table, counts, when, options.thousands):
        notes.append("The columns were taken for parts of one count, to be added up; --cases chooses one.")
        return _by_location(dated, counts)
    pairs = wide.places_and_targets(dated.columns)
    if not pairs or _has_places(dated, list(pairs)):
        return dated
    long = _by_location(dated, list(pairs))
    header, *rest = long.columns
    by_name = {column.name.rstrip("'"): pair for column, pair in pairs.items()}
    place, target = map(header.recoded, zip(*map(by_name.__getitem__, header.texts), strict=True))
    return replace(long, columns=[place, replace(target, name="target"), *rest])


def _has_places(dated: Dated, counts: Sequence[Column]) -> bool:
    return any(places.is_place(column) and column.varies for column in set(dated.columns) - set(counts))
