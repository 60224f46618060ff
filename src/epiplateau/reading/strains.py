"""Typed samples, from a table of their own: long, wide, or with a row for each sample."""

import datetime as dt
import re
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from epiplateau.base import words
from epiplateau.base.arguments import respelled
from epiplateau.base.arrays import Floats
from epiplateau.base.errors import InputError
from epiplateau.data.counts import Counts
from epiplateau.data.strains import Samples
from epiplateau.data.totals import SUPPRESSED
from epiplateau.reading.cells import dates, numbers, vocabulary
from epiplateau.reading.cells.table import Column, Table, headers, quoted, quoted_list
from epiplateau.reading.columns.places import is_place, is_stratum
from epiplateau.reading.columns.publishers import ANY_SOURCE
from epiplateau.reading.columns.units import EVERYWHERE
from epiplateau.reading.options import Options
from epiplateau.reading.series.dated import with_time
from epiplateau.reading.tables import containers, layouts, rows, timeline

#: Headers of a column of strains, the likeliest first.
_STRAIN = (
    vocabulary.listed("variant variants variante voc who"),
    vocabulary.listed("lineage pango pangolin clade linie linaje subtype serotype genotype serogroup"),
    vocabulary.listed("strain strains souche cepa stamm"),
    vocabulary.listed("type virus pathogen"),
)
_SAMPLES = {"sequences", "sequenced", "genomes", "detections", "isolates", "typed", "samples", "specimens"}
#: Samples that could not be typed say nothing of the shares.
_UNTYPED = re.compile(
    r"(?i)^$|^(n/?a|none|unknown)$|unassigned|un(sub)?typ|not[ _-]?(sub)?typed|not performed|failed"
)
#: Shares without a number of samples are taken to rest on this many a period, which is few.
ASSUMED_SAMPLES = 100
_PERIOD = ["location", "release", "start", "end"]
_GIVE_STRAINS = (
    "Give --strains a table with a date, a strain and a number of samples, or with a column for each strain."
)


def with_strains(counts: Counts, source: object, options: Options, as_of: dt.date | None = None) -> Counts:
    """`counts` with the samples in `source` that are from their locations, and were known by `as_of`."""
    if source is None:
        return counts
    notes: list[str] = []
    end = min(filter(None, (options.end, as_of)), default=None)
    own = Options(end=end, thousands=options.thousands, day_first=options.day_first)
    own = replace(own, week_system=options.week_system, week_starts=options.week_starts)
    table, origin = containers.load(source, own, notes)
    table = rows.selected(table, {c: v for c, v in options.where.items() if table.find(c)}, private=False)
    samples = None
    with suppress(rows.NoRowsError):
        if (found := _samples(table, own, as_of, notes))["count"].any():
            samples = _located(found, counts, table.name, notes)
    if samples is None:
        notes.append(f"{table.name} has no typed samples" + (f" up to {end}." if end else "."))
    said = tuple(respelled(note) for note in notes if note not in counts.notes)
    return replace(counts, notes=counts.notes + said, sources=(*counts.sources, origin), _strains=samples)


def _samples(table: Table, options: Options, as_of: dt.date | None, notes: list[str]) -> pd.DataFrame:
    if across := layouts.date_columns(table):
        table = layouts.by_date(table, across)
    if not any(timeline.holds_dates(c) or c.words & vocabulary.TIME for c in table.columns):
        raise InputError(f"{table.name} has no dates among {headers(table.columns)}.\n{_GIVE_STRAINS}")
    dated = with_time(table, ANY_SOURCE, options, notes, private=False, counted=True)
    table, time, columns = dated.table, dated.time, [c for c in dated.columns if not _is_time(c)]
    places = [c for c in columns if is_place(c) and not _strain_rank(c)]
    named = [c for c in places if not c.words & vocabulary.CODE] or places
    frame = pd.DataFrame({"start": time.start, "end": time.end, "release": dated.release})
    frame["location"] = max(named, key=lambda c: len(c.values)).cells() if named else ""
    others = [column for column in columns if column not in places and not is_stratum(column)]
    frame = _by_strain(frame, table, others, options, notes)
    if as_of:
        frame = frame[frame["release"] <= dates.day_number(as_of)]
    if not time.exact and len(steps := np.diff(np.unique(time.end)).astype(float)):
        frame = frame.assign(start=frame["end"] - int(np.median(steps)) + 1)
    days = {name: frame[name].to_numpy().astype("datetime64[D]") for name in ("start", "end", "release")}
    return frame.assign(**days).groupby([*_PERIOD, "strain"], as_index=False)[["count"]].sum()


