"""Observations as published, turned into a table of flagged intervals."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from epiplateau.base import words
from epiplateau.base.arrays import Ints
from epiplateau.base.errors import InputError, QuestionError
from epiplateau.data import totals
from epiplateau.data.series import Series
from epiplateau.data.targets import Target
from epiplateau.reading.cells import dates
from epiplateau.reading.cells.vocabulary import TARGETS
from epiplateau.reading.columns.units import Unit
from epiplateau.reading.options import Options
from epiplateau.reading.quirks import flags
from epiplateau.reading.quirks import notes as say
from epiplateau.reading.series import cadence, cumulative, locations, sampling, subtotals
from epiplateau.reading.series.observations import Intervals, Observations, in_order, joined, released

_FLAGS = list(dict.fromkeys(flags.FLAGS))


def assemble(
    published: Sequence[Observations], options: Options, as_of: int | None
) -> tuple[pd.DataFrame, dict[Unit, str], list[str], list[Observations]]:
    """The table of `Counts` on the day `as_of`, each unit's location, the notes, and what was read."""
    notes: list[str] = []
    known = [_current(observations, as_of, notes) for observations in published]
    known = [
        in_order(observations, notes)
        for observations in known
        if np.any(~np.isnan(observations.value) | observations.suppressed)
    ]
    if not known and all(f.release.any() and np.all(f.end > f.release) for f in published):
        raise InputError(
            "Every count is dated after its own release.\n"
            "Correct the dates of release, or remove their column."
        )
    if not known:
        raise QuestionError("counts", "Every count is empty.", [], "choose other rows or another column")
    groups = cumulative.settled([each for each in known if not each.measured], options.cumulative, notes)
    for target in dict.fromkeys(each.target for each in known if each.measured):
        if any(each.target == target for each in groups):
            raise InputError(
                f"{target} is a count in one place and a measurement in another.\nRename one of them."
            )
        groups.append(in_order(joined([each for each in known if each.target == target]), notes))
    if as_of is not None:  # only now, since a file's first weeks alone can pass for running totals
        groups = [
            part for observations in groups if len(part := observations.take(observations.end <= as_of))
        ]
    measured = [each for each in groups if each.measured]
    counted = subtotals.without_subtotals([each for each in groups if not each.measured], options, notes)
    groups = [*counted, *measured]
    name = locations.names(
        f.units[unit] for f in groups for unit in np.flatnonzero(np.bincount(f.unit)).tolist()
    )
    places = sorted(set(name.values()))
    targets = sorted(
        {f.target for f in counted}, key=lambda t: (TARGETS.index(t) if t in TARGETS else len(TARGETS), t)
    )
    first_measured, targets = len(targets), [*targets, *(each.target for each in measured)]
    index = {place: number for number, place in enumerate(places)}
    pieces = []
    for observations in groups:
        location = np.array([index.get(name.get(unit, ""), 0) for unit in observations.units])
        pieces += [
            piece.assign(target=np.int16(targets.index(observations.target)))
            for piece in _intervals(observations, location, notes)
        ]
    table = _in_range(pieces, options)
    _check_overlaps(table, places, targets)
    adjusted = [*say.without_counts(table, places), *say.adjustments(table, first_measured)]
    table = table[table["mark"] != flags.AWAITED]
    week_ends = any(not observations.exact for observations in groups)
    kinds = [say.kinds(counted)] if counted else []
    kinds += [sampling.describe(measured)] if measured else []
    notes = [
        " ".join(kinds),
        say.cadence(table, first_measured, assumed_week_ends=week_ends),
        *notes,
        *adjusted,
    ]
    return _labelled(table, places, targets), name, notes, groups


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


