"""Reports that were held back, as over a holiday, and published in the weeks after."""

import numpy as np

from epiplateau.base.arrays import Floats

#: A dip takes at least this share off the level so far, and this many Poisson standard deviations,
#: which is about three of the difference between two weeks.
DIP_SHARE, DIP_POISSON_SDS = 0.2, 4.0
#: Holidays last up to two weeks, which can touch three; no epidemic falls and recovers that quickly.
LONGEST_DIP_WEEKS = 3
#: A series is expected to go on as it did the week before, but to rise by no more than this.
STEEPEST_RISE = 0.1
#: What was held back comes out within this many weeks.
CATCH_UP_WEEKS = 2


def evened(weeks: Floats) -> Floats:
    """Weekly totals with each sudden, short dip filled from the excess of the weeks after it.

    No calendar is used, since holidays differ between countries, and strikes and outages look the same.
    """
    out = np.array(weeks, dtype=float)
    for first in range(2, len(out) - 1):
        before, ahead = out[first - 1], out[first : first + LONGEST_DIP_WEEKS + 1]
        length = int(np.argmax(ahead >= before))
        level = before * min(before / max(out[first - 2], 1), 1 + STEEPEST_RISE)
        least = max(DIP_SHARE * level, DIP_POISSON_SDS * level**0.5)
        if not length or level - ahead[: min(length, 2)].min() < least:
            continue
        dip, after = ahead[:length], out[first + length :][:CATCH_UP_WEEKS]
        owed, excess = np.maximum(level - dip, 0), np.maximum(after - level, 0)
        dip += owed
        after -= excess * min(owed.sum() / max(excess.sum(), 1e-9), 1)
    return out
