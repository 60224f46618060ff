"""Which measurements of a table are read, and their values. They share its dates and places with counts."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from epiplateau.base import words
from epiplateau.base.arrays import Bools, Floats
from epiplateau.base.errors import InputError, QuestionError
from epiplateau.data.targets import Target
from epiplateau.reading.cells import numbers, vocabulary
from epiplateau.reading.cells.table import Column, Table, group, headers, origin, quoted
from epiplateau.reading.columns import places, roles, signals, wide
from epiplateau.reading.columns.places import Breakdown
from epiplateau.reading.columns.signals import Signal
from epiplateau.reading.options import Options
from epiplateau.reading.series.dated import Dated

# Viral loads per 100,000 people reach 1e15.
_LARGEST_LEVEL = 1e30
# Up to this share of negative values are slips or codes for a missing one. More make a change or a log.
_MOST_NEGATIVE = 0.05


@dataclass(frozen=True, eq=False)
class Choice:
    """The `signals` of a table. `thing` has what each row measures, joined from the columns `naming`.

    `beside_counts` says that the table has counts too.
    """

    signals: list[Signal]
    thing: Column | None
    naming: list[Column]
    beside_counts: bool


def choose(dated: Dated, options: Options) -> Choice | None:
    """The measurements that were asked for, or those of a table that plainly has nothing else."""
    table, amounts = dated.table, signals.amounts(dated.columns)
    told = bool(options.columns or dated.source.counts or any(map(table.find, options.roles)))
    names = {column.name for column in map(table.find, options.signals) if column}
    named = [column for column in dated.columns if column.name in names]
    counts = [column for column in amounts if signals.holds_counts(column)]
    sampled = any(signals.kind_of(c.name) == "concentration" and signals.is_signal(c.name) for c in amounts)
    if sampled:  # the numbers of samples or of sites are no epidemic
        counts = [c for c in counts if vocabulary.target_of(c.name) in ("cases", "deaths")]
    if not options.signals and (told or options.cumulative or (counts and not _titled(table, counts))):
        return None
    naming = signals.things(dated.columns)
    thing = _joined(naming)
    offered = [
        Signal(_name(column, label, thing), column, label)
        for column in dict.fromkeys([*amounts, *named])
        for label in (thing.texts if thing else [""])
    ]
    if options.signals:
        chosen = [each for each in offered if each.column in named or _is_asked_for(each, naming, options)]
    else:
        chosen = _plain(table, offered, thing)
    if not chosen:
        return None
    read = {signal.column for signal in chosen}
    bare = [c for c in amounts if signals.is_bare(c) and not numbers.has_decimals(c) and c not in read]
    bare = [column for column in bare if not (sampled and column.name.casefold() == "n")]
    taken = {signal.label for signal in chosen}
    by_row = thing and any(map(signals.is_bare, read)) and any(map(_counts, set(thing.texts) - taken))
    beside = told or bool(by_row or bare or set(counts) - read)
    if not options.signals and (by_row or (bare and not sampled)):
        return None
    return Choice(chosen, thing, naming, bool(options.signals) and beside)


def _titled(table: Table, counts: Sequence[Column]) -> bool:
    """Whether columns named only after diseases are concentrations, as the title says."""
    named = any(vocabulary.is_count_name(column.name) for column in counts)
    return not named and signals.kind_of(signals.context(table)) == "concentration"


def _counts(label: str) -> bool:
    return vocabulary.is_count_name(label) and not (signals.kind_of(label) or vocabulary.is_derived(label))


def _joined(naming: Sequence[Column]) -> Column | None:
    if not naming:
        return None
    things = group(*naming)
    labels = [_label([column.cell(row) for column in naming]) for row in things.first]
    return Column.of_cells(naming[0].name, labels).take(things.number)


def _label(cells: Sequence[str]) -> str:
    """The cells in a row, but for one that another repeats, as `influenza_positivity` does `Influenza`."""
    said = {text: vocabulary.tokens(text) for text in cells if text}
    return " ".join(text for text in said if not any(said[text] < other for other in said.values()))


def _name(column: Column, label: str, thing: Column | None) -> str:
    if signals.is_bare(column):
        return label or column.name
    is_telling = thing and (thing.varies or roles.disease_of(label))
    return f"{label} {column.name}".strip() if is_telling else column.name


def _is_asked_for(signal: Signal, naming: Sequence[Column], options: Options) -> bool:
    """By its name, or by a cell of a column that says what each row measures."""
    asked = set(map(vocabulary.squeezed, options.signals))
    cells = [text for c in naming for text in c.texts if text and f" {text} " in f" {signal.label} "]
    named = asked & set(map(vocabulary.squeezed, cells))
    plain = signals.is_bare(signal.column) or signals.is_signal(signal.column.name)
    return vocabulary.squeezed(signal.name) in asked or bool(named and plain)


def _plain(table: Table, offered: Sequence[Signal], thing: Column | None) -> list[Signal]:
    """Those whose own name shows a measurement; failing that, whose cells or whose file's name do."""

    def rows(signal: Signal) -> Column:
        return signal.column.take(thing.equals(signal.label)) if thing else signal.column

    def is_hinted(signal: Signal) -> bool:
        cells, around = rows(signal), signals.context(table)
        if numbers.in_percent(cells) and signals.is_signal(f"{signal.name} %"):
            return True
        of_disease = cells.words & vocabulary.DISEASE_WORDS and not vocabulary.is_count_name(cells.name)
        is_open = (signals.is_bare(cells) or of_disease) and not _counts(signal.label)
        measured = numbers.has_decimals(cells) or signals.kind_of(around) == "concentration"
        below_one = all(text.startswith(("0", ".", "<")) or text == "1" for text in cells.sample)
        return bool(
            is_open and measured and signals.is_signal(f"{signal.name} {'share' if below_one else around}")
        )

    found = [
        each
        for each in offered
        if (signals.is_bare(each.column) or signals.kind_of(each.column.name))
        and signals.is_plain(each.name, rows(each))
    ]
    found = found or list(filter(is_hinted, offered))
    # A concentration is the subject of any file that has one, and each measurement is read in one form.
    found = [each for each in found if signals.kind_of(each.name) == "concentration"] or found
    return [each for each in found if not signals.is_reworked(each.column.name)] or found


