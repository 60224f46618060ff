"""Measurements by location, and the row that stands for all locations."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from epiplateau.base.arrays import Bools, Ints
from epiplateau.data import means
from epiplateau.data.counts import Pooling
from epiplateau.reading.cells import vocabulary
from epiplateau.reading.cells.sums import FEWEST_PARTS
from epiplateau.reading.columns.units import Unit
from epiplateau.reading.series import cadence
from epiplateau.reading.series.observations import Intervals, Observations

# What holds for this share of the dates, or of the locations, holds as a rule.
_USUAL_SHARE = 0.8
# A row is the mean of the others if weights that sum to about 1 give it within this relative error, which
# allows for rounding and for places that are not listed, and this many times as well as they give any other.
_MISS, _BETTER, _WEIGHT_SLACK = 0.04, 2.5, 0.1
# That takes this many dates for each location. So many of the likeliest are tried.
_DATES_A_PART, _TRIED = 0.5, 5
# The mean of a few is a subtotal. This share of the places that the dates can tell apart must each have
# this share of an equal weight.
_MOST_PARTS, _LEAST_WEIGHT = 0.5, 0.2
# An overall population or denominator is that of all the others, to within this share.
_SIZE_SLACK = 0.03
# A mean lies between these ranks of its parts.
_CENTRAL = (0.25, 0.9)
# A share is thin if its denominator is under this share of the usual one, and would hold fewer events than
# this at the usual level: chance alone then moves it by a fifth.
_THIN_SHARE, _THIN_EVENTS = 0.25, 25


def by_location(observations: Observations, location: Ints, notes: list[str]) -> Intervals:
    """The values of each location: its own row, or that for all its groups, or else their mean."""
    assert observations.measured
    found, sizes = cadence.intervals(observations, notes), _usual_denominators(observations)
    units = np.unique(found.series)
    members = np.bincount(location[units])
    alone = found.take(members[location[found.series]] == 1)
    parts = [replace(alone, series=location[alone.series])]
    for place in np.flatnonzero(members > 1).tolist():
        own = units[location[units] == place]
        own = own[broadest([observations.units[unit] for unit in own.tolist()])]
        rows = found.take(np.isin(found.series, own))
        if len(own) == 1:
            notes.append("Where a location has a row for all its groups, that row was read.")
            parts.append(replace(rows, series=np.full(len(rows.end), place)))
            continue
        weights = np.array([sizes.get(unit, np.nan) for unit in own.tolist()])
        known = bool(np.isfinite(weights).all())
        how = "weighted by their denominators" if known else "unweighted"
        notes.append(f"The rows of {observations.target} within a location were averaged, {how}.")
        weights = weights if known else np.ones(len(own))
        mean = means.average(
            rows.as_series(observations.measured), np.searchsorted(own, rows.series), weights
        )
        parts.append(Intervals.of(place, mean))
    return Intervals(*(np.concatenate([getattr(p, name) for p in parts]) for name in vars(found)))


def broadest(units: Sequence[Unit]) -> list[int]:
    """The places among one location's `units` of those that are for all groups in the most respects."""
    totals = [sum(map(vocabulary.is_total, unit.path[1:])) for unit in units]
    most = max(totals)
    return [at for at, total in enumerate(totals) if total == most]


def _usual_denominators(observations: Observations) -> dict[int, float]:
    """For the number of each unit, the median of what its shares are shares of, where that is known."""
    if observations.denominator is None:
        return {}
    known = observations.denominator > 0
    medians = pd.Series(observations.denominator[known]).groupby(observations.unit[known]).median()
    return dict(zip(medians.index.tolist(), medians.tolist(), strict=True))


