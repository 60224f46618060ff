"""Observations as published, turned into a table of flagged intervals."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from epiplateau.base import words
from epiplateau.base.arrays import Ints
from epiplateau.base.errors import InputError, QuestionError
from epiplateau.data import totals
from epiplateau.data.targets import Target
from epiplateau.reading.cells import dates
from epiplateau.reading.cells.vocabulary import TARGETS
from epiplateau.reading.columns.units import Unit
from epiplateau.reading.options import Options
from epiplateau.reading.quirks import flags
from epiplateau.reading.quirks import notes as say
from epiplateau.reading.series import cadence, cumulative, locations, sampling, subtotals
from epiplateau.reading.series.observations import Intervals, Observations, in_order, joined, released


def assemble(
    published: Sequence[Observations], options: Options, as_of: int | None
) -> tuple[pd.DataFrame, dict[Unit, str], list[str], list[Observations]]:
    """The table of `Counts` on the day `as_of`, each unit's location, the notes, and what was read."""
    notes: list[str] = []
    known = [_current(observations, as_of, notes) for observations in published]
    known = [in_order(each, notes) for each in known if not each.missing.all()]
    if not known and all(f.release.any() and np.all(f.end > f.release) for f in published):
        remedy = "Correct the dates of release, or remove their column."
        raise InputError(f"Every count is dated after its own release.\n{remedy}")
    if not known:
        raise QuestionError("counts", "Every count is empty.", [], "choose other rows or another column")
    groups = cumulative.settled([each for each in known if not each.measured], options.cumulative, notes)
    for target in dict.fromkeys(each.target for each in known if each.measured):
        if any(each.target == target for each in groups):
            cause = f"{target} is a count in one place and a measurement in another."
            raise InputError(f"{cause}\nRename one of them.")
        groups.append(in_order(joined([each for each in known if each.target == target]), notes))
    if as_of is not None:  # only now, since a file's first weeks alone can pass for running totals
        groups = [part for each in groups if len(part := each.take(each.end <= as_of))]
    measured = [each for each in groups if each.measured]
    counted = subtotals.without_subtotals([each for each in groups if not each.measured], options, notes)
    groups = [*counted, *measured]
    name = locations.names([unit for each in groups for unit in each.present])
    places = sorted(set(name.values()))
    targets = sorted({each.target for each in counted}, key=lambda t: ((*TARGETS, t).index(t), t))
    first_measured, targets = len(targets), [*targets, *(each.target for each in measured)]
    index, pieces = {place: number for number, place in enumerate(places)}, []
    for each in groups:
        location = np.array([index.get(name.get(unit, ""), 0) for unit in each.units])
        found = (_measurements if each.measured else _counts)(each, location, notes)
        pieces += [_frame(*piece, targets.index(each.target)) for piece in found]
    table = _in_range(pieces, options)
    _check_overlaps(table, places, targets)
    adjusted = [*say.without_counts(table, places), *say.adjustments(table, first_measured)]
    table = table[table["mark"] != flags.AWAITED]
    kinds = say.kinds(counted, measured)
    rhythm = say.cadence(table, first_measured, assumed_week_ends=not all(each.exact for each in groups))
    return _labelled(table, places, targets), name, [kinds, rhythm, *notes, *adjusted], groups


def _current(observations: Observations, as_of: int | None, notes: list[str]) -> Observations:
    observations = released(observations, as_of)
    if not observations.release.any():
        return observations
    what = "values" if observations.measured else "counts"
    notes.append(f"The {what} are those of the release of {dates.from_number(observations.release.max())}.")
    early = observations.end > observations.release.max()
    if early.any():
        notes.append("Periods that had not ended by that release were left out as incomplete.")
    return observations.take(~early)


def _measurements(rows: Observations, location: Ints, notes: list[str]) -> Iterator[tuple[Intervals, Ints]]:
    """The intervals of each location, and their marks."""
    found = sampling.by_location(rows, location, notes)
    if (thin := sampling.thin(rows, location, found)).any():
        values = f"{words.plural(int(thin.sum()), 'value')} of {rows.target}"
        notes.append(f"{values} with a far smaller denominator than usual, flagged as stalled.")
    yield found, np.select([np.isnan(found.count), thin], [flags.SUPPRESSED, flags.STALLED])