def _by_strain(
    frame: pd.DataFrame, table: Table, columns: list[Column], options: Options, notes: list[str]
) -> pd.DataFrame:
    """`frame`, which has a row for each of the table's, with a `strain` and a `count` for each figure."""
    amounts = [c for c in columns if numbers.is_numeric(c) and not c.words & vocabulary.CODE]
    texts = [c for c in columns if c not in amounts and not c.blank.all()]
    strain = max(texts, key=lambda c: (c.varies, _strain_rank(c)), default=None)
    if strain and not _strain_rank(strain) and (len(amounts) != 1 or len(texts) > 1):
        strain = max(filter(_strain_rank, texts), key=_strain_rank, default=None)
    total = next((c for c in amounts if _is_total(c, long=bool(strain) and len(amounts) > 1)), None)
    amounts = [c for c in amounts if c is not total] or amounts * bool(strain)
    whole = [c for c in amounts if not _is_share(c)]
    if not strain and any(_is_share(c) and not _is_percent(c) for c in amounts):
        whole = []  # in a table of shares, that of a rare strain can look like a count
    amounts = whole or amounts
    frame["total"] = _values(table, total, options) if total and total not in amounts else np.nan
    if strain:
        amount = max(amounts, key=lambda c: bool(c.words & (_SAMPLES | vocabulary.AMOUNT)), default=None)
        frame = frame.assign(strain=strain.cells(), count=_values(table, amount, options) if amount else 1.0)
        counted = f"their numbers from {quoted(amount.name)}" if amount else "one sample a row"
        notes.append(f"Read strains from {quoted(strain.name)} of {table.name}, and {counted}.")
    elif len(amounts) > 1 or (amounts and (total or not whole)):
        frame = pd.concat([frame.assign(strain=c.name, count=_values(table, c, options)) for c in amounts])
        notes.append(f"Read {headers(amounts)} of {table.name} as strains.")
    else:
        raise InputError(f"{table.name} has no strains among {headers(table.columns)}.\n{_GIVE_STRAINS}")
    names = frame["strain"].unique()
    if left_out := [name for name in names if _UNTYPED.search(name) or vocabulary.is_total(name)]:
        notes.append(f"Left out as untyped samples or a sum: {quoted_list(left_out)}.")
    frame = frame[~frame["strain"].isin(left_out)].reset_index(drop=True)
    shares = bool(amounts) and not whole
    return _completed(frame, shares, any(map(_is_percent, amounts)), notes) if len(frame) else frame


def _completed(frame: pd.DataFrame, shares: bool, percent: bool, notes: list[str]) -> pd.DataFrame:
    """Shares as numbers; and the rest of the samples, where the file lists only some."""
    if shares:
        if frame["total"].isna().all():
            notes.append(
                f"The strains are given as shares, taken to rest on {ASSUMED_SAMPLES} samples a period."
            )
        frame["total"] = frame["total"].fillna(ASSUMED_SAMPLES)
        frame["count"] *= frame["total"] / (100 if percent or frame["count"].max() > 1 else 1)
    elif frame["strain"].nunique() > 1 or frame["total"].isna().all():
        return frame
    periods = frame.groupby(_PERIOD, as_index=False)
    rest = periods.agg({"total": "max", "count": "sum"})
    rest = rest.assign(strain="Not listed", count=(rest["total"] - rest["count"]).round())
    return pd.concat([frame, rest[rest["count"] > 0]], ignore_index=True)


