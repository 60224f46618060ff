"""The measurements of one table as observations. They share its dates and places with any counts."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from epiplateau.base import words
from epiplateau.base.arrays import Bools, Floats
from epiplateau.base.errors import InputError, QuestionError
from epiplateau.data.targets import Target
from epiplateau.reading.cells import numbers, vocabulary
from epiplateau.reading.cells.table import Column, Table, headers, origin, quoted
from epiplateau.reading.columns import places, signals
from epiplateau.reading.columns.places import Places
from epiplateau.reading.columns.signals import Signal
from epiplateau.reading.options import Options
from epiplateau.reading.series.dated import Dated
from epiplateau.reading.series.signal_choice import Choice

# Viral loads per 100,000 people reach 1e15.
_LARGEST_LEVEL = 1e30
# Up to this share of negative values are slips or codes for a missing one. More make a change or a log.
_MOST_NEGATIVE = 0.05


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
    located = places.describe(where).replace("added up over", "with groups in")
    summary = f"Read measurements from {headers(columns)}{named}, dates from {origin(dated.time.column)}"
    dated.found.use(columns, "measurements")
    dated.found.add(found, f"{summary}{located}.")


def _places(dated: Dated, thing: Column | None, options: Options) -> Places:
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
