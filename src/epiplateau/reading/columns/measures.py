"""Which columns hold counts, and of what."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from epiplateau.base.arguments import choices
from epiplateau.base.diseases import DISEASES
from epiplateau.base.errors import InputError, QuestionError
from epiplateau.reading.cells import numbers, vocabulary
from epiplateau.reading.cells.table import Column, Table, headers, quoted, quoted_list
from epiplateau.reading.cells.vocabulary import TARGETS, tokens
from epiplateau.reading.columns import roles
from epiplateau.reading.columns.publishers import KnownSource
from epiplateau.reading.options import Options
from epiplateau.reading.tables.header import SECTION, UNNAMED
from epiplateau.reading.tables.layouts import LOCATION

#: What `--cases` or `--deaths` takes in place of a column to say that each row is one.
ROWS = "rows"
_ATTRIBUTES = (
    vocabulary.TIME | vocabulary.PLACE | vocabulary.CODE | vocabulary.STRATUM | vocabulary.POSITION
    | (vocabulary.PERSON - {"patients"}) | vocabulary.PLACE_LEVELS
)  # fmt: skip
_BESIDE_AN_ATTRIBUTE = (
    vocabulary.MMWR | vocabulary.NAME | vocabulary.REPORT
    | {"of", "in", "de", "no", "nr", "num", "number", "group", "years", "iso", "calendar", "kalender"}
)  # fmt: skip
_IDENTIFIER = vocabulary.CODE | {"no", "nr", "number", "num"}
# Neither counts nor running totals rise by exactly one through this many rows.
_FEWEST_ROW_NUMBERS = 10


@dataclass(frozen=True)
class Measure:
    """A column of counts of `target`; or, with `kind`, the rows of it in which that column says `label`.

    `label` is the name under which the file gives the counts. `required` is false for a target that
    was only found beside another, and is then left out rather than refused if it holds no counts.
    It is `named` if an option chose it.
    """

    target: str
    label: str
    column: Column
    kind: Column | None = None
    cumulative: bool | None = None
    required: bool = True
    named: bool = False


def count_columns(columns: Sequence[Column]) -> list[Column]:
    """The columns that may hold counts: numbers that are not codes, ages, positions or populations."""
    numeric = [column for column in columns if numbers.is_numeric(column)]
    codes = set(place_codes(numeric))
    return [column for column in numeric if column in codes or not is_attribute(column)]


def place_codes(numeric: Sequence[Column]) -> list[Column]:
    """Columns like HI, ID and NB, where there are enough to show that these are places and not words."""
    codes = [column for column in numeric if re.fullmatch("[A-Z]{2,3}", column.name)]
    return codes if sum(not vocabulary.is_known(column.name) for column in codes) > 2 else []


def is_attribute(column: Column) -> bool:
    """Whether the numbers in `column` describe its row and count nothing."""
    said = column.words
    if re.fullmatch(rf"(?i){UNNAMED}1|n[or]\.?|#|unnamed: 0", column.name):
        return _numbers_rows(column)
    if _counts_up(column) and not vocabulary.target_of(column.name):
        return True
    if said & vocabulary.CODE or is_population(column) or is_person(column):
        return True
    if said & vocabulary.STRATUM and not any(map(str.isdecimal, said)):  # but "age 0-4" heads counts
        return not vocabulary.is_count_name(column.name)
    return bool(said & _ATTRIBUTES) and said <= _ATTRIBUTES | _BESIDE_AN_ATTRIBUTE


def is_population(column: Column) -> bool:
    """Whether `column` gives the size of the population."""
    other = (
        vocabulary.is_derived(column.name) or vocabulary.target_of(column.name) or "density" in column.words
    )
    return bool(column.words & vocabulary.POPULATION) and not other


def is_person(column: Column) -> bool:
    """Whether `column` identifies a patient, as `case_id` and `surname` do."""
    said = column.words
    if said & _IDENTIFIER and said & {"case", "fall", "caso", "patient", "person", "record"}:
        return bool(said & vocabulary.CODE) or len(column.values) > len(column.codes) * 0.9
    return bool(said & vocabulary.PERSON) and not (
        said & {"patients"} or vocabulary.is_count_name(column.name)
    )


def choose(
    table: Table, columns: Sequence[Column], source: KnownSource, options: Options, notes: list[str]
) -> list[Measure]:
    """The measures that options, the publisher or the headers name; none if no header says what it counts."""
    numeric = count_columns(columns)
    named = {target: table.find(name) for target, name in options.columns.items()}
    plain = [c for c in named.values() if c] or [c for c in numeric if vocabulary.is_count_name(c.name)]
    kind = _kind_column(columns, plain or numeric)
    if kind and not (source.counts or (any(named.values()) and not kind.varies)):
        return _by_kind(table, kind, plain or numeric, options, notes)
    found = _listed(table, source, options.cumulative)
    running = {measure.column: measure.cumulative for measure in found}
    chosen = [
        Measure(target, column.name, column, cumulative=running.get(column), named=True)
        for target, name in options.columns.items()
        if (column := table.named(name, f"--{target}"))
    ]
    stated = [c for c in columns if c in map(table.find, options.roles)]
    if not source.counts:
        usable = {*numeric, *filter(is_meant_for_counts, columns)} - {*named.values()}
        found = _best(
            table, [Measure(_target(c.name), c.name, c) for c in columns if c in usable], options, notes
        )
        if found and not (options.columns or options.signals) and found[0].target != "cases":
            found[:0] = _implied_cases(table, [c for c in numeric if c not in stated], found[0], options)
    for measure in found:
        if not any(m.target == measure.target or m.column is measure.column for m in chosen):
            chosen.append(replace(measure, required=not chosen))
    return chosen + [Measure(c.name, c.name, c) for c in stated if c not in [m.column for m in chosen]]


def likeliest_first(columns: Sequence[Column]) -> list[Column]:
    """`columns` in the order in which to offer them as counts."""

    def doubts(column: Column) -> tuple[bool, bool, bool, bool, bool, int]:
        name = column.name
        derived = vocabulary.is_derived(name) or numbers.is_fractional(column)
        whole = bool(tokens(name) & (vocabulary.EVERYTHING | vocabulary.TOTAL))
        counts, target = whole or vocabulary.is_measure(name), vocabulary.target_of(name)
        narrowing = len(vocabulary.qualifiers(name)) if target else 0
        return derived, not column.varies, not counts, not target, not (whole or target), narrowing

    return sorted(columns, key=doubts)


def _implied_cases(
    table: Table, numeric: Sequence[Column], found: Measure, options: Options
) -> list[Measure]:
    """The cases beside deaths or tests, where no header has the word. They must not be lost unnoticed."""
    rivals = [
        column
        for column in numeric
        if column.varies
        and not (column.words & vocabulary.EVENTS or vocabulary.is_derived(column.name))
        and not (numbers.is_fractional(column) or column.name.casefold() in vocabulary.CUMULATIVE)
    ]
    implied = [Measure("cases", c.name, c) for c in rivals if vocabulary.implies_cases(c.name)]
    if rivals and not implied:
        likely = likeliest_first(rivals)
        shares = choices("--signal", (c.name for c in numeric if c.words & {"percent", "positivity"}))
        own, cases = choices(f"--{found.target}", [found.label]), choices("--cases", (c.name for c in likely))
        cause = f"{table.name} has {found.target} in {quoted(found.label)}, and may have cases in"
        raise QuestionError("counts", f"{cause} {headers(likely)}.", own + cases + shares)
    return _best(table, implied, options, [])


def _numbers_rows(column: Column) -> bool:
    cells = column.texts[:50]
    return all(map(str.isdecimal, cells)) and [*map(int, cells)] == sorted(map(int, cells))


def _counts_up(column: Column) -> bool:
    """Whether `column` runs 1, 2, 3 down the rows, for longer than counts do by chance."""
    if len(column.values) < max(len(column.codes), _FEWEST_ROW_NUMBERS):
        return False
    first = column.cells(slice(_FEWEST_ROW_NUMBERS))
    return all(map(str.isdecimal, first)) and {int(b) - int(a) for a, b in pairwise(first)} == {1}


def is_meant_for_counts(column: Column) -> bool:
    """A column that is plainly meant to hold counts must be refused if it does not, not passed over."""
    plain = vocabulary.target_of(column.name) and not vocabulary.qualifiers(column.name)
    cells = column.sample
    return bool(plain) and any(re.search(r"\d", text) or numbers.is_placeholder(text) for text in cells)


def _target(label: str) -> str:
    return vocabulary.target_of(label) or label


def _listed(table: Table, source: KnownSource, cumulative: bool | None) -> list[Measure]:
    found = [
        Measure(target, column.name, column, cumulative=running)
        for name, (target, running) in source.counts.items()
        if (column := table.find(name)) and not column.blank.all()
    ]
    return sorted(
        found, key=lambda m: (TARGETS.index(m.target), cumulative is not None and m.cumulative != cumulative)
    )


def _best(table: Table, offered: list[Measure], options: Options, notes: list[str]) -> list[Measure]:
    """For each target the plainest name: no qualifier, and new events before running totals."""

    def plainness(measure: Measure) -> tuple[int, int, bool]:
        said = tokens(measure.label)
        forms = (vocabulary.INCIDENT - {"weekly"}, vocabulary.CUMULATIVE | vocabulary.TOTAL, {"weekly"})
        running = next((rank for rank, form in zip((0, 3, 2), forms, strict=True) if said & form), 1)
        narrowing = len(vocabulary.qualifiers(measure.label) - vocabulary.DISEASE_WORDS - {"cov", "2"})
        named = roles.disease_of(measure.label)
        # The one disease of a file narrows nothing down.
        narrowing += bool(named and len(diseases) > 1)
        return narrowing, -running if options.cumulative else running, named != options.disease

    offered = [measure for measure in offered if not vocabulary.is_derived(measure.label)]
    diseases = {roles.disease_of(measure.label) for measure in offered} - {""}
    chosen: list[Measure] = []
    for target in (target for target in TARGETS if target not in options.columns):
        ranked = sorted((m for m in offered if m.target == target), key=plainness)
        tied = [m for m in ranked if plainness(m) == plainness(ranked[0]) and not _same(m, ranked[0])]
        if tied and not (chosen or options.columns):
            labels = [measure.label for measure in (ranked[0], *tied)]
            known = sorted(diseases & set(DISEASES)) if len(diseases) > 1 else []
            cause = f"{table.name} has {target} in {quoted_list(labels)}."
            raise QuestionError("counts", cause, choices("--disease", known) + choices(f"--{target}", labels))
        if tied:
            notes.append(f"Several columns hold {target}, so none was read; --{target} chooses one.")
        elif ranked:
            chosen.append(ranked[0])
    admissions = [m for m in offered if m.target not in TARGETS and tokens(m.label) & vocabulary.ADMISSIONS]
    own = {"", *map(roles.disease_of, (*options.columns.values(), *(m.label for m in chosen)))}
    admissions = [m for m in admissions if roles.role_of(m.label) == "admissions"]
    ranked = sorted(admissions, key=lambda m: (roles.disease_of(m.label) not in own, plainness(m)))
    return chosen + ranked[:1] if chosen or options.columns else []


def _same(one: Measure, other: Measure) -> bool:
    return one is other or (one.kind is None and one.column.repeats(other.column))


def _kind_column(columns: Sequence[Column], values: Sequence[Column]) -> Column | None:
    """The column that says what each row counts."""
    if not values:
        return None
    bare = not any(vocabulary.target_of(column.name) for column in values)
    text = [c for c in columns if len(c.values) <= 200 and not c.blank.all() and not numbers.is_numeric(c)]
    text = [column for column in text if not (column.was_header and column.name == LOCATION)]
    by_cells = [c for c in text if bare and any(_is_plain_target(cell) for cell in c.texts)]
    by_header = [c for c in text if c.words & vocabulary.TARGET and (c.varies or bare)]
    by_header = [column for column in by_header if column.words <= vocabulary.TARGET | vocabulary.NAME]
    by_header += [column for column in text if column.name == SECTION and roles.names_diseases(column)]
    return max(by_cells + by_header, key=lambda column: column.varies, default=None)


def _is_plain_target(cell: str) -> bool:
    narrowing = vocabulary.qualifiers(cell) - vocabulary.EVENTS
    return bool(tokens(cell) & vocabulary.EVENTS) and len(narrowing) <= 1


def _by_kind(
    table: Table, kind: Column, values: Sequence[Column], options: Options, notes: list[str]
) -> list[Measure]:
    """One measure for each thing that the column `kind` names."""
    counted = [column for column in values if not vocabulary.is_derived(column.name)] or list(values)
    counted = [column for column in counted if not numbers.is_fractional(column)] or counted
    offered = [Measure(vocabulary.target_of(c.name) or "cases", c.name, c) for c in counted]
    offered = _best(table, offered, replace(options, columns={}), [])
    column = offered[0].column if offered else counted[0]
    if any(other is not column and vocabulary.target_of(other.name) for other in counted):
        notes.append(f"To read other columns of counts, choose one {quoted(kind.name)} with --where.")
    labels = [label for label in kind.texts if label]
    chosen = []
    for target, name in options.columns.items():
        label = next((label for label in labels if label.casefold() == name.casefold()), None)
        if label:
            chosen.append(Measure(target, label, column, kind))
        elif not table.find(name):
            cause = f"{table.name} has no column {quoted(name)}, and no such {quoted(kind.name)}."
            raise QuestionError("counts", cause, choices(f"--{target}", labels))
    others = [x for x in labels if x not in [m.label for m in chosen] and not vocabulary.is_derived(x)]
    # "Flu deaths" beside "RSV deaths" keeps its name; alone, it is the deaths.
    shared = Counter(map(_target, others)) + Counter(m.target for m in chosen)
    rest = []
    for label in others:
        apart = (vocabulary.qualifiers(label) or roles.disease_of(label)) and shared[_target(label)] > 1
        rest.append(Measure(label if apart else _target(label), label, column, kind, required=False))
    if not (chosen or rest):
        raise not_counts(table, labels, column)
    taken = replace(options, columns={m.target: m.label for m in chosen})
    chosen += _best(table, [m for m in rest if m.target in TARGETS], taken, notes)
    chosen += [measure for measure in rest if measure.target not in TARGETS]
    if len(labels) > len(chosen):
        left = [label for label in labels if label not in [m.label for m in chosen]]
        notes.append(f"Left out as rates or as other forms of the same counts: {quoted_list(left, 20)}.")
    return chosen


def not_counts(table: Table, names: Sequence[str], column: Column | None = None) -> InputError:
    """The refusal of rates and averages, which go by `names` and may stand in one `column`."""
    return QuestionError(
        "counts",
        f"{table.name}: {quoted_list(names)} looks like a rate, an average or a stock, "
        "not a count of new events.",
        choices("--signal", [column.name] if column else names) + choices("--cases", names),
        "give the counts that it was made from",
    )


def no_counts(table: Table) -> InputError:
    """The refusal of a table in which nothing is counted."""
    empty = [column for column in table.columns if column.blank.all()]
    remark = f" (empty: {headers(empty)})" if empty else ""
    cause = f"{table.name} has no column of counts among {headers(table.columns)}{remark}."
    numeric = choices("--cases", (column.name for column in table.columns if numbers.is_numeric(column)))
    return QuestionError("counts", cause, numeric, f"if each row is one patient, use --cases {ROWS}")
