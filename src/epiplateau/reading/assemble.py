"""Figures as published, turned into a table of flagged intervals."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from epiplateau import totals, words
from epiplateau.arrays import Ints
from epiplateau.errors import InputError
from epiplateau.reading import cadence, cumulative, dates, locations, quirks, subtotals
from epiplateau.reading import notes as say
from epiplateau.reading.cadence import Intervals
from epiplateau.reading.figures import Figures, in_order, joined, released
from epiplateau.reading.options import Options
from epiplateau.reading.places import Unit
from epiplateau.reading.vocabulary import TARGETS
from epiplateau.series import Series

_FLAGS = list(dict.fromkeys(quirks.FLAGS))


def assemble(
    published: Sequence[Figures], options: Options, as_of: int | None
) -> tuple[pd.DataFrame, dict[Unit, str], list[str]]:
    """The table of `Counts` on the day `as_of`, the location of each unit in it, and the notes."""
    notes: list[str] = []
    known = [_current(figures, as_of, notes) for figures in published]
    known = [
        in_order(figures, notes) for figures in known if np.any(~np.isnan(figures.value) | figures.suppressed)
    ]
    if not known and all(f.release.any() and np.all(f.end > f.release) for f in published):
        raise InputError(
            "Every figure is dated after its own release.\n"
            "Correct the dates of release, or remove their column."
        )
    if not known:
        raise InputError(
            "Every count is empty.\nChoose other rows with --where, or another column with --cases."
        )
    groups = _decided(known, options, notes)
    if as_of is not None:  # only now, since a file's first weeks alone can pass for running totals
        groups = [part for figures in groups if len(part := figures.take(figures.end <= as_of))]
    groups = subtotals.without_subtotals(groups, notes)
    name = locations.names(
        f.units[unit] for f in groups for unit in np.flatnonzero(np.bincount(f.unit)).tolist()
    )
    places = sorted(set(name.values()))
    targets = sorted(
        {f.target for f in groups}, key=lambda t: (TARGETS.index(t) if t in TARGETS else len(TARGETS), t)
    )
    index = {place: number for number, place in enumerate(places)}
    pieces = []
    for figures in groups:
        location = np.array([index.get(name.get(unit, ""), 0) for unit in figures.units])
        pieces += [
            piece.assign(target=np.int16(targets.index(figures.target)))
            for piece in _intervals(figures, location, notes)
        ]
    table = _in_range(pieces, options)
    _check_overlaps(table, places, targets)
    adjusted = say.adjustments(table)
    table = table[table["mark"] != quirks.AWAITED]
    week_ends = any(not figures.exact for figures in groups)
    notes = [say.kinds(groups), say.cadence(table, assumed_week_ends=week_ends), *notes, *adjusted]
    return _labelled(table, places, targets), name, notes


def _current(figures: Figures, as_of: int | None, notes: list[str]) -> Figures:
    figures = released(figures, as_of)
    if not figures.release.any():
        return figures
    notes.append(f"The figures are those of the release of {dates.from_number(figures.release.max())}.")
    early = figures.end > figures.release.max()
    if early.any():
        notes.append("Periods that had not ended by that release were left out as incomplete.")
    return figures.take(~early)


def _decided(known: list[Figures], options: Options, notes: list[str]) -> list[Figures]:
    """Join the files of each target and settle `cumulative`. Figures that cannot tell follow their peers."""
    verdicts = [cumulative.decide(figures, options.cumulative) for figures in known]
    groups = defaultdict(list)
    for figures, verdict in zip(known, verdicts, strict=True):
        peers = {v for other, v in zip(known, verdicts, strict=True) if other.target == figures.target} - {
            None
        }
        peers = peers or {
            v for other, v in zip(known, verdicts, strict=True) if cumulative.alike(figures, other)
        } - {None}
        if verdict is None and len(peers) == 1:
            verdict = peers.pop()
        groups[figures.target, figures.exact, verdict].append(figures)
    decided = []
    for (_, _, verdict), parts in groups.items():
        figures = in_order(joined(parts), notes)
        if verdict is None:
            verdict = cumulative.decide(figures, None)
        figures = replace(figures, cumulative=cumulative.by_default(figures) if verdict is None else verdict)
        told = figures.tally or (figures.cumulative and (options.cumulative or parts[0].cumulative))
        if not told and (doubt := cumulative.doubt(figures)):
            notes.append(doubt)
        decided.append(figures)
    return decided


def _intervals(figures: Figures, location: Ints, notes: list[str]) -> list[pd.DataFrame]:
    """Frames of location, start, end, count and mark."""
    inferred = not figures.tally and locations.is_tally(figures)
    sums, ragged = locations.added_up(replace(figures, tally=figures.tally or inferred), location)
    if sums.tally:
        given = len(sums)
        sums, ragged = locations.with_zeros(sums), locations.with_zeros(ragged)
        if inferred and len(sums) > given:
            notes.append("No figure is 0 and many are 1, so dates without a row were read as zeros.")
    pieces = [_frame(*quirks.marked(cadence.intervals(sums)))] if len(sums) else []
    if len(ragged):
        parts = _frame(*quirks.marked(cadence.intervals(ragged))).query(f"mark != {quirks.AWAITED}")
        for place, rows in parts.groupby(location[parts["location"]]):
            pieces.append(_summed(int(str(place)), rows))
        uneven = words.plural(len(np.unique(location[ragged.unit])), "location")
        notes.append(
            f"In {uneven} the rows to be added up are not all there on every date; "
            "the missing parts were estimated from their usual share."
        )
    return pieces


def _frame(found: Intervals, mark: Ints) -> pd.DataFrame:
    keep = mark != quirks.SILENT
    columns = {"location": found.series, "start": found.start, "end": found.end}
    days = {name: values[keep].astype(np.int32) for name, values in columns.items()}
    return pd.DataFrame({**days, "count": found.count[keep], "mark": mark[keep].astype(np.int8)}, copy=False)


def _summed(place: int, rows: pd.DataFrame) -> pd.DataFrame:
    start, end = (rows[name].to_numpy().astype("datetime64[D]") for name in ("start", "end"))
    parts = Series("", start, end, rows["count"].to_numpy(), np.array(quirks.FLAGS)[rows["mark"]])
    total = totals.add_up(parts, rows["location"].to_numpy(np.int64)).series
    mark = np.array([quirks.FLAGS.index(flag) for flag in total.flag], np.int64)
    days = total.start.astype(np.int64), total.end.astype(np.int64)
    return _frame(Intervals(np.full(len(total), place), *days, total.count), mark)


def _in_range(pieces: list[pd.DataFrame], options: Options) -> pd.DataFrame:
    """All pieces in order, from the first day wanted."""
    if not sum(map(len, pieces)):
        raise InputError(
            "A running total needs two dates to give a count, and there is only one.\n"
            "Give more dates, or use --incident if the figures count new events."
        )
    table = pd.concat(pieces, ignore_index=True)
    pieces.clear()
    if options.start:
        last = dates.from_number(table["end"][table["mark"] != quirks.AWAITED].max())
        if last < options.start:
            raise InputError(
                f"The counts end on {last}, before --from {options.start}.\nGive an earlier date."
            )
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
            f"Two figures for {targets[target[row]]} ({places[location[row]]}) both cover "
            f"{dates.from_number(end[row])}.\nGive periods that do not overlap, or choose rows with --where."
        )


def _labelled(table: pd.DataFrame, places: list[str], targets: list[str]) -> pd.DataFrame:
    flag = np.array([_FLAGS.index(flag) for flag in quirks.FLAGS], np.int8)[table["mark"]]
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
