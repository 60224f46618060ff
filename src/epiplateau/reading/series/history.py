"""The history of one target's counts, from its releases or from its dates of report."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from epiplateau.base.arrays import Bools, Ints
from epiplateau.data.reports import Reports
from epiplateau.data.totals import SUPPRESSED
from epiplateau.reading.cells.table import group
from epiplateau.reading.columns.units import Unit
from epiplateau.reading.series import locations, sampling
from epiplateau.reading.series.observations import REPLACING_SHARE, Observations, joined


@dataclass(frozen=True, eq=False)
class Understood:
    """What reading made of one target: the location of each unit that it kept, and the kind of counts."""

    names: Mapping[Unit, str]
    cumulative: bool
    tally: bool
    total: str


@dataclass(frozen=True, eq=False)
class Ledger:
    """`reports` of every release, with `units` in place of locations."""

    units: Sequence[Unit]
    reports: Reports

    def until(self, day: int | None, names: Mapping[Unit, str]) -> Reports | None:
        """What had been published by `day`, for the units that have `names`."""
        places = {name: number for number, name in enumerate(sorted(set(names.values())))}
        place = np.array([places[names[unit]] if unit in names else -1 for unit in self.units])
        found = replace(self.reports, locations=tuple(places), location=place[self.reports.location])
        keep = found.location >= 0
        if day is not None:
            keep &= found.release <= day
            last = found.release[keep].max(initial=0) if found.continuous else day
            found = replace(found, releases=found.releases[found.releases <= last])
            keep &= found.end <= day
        return found.take(keep) if keep.any() and len(found.releases) else None


def understood(groups: Sequence[Observations], name: Mapping[Unit, str]) -> dict[str, Understood]:
    """The facts that `ledger` needs, from the observations that went into the counts."""
    found: dict[str, Understood] = {}
    for each in groups:
        units = each.present
        if each.measured:  # a location's units are added up, so it may have only one
            by_place = defaultdict(list)
            for unit in units:
                by_place[name[unit]].append(unit)
            standing = ([own[at] for at in sampling.broadest(own)] for own in by_place.values())
            units = [own[0] for own in standing if len(own) == 1]
        others = found[each.target].names if each.target in found else {}
        names = {**others, **{unit: name[unit] for unit in units}}
        tally = each.tally or (not each.measured and locations.is_tally(each))
        found[each.target] = Understood(names, bool(each.cumulative), tally, each.total)
    return found


def ledger(parts: Sequence[Observations], *, cumulative: bool, tally: bool) -> Ledger | None:
    """The history that one target's files hold, if any."""
    if any(part.release.any() for part in parts):
        rows = _with_values(joined(parts))
        return Ledger(rows.units, _from_releases(rows, cumulative, tally)) if len(rows) else None
    if cumulative or all(part.arrivals is None for part in parts):
        return None
    rows = joined([replace(p, release=p.start) if p.arrivals is None else p.arrivals for p in parts])
    rows = _with_values(rows)
    if not len(rows):
        return None
    days = np.arange(rows.release.min(), rows.release.max() + 1)
    reports = Reports((), days, True, True, rows.unit, rows.end, rows.release, rows.start, rows.value)
    return Ledger(rows.units, reports)


def _with_values(rows: Observations) -> Observations:
    value = np.where(rows.suppressed, 0 if rows.measured else SUPPRESSED, rows.value)
    return replace(rows, value=value).take(~np.isnan(value))


def _from_releases(rows: Observations, cumulative: bool, tally: bool) -> Reports:
    releases, slot = np.unique(rows.release, return_inverse=True)
    span = np.ptp(rows.end) + 1
    key = rows.unit * span + rows.end - rows.end.min()
    order = np.argsort(key * len(releases) + slot, kind="stable")
    key, slot, value = key[order], slot[order], rows.value[order]
    strata = rows.strata and not rows.measured
    if (tally or strata) and not cumulative:
        gone = _withdrawn(key, slot, key % span)
        at = np.flatnonzero(gone) + 1
        key, slot = np.insert(key, at, key[at - 1]), np.insert(slot, at, gone[at - 1])
        value = np.insert(value, at, 0)
    opens = np.diff(key, prepend=-1) > 0
    change = np.where(opens, value, np.diff(value, prepend=0))
    keys, first, cell = key[opens], slot[opens], np.cumsum(opens) - 1
    matters = opens | (change != 0)
    cell, slot, change = cell[matters], slot[matters], change[matters]
    unit, end = keys // span, keys % span + rows.end.min()
    if cumulative:  # a running total adds to its own period, and takes as much from the next
        follows = np.append(False, np.diff(unit) == 0)
        own, onward = follows[cell], np.append(follows[1:], False)[cell]
        slot = np.append(slot[own], np.maximum(slot[onward], first[cell[onward] + 1]))
        cell, change = np.append(cell[own], cell[onward] + 1), np.append(change[own], -change[onward])
    elif tally:  # a period without a row was published, as zero, with the first release that reached it
        reach = np.full(len(releases), end.min())
        np.maximum.at(reach, first, end)
        first = np.searchsorted(np.maximum.accumulate(reach), end)
    elif strata:  # likewise with the first of its location's strata
        place = np.unique([f"{each.parent}\n{each.location}" for each in rows.units], return_inverse=True)[1]
        shared, size = group(place[unit], end)
        earliest = np.full(size, len(releases))
        np.minimum.at(earliest, shared, first)
        first = earliest[shared]
    # A period counts as published only once it has ended.
    ended = np.searchsorted(releases, end[cell])
    slot, first = np.maximum(slot, ended), np.maximum(first[cell], ended)
    keep: Bools = slot < len(releases)
    cell, release, since = cell[keep], releases[slot[keep]], releases[first[keep]]
    return Reports(
        (), releases[releases > 0], False, tally, unit[cell], end[cell], release, since, change[keep]
    )


def _withdrawn(key: Ints, slot: Ints, day: Ints) -> Ints:
    """For rows in order of `key` and `slot`: the whole release that first lacks each, or 0."""
    releases = int(slot.max()) + 1
    opens = np.diff(key, prepend=-1) > 0
    oldest = np.full(releases, day.max())
    np.minimum.at(oldest, slot, day)
    so_far = np.cumsum(np.bincount(slot[opens], minlength=releases))
    is_whole = (oldest == np.minimum.accumulate(oldest)) & (np.bincount(slot) > REPLACING_SHARE * so_far)
    whole = np.append(np.flatnonzero(is_whole), releases)
    due = whole[np.searchsorted(whole, slot, "right")]
    again = np.where(np.append(opens[1:], True), releases, np.append(slot[1:], 0))
    return np.where(due < again, due, 0)
