"""The present period, where it looks level although no plateau is proven."""

import math
from datetime import date

import numpy as np

from epiplateau.data.series import as_date
from epiplateau.growth.kernels import PIECE_AR_SDS
from epiplateau.growth.plateaus import MIN_DAILY, PlateauRule, leaves_at_the_end, level_range
from epiplateau.growth.trend import MIN_OBSERVATIONS, Periods
from epiplateau.preparing.screening import Screened

#: What only looks level may swing this many times as far as a plateau may.
LEEWAY = 1.1
#: A trend of over half the tolerance does not look level if it is this many standard errors from none.
CLEAR_ERRORS = 2.0
#: Its first weeks are as far from its mean as this factor at most, or they are the rise that led to it.
#: So are its last two, beyond their noise, or the curve has left that level.
EDGE = 1.3
#: A trend that is known less well than this, a week, does not look like anything.
VAGUEST_TREND = 0.15
#: The lengths that are tried grow by a week, or by this share if that is more.
STEP = 0.1
#: A longer present is cut off here, since behaviour and testing do not stay the same for ever.
LONGEST_DAYS = 365


def looks_level(screened: Screened, rule: PlateauRule) -> tuple[date, date] | None:
    """The longest period up to the last usable count whose trend is estimated within the tolerance."""
    smoothed, kept = screened.smoothed, screened.kept
    if smoothed is None:
        return None
    periods, stop = Periods(smoothed, PIECE_AR_SDS[1]), len(kept)
    low, high = rule.growth_limits
    last = int(np.searchsorted(kept.end, kept.end[-1] - 13))
    closing = max(float(kept.count[last:].sum() / smoothed.exposure[last:].sum()), MIN_DAILY)
    noise = math.sqrt(smoothed.variance[last:].mean() / len(kept.count[last:]))
    found, days = None, float(rule.min_days)
    while days <= LONGEST_DAYS:
        first = int(np.searchsorted(kept.start, kept.end[-1] - round(days) + 1, "right")) - 1
        days += max(7, STEP * days)
        if first < 0 or level_range(smoothed, first, stop) > LEEWAY * rule.widest_range:
            break
        if stop - first < MIN_OBSERVATIONS:
            continue
        trend = periods.trend(first, stop)
        week = slice(first, max(int(np.searchsorted(kept.start, kept.start[first] + 7)), first + 1))
        opening = smoothed.rate[week].mean() / max(trend.mean, MIN_DAILY)
        if (
            trend.mean >= MIN_DAILY
            and low <= trend.growth <= high
            and abs(trend.growth) <= max(high / 2, CLEAR_ERRORS * trend.growth_error)
            and 7 * trend.growth_error <= VAGUEST_TREND
            and abs(math.log(opening)) <= math.log(EDGE)
            and abs(math.log(closing / trend.mean)) <= math.log(EDGE) + noise
        ):
            found = first
    if found is None or leaves_at_the_end(periods, found, stop, rule):
        return None
    return as_date(kept.start[found]), kept.last_day
