"""Which columns hold measurements, of what kind, and in what unit."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from epiplateau.base.arrays import Floats
from epiplateau.data.targets import Kind, Target
from epiplateau.reading.cells import numbers, vocabulary
from epiplateau.reading.cells.table import Column, Table
from epiplateau.reading.cells.vocabulary import tokens
from epiplateau.reading.columns import measures, places, roles

# What the words of a name say of its kind, in the order in which they are tried.
_KIND_WORDS: dict[Kind, re.Pattern[str]] = {
    "concentration": re.compile(
        r"vir(us|al|ale) ?(last|load|activity|level|conc|gene)|(charge|carga|carica) viral|concentra"
        r"|konzentration|\b(conc|gc|rna|wval|pmmov|ww|wwtp)\b|copies|kopien|copias|waste ?water|abwasser"
        r"|sewage|eaux usees|aguas residuales|flowpop"
    ),
    "share": re.compile(
        r"%|percent(?!ile)|per cent|prozent|pourcent|porcent|positivi(ty|te|dad|ta)"
        r"|positiv(e|en) ?(rate|quote)|proportion|anteil|\b(pct|perc|prop|share|fraction|wili)\b"
    ),
    "rate": re.compile(
        r"rates?\b|100 ?[ ,.]?000|100 ?k|per \d|million|in[cz]iden[czt][ea]?i?a?\b|\b(taux|tasa|tasso|taxa)\b"
    ),
}
# A publisher's own work on a measurement, and what describes a sample.
_SMOOTH = (
    r"smooth|rolling|moving|loess|trend|fitted|predict|forecast|vorhersage|geglatt|lisse|\bma\d*\b"
    r"|(?<![\d.])([2-9]|\d\d) ?(d|days?|tage?|weeks?|wk)\b"
)
_NO_SIGNAL = re.compile(
    _SMOOTH + r"|schranke|bound|\brec eff|efficiency|^(pmmo ?v|cr ?ass ?phage|bco ?v|hum frac|other norm)"
    r"|limit|change|percentile|threshold|baseline|expected|cumul|coverage|vaccin|occupan|fatality|recovery"
    r"|\b(upper|lower|[lu]c[il]|ci\d*|lo[dq]|se|sd|std|err(or)?|min|max|diff|ptc|bev|cum|beds?)\b"
    r"|(population|pop) (covered|served|share)|flow rate"
)
# An average is a publisher's smooth too, unless it is of the replicates or sites of a concentration.
_AVERAGE = re.compile(r"\b(avg|average|mean|median|mittel\w*|moyenne|media)\b")
# Of two forms of one measurement, the one without these is read.
_REWORKED = re.compile(r"normali|adjust|unweighted|standardi|\blog\d*\b|\blin\b|\bage\b|combined")
_DENOMINATOR = re.compile(
    r"denom|nenner|sample size|^(n |num |number (of )?|new )?(tests|tested|specimens)( performed| done)?$"
    r"|\b(total|all) (ed |patient )?(visits|patients|tests|specimens|consultations)\b"
)
_SITE = re.compile(r"\b(sewershed|catchment|wwtp|wwtw|plant|rwzi|klaranlage|standort|station|stp|edar)\b")
_SEWAGE = re.compile(_SITE.pattern + r"|waste ?water|sewage|abwasser|flow rate|\bpmmo ?v\b")
_LOGARITHM = re.compile(r"(?i)[ _(]*(?<![a-z])(log ?(10|2)?|ln)(?![a-z\d])[ _)]*")
_UNITS = re.compile(r"(?i)units?$|einheit")
_UNDETECTED = re.compile(
    r"(?i)<|nd$|bdl$|bl[oq][dq]?$|lo[dq]$|below|non.?detect|not detect|undetect|negative$"
)
_WHOLES = ("visits", "consultations", "admissions", "deaths")
_PER = re.compile(r"(?<!\d)(1(?:[ ,.]?00|[ ,.]?0)?)(?: ?k\b|[ ,.]?000(?!\d))|(million)")
_VOLUME = re.compile(r"(copies|gc|kopien) ?(?:/|per|pro)? ?(ml|l|g)(?:it(?:er|re))?\b")
# A share is still one if no more of its values than this exceed 100.
_MOST_SLIPS = 0.05
# Few feeds name more things than this in one column.
_MOST_THINGS = 60


@dataclass(frozen=True, eq=False)
class Signal:
    """A `column` of measurements called `name`; with a `label`, only the rows that name that thing."""

    name: str
    column: Column
    label: str = ""


def spelt(name: str) -> str:
    """`percentILI_ED` as `percent ili ed`."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{3})(?=[a-z]{4})", " ", name)
    return " ".join(re.sub(r"[_\-()\[\]]", " ", vocabulary.folded(spaced)).split())