def are_places(dated: Dated, choice: Choice, options: Options) -> bool:
    """Whether the columns that were found are one measurement in several places."""
    columns = [signal.column for signal in choice.signals]
    unnamed = not (options.signals or choice.thing or any(signals.kind_of(c.name) for c in columns))
    return unnamed and wide.are_parts(dated.table, columns, dated.time.column, options.thousands)


def left_for_counts(dated: Dated, choice: Choice) -> Dated:
    """The rows and columns that are left for the counts."""
    read = {signal.column for signal in choice.signals}
    labels = {signal.label for signal in choice.signals}
    if not (choice.thing and set(choice.thing.texts) - labels and any(map(signals.is_bare, read))):
        return dated.without(read)
    return dated.take(choice.thing.where(lambda label: label not in labels))


def read(dated: Dated, choice: Choice, options: Options, notes: list[str]) -> None:
    """The measurements that were chosen."""
    table, thing = dated.table, choice.thing
    if options.cumulative and not choice.beside_counts:
        raise InputError(
            f"{table.name}: a measurement is a mean over its days, and cannot be a running total.\n"
            "Give --signal the value of each period, and leave out --cumulative."
        )
    columns = list(dict.fromkeys(signal.column for signal in choice.signals))
    where = _places(dated.without([*choice.naming, *columns]), thing, options)
    blank, found = dated.observations(where, notes), []
    for signal in choice.signals:
        own = thing.equals(signal.label) if thing else np.ones(len(table), bool)
        target, value, below = _values(dated, signal, own, options, notes)
        whole = signals.denominator_of(signal.column, dated.columns) if target.bound else None
        dated.found.use([whole, *choice.naming])
        each = replace(blank, cumulative=False, measured=target, denominator=numbers.values_of(table, whole))
        found.append(
            replace(each.take(own), target=target.name, label=signal.name, value=value, suppressed=below)
        )
    named = f" as named in {headers(choice.naming)}" if thing and thing.varies else ""
    located = places.describe(where, "with groups in")
    summary = f"Read measurements from {headers(columns)}{named}, dates from {origin(dated.time.column)}"
    dated.found.use(columns, "measurements")
    dated.found.add(found, f"{summary}{located}.")


