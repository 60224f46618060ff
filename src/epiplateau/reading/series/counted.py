"""The counts of one table, or its patients, as observations."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from epiplateau.base import words
from epiplateau.base.arguments import choices
from epiplateau.base.arrays import Bools
from epiplateau.base.errors import InputError, QuestionError
from epiplateau.reading.cells import numbers, vocabulary
from epiplateau.reading.cells.table import Column, Table, group, origin, quoted
from epiplateau.reading.columns import measures, patients, places, wide
from epiplateau.reading.columns.measures import Measure
from epiplateau.reading.options import Options
from epiplateau.reading.series import delays, redundancy
from epiplateau.reading.series.dated import Dated
from epiplateau.reading.series.observations import Observations
from epiplateau.reading.tables import layouts

# Some publishers share out a few cases among places; with more fractions than this it is not a count.
_MOST_FRACTIONS = 0.1


def read(dated: Dated, options: Options, notes: list[str]) -> None:
    """The counts. One that was not asked for is left out if it holds no counts."""
    table, when = dated.table, dated.time.column
    chosen = measures.choose(table, dated.columns, dated.source, options, notes)
    chosen = chosen or wide.unnamed(table, dated.columns, dated.source)
    kind = chosen[0].kind
    _check_roles(dated, chosen, options)
    spent = [kind, *(measure.column for measure in chosen)]
    where = dated.without(spent).places(kind, options)
    blank = dated.observations(where, notes)
    found: dict[Measure, Observations] = {}
    for measure in chosen:
        own = kind.equals(measure.label) if kind else np.ones(len(table), bool)
        try:
            each = _whole_numbers(table, measure, blank, own, options, notes)
            if options.cumulative is None:
                redundancy.check_not_changes(table, measure, each)
                redundancy.check_not_rolling(table, measure, each)
        except InputError as error:
            if measure.required or (measure is chosen[-1] and not found):
                raise
            notes.append(f"{quoted(measure.label)} was left out: {error.cause}")
            continue
        running = dated.source.cumulative if measure.cumulative is None else measure.cumulative
        each = replace(each, target=measure.target, label=_label(measure, dated.columns), cumulative=running)
        each = redundancy.with_zeros(dated, measure, each, own, notes)
        if dated.seconds:
            seconds = [column.take(own) for column in dated.seconds]
            each = delays.added_up(each, table.take(own), when, seconds, options, notes)
        found[measure] = each
    dated.found.use([*spent, *dated.seconds])
    dated.found.use((measure.column for measure in found), "counts")
    dated.found.dated_by, dated.found.counts = when.name, [measure.column.name for measure in found]
    layout = f" ({dated.source.name} layout)" if dated.source.name else ""
    summary = f"Read {_describe(table, [*found])}, dates from {origin(when)}{places.describe(where)}{layout}."
    dated.found.add([*found.values()], summary)


def read_patients(dated: Dated, options: Options, notes: list[str]) -> None:
    """One event for each row of a line list."""
    patients.check_all_are_cases(dated.table, dated.columns, options)
    dated = dated.take(patients.distinct_rows(dated.table, dated.columns, notes))
    where, when = places.of_patients(dated.table, dated.columns, options), dated.time.column
    target = "deaths" if vocabulary.target_of(when.name) == "deaths" else "cases"
    target = next((name for name, column in options.columns.items() if column == measures.ROWS), target)
    each = replace(
        dated.observations(where, notes), target=target, label="rows", value=np.ones(len(dated.table))
    )
    each = replace(each, cumulative=False, tally=True, has_totals=False)
    arrivals = delays.arrivals(each, dated.table, when, dated.seconds, options)
    tally = replace(each.summed(group(each.unit, each.end, each.release)), arrivals=arrivals)
    summary = f"one {target.removesuffix('s')} for each row of a line list, dated by {quoted(when.name)}"
    dated.found.dated_by = when.name
    dated.found.add([tally], f"Read {summary}{places.describe(where)}.")


def _label(measure: Measure, columns: Sequence[Column]) -> str:
    """All that the file calls the counts: `Influenza deaths`, from a column of diseases and one of events."""
    if not measure.kind:
        return measure.label
    fixed = [c.texts[0] for c in columns if not c.varies and c.words & vocabulary.TARGET]
    header = [measure.column.name] if measure.column.name != layouts.VALUE else []
    return " ".join(dict.fromkeys([measure.label, *fixed, *header]))


def _check_roles(dated: Dated, chosen: Sequence[Measure], options: Options) -> None:
    """Refuse options that give one column two jobs."""
    roles = [("dates", dated.time.column.name)]
    roles += [(measure.target, measure.column.name) for measure in chosen if not measure.kind]
    if column := dated.table.find(options.location):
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


def _whole_numbers(
    table: Table, measure: Measure, blank: Observations, own: Bools, options: Options, notes: list[str]
) -> Observations:
    """The `own` rows of `blank` with the values of `measure`."""
    column = measure.column
    if measure.kind:
        table, column = replace(table, columns=()).take(own), column.take(own)
    if numbers.in_percent(column):
        raise measures.not_counts(table, [measure.label], column)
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
    if fractional := int(fractions.sum()):
        notes.append(f"{words.plural(fractional, 'count')} of {measure.target} not whole, kept as given.")
    return replace(blank.take(own), value=values.value, suppressed=values.suppressed)