def kind_of(name: str) -> Kind | None:
    """The kind of measurement that `name` speaks of, if any."""
    return next((kind for kind, pattern in _KIND_WORDS.items() if pattern.search(spelt(name))), None)


def is_signal(name: str) -> bool:
    """Whether `name` is plainly a measurement, and no smooth, bound or average of one."""
    kind, text = kind_of(name), spelt(name)
    return bool(kind) and not (_NO_SIGNAL.search(text) or (kind != "concentration" and _AVERAGE.search(text)))


def is_reworked(name: str) -> bool:
    """Whether `name` is an adjusted form of a measurement."""
    return bool(_REWORKED.search(spelt(name)))


def is_smooth(name: str) -> bool:
    """Whether `name` is a publisher's smooth, or a mean over several reports."""
    return bool(re.search(_SMOOTH, spelt(name)))


def without_logarithm(name: str) -> tuple[str, float | None]:
    """`log10_copies` as `copies` and 10. A plain `log` has that base too."""
    found = _LOGARITHM.search(name)
    if not (found and (rest := _LOGARITHM.sub(" ", name).strip())):
        return name, None
    return rest, np.e if found[1].lower() == "ln" else float(found[2] or 10)


def denominator_of(share: Column, columns: Sequence[Column]) -> Column | None:
    """The column that holds what `share` is a share of. It names no other disease."""
    found = (c for c in columns if _DENOMINATOR.search(spelt(c.name)) and numbers.is_numeric(c))
    fitting = (c for c in found if roles.disease_of(c.name) in ("", roles.disease_of(share.name)))
    return next(
        (c for c in fitting if c is not share and not is_smooth(c.name) and not kind_of(c.name)), None
    )


def are_samples(table: Table) -> bool:
    """Whether the rows are samples of wastewater, which have identifiers as patients do."""
    return any(_SEWAGE.search(spelt(column.name)) for column in table.columns) and any(
        kind_of(c.name) == "concentration" and is_signal(c.name) and _holds_levels(c) for c in table.columns
    )


def site_of(columns: Sequence[Column]) -> Column | None:
    """The column of sampling sites: the finest, and by name if it can be."""
    naming = vocabulary.CODE | vocabulary.NAME | {"treatment", "awzi", "no", "nr", "number"}
    found = [
        c for c in columns if tokens(_SITE.sub("", spelt(c.name))) <= naming and _SITE.search(spelt(c.name))
    ]
    return max(found, key=lambda c: (len(c.values), not numbers.is_numeric(c)), default=None)


def describes_sample(column: Column) -> bool:
    """Whether `column` tells apart the samples of one site and day, which are averaged."""
    return bool(re.search(r"^(record|sample) (id|no|number)$|replicate|below|\blo[dq]\b", spelt(column.name)))


def unit_of(columns: Sequence[Column]) -> str:
    """What a column of units says, if it says one thing."""
    return " ".join(c.texts[0] for c in columns if not c.varies and _UNITS.search(c.name))


def is_undetected(text: str) -> bool:
    """Whether a cell says that its value was below the limit of detection."""
    return bool(text) and not text[0].isdigit() and bool(_UNDETECTED.match(text))


