"""Columns of numbers whose headers name no target: the parts of one count, such as places, or one count."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np

from epiplateau.base.arguments import choices
from epiplateau.base.errors import InputError, QuestionError
from epiplateau.reading.cells import numbers, sums, vocabulary
from epiplateau.reading.cells.table import Column, Table, headers
from epiplateau.reading.cells.vocabulary import tokens
from epiplateau.reading.columns import measures
from epiplateau.reading.columns.measures import Measure
from epiplateau.reading.columns.publishers import KnownSource
from epiplateau.reading.tables.header import UNNAMED

#: What `--location` takes in place of a column to say that each column is a location.
HEADER = "header"
# A word such as "media" or "no" turns up in a few names of places, but in most names of measures.
_MEASURED_SHARE = 0.1
# Few tables have this many different measures of which none has a word that we know.
_MANY_COLUMNS = 6
# Names in lower case need more company than those with a capital.
_MANY_WORDS = 12
# Among this many places, one may be called like `Cases on a ship`.
_PLACES_FOR_AN_ODD_NAME = 30
# Cases, deaths and tests are orders of magnitude apart; places in one table are mostly closer.
_FEWEST_ALIKE, _WIDEST_RATIO = 3, 10
_PART = re.compile(
    r"\b((north|south|nord|sud|sued) ?)?(north|south|east|west|nord|sud|sued|ost|est|ouest|ovest)(ern|en)?\b"
    r"|\b(norte|sur|sul|este|leste|oeste|central|centre|center|centro|mitte|urban|rural|(fe)?males?)\b"
)
# Codes of places, and bands of age.
_NUMBERED = re.compile(
    r"\d{2,}|[a-z]{1,2}\d{5,}|(\D*\d+ ?(-|–|to|_) ?\d+|\D*\d+ ?(\+|plus)|(<|>|under|over) ?\d+)\D*"
)


def is_asked_for(table: Table, location: str | None) -> bool:
    """Whether the option `location` says that the locations stand in the header."""
    return location is not None and location.casefold() == HEADER and not table.find(location)


def candidates(columns: Sequence[Column]) -> list[Column]:
    """The columns of whole numbers that are not rates. Among codes, `MA` is a place and not an average."""
    numeric = measures.count_columns(columns)
    codes = set(measures.place_codes(numeric))
    counts = [column for column in numeric if column in codes or not vocabulary.is_derived(column.name)]
    return [column for column in counts if not numbers.is_fractional(column)] or counts


def are_parts(table: Table, counts: Sequence[Column], when: Column, thousands: str | None) -> bool:
    """Whether the headers, the title or the counts show that `counts`, dated by `when`, make one whole."""
    codes = set(measures.place_codes(counts))
    parts = [column for column in counts if not vocabulary.is_total(column.name)]
    measured = [c for c in parts if c not in codes and vocabulary.is_measure(c.name)]
    if len(parts) < 2 or len(measured) > _MEASURED_SHARE * len(parts) or _are_measures(counts):
        return False
    if len(parts) >= _FEWEST_ALIKE and _are_numbered(parts):
        return True
    named = {column for column in parts if column in codes or names_part(column.name)}
    proper = [column for column in parts if column in named or _is_proper(column.name)]
    # Among many names, a few are short like `USA`, or odd.
    odd = [c for c in parts if c not in proper and not re.fullmatch("[A-Z.]{2,4}", c.name)]
    are_names = len(proper) > len(parts) / 2 and len(odd) <= _MEASURED_SHARE * len(parts)
    said = Counter(word for column in parts for word in column.words)
    # So many names of measures would share words, in whatever language.
    are_names |= (
        len(parts) >= _MANY_WORDS
        and max(said.values(), default=0) <= 2 + len(parts) // 20
        and not any(re.search(r"\d", column.name) for column in parts)
        and said.total() < 1.5 * len(parts)
    )
    titled = tokens(table.title) & vocabulary.PLACE
    if are_names and (2 * len(named) > len(parts) or len(parts) >= _MANY_COLUMNS or titled):
        return True
    try:
        values = {column: np.nan_to_num(numbers.parse(table, column, thousands).value) for column in counts}
    except InputError:  # the choice of a column comes before the faults in it
        return False
    sizes = [values[column].sum() for column in parts]
    # Beside a header such as `date`, a capital marks a name; beside `Date` it may be only a habit.
    marked = when.name.islower() and not any(vocabulary.is_known(column.name) for column in parts)
    alike = are_names and (marked or len(parts) >= _FEWEST_ALIKE) and max(sizes) <= _WIDEST_RATIO * min(sizes)
    return bool(alike) or sums.holds_total(np.array(list(values.values())))


def places_and_targets(columns: Sequence[Column]) -> dict[Column, tuple[str, str]]:
    """Columns like `Cases_Guinea`, if the same places recur under two targets or there are three or more.

    A word that stands where other headers have the code of a place is one too, be it `TX`, `ID` or `SE`.
    """
    numeric = [c for c in columns if vocabulary.target_of(c.name) and numbers.is_numeric(c)]
    parts = {column: re.findall(r"[^\s_():]+", column.name) for column in numeric}
    slots = defaultdict(list)
    for column, said in parts.items():
        for at, word in enumerate(said):
            if word.isalpha() and len(word) <= 3 and not numbers.is_fractional(column):
                slots[(*said[:at], len(word), word.isupper(), *said[at + 1 :])].append((column, word))
    coded = {
        column: word
        for alike in slots.values()
        if sum(not vocabulary.is_known(word) for _, word in alike) >= max(2, len(alike) / 2)
        for column, word in alike
    }
    counts = [c for c in measures.count_columns(numeric) if not vocabulary.is_derived(c.name)]
    found = [column for column in numeric if column in coded or column in counts]
    unlike_places = vocabulary.CLASSES | vocabulary.STRATUM | vocabulary.TIME | vocabulary.OTHER_COUNTS
    pairs = {}
    for column in found:
        code = coded.get(column, "")
        own = [w for w in parts[column] if w == code or vocabulary.qualifiers(w) - vocabulary.DISEASE_WORDS]
        place = " ".join(own).strip("-, ")
        target = " ".join(word for word in parts[column] if word not in own)
        unlike = (tokens(place) - tokens(code)) & unlike_places
        if unlike or not (place and vocabulary.target_of(target)):
            return {}
        pairs[column] = place, target
    places = {place for place, _ in pairs.values()}
    return pairs if len(places) > 2 or len(pairs) > len(places) > 1 else {}


def _unclear(table: Table, counts: Sequence[Column]) -> InputError:
    """The refusal of several columns of which any may be the count."""
    likely = measures.likeliest_first(counts)
    names = [column.name for column in likely[:_MANY_WORDS]]
    return QuestionError(
        "counts",
        f"{table.name} has numbers in {headers(likely, _MANY_WORDS)}, and does not say which is the count.",
        choices("--cases", names)
        + choices("--location", [HEADER] * (not _are_measures(counts)))
        + choices("--deaths", names),
    )


def counts_among(table: Table, columns: Sequence[Column]) -> list[Column]:
    """The `candidates`, of which there must be some."""
    if counts := candidates(columns):
        return counts
    numeric = [column.name for column in measures.count_columns(columns)]
    raise measures.not_counts(table, numeric) if numeric else measures.no_counts(table)


def unnamed(table: Table, columns: Sequence[Column], source: KnownSource) -> list[Measure]:
    """Where no header names a target: the one column of counts, or those that name other events."""
    counts = counts_among(table, columns)
    named = [c for c in counts if vocabulary.is_count_name(c.name)]
    bare = [column for column in named if vocabulary.is_bare_amount(column.name)]
    new = [column for column in bare if column.words & vocabulary.INCIDENT]
    bare = new or [column for column in bare if not vocabulary.is_total(column.name)] or bare
    named[:0] = [c for c in counts if c not in named and c.words & vocabulary.DISEASE_WORDS]
    read = bare or named or counts
    if all(column.words & vocabulary.ASIDE for column in read):
        rivals = [column for column in counts if column.varies and column not in read]
    else:  # a name that says nothing is not chosen over whole numbers that only sound like rates
        others = [] if named else [c for c in measures.count_columns(columns) if c not in counts]
        rivals = [c for c in others if c.varies and not (numbers.is_fractional(c) or read[0].words & c.words)]
    if rivals or (len(read) > 1 and (bare or not named)):
        raise _unclear(table, [*rivals, *read])
    return [Measure(_implied_target(table, c, source), c.name, c, required=len(read) == 1) for c in read]


def _implied_target(table: Table, column: Column, source: KnownSource) -> str:
    """The column's own name, or what the title suggests if that says nothing."""
    if not (vocabulary.is_bare_amount(column.name) or column.name.startswith(UNNAMED)):
        return column.name
    if table.find(source.deaths_if):
        return "deaths"
    for text in (table.title, table.file_name):
        kinds = {vocabulary.target_of(word) or word for word in tokens(text) & (vocabulary.EVENTS - {"test"})}
        if len(kinds) == 1:
            return kinds.pop()
    return "cases"


