"""The counts of one table as observations."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from epiplateau.base import words
from epiplateau.base.arguments import choices
from epiplateau.base.arrays import Bools, Ints
from epiplateau.base.errors import InputError, QuestionError
from epiplateau.reading.cells import numbers, vocabulary
from epiplateau.reading.cells.table import Column, Table, group, origin, quoted
from epiplateau.reading.columns import measures, places
from epiplateau.reading.columns.measures import Measure
from epiplateau.reading.options import Options
from epiplateau.reading.series import delays, redundancy
from epiplateau.reading.series.dated import Dated
from epiplateau.reading.series.extracted import Extract, observations_of, population_of
from epiplateau.reading.series.observations import Observations
from epiplateau.reading.tables import layouts

# Some publishers share out a few cases among places; with more fractions than this it is not a count.
_MOST_FRACTIONS = 0.1


def read_counts(dated: Dated, chosen: Sequence[Measure], options: Options, notes: list[str]) -> Extract:
    """The counts that were `chosen`. One that was not asked for is left out if it holds no counts."""
    table, kind = dated.table, chosen[0].kind
    spent = [kind, *(measure.column for measure in chosen)]
    _check_roles(dated, chosen, options)
    key, _ = group(
        dated.time.end, *([dated.release] if dated.release.any() else []), *([kind.codes] if kind else [])
    )
    where = places.of_counts(table, [c for c in dated.columns if c not in spent], key, dated.source, options)
    del key
    where = places.respelt(where, dated.moment, notes)
    unit, units = where.units(len(table))
    found: list[Observations] = []
    read = []
    for measure in chosen:
        own = kind.equals(measure.label) if kind else np.ones(len(table), bool)
        try:
            values = _whole_numbers(table, measure, options, notes)
            if options.cumulative is None:
                redundancy.check_not_changes(table, measure.label, values.value)
                redundancy.check_not_rolling(
                    table, measure, values.value, unit, dated.time.end, dated.release
                )
        except InputError as error:
            if measure.required or (measure is chosen[-1] and not found):
                raise
            notes.append(f"{quoted(measure.label)} was left out: {error.cause}")
            continue
        values = _with_zeros(dated, measure, values, unit, own, notes)
        label = _label(measure, dated.columns)
        observations = observations_of(dated, measure.target, label, where, unit, units, values).take(own)
        running = dated.source.cumulative if measure.cumulative is None else measure.cumulative
        observations = replace(observations, cumulative=running)
        if dated.seconds:
            seconds = [column.take(own) for column in dated.seconds]
            observations = delays.added_up(
                observations, table.take(own), dated.time.column, seconds, options, notes
            )
        found.append(observations)
        read.append(measure)
    when, layout = origin(dated.time.column), f" ({dated.source.name} layout)" if dated.source.name else ""
    summary = f"Read {_describe(table, read)}, dates from {when}{places.describe(where)}{layout}."
    sizes = population_of(dated, unit, units)
    used = [*spent, *dated.seconds, *filter(measures.is_population, dated.columns if sizes else ())]
    names = where.names | {column.name for column in used if column}
    return Extract(
        found,
        sizes,
        summary,
        dated.time.column.name,
        used=names,
        read=tuple(measure.column.name for measure in read),
    )


def _label(measure: Measure, columns: Sequence[Column]) -> str:
    """All that the file calls the counts: `Influenza deaths`, from a column of diseases and one of events."""
    if not measure.kind:
        return measure.label
    fixed = [c.texts[0] for c in columns if not c.varies and vocabulary.tokens(c.name) & vocabulary.TARGET]
    header = [measure.column.name] if measure.column.name != layouts.VALUE else []
    return " ".join(dict.fromkeys([measure.label, *fixed, *header]))


def _with_zeros(
    dated: Dated, measure: Measure, values: numbers.Numbers, unit: Ints, own: Bools, notes: list[str]
) -> numbers.Numbers:
    """`values` with a zero in each empty cell beside a running total that stands still."""
    empty = own & np.isnan(values.value) & ~values.suppressed
    if measure.cumulative or not empty.any():
        return values
    series = group(unit, dated.release, own.astype(np.int8))[0]
    found = redundancy.blank_zeros(dated.table, measure, values.value, series, dated.time.end, dated.columns)
    if not found or not (zero := found[0] & empty).any():
        return values
    notes.append(
        f"{words.plural(int(zero.sum()), 'empty cell')} of {quoted(measure.column.name)} read as zero, "
        f"since {quoted(found[1].name)} stands still."
    )
    return replace(values, value=np.where(zero, 0.0, values.value))


def _check_roles(dated: Dated, chosen: Sequence[Measure], options: Options) -> None:
    """Refuse options that give one column two jobs."""
    roles = [("dates", dated.time.column.name)]
    roles += [(measure.target, measure.column.name) for measure in chosen if not measure.kind]
    if options.location and (column := dated.table.find(options.location)):
        roles.append(("locations", column.name))
    taken: dict[str, str] = {}
    for role, name in roles:
        if taken.setdefault(name, role) != role:
            raise InputError(
                f"{dated.table.name}: {quoted(name)} cannot hold both the {taken[name]} and the {role}.\n"
                "Name another column for one of them."
            )


def _describe(table: Table, read: Sequence[Measure]) -> str:
    targets = words.listing([measure.target for measure in read])
    if kind := read[0].kind:
        return f"{targets} as named in {origin(kind)}"
    if table.columns[0].was_header or not any(measure.target in vocabulary.TARGETS for measure in read):
        return targets
    return ", ".join(f"{measure.target} from {quoted(measure.column.name)}" for measure in read)


def _whole_numbers(table: Table, measure: Measure, options: Options, notes: list[str]) -> numbers.Numbers:
    column = measure.column
    if measure.kind:
        others = ~measure.kind.equals(measure.label)
        blank = Column.of_cells("", [""])
        column = Column.stacked(column.name, [column, blank]).take(
            np.where(others, len(table), np.arange(len(table)))
        )
    if any(text.endswith("%") for text in column.sample):
        raise measures.not_counts(table, [measure.label], measure.column)
    values = numbers.parse(table, column, options.thousands)
    fractions = np.abs(values.value - np.round(values.value)) > 1e-6
    if fractions.sum() > _MOST_FRACTIONS * np.count_nonzero(np.nan_to_num(values.value)):
        row = int(fractions.argmax())
        raise QuestionError(
            "counts",
            f"{table.at(row)}: {quoted(column.cell(row))} is not whole, so {quoted(column.name)} looks "
            "like a rate or a smoothed average, not a count.",
            choices("--signal", [column.name]),
            "give the counts that it was made from",
        )
    if fractions.any():
        notes.append(
            f"{words.plural(int(fractions.sum()), 'count')} of {measure.target} not whole, kept as given."
        )
    return values