def _places(dated: Dated, thing: Column | None, options: Options) -> Breakdown:
    """Sampling sites are the locations where there are any. A level with its own `All` rows goes first."""
    if (site := signals.site_of(dated.columns)) and not dated.source.levels:
        dated = replace(dated, source=replace(dated.source, levels=(site.name,)))
    where = dated.without(c for c in dated.columns if signals.describes_sample(c)).places(thing, options)
    while (
        not options.location
        and where.location
        and where.parents
        and where.parents[-1] is not where.way
        and any(map(vocabulary.is_grand_total, where.location.texts))
    ):
        finer = (where.location, *where.finer)
        where = replace(where, parents=where.parents[:-1], location=where.parents[-1], finer=finer, code=None)
    return where


def _values(
    dated: Dated, signal: Signal, own: Bools, options: Options, notes: list[str]
) -> tuple[Target, Floats, Bools]:
    """What `signal` is, its value in each of its `own` rows, and which are below a limit of detection."""
    table, cells = dated.table.take(own), signal.column.take(own)
    below = cells.where(signals.is_undetected)
    bare = numbers.without_percent(
        cells.recoded(["" if signals.is_undetected(t) else t for t in cells.texts])
    )
    value = numbers.parse(table, bare, options.thousands or _mark(table, bare.texts), _LARGEST_LEVEL).value
    name, base = signals.without_logarithm(signal.name)
    if base and np.nanmax(value, initial=0) < np.log(_LARGEST_LEVEL) / np.log(base):
        notes.append(f"{quoted(signal.name)} is a logarithm, and was turned back into the level itself.")
        value = np.array([float(f"{level:.9g}") for level in (base**value).tolist()])
    if (negative := value < 0).sum() > _MOST_NEGATIVE * np.isfinite(value).sum():
        cause = f"{table.at(int(negative.argmax()))}: {quoted(signal.name)} is negative, so it is no level."
        raise QuestionError("counts", cause, [], "give the level itself, not its change or its logarithm")
    if negative.any():
        notes.append(f"{words.plural(int(negative.sum()), 'negative value')} of {signal.name} left out.")
        value[negative] = np.nan
    if below.any():
        notes.append(
            f"{words.plural(int(below.sum()), 'value')} of {signal.name} below the limit of detection, "
            "flagged as suppressed and estimated from the samples nearby."
        )
    if signals.is_smooth(signal.column.name):
        notes.append(
            f"{quoted(signal.column.name)} looks smoothed. Its noise is then hidden, so intervals will be "
            "too narrow and turns late. Give the raw values if there are any."
        )
    said = f"{signal.name} {signal.column.name} {signals.unit_of(dated.columns)} {signals.context(table)}"
    if not signals.kind_of(said) and np.nanmax(value, initial=0) <= 1 and not options.signals:
        said += " share"
    found = signals.target(name, said, value, percent_sign=any(text.endswith("%") for text in cells.texts))
    return found, value, below


def _mark(table: Table, texts: Sequence[str]) -> str:
    """The thousands separator. In a measurement, a lone point or comma is likelier a decimal one."""
    if any(re.search(r"\.\d{3}[.,]\d|^0,|,(\d{1,2}|\d{4,})(e|$)", text.lower()) for text in texts):
        return "."
    commas = any("," in text for text in texts) and not any("." in text for text in texts)
    return "." if commas and table.delimiter == ";" else ","
