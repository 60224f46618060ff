"""The days by which one curve runs behind another.

The lag is the shift at which their changes over a fortnight agree best. Its interval comes from resampling
blocks of weeks. Steady growth looks the same at any shift, so a lag shows only where the curves have turned.
"""

import numpy as np

from epiplateau.base import words
from epiplateau.base.arrays import Floats
from epiplateau.base.estimate import QUANTILES, Estimate
from epiplateau.preparing.screening import Screened

#: Lags up to four weeks either way are tried, over at most the last two years and at least ten weeks.
LONGEST_LAG_DAYS, MOST_LAGGED_DAYS, FEWEST_LAGGED_DAYS = 28, 730, 70
#: A change is taken over this many days, and resampled in blocks over which errors run together.
CHANGE_DAYS, BLOCK_DAYS, LAG_RESAMPLES = 14, 21, 200
#: Curves whose changes correlate less than this do not follow each other.
LEAST_CORRELATION = 0.6
#: An interval wider than this says nothing. Weekly dates leave at least this doubt either side.
WIDEST_DAYS, LEAST_DOUBT_DAYS = 28, 2


def lag(curve: Screened, other: Screened, seed: int) -> Estimate | None:
    """How many days `other` runs behind `curve`, negative if ahead; None where that cannot be told."""
    if not (len(curve.kept) and len(other.kept)):
        return None
    last = min(curve.kept.end[-1], other.kept.end[-1]).astype(np.int64)
    first = max(
        int(max(curve.kept.start[0], other.kept.start[0]).astype(np.int64)), int(last) - MOST_LAGGED_DAYS
    )
    days = np.arange(first, last - CHANGE_DAYS)
    if len(days) < FEWEST_LAGGED_DAYS:
        return None
    shifts = np.arange(-LONGEST_LAG_DAYS, LONGEST_LAG_DAYS + 1)
    theirs = _changes(other, (days + shifts[:, None]).astype(float))
    own, known = _changes(curve, days.astype(float)), np.isfinite(theirs)
    x, y = own * known, np.nan_to_num(theirs)
    blocks = np.arange(0, len(days), BLOCK_DAYS)
    sums = np.add.reduceat(np.array([known, x, y, x * x, y * y, x * y]), blocks, axis=2)
    times = np.random.default_rng(seed).multinomial(
        len(blocks), np.ones(len(blocks)) / len(blocks), LAG_RESAMPLES
    )
    n, x, y, xx, yy, xy = sums @ np.vstack([np.ones(len(blocks)), times]).T
    correlation = (n * xy - x * y) / np.sqrt(np.maximum((n * xx - x * x) * (n * yy - y * y), 1e-12))
    best = shifts[correlation.argmax(axis=0)].astype(float)
    low, _, high = np.quantile(best[1:], QUANTILES).round().tolist()
    value = float(best[0])
    if (
        correlation[:, 0].max() < LEAST_CORRELATION
        or high - low > WIDEST_DAYS
        or abs(value) == LONGEST_LAG_DAYS
    ):
        return None
    return Estimate(value, min(low, value - LEAST_DOUBT_DAYS), max(high, value + LEAST_DOUBT_DAYS))


def _changes(curve: Screened, days: Floats) -> Floats:
    """The change in the log trend from each of `days`; NaN beyond the observations."""
    assert curve.smoothed
    start, end = (each.astype(np.int64) for each in (curve.kept.start, curve.kept.end))
    level = np.log(curve.smoothed.rate + 0.02 * curve.smoothed.rate.mean())  # a trough is mostly noise
    before, after = (np.interp(at, (start + end) / 2, level) for at in (days, days + CHANGE_DAYS))
    return np.where((days >= start[0]) & (days + CHANGE_DAYS <= end[-1]), after - before, np.nan)


def lag_words(days: Estimate, *, brief: bool = False) -> str:
    """`6 days ahead (3 to 9)`, or `in step` where the interval holds no lag at all."""
    if days.low <= 0 <= days.high:
        return "in step" + f" (from {abs(days.low):g} days ahead to {days.high:g} behind)" * (not brief)
    low, high = sorted([abs(days.low), abs(days.high)])
    text = f"{words.plural(round(abs(days.value)), 'day')} {'behind' if days.value > 0 else 'ahead'}"
    return text + f" ({low:g} to {high:g})" * (not brief)