def thin(observations: Observations, location: Ints, found: Intervals) -> Bools:
    """Which of the shares that were `found` rest on far fewer than usual, and too few to go by."""
    if observations.denominator is None or not (observations.measured and observations.measured.bound):
        return np.zeros(len(found.end), bool)
    sizes = pd.Series(observations.denominator).groupby([location[observations.unit], observations.end]).sum()
    size = sizes.reindex(pd.MultiIndex.from_arrays([found.series, found.end])).to_numpy()
    rows = pd.DataFrame({"size": size, "share": found.count / observations.measured.bound})
    before = np.median([rows.groupby(found.series).shift(back) for back in (1, 2, 3)], axis=0)
    return np.asarray((size > 0) & (size < _THIN_SHARE * before[:, 0]) & (size * before[:, 1] < _THIN_EVENTS))


def poolings(
    table: pd.DataFrame, read: Sequence[Observations], name: Mapping[Unit, str], people: Mapping[str, float]
) -> dict[str, Pooling]:
    """How the locations of each measurement in `table` make a whole."""
    counted, found = [each for each in read if not each.measured], {}
    for each in (each for each in read if each.measured):
        kept = {unit.location for counts in counted for unit in counts.present}
        sums = {unit.location for counts in counted for unit in counts.units} - kept
        sizes: dict[str, float] = defaultdict(float)
        for unit, size in _usual_denominators(each).items():
            sizes[name[each.units[unit]]] += size
        whole = _overall(table[table["target"] == each.target], sums, (sizes, people))
        found[each.target] = Pooling(whole, dict(sizes))
    return found


def _overall(rows: pd.DataFrame, sums: Collection[str], sizes: Iterable[Mapping[str, float]]) -> str | None:
    """The location that stands for all in one target's `rows`: by its name, its size or its values.

    `sums` are those that are the sum of the others in the counts beside them. Each of `sizes` has
    populations or denominators.
    """
    names = [str(name) for name in rows["location"].unique()]
    for named in (list(filter(vocabulary.is_grand_total, names)), [name for name in names if name in sums]):
        if len(named) == 1 < len(names):
            return named[0]
    if len(names) <= FEWEST_PARTS:
        return None
    for size in sizes:
        largest = max(names, key=lambda name: size.get(name, 0))
        if abs(sum(size.get(name, np.nan) for name in names) / size.get(largest, np.nan) - 2) <= _SIZE_SLACK:
            return largest
    wide = rows.pivot(index="end", columns="location", values="count").dropna(axis=1, how="all")
    lettered = [name for name in names if not name.isdecimal()]
    if len(lettered) == 1:  # among numbered places, one with a name that stays within their range
        rank = wide.rank(axis=1, pct=True)[lettered[0]].dropna()
        if len(rank) and rank.between(*_CENTRAL).mean() >= _USUAL_SHARE:
            return lettered[0]
    wide = wide.loc[:, wide.notna().mean() >= _USUAL_SHARE].dropna()
    dates, places = wide.shape
    if (
        places <= FEWEST_PARTS
        or places < _USUAL_SHARE * len(names)
        or dates < max(_DATES_A_PART * places, 12)
    ):
        return None
    from scipy.optimize import nnls  # slow to load, and most files never get here

    mean = wide.mean(axis=1).to_numpy()
    relative = wide.to_numpy()[mean > 0] / mean[mean > 0, None]
    misses = {}
    variation = relative.std(axis=0) / np.maximum(relative.mean(axis=0), 1e-12)
    for column in np.argsort(variation)[:_TRIED].tolist():
        own, others = relative[:, column], np.delete(relative, column, axis=1)
        weights, miss = nnls(others, own, maxiter=30 * others.shape[1])
        spread = weights.max() < 1 - _WEIGHT_SLACK and abs(weights.sum() - 1) <= _WEIGHT_SLACK
        spread &= np.sum(weights > _LEAST_WEIGHT / len(weights)) >= _MOST_PARTS * min(others.shape)
        misses[column] = miss / max(float(np.linalg.norm(own)), 1e-12), spread
    best, second = sorted(misses, key=lambda column: (not misses[column][1], misses[column][0]))[:2]
    miss, spread = misses[best]
    stands_out = _BETTER * miss < misses[second][0] or (miss < 1e-3 and not misses[second][1])
    return str(wide.columns[best]) if spread and miss <= _MISS and stands_out else None