def _located(found: pd.DataFrame, counts: Counts, name: str, notes: list[str]) -> Samples:
    """The samples of the counts' own locations. Those of one place are taken to be theirs, and noted."""
    places = [str(place) for place in found["location"].unique()]
    samples = Samples(found).at([*counts.locations, counts.label] if counts.label else counts.locations)
    if samples is None:
        if len(places) > 1 and len(counts.locations) == 1 and counts.locations != (EVERYWHERE,):
            raise InputError(
                f"{name} has samples from {quoted_list(places, 4)}, but not {quoted_list(counts.locations)}."
                "\nName the location alike in both files, or give --strains only its rows."
            )
        notes.append(f"The samples from {quoted_list(places, 4)} are taken to stand for all the counts.")
        samples = Samples(found.assign(location=""))
    table = samples.latest
    days = words.span(table["start"].min().date(), table["end"].max().date())
    strains = words.plural(table["strain"].nunique(), "strain")
    notes.append(f"There are {round(table['count'].sum()):,} typed samples of {strains}, from {days}.")
    return samples


def _values(table: Table, column: Column, options: Options) -> Floats:
    if _is_percent(column):
        column = numbers.without_percent(column)
    found = numbers.parse(table, column, options.thousands or ("," if table.delimiter == "," else None))
    if (negative := found.value < 0).any():
        raise InputError(
            f"{table.at(int(negative.argmax()))}: {quoted(column.name)} is negative.\n"
            "Give the number of samples in each period, or leave the cell empty."
        )
    return np.where(found.suppressed, SUPPRESSED * (not _is_share(column)), np.nan_to_num(found.value))


def looks_typed(table: Table) -> bool:
    """Whether a header, or the file's name, speaks of strains or of sequenced samples."""
    telling = set().union(*_STRAIN[:-1], {"sequences", "sequenced", "genomes", "isolates", "lineages"})
    names = (table.name, *(column.name for column in table.columns))
    return any(telling.intersection(re.findall(r"[a-z]+", name.casefold())) for name in names)


def _strain_rank(column: Column) -> int:
    said = column.words | set(re.findall(r"[a-z]+", column.name.casefold()))
    return next((len(_STRAIN) - i for i, names in enumerate(_STRAIN) if said & names), 0)


def _is_time(column: Column) -> bool:
    said = column.words
    return bool(said & vocabulary.TIME and not said & (_SAMPLES | vocabulary.TOTAL | vocabulary.EVENTS))


def _is_total(column: Column, *, long: bool) -> bool:
    """Whether it counts all the samples. Beside a column of strains, a plain `sequences` counts one's."""
    said = column.words
    if _is_share(column):
        return False
    if said & (vocabulary.TOTAL | {"sequenced", "denominator"}) or vocabulary.is_total(column.name):
        return True
    counting = _SAMPLES | vocabulary.AMOUNT | vocabulary.EVENTS
    return not long and bool(said & counting) and said <= counting | vocabulary.FILLER | vocabulary.INCIDENT


def _is_percent(column: Column) -> bool:
    marked = "%" in column.name or numbers.in_percent(column)
    return marked or bool(column.words & {"percent", "percentage", "pct", "perc"})


def _is_share(column: Column) -> bool:
    named = column.words & {"share", "proportion", "prop", "anteil", "frequency", "fraction"}
    small = all(re.fullmatch(r"0?[.,]\d+|[01]([.,]0*)?", text) for text in column.sample)
    decimals = any(re.search(r"[.,]\d*[1-9]", text) for text in column.sample)
    return _is_percent(column) or numbers.is_fractional(column) or bool(decimals and (small or named))
