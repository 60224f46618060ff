"""One curve from the measurements of many locations: their weighted mean, never their sum.

A location without a value in some period is taken to have kept its usual ratio to the mean, so that the
curve does not jump when a high or a low one drops out.
"""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from epiplateau.base.arrays import Floats, Ints
from epiplateau.data.measurements import with_undetected
from epiplateau.data.series import Series

#: The mean is daily where the locations have values on this share of their days, and else weekly.
_DAILY_SHARE = 0.7
#: Intervals longer than this keep their own dates.
_LONGEST_WEEK = 10
#: There is no mean for a period with less than this share of the weight that reported in those before it.
_LEAST_PRESENT, _PERIODS_BEFORE = 0.4, 4
#: The usual ratios and the mean are each fitted given the other, so many times.
_FITTING_ROUNDS = 20
#: A sample of a concentration counts as at most this many times the higher of the two beside it, so that
#: one clump at one site is no wave in the mean.
WILD_FACTOR = 4.0


def average(values: Series, part: Ints, weights: Floats) -> Series:
    """The mean of `values` as published, which are in order of `part`. Each part has one of `weights`."""
    sound = values.flag != "stalled"
    values, part = replace(values, count=_tamed(values, part)).take(sound), part[sound]
    period, start, end = _periods(values, part)
    cell, shape = part * len(end) + period, (len(weights), len(end))
    days = np.bincount(cell, values.days, shape[0] * shape[1]).reshape(shape)
    sums = np.bincount(cell, values.count * values.days, days.size).reshape(shape)
    present = weights[:, None] * (days > 0)
    weighted = present * sums / np.maximum(days, 1)
    ratio = np.ones(len(weights))
    for _ in range(_FITTING_ROUNDS):
        mean = weighted.sum(axis=0) / np.maximum(ratio @ present, 1e-300)
        ratio = weighted.sum(axis=1) / np.maximum(present @ mean, 1e-300)
        ratio *= weights.sum() / max(ratio @ weights, 1e-300)
    share = np.maximum(ratio, 1e-9) @ present
    before = np.max(
        [np.append(np.zeros(back), share)[: len(share)] for back in range(_PERIODS_BEFORE + 1)], 0
    )
    mean = np.minimum(mean, values.target.bound or np.inf)
    whole = Series(values.target, start, end, mean, np.full(len(end), ""))
    return whole.take(share >= _LEAST_PRESENT * before)


def _tamed(values: Series, part: Ints) -> Floats:
    """The values with estimates for those that were not detected, and with a cap on wild samples."""
    found = []
    for first, stop in pairwise([0, *(np.flatnonzero(np.diff(part)) + 1), len(part)]):
        value = with_undetected(values.take(slice(first, stop)))
        if values.target.kind == "concentration" and len(value) > 2:
            beside = np.maximum(np.append(value[2], value[:-1]), np.append(value[1:], value[-3]))
            value = np.where(beside > 0, np.minimum(value, WILD_FACTOR * beside), value)
        found.append(value)
    return np.concatenate(found)


def _periods(values: Series, part: Ints) -> tuple[Ints, np.ndarray, np.ndarray]:
    """The period of each value, and the first and last day of each period."""
    follows = np.diff(part) == 0
    gaps = np.diff(values.end).astype(np.int64)[follows]
    length = int(np.median(values.days))
    if length > _LONGEST_WEEK or (length == 1 and len(gaps) >= _DAILY_SHARE * np.minimum(gaps, 7).sum()):
        end, first, period = np.unique(values.end, return_index=True, return_inverse=True)
        return period, np.maximum(values.start[first], np.append(values.start[first[0]], end[:-1] + 1)), end
    last = values.end.max()
    weeks, period = np.unique(-((last - values.end).astype(np.int64) // 7), return_inverse=True)
    return period, last + 7 * weeks - 6, last + 7 * weeks
