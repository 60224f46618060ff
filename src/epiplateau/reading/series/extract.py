"""One table as observations: its layout, then its dates, its counts and its places."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from epiplateau.base import words
from epiplateau.base.arrays import Floats
from epiplateau.base.errors import InputError
from epiplateau.reading import geography
from epiplateau.reading.cells import numbers, vocabulary
from epiplateau.reading.cells.table import Column, Table, first_rows, group, quoted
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
from epiplateau.reading.columns.measures import Measure
from epiplateau.reading.columns.publishers import KnownSource
from epiplateau.reading.options import Options
from epiplateau.reading.series import delays, measured, signal_choice
from epiplateau.reading.series.counted import read_counts
from epiplateau.reading.series.dated import Dated, with_time
from epiplateau.reading.series.extracted import Extract, observations_of
from epiplateau.reading.tables import layouts, rows


def extract(table: Table, options: Options, notes: list[str]) -> Extract:
    """The observations in `table`."""
    table = layouts.by_year(table)
    across = layouts.date_columns(table) if not (options.date and table.find(options.date)) else []
    source = publishers.recognise(table, dates_across=bool(across))
    sampled = signals.are_samples(table)
    private = not (across or sampled) and patients.may_be_listed(table)
    if not (across or private or source.name):
        table = rows.filled_down(table)
    whole, table = table, rows.selected(table, options.where, private=private)
    listed = geography.listed(whole, table)
    label = rows.label(table, options.where)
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
    dated = with_time(
        table, source, timing, notes, private=private, counted=named or by_header or sampled or bool(across)
    )
    columns, timed = dated.table.columns, dated.spent
    dated, marked, sites = _set_aside(dated, options, notes)
    remarks = dated.spent - timed
    choice = None if across or by_header or dated.listed else signal_choice.choose(dated, options)
    if choice and not options.location and signal_choice.are_places(dated, choice, options):
        dated = _by_location(dated, [signal.column for signal in choice.signals])
        choice = signal_choice.choose(dated, replace(options, signals=(layouts.VALUE,)))
    if choice:
        found = _read_signals(dated, choice, options, notes)
    elif by_header:
        dated, options = _by_location(dated, _candidates(dated)), replace(options, location=None)
    elif across:
        dated = replace(dated, columns=[c for c in dated.columns if not _is_margin(c, whole)])
    elif not (named or options.location or dated.listed):
        dated = _by_location_if_plain(dated, options, notes)
    if not choice:
        found = _read(dated, options, notes, wide=bool(across or by_header))
    selecting = [table.named(name, "--where").name for name in options.where]
    unused = ledger.left_out(columns, {*found.used, *dated.spent, *selecting}, found.read)
    notes += ledger.account(unused, counted=not choice or choice.beside_counts)
    uses = {name: "dates" if name in timed else "a location" for name in dated.spent}
    uses |= dict.fromkeys(selecting, "choosing rows") | dict.fromkeys(found.read, "counts")
    uses |= {signal.column.name: "measurements" for signal in (choice.signals if choice else ())}
    for each in found.observations:
        uses |= {level.name: "groups, added up" for level in each.levels}
        uses |= {level.name: "locations" for level in each.levels if level.role in ("place", "label")}
        uses[each.label] = f"a {each.measured.kind}" if each.measured else each.target
    uses |= {column.name: f"left out: {reason}" for column, reason in unused.items()}
    uses |= dict.fromkeys(remarks, "how complete the counts are") | {dated.time.column.name: "dates"}
    first = found.observations[0]
    reporters = None if sites is None else replace(first, value=sites[first.line], cumulative=False)
    disease = roles.disease_around(table)
    return replace(
        found, label=label, uses=uses, listed=listed, marked=marked, reporters=reporters, disease=disease
    )


def _set_aside(
    dated: Dated, options: Options, notes: list[str]
) -> tuple[Dated, dict[int, int], Floats | None]:
    """`dated` without the columns on completeness; the first marked days; the reporters on each line."""
    asked = [dated.table.find(name) for name in (*options.columns.values(), *options.signals, *options.roles)]
    free = [] if dated.listed else [column for column in dated.columns if column not in asked]
    spent, sites = completeness.reporters(free), None
    marked: dict[int, int] = {}
    with suppress(InputError):
        if spent and not dated.table.columns[0].was_header:
            cells = spent[0].recoded([text.removesuffix("%") for text in spent[0].texts])
            value = numbers.parse(dated.table, cells, None).value
            sites = np.full(dated.table.lines.max() + 1, np.nan)
            sites[dated.table.lines] = value
            notes.append(f"{quoted(spent[0].name)} says how many sites reported.")
    if found := completeness.marked_since(free, dated.time.end, dated.release):
        column, marked = found
        spent.append(column)
        notes.append(
            f"{quoted(column.name)} marks the newest counts as incomplete; --complete overrides that."
        )
    columns = [column for column in dated.columns if column not in spent]
    return replace(dated, columns=columns, spent=dated.spent | {c.name for c in spent}), marked, sites


def _read(dated: Dated, options: Options, notes: list[str], *, wide: bool) -> Extract:
    if dated.listed:
        return _count_patients(dated, options, notes)
    if wide and (choice := signal_choice.choose(dated, options)):
        return _read_signals(dated, choice, options, notes)
    chosen = measures.choose(dated.table, dated.columns, dated.source, options, notes) or _unnamed(dated)
    return read_counts(dated, chosen, options, notes)


def _read_signals(dated: Dated, choice: signal_choice.Choice, options: Options, notes: list[str]) -> Extract:
    """The measurements that were chosen, after any counts beside them."""
    found = measured.read(dated, choice, options, notes)
    if not choice.beside_counts:
        return found
    counts = _read(signal_choice.without(dated, choice), options, notes, wide=False)
    return replace(
        counts,
        observations=[*counts.observations, *found.observations],
        summary=f"{counts.summary} {found.summary}",
        used=counts.used | found.used,
    )


def _without_sums(table: Table, source: KnownSource, notes: list[str]) -> Table:
    marker = table.find(source.blank_in_totals) if source.blank_in_totals else None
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


def _count_patients(dated: Dated, options: Options, notes: list[str]) -> Extract:
    patients.check_all_are_cases(dated.table, dated.columns, options)
    once = patients.distinct_rows(dated.table, dated.columns, notes)
    table, columns = dated.table.take(once), [column.take(once) for column in dated.columns]
    dated = replace(dated, table=table, time=dated.time.take(once), release=dated.release[once])
    where = places.of_patients(table, columns, options)
    unit, units = where.units(len(table))
    number, size = group(unit, dated.time.end, dated.release)
    tally = numbers.Numbers(np.bincount(number)[number].astype(float), np.zeros(len(table), bool))
    target = "deaths" if vocabulary.target_of(dated.time.column.name) == "deaths" else "cases"
    target = next((name for name, column in options.columns.items() if column == measures.ROWS), target)
    observations = observations_of(dated, target, "rows", where, unit, units, tally)
    observations = replace(observations, cumulative=False, tally=True, has_totals=False)
    each = replace(observations, value=np.ones(len(table)))
    arrivals = delays.arrivals(each, table, dated.time.column, dated.seconds, options)
    observations = replace(observations.take(first_rows(number, size)), arrivals=arrivals)
    when = quoted(dated.time.column.name)
    summary = f"one {target.removesuffix('s')} for each row of a line list, dated by {when}"
    return Extract(
        [observations],
        {},
        f"Read {summary}{places.describe(where)}.",
        dated.time.column.name,
        used=where.names,
    )


def _candidates(dated: Dated) -> list[Column]:
    if counts := wide.candidates(dated.columns):
        return counts
    numeric = measures.count_columns(dated.columns)
    raise (
        measures.not_counts(dated.table, [c.name for c in numeric])
        if numeric
        else measures.no_counts(dated.table)
    )


def _unnamed(dated: Dated) -> list[Measure]:
    """Where no header names a target: the one column of counts, or those that name other events."""
    table, counts = dated.table, _candidates(dated)
    named = [c for c in counts if vocabulary.is_count_name(c.name)]
    diseases = [c for c in counts if c not in named and vocabulary.tokens(c.name) & vocabulary.DISEASES]
    bare = [column for column in named if vocabulary.is_bare_amount(column.name)]
    new = [column for column in bare if vocabulary.tokens(column.name) & vocabulary.INCIDENT]
    bare = new or [column for column in bare if not vocabulary.is_total(column.name)] or bare
    read = bare or [*diseases, *named] or counts
    if all(vocabulary.tokens(column.name) & vocabulary.ASIDE for column in read):
        rivals = [column for column in counts if column.varies and column not in read]
    else:  # a name that says nothing is not chosen over whole numbers that only sound like rates
        others = set(measures.count_columns(dated.columns)) - set(counts) if not (diseases or named) else ()
        own = vocabulary.tokens(read[0].name)
        rivals = [
            c
            for c in dated.columns
            if c in others and c.varies and not (numbers.is_fractional(c) or own & vocabulary.tokens(c.name))
        ]
    if rivals:
        raise wide.unclear(table, [*rivals, *read])
    if len(read) > 1 and (bare or not (diseases or named)):
        raise wide.unclear(table, read)
    return [replace(measures.unnamed(table, c, dated.source), required=len(read) == 1) for c in read]


def _by_location(dated: Dated, counts: Sequence[Column]) -> Dated:
    """Melt a table that has a column a location. Its first columns are then the locations and the counts."""
    melting = set(counts)
    kept = [c for c in dated.columns if c in melting or not (numbers.is_numeric(c) or places.is_place(c))]
    long = layouts.melted(replace(dated.table, columns=tuple(kept)), counts, layouts.LOCATION)
    again = np.tile(np.arange(len(dated.table)), len(counts))
    spent = dated.spent | {column.name for column in counts}
    return Dated(
        long, dated.time.take(again), dated.release[again], list(long.columns), dated.source, (), spent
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
    place, target = (
        header.recoded(part) for part in zip(*map(by_name.__getitem__, header.texts), strict=True)
    )
    return replace(long, columns=[place, replace(target, name="target"), *rest])


def _has_places(dated: Dated, counts: Sequence[Column]) -> bool:
    return any(places.is_place(column) and column.varies for column in set(dated.columns) - set(counts))
