"""Which measurements of a table are read, and whether counts stand beside them."""

from collections.abc import Sequence
from dataclasses import dataclass

from epiplateau.reading.cells import numbers, vocabulary
from epiplateau.reading.cells.table import Column, Table, group
from epiplateau.reading.columns import roles, signals, wide
from epiplateau.reading.columns.signals import Signal
from epiplateau.reading.options import Options
from epiplateau.reading.series.dated import Dated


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
        of_disease = cells.words & vocabulary.DISEASES and not vocabulary.is_count_name(cells.name)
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


def without(dated: Dated, choice: Choice) -> Dated:
    """The rows and columns that are left for the counts."""
    read = {signal.column for signal in choice.signals}
    labels = {signal.label for signal in choice.signals}
    if not (choice.thing and set(choice.thing.texts) - labels and any(map(signals.is_bare, read))):
        return dated.without(read)
    return dated.take(choice.thing.where(lambda label: label not in labels))