def _intervals(observations: Observations, location: Ints, notes: list[str]) -> list[pd.DataFrame]:
    """Frames of location, start, end, count and mark."""
    if observations.measured:
        found = sampling.by_location(observations, location, notes)
        thin = sampling.thin(observations, location, found)
        if thin.any():
            notes.append(
                f"{words.plural(int(thin.sum()), 'value')} of {observations.target} with a far smaller "
                "denominator than usual, flagged as stalled."
            )
        return [_frame(found, np.select([np.isnan(found.count), thin], [flags.SUPPRESSED, flags.STALLED]))]
    inferred = not observations.tally and locations.is_tally(observations)
    sums, ragged = locations.added_up(replace(observations, tally=observations.tally or inferred), location)
    if sums.tally:
        given = len(sums)
        sums, ragged = (locations.with_zeros(each, closes=inferred) for each in (sums, ragged))
        if inferred and len(sums) > given:
            notes.append("Hardly any count is 0 and many are 1, so dates without a row were read as zeros.")
    pieces = [_frame(*flags.marked(cadence.intervals(sums, notes)))] if len(sums) else []
    if len(ragged):
        parts = _frame(*flags.marked(cadence.intervals(ragged, notes))).query(f"mark != {flags.AWAITED}")
        for place, rows in parts.groupby(location[parts["location"]]):
            pieces.append(_summed(int(str(place)), rows))
        uneven = words.plural(len(np.unique(location[ragged.unit])), "location")
        notes.append(
            f"In {uneven} the rows to be added up are not all there on every date; "
            "the missing parts were estimated from their usual share."
        )
    return pieces


def _frame(found: Intervals, mark: Ints) -> pd.DataFrame:
    keep = mark != flags.SILENT
    columns = {"location": found.series, "start": found.start, "end": found.end}
    days = {name: values[keep].astype(np.int32) for name, values in columns.items()}
    return pd.DataFrame({**days, "count": found.count[keep], "mark": mark[keep].astype(np.int8)}, copy=False)


def _summed(place: int, rows: pd.DataFrame) -> pd.DataFrame:
    start, end = (rows[name].to_numpy().astype("datetime64[D]") for name in ("start", "end"))
    parts = Series(Target(""), start, end, rows["count"].to_numpy(), np.array(flags.FLAGS)[rows["mark"]])
    total = totals.add_up(parts, rows["location"].to_numpy(np.int64)).series
    mark = np.array([flags.FLAGS.index(flag) for flag in total.flag], np.int64)
    days = total.start.astype(np.int64), total.end.astype(np.int64)
    return _frame(Intervals(np.full(len(total), place), *days, total.count), mark)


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
    series = (
        table["location"].to_numpy(np.int64) * (int(table["target"].max()) + 1) + table["target"].to_numpy()
    )
    end = table["end"].to_numpy(np.int64)
    return table.take(np.argsort(series * (np.ptp(end) + 1) + end, kind="stable"))


def _check_overlaps(table: pd.DataFrame, places: list[str], targets: list[str]) -> None:
    location, target, start, end = (table[name].to_numpy() for name in ("location", "target", "start", "end"))
    clashes = np.flatnonzero((np.diff(location) == 0) & (np.diff(target) == 0) & (start[1:] <= end[:-1]))
    if len(clashes):
        row = clashes[0]
        raise InputError(
            f"Two counts for {targets[target[row]]} ({places[location[row]]}) both cover "
            f"{dates.from_number(end[row])}.\nGive periods that do not overlap, or choose rows with --where."
        )


def _labelled(table: pd.DataFrame, places: list[str], targets: list[str]) -> pd.DataFrame:
    flag = np.array([_FLAGS.index(flag) for flag in flags.FLAGS], np.int8)[table["mark"]]
    return pd.DataFrame(
        {
            "location": pd.Categorical.from_codes(table["location"], pd.Index(places)),
            "target": pd.Categorical.from_codes(table["target"], pd.Index(targets)),
            "start": table["start"].to_numpy().astype("datetime64[D]").astype("datetime64[s]"),
            "end": table["end"].to_numpy().astype("datetime64[D]").astype("datetime64[s]"),
            "count": table["count"].to_numpy() + 0.0,
            "flag": pd.Categorical.from_codes(flag, pd.Index(_FLAGS)),
        },
        copy=False,
    )