def is_one_of_a_kind(name: str, others: Sequence[str]) -> bool:
    """Whether `name` is built like some of `others`, as `Region 1`, `North` and `A` are: their peer."""

    def pattern(text: str) -> str:
        return re.sub(r"\b[a-z]\b|(?<![\d])0*[1-9]\d*", "#", _PART.sub("@", vocabulary.folded(text)))

    return pattern(name) in map(pattern, others)


def names_part(header: str) -> bool:
    """Whether `header` is like `01001`, `Ward 3`, `North`, `unknown`, `18-64` or `female`."""
    text = vocabulary.folded(header)
    is_numbered = _NUMBERED.fullmatch(text) and not re.fullmatch(r"(19|20)\d\d(\D+\d+)?", text)
    return bool(is_numbered or _PART.search(text) or tokens(header) & (vocabulary.PLACE | vocabulary.UNKNOWN))


def _are_measures(counts: Sequence[Column]) -> bool:
    """Whether more headers name diseases or events than the names of places do by chance."""
    telling = (vocabulary.names_disease(c.name) or bool(c.words & vocabulary.EVENTS) for c in counts)
    return sum(telling) > len(counts) // _PLACES_FOR_AN_ODD_NAME


def _are_numbered(columns: Sequence[Column]) -> bool:
    """Whether the headers differ only in a final number, as `loc1`, `loc2` and `loc3` do."""
    stems = {re.sub(r"\d{1,3}$", "#", column.name) for column in columns}
    return len(stems) == 1 and bool(re.fullmatch(r"\D+#", stems.pop()))


def _is_proper(header: str) -> bool:
    return header[0].isupper() and not header.isupper() and not re.search(r"\d", header)
