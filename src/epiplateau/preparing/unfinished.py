"""The end of a single release: whether its reports are still coming in, and what it would then become."""

import math
from dataclasses import dataclass, replace

import numpy as np

from epiplateau.base.arrays import Dates, Floats
from epiplateau.data.series import Series
from epiplateau.nowcasting.correction import DRAWS, Corrected
from epiplateau.preparing.fading import STATED_SHAPES, Fade, completeness, denies, fade
from epiplateau.preparing.reporting import INCOMPLETE
from epiplateau.preparing.screening import Screened

#: The log Bayes factor from which a fading end is taken for late reports. About one complete series in
#: twenty passes the first. The second is for where more is known: a corrected series, a location whose
#: total does not fade, or a target beside the main one.
FADING, PLAINLY_FADING = 1.2, 4.0
#: The second is also for weekly counts that have just risen by this factor, since they may be at their peak.
RISEN = 1.5
#: The prior odds that the newest counts are short: in any file, and where its dates are those of events.
#: Higher odds forecast complete series worse, and lower ones call more late series falling.
LATE_ODDS, LATE_ODDS_BY_EVENT = 0.2, 20.0
#: Where the end plainly fades, counts are left out until the delay that fits best has let in this share.
#: They are for no fewer and no more days than these, since one release shows a delay only roughly.
COMPLETE_SHARE, LEFT_OUT_DAYS = 0.9, (7, 21)
#: A mean delay may be this far off, on logs.
DELAY_SD = 0.2


@dataclass(frozen=True, eq=False)
class Unfinished:
    """An end that shows a `fade`: as it will be `if_late`, and as it is `if_complete`."""

    fade: Fade
    if_late: Corrected
    if_complete: Corrected

    @classmethod
    def of(cls, screened: Screened, found: Fade, seed: int) -> "Unfinished":
        """From all the counts, before any is left out as late."""
        series, (means, shapes) = _with_low_end(screened), found.delays(DRAWS)
        late = _by_delay(series, means, shapes, seed)
        return cls(found, late, Corrected(replace(series, flag=late.series.flag)))


def fade_of(screened: Screened, holidays: Dates) -> Fade | None:
    """The evidence for late reports; None if the counts are too few to give any."""
    if screened.series.flag[-1] == INCOMPLETE:  # a last count that is all but empty fits no delay
        found = fade(screened.kept, holidays)
        if found and found.log_bf >= PLAINLY_FADING:
            return found
    return fade(_with_low_end(screened), holidays)


def suspected(screened: Screened, holidays: Dates, bar: float) -> Fade | None:
    """The fade of an end that is low, if its log Bayes factor passes the `bar`."""
    series, smoothed = screened.series, screened.smoothed
    assert smoothed
    count, exposure, low_end = smoothed.series.count, smoothed.exposure, series.flag[-1] == INCOMPLETE
    if not (
        low_end or series.cadence > 1 or count[-1] / exposure[-1] < count[-14:].sum() / exposure[-14:].sum()
    ):
        return None
    rate = count[-5:-1] / exposure[-5:-1]
    may_peak = series.cadence > 1 and len(rate) and rate.max() > RISEN * rate[0]
    found = fade_of(screened, holidays)
    return found if found and found.log_bf >= max(bar - FADING * low_end, PLAINLY_FADING * may_peak) else None


def still_short(published: Series, found: Fade | None) -> int:
    """How many of the last counts of a series that is taken to be late are left out."""
    age = (published.end[-1] - published.end).astype(np.int64)
    short = age < LEFT_OUT_DAYS[0]
    if found and found.log_bf >= PLAINLY_FADING:
        short |= completeness(published, *found.likeliest) < COMPLETE_SHARE
    most = min(LEFT_OUT_DAYS[1], (age[0] + 1) // 3)  # a short series keeps enough for a trend
    return int(np.sum(short & (age < most)))


def is_denied(screened: Screened, late_days: float, holidays: Dates) -> bool:
    """Whether the counts speak against a stated mean delay."""
    return denies(_with_low_end(screened), late_days, holidays)


def by_stated_delay(published: Series, late_days: float, seed: int) -> Corrected:
    """The counts corrected for a mean delay whose shape is not known."""
    shapes = np.linspace(STATED_SHAPES[0], STATED_SHAPES[-1], DRAWS)
    return _by_delay(published, np.full(DRAWS, late_days), shapes, seed)


def _by_delay(published: Series, means: Floats, shapes: Floats, seed: int) -> Corrected:
    """Divide each count by its completeness. What is still to come is negative binomial."""
    rng = np.random.default_rng(seed)
    tail = published.take(published.end > published.end[-1] - math.ceil(6 * means.max()))
    share = completeness(tail, means * rng.lognormal(0, DELAY_SD, DRAWS), shapes).clip(1e-3, 1)
    known = np.nan_to_num(tail.count).clip(0)
    draws = tail.count + rng.negative_binomial(known + 0.5, share)
    count = tail.count + known * np.expm1(-np.log(share).mean(axis=0))
    flag = np.where((tail.flag == "stalled") & (known > 0), "", tail.flag)
    head = published.take(slice(len(published) - len(tail)))
    return Corrected(head.followed_by(replace(tail, count=count, flag=flag)), draws)


def _with_low_end(screened: Screened) -> Series:
    """The series with no flag on the last week's counts that look too low: they are the best evidence."""
    series = screened.series
    low = np.isin(series.flag, ("outlier", "stalled", INCOMPLETE)) & (series.count <= screened.expected)
    low &= (series.count > 0) & (series.end > series.end[-1] - 7)
    return replace(series, flag=np.where(low, "", series.flag))
