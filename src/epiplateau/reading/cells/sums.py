"""Which of several series are sums of others, from their counts alone."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from epiplateau.base.arrays import Bools, Floats, Ints

#: A total may differ from its parts by a few cases of unknown residence.
UNASSIGNED = 0.02
#: A series is taken for the whole from its likeness alone only among this many others.
FEWEST_PARTS = 3
# The most that a suppressed count is taken to hide.
_HIDDEN = 10
# A sum must hold on nearly every date, and at several different values: 2 = 1 + 1 can be chance.
_AGREEING_SHARE, FEWEST_VALUES = 0.85, 3
# Minus the log of the chance that separate series agree so well, beyond what the search for them explains.
_EVIDENCE = 6.0
# The median gap between separate Poisson series is 0.67 standard deviations. Series with a smaller one than
# this share their events. Below `_NOISELESS`, they are one curve rescaled, and any sizes may add up.
SHARED_GAP, _NOISELESS = 0.3, 0.15
# A true sum's gap is at most this share of the gap between its parts.
_SUM_GAP_SHARE = 0.4
# How far from 1 the weight of a sum may be while smaller sums are still missing from the regression,
# and how often more are tried.
_NEAR_ONE, _LEVEL_ROUNDS = 0.25, 6
# Rounding rules the gaps between smaller counts, and a median needs this many dates.
_UNROUNDED, _MEDIAN_DATES = 10, 12
# A total that plainly shares its parts' events may be this many times their sum.
_RATIOS = (0.95, 1.25)
# Least squares needs this many more dates than series. These many series keep it to hundredths of a second.
_SPARE_DATES, _MOST_SERIES = 4, 300
# Where no screen applies, the largest series are tried one by one: these few, or these many for a reason.
_PROBES, _THOROUGH_PROBES = 6, 60
# A search for whole weights is quick up to this many series a date, and is given up after so many branches.
# A fit is exact within this many standard deviations.
_SERIES_A_DATE, _MOST_BRANCHES, _EXACT = 2.7, 300, 1e-4
# Series are compared in this many periods of equal events, which evens out different days of reporting.
_PERIODS = 10


@dataclass(frozen=True, eq=False)
class Siblings:
    """New events by series and date. `seen` says where there is a report, `hidden` counts suppressed ones."""

    count: Floats
    seen: Bools
    hidden: Floats

    @cached_property
    def size(self) -> Floats:
        """The events of each series."""
        return np.asarray(self.count.sum(axis=1))

    @cached_property
    def _has_events(self) -> Bools:
        return np.asarray(self.count.any(axis=1))

    def ascending(self, series: Ints) -> Ints:
        """Those of `series` that have events, smallest first."""
        series = series[self._has_events[series]]
        return series[np.argsort(self.size[series], kind="stable")]

    def is_exact(self, whole: int, parts: Ints) -> bool:
        """Whether `parts` give every count of `whole`, with none suppressed."""
        same = (self.count[whole] == self.count[parts].sum(axis=0)) & self.seen[parts].any(axis=0)
        return bool(np.all(same & ~self.hidden[parts].any(axis=0), where=self.seen[whole]))

    def coverage(self, whole: int, parts: Ints) -> float:
        """The events of `parts` as a share of those of `whole`, while both report; NaN if they never do."""
        own, theirs = self.seen[whole], np.asarray(self.seen[parts].any(axis=0))
        within = np.ones(len(own), bool)
        for seen in (own, theirs):  # the two may report on different days
            within &= np.maximum.accumulate(seen) & np.maximum.accumulate(seen[::-1])[::-1]
        rest, slack = self.count[parts].sum(axis=0), _HIDDEN * self.hidden[parts].sum(axis=0)
        shares = [
            float(np.clip(total, rest[dates].sum(), (rest + slack)[dates].sum()) / total)
            for dates in (own & theirs, within)
            if (total := self.count[whole, dates].sum()) > 0
        ]
        return min(shares, key=lambda share: abs(share - 1), default=math.nan)


def is_sum(siblings: Siblings, whole: Ints, parts: Ints, choices: float = 0) -> bool:
    """Whether `whole` and `parts` count the same events. `choices` is the log of the groups searched."""
    top, rest = siblings.count[whole].sum(axis=0), siblings.count[parts].sum(axis=0)
    dates = siblings.seen[whole].any(axis=0) & siblings.seen[parts].any(axis=0) & ((top != 0) | (rest != 0))
    if len(parts) < 2 or top[dates].sum() <= 0 or (choices and 2 * top[dates].sum() < top.sum()):
        return False
    largest = siblings.count[parts[siblings.size[parts].argmax()], dates]
    top, rest = top[dates], rest[dates]
    slack = _HIDDEN * siblings.hidden[parts].sum(axis=0)[dates]
    gap, apart = _gap(top, rest), _gap(largest, rest - largest)
    shared = _is_closer(gap, apart)
    agrees = (rest <= top) & (top <= rest + slack + UNASSIGNED * np.abs(top))
    if agrees.mean() >= _AGREEING_SHARE and len(np.unique(top[agrees])) >= FEWEST_VALUES:
        width = np.where(top == rest, 1, 1 + slack + UNASSIGNED * np.abs(top))[agrees]
        odds = np.maximum(np.log(np.sqrt(np.pi * np.maximum(top[agrees], 1)) / width), 0.5)
        if odds.sum() - 2 * np.sum(~agrees) > _EVIDENCE + choices and (shared or not choices):
            return True
    large = top >= _UNROUNDED
    if not shared or large.sum() < _MEDIAN_DATES + 1.5 * choices or rest.sum() <= 0:
        return False
    ratio = top.sum() / rest.sum()
    close = np.median(np.abs(ratio * rest[large] / top[large] - 1)) <= UNASSIGNED / 2
    shared = _is_closer(gap := _gap(top[large], rest[large]), apart)
    return bool(_RATIOS[0] <= ratio <= _RATIOS[1] and shared and (gap < SHARED_GAP or close))


def holds_total(count: Floats) -> bool:
    """Whether the largest of some complete series is the sum of the others."""
    order = np.argsort(count.sum(axis=1))
    return is_sum(Siblings(count, np.ones(count.shape, bool), 0 * count), order[-1:], order[:-1])


def follows(siblings: Siblings, whole: int, parts: Ints, tolerance: float) -> bool:
    """Whether `whole` is within `tolerance` of the sum of `parts` overall, and twice that all along."""
    dates = siblings.seen[whole] & siblings.seen[parts].any(axis=0)
    top, rest = siblings.count[whole, dates], siblings.count[parts].sum(axis=0)[dates]
    if np.count_nonzero(top) < _PERIODS or top.sum() < _PERIODS * _UNROUNDED:
        return False
    period = (np.cumsum(np.abs(top + rest)) * _PERIODS / (np.abs(top + rest).sum() + 1)).astype(np.int64)
    own, theirs = np.bincount(period, top), np.bincount(period, rest)
    strays = np.sum(np.abs(own - theirs) > 2 * tolerance * own)
    return bool(abs(top.sum() - rest.sum()) <= tolerance * top.sum() and strays <= 1)


def shares_noise(siblings: Siblings, whole: int, parts: Ints) -> bool:
    """Whether `whole` follows the sum of `parts` much more closely than these follow each other."""
    rest, largest = siblings.count[parts].sum(axis=0), siblings.count[parts[siblings.size[parts].argmax()]]
    return _gap(siblings.count[whole], rest) < _gap(largest, rest - largest) * _SUM_GAP_SHARE


def are_versions(siblings: Siblings) -> bool:
    """Whether two series of one size are closer on most dates than chance allows."""
    one, other = siblings.count[:, siblings.seen.all(axis=0) & (siblings.count.min(axis=0) >= _UNROUNDED)]
    gaps = np.abs(one - other) / np.sqrt(one + other)
    return len(np.unique(one)) >= _MEDIAN_DATES and bool(gaps.any() and np.median(gaps) < SHARED_GAP)


def is_multiple(siblings: Siblings, whole: int, others: Ints) -> bool:
    """Whether `others` count the events of `whole` several times over."""
    dates = siblings.seen[whole] & (siblings.count[whole] > 0)
    top, rest = siblings.count[whole, dates], siblings.count[others].sum(axis=0)[dates]
    if len(np.unique(top)) <= FEWEST_VALUES + 1:
        return False
    times = round(rest.sum() / top.sum())
    agrees = np.mean(np.abs(rest - times * top) <= UNASSIGNED * top) >= _AGREEING_SHARE
    apart = _gap(top, siblings.count[others[siblings.size[others].argmax()], dates])
    return bool(2 <= times <= len(others) / 2 and agrees and _is_closer(_gap(top, rest), apart))


def upper_level(siblings: Siblings, series: Ints) -> list[int]:
    """A few large series that hold half of all events, since they are sums of the many others.

    This needs more dates than there are such sums, however many the others are.
    """
    series = siblings.ascending(series)
    width = min(siblings.count.shape[1] // 2, _MOST_SERIES // 2)
    if len(series) + _SPARE_DATES <= min(siblings.count.shape[1], _MOST_SERIES) or len(series) <= width:
        return []
    half = siblings.count[series].sum(axis=0) / 2
    weight = 1 / np.sqrt(np.abs(half) + 1)
    chosen: list[int] = []
    for _ in range(_LEVEL_ROUNDS):  # the smaller sums show once the larger ones are accounted for
        left = half.sum() - siblings.size[chosen].sum()
        fitting = series[(siblings.size[series] <= (1 + UNASSIGNED) * left) & ~np.isin(series, chosen)]
        tried = np.union1d(fitting[-max(width - len(chosen) // 2, 1) :], chosen).astype(np.int64)
        weights = np.linalg.lstsq((siblings.count[tried] * weight).T, half * weight, rcond=None)[0]
        before, chosen = chosen, tried[np.abs(weights - 1) < _NEAR_ONE].tolist()
        if chosen == before:
            break
    upper, others = np.array(chosen, np.int64), series[~np.isin(series, chosen)]
    choices = _choices(max(width, len(upper)), len(upper))
    found = chosen and (is_sum(siblings, upper, others, choices) or is_sum(siblings, others, upper, choices))
    return chosen if found else []


def copies(siblings: Siblings, series: Ints) -> list[tuple[int, int]]:
    """Pairs of series that are the same on every date, at too many values for chance."""
    series = siblings.ascending(series)
    first: dict[bytes, int] = {}
    pairs = []
    tied = np.flatnonzero(np.diff(siblings.size[series]) == 0)
    for one in series[np.union1d(tied, tied + 1)].tolist():
        twin = first.setdefault(siblings.count[one].tobytes(), one)
        if twin != one and len(np.unique(siblings.count[one])) > FEWEST_VALUES + 1:
            pairs.append((twin, one))
    return pairs


def among_groups(siblings: Siblings, series: Ints, groups: Iterable[Ints]) -> list[int]:
    """The sums of their `groups`, narrowest group first, and the sums of their neighbours in the file."""
    left = np.zeros(len(siblings.size), bool)
    left[series] = True
    for group in groups:
        members = siblings.ascending(group[left[group]])
        may_match = len(members) > 2 and 4 * siblings.size[members[-1]] > siblings.size[members[:-1]].sum()
        if may_match and is_sum(siblings, members[-1:], members[:-1]):
            left[members[-1]] = False
    found = True
    while found:
        found = False
        for whole, parts in list(_runs(siblings, np.flatnonzero(left & (siblings.size > 0)))):
            if left[parts].all() and is_sum(siblings, np.array([whole]), parts, math.log(2 * len(series))):
                left[whole], found = False, True
    return [one for one in series.tolist() if not left[one]]


def among_all(
    siblings: Siblings, series: Ints, rank: Callable[[Ints], tuple[bool, int]], *, thorough: bool
) -> tuple[list[int], list[int]]:
    """The sums of any group of `series`, and the series of any breakdown that repeats one of higher `rank`.

    A series is regressed on the smaller ones. A sum has weights of 0 and 1; two breakdowns of the same
    events also give weights of -1. With `thorough`, something is known to be counted twice.
    """
    given = series
    repeats = [again for _, again in copies(siblings, series)]
    series = siblings.ascending(series[~np.isin(series, repeats)])[-_MOST_SERIES:]
    if not thorough and len(series) > _MOST_SERIES / 3:  # sums are among the largest, which can be screened
        series = series[-max(siblings.count.shape[1] * 2 // 3, _PROBES) :]
    sums: list[int] = []
    dependent: list[int] = []
    suspects = _suspects(siblings, series, thorough)
    for whole in suspects:
        smaller = series[: np.flatnonzero(series == whole)[0]]
        smaller = smaller[~np.isin(smaller, sums)]
        relation = _relation(siblings, whole, smaller[~np.isin(smaller, dependent)])
        if relation and len(relation[0]) == 1:
            sums.append(whole)
        elif relation or thorough or len(smaller) + _SPARE_DATES > siblings.count.shape[1]:
            if parts_of(siblings, whole, smaller) is not None:
                sums.append(whole)
            elif relation:
                dependent.append(whole)
    if sums and not thorough and len(suspects) < len(given) - 2:  # where there is one sum, there are more
        return among_all(siblings, given, rank, thorough=True)
    coarser: list[int] = []
    for _ in dependent:
        kept = series[~np.isin(series, sums + coarser)]
        tried = (np.flatnonzero(kept == whole)[0] for whole in _suspects(siblings, kept, thorough=False))
        if relation := next(filter(None, (_relation(siblings, kept[at], kept[:at]) for at in tried)), None):
            coarser += min(relation, key=rank).tolist()
    return sums, coarser


def parts_of(siblings: Siblings, whole: int, series: Ints) -> Ints | None:
    """Some of `series` that add up to `whole`. Weights between 0 and 1 need fewer dates than series."""
    from scipy.optimize import Bounds, LinearConstraint, lsq_linear, milp, nnls

    series = siblings.ascending(series)[-_MOST_SERIES:]
    if len(series) < 2 or not siblings.seen[whole].any():
        return None
    others, own = _weighted(siblings, whole, series)

    def verified(weights: Floats) -> Ints | None:
        parts = series[weights > 0.5]
        choices = _choices(len(series), len(parts))
        return parts if is_sum(siblings, np.array([whole]), parts, choices) else None

    try:
        weights, misfit = nnls(others, own, maxiter=30 * len(series))
    except RuntimeError:
        return None
    parts = verified(weights)
    # The upper bound is slow to impose, and helps only where other weights fit as well as the true ones.
    if parts is not None or misfit**2 >= _NOISELESS**2 * len(own):
        return parts
    if weights.max() > 1:
        bounded = lsq_linear(others, own, (0, 1), method="bvls", max_iter=3 * len(series))
        parts, misfit = verified(bounded.x), np.sqrt(2 * bounded.cost)
    # Where fractions of the series still fit exactly, only whole weights can tell.
    if parts is None and misfit < _EXACT and len(series) <= _SERIES_A_DATE * len(own):
        whole_weights = milp(
            np.zeros(len(series)),
            integrality=np.ones(len(series), np.int64),
            bounds=Bounds(0, 1),
            constraints=LinearConstraint(others, own - _EXACT, own + _EXACT),
            options={"node_limit": _MOST_BRANCHES},
        ).x
        return None if whole_weights is None else verified(whole_weights)
    return parts


def runs_to(siblings: Siblings, whole: int, series: Ints) -> list[Ints]:
    """The runs of neighbours among `series` that give every count of `whole`."""
    running = np.append(0, np.cumsum(siblings.size[series]))
    stops = np.searchsorted(running, running + siblings.size[whole], "right") - 1
    firsts = np.flatnonzero(running[stops] - running == siblings.size[whole])
    runs = (series[first : stops[first]] for first in firsts)
    return [run for run in runs if len(run) > 1 and siblings.is_exact(whole, run)]


def _relation(siblings: Siblings, whole: int, series: Ints) -> tuple[Ints, Ints] | None:
    """Two groups with the same sum: `whole` with some of `series`, and others of them."""
    if len(series) < 2 or len(series) + _SPARE_DATES > siblings.seen[whole].sum():
        return None
    weights = np.linalg.lstsq(*_weighted(siblings, whole, series), rcond=None)[0]
    one, other = np.append(series[weights < -0.5], whole), series[weights > 0.5]
    choices = _choices(len(series), len(other)) + _choices(len(series), len(one) - 1)
    found = is_sum(siblings, one, other, choices) or is_sum(siblings, other, one, choices)
    return (one, other) if found else None


def _weighted(siblings: Siblings, whole: int, series: Ints) -> tuple[Floats, Floats]:
    dates = siblings.seen[whole]
    weight = 1 / np.sqrt(np.abs(siblings.count[whole, dates]) + 1)
    return (siblings.count[series][:, dates] * weight).T, siblings.count[whole, dates] * weight


def _suspects(siblings: Siblings, series: Ints, thorough: bool) -> list[int]:
    """The series that the smaller ones predict far better than they do their neighbours in size."""
    count = siblings.count[series]
    screened = max(min(len(series), count.shape[1] - _SPARE_DATES), 0)
    suspect = np.zeros(len(series), bool)
    if screened > 2:
        weight = 1 / np.sqrt(np.abs(count).sum(axis=0) + 1)
        unexplained = np.diag(np.linalg.qr((count[:screened] * weight).T, mode="r")) ** 2
        poisson = np.abs(count[:screened]) @ weight**2 * (1 - np.arange(screened) / count.shape[1])
        dispersion = unexplained / poisson
        usual = np.median([np.roll(dispersion, step) for step in range(1, min(6, screened))], axis=0)
        suspect[:screened] = dispersion < SHARED_GAP * np.maximum(usual, 1)
    if thorough or screened < len(series):
        suspect[-(_THOROUGH_PROBES if thorough else _PROBES) :] = True
    suspect[:2] = False
    # A series with too little in it cannot give the evidence that is asked for.
    suspect &= np.log(np.maximum(np.pi * count, 1)).sum(axis=1) / 2 > _EVIDENCE + math.log(len(series) + 1)
    return list(series[suspect][-2 * _THOROUGH_PROBES :].tolist())


def _runs(siblings: Siblings, series: Ints) -> Iterator[tuple[int, Ints]]:
    """Each series that has as many events as some that stand right before it, or right after it."""
    for order in (series, series[::-1]):
        running = np.cumsum(siblings.size[order])
        wanted = running + siblings.size[order]
        stop = np.minimum(np.searchsorted(running, wanted), len(order) - 1)
        for at in np.flatnonzero((running[stop] == wanted) & (stop > np.arange(len(order)) + 1)):
            yield int(order[at]), order[at + 1 : stop[at] + 1]


def _choices(series: int, chosen: int) -> float:
    """The log of the number of ways to choose a whole, and its parts among `series`."""
    return math.log((series + 1) * math.comb(series, chosen))


def _is_closer(gap: float, apart: float) -> bool:
    """Whether a sum fits much better than two series do that are `apart`."""
    return apart > _NOISELESS and gap < apart * _SUM_GAP_SHARE


def _gap(one: Floats, other: Floats) -> float:
    """The median gap between two series brought to one size, in standard deviations of Poisson counts."""
    if one.sum() <= 0 or other.sum() <= 0:
        return math.inf
    scale, dates = one.sum() / other.sum(), (one != 0) | (other != 0)
    variance = np.abs(one) + scale**2 * np.abs(other)
    return float(np.median(np.abs(one - scale * other)[dates] / np.sqrt(variance[dates])))