def _counts(rows: Observations, location: Ints, notes: list[str]) -> Iterator[tuple[Intervals, Ints]]:
    """Intervals and their marks. Units that report on different dates are marked before they are added up."""
    inferred = not rows.tally and locations.is_tally(rows)
    sums, ragged = locations.added_up(replace(rows, tally=rows.tally or inferred), location)
    if sums.tally:
        given = len(sums)
        sums, ragged = (locations.with_zeros(each, closes=inferred) for each in (sums, ragged))
        if inferred and len(sums) > given:
            notes.append("Hardly any count is 0 and many are 1, so dates without a row were read as zeros.")
    if len(sums):
        yield flags.marked(cadence.intervals(sums, notes))
    if not len(ragged):
        return
    parts, mark = flags.marked(cadence.intervals(ragged, notes))
    kept = np.flatnonzero(~np.isin(mark, (flags.SILENT, flags.AWAITED)))
    for place, positions in pd.Series(kept).groupby(location[parts.series[kept]]):
        own = parts.take(positions.to_numpy())
        series = own.as_series(Target(""), np.array(flags.NAMES)[mark[positions]])
        total = totals.add_up(series, own.series).series
        yield Intervals.of(int(str(place)), total), np.array([*map(flags.NAMES.index, total.flag)], np.int64)
    uneven = words.plural(len(np.unique(location[ragged.unit])), "location")
    notes.append(
        f"In {uneven} the rows to be added up are not all there on every date; "
        "the missing parts were estimated from their usual share."
    )


def _frame(found: Intervals, mark: Ints, target: int) -> pd.DataFrame:
    keep = mark != flags.SILENT
    whole = {"location": found.series, "start": found.start, "end": found.end}
    columns: dict[str, Any] = {name: values[keep].astype(np.int32) for name, values in whole.items()}
    columns |= {"count": found.count[keep], "mark": mark[keep].astype(np.int8), "target": np.int16(target)}
    return pd.DataFrame(columns, copy=False)


def _in_range(pieces: list[pd.DataFrame], options: Options) -> pd.DataFrame:
    """All pieces in order, from the first day wanted."""
    if not sum(map(len, pieces)):
        cause = "A running total needs two dates to give a count, and there is only one."
        raise QuestionError("running_totals", cause, [cumulative.AS_COUNTS], "give more dates")
    table = pd.concat(pieces, ignore_index=True)
    pieces.clear()
    if options.start:
        last = dates.from_number(table["end"][table["mark"] != flags.AWAITED].max())
        if last < options.start:
            cause = f"The counts end on {last}, before --from {options.start}."
            raise QuestionError("period", cause, [], "give an earlier date")
        table = table[table["end"] >= dates.day_number(options.start)]
    key, end = (
        table["location"].to_numpy(np.int64) * (int(table["target"].max()) + 1),
        table["end"].to_numpy(),
    )
    key += table["target"].to_numpy()
    return table.take(np.argsort(key * (int(np.ptp(end)) + 1) + end, kind="stable"))


def _check_overlaps(table: pd.DataFrame, places: list[str], targets: list[str]) -> None:
    location, target, start, end = (table[name].to_numpy() for name in ("location", "target", "start", "end"))
    for row in np.flatnonzero(say.follows(table) & (start[1:] <= end[:-1]))[:1]:
        raise InputError(
            f"Two counts for {targets[target[row]]} ({places[location[row]]}) both cover "
            f"{dates.from_number(end[row])}.\nGive periods that do not overlap, or choose rows with --where."
        )


def _labelled(table: pd.DataFrame, places: list[str], targets: list[str]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "location": pd.Categorical.from_codes(table["location"], pd.Index(places)),
            "target": pd.Categorical.from_codes(table["target"], pd.Index(targets)),
            "start": table["start"].to_numpy().astype("datetime64[D]").astype("datetime64[s]"),
            "end": table["end"].to_numpy().astype("datetime64[D]").astype("datetime64[s]"),
            "count": table["count"].to_numpy() + 0.0,
            "flag": pd.Categorical(flags.NAMES, [*dict.fromkeys(flags.NAMES)])[table["mark"].to_numpy()],
        },
        copy=False,
    )