def _holds_levels(column: Column) -> bool:
    """Whether `column` has numbers, however often nothing was detected."""
    if numbers.is_numeric(column):
        return True
    others = [text for text in column.texts if not (is_undetected(text) or numbers.is_placeholder(text))]
    if not others:
        return any(map(is_undetected, column.texts))
    return 2 * sum(map(numbers.is_number, others)) > len(others)


def holds_counts(column: Column) -> bool:
    """Whether the header names events, and the cells are whole."""
    named = vocabulary.is_count_name(column.name) or column.words & vocabulary.DISEASE_WORDS
    derived = vocabulary.is_derived(column.name) or (kind_of(column.name) and not _is_incidence(column.name))
    return bool(named) and not (derived or numbers.has_decimals(column) or is_bare(column))


def is_bare(column: Column) -> bool:
    """Whether the header is like `value`, and leaves it to something else to say of what."""
    said = column.words
    of_any = said & vocabulary.AMOUNT and said <= vocabulary.AMOUNT | vocabulary.TARGET
    return bool(vocabulary.is_bare_amount(column.name) or of_any or column.was_header)


def _is_incidence(name: str) -> bool:
    """`incidence` alone may be a count."""
    return "incidence" in tokens(name) and not kind_of(re.sub("(?i)incidence", "", name))


def is_plain(name: str, column: Column) -> bool:
    """Whether the numbers of `column`, which go by `name`, are measurements beyond doubt."""
    return is_signal(name) and (numbers.has_decimals(column) or not _is_incidence(name))


def things(columns: Sequence[Column]) -> list[Column]:
    """The columns that say what each row measures, such as a virus or an indicator."""

    def names_things(column: Column) -> bool:
        said = column.words
        if _UNITS.search(column.name) and not column.varies:
            return False
        if said & vocabulary.TARGET and not said & vocabulary.CODE:
            return True
        named = [bool(roles.disease_of(text) or is_signal(text)) for text in column.texts if text]
        return 2 * sum(named) > len(named) and not places.is_place(column)

    text = [c for c in columns if len(c.values) <= _MOST_THINGS and not numbers.is_numeric(c)]
    return [column for column in text if not column.blank.all() and names_things(column)]


def amounts(columns: Sequence[Column]) -> list[Column]:
    """The columns of numbers that are no codes, ages or positions."""
    counted = measures.count_columns(columns)
    return [c for c in columns if c in counted or (is_signal(c.name) and _holds_levels(c))]


def context(table: Table) -> str:
    """What the title and the file's name say."""
    return table.title + " " + table.file_name.rpartition(".")[0]


def target(name: str, said: str, values: Floats, *, percent_sign: bool) -> Target:
    """The measurement called `name`, of which all that the file says is `said`."""
    text, top = spelt(said), float(np.nanmax(values, initial=0))
    kind = "share" if percent_sign else kind_of(name) or kind_of(said) or "measurement"
    if kind == "share" and np.sum(values > 100) > _MOST_SLIPS * np.isfinite(values).sum():
        kind = "measurement"
    role = roles.role_of(name)
    role = role if role in ("deaths", "admissions") else "other"
    bare = vocabulary.is_bare_amount(name)
    if kind == "share":
        in_percent = percent_sign or top > 1 or re.search(r"%|per ?cent|prozent|p(ou|o)rcent|\bpct\b", text)
        whole = next(
            (word for word in _WHOLES if word[:-1] in text),
            "tests" if re.search(r"positiv|\bpos\b", text) else "",
        )
        unit = f"of {whole}" if whole else ""
        return Target(
            f"share {unit}".strip() if bare else name, role, "", kind, unit, 100.0 if in_percent else 1.0
        )
    unit = ""
    if kind == "rate" and (per := _PER.search(text)):
        unit = "per million" if per[2] else f"per {int(re.sub(r'[ ,.]', '', per[1])) * 1000:,}"
    elif volume := _VOLUME.search(text):
        unit = f"copies/{volume[2].replace('l', 'L')}"
    return Target(kind if bare else name, role, "", kind, unit)
