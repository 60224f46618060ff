"""Small counts, as outbreak teams read them: recent totals, the last case, new places, and an alarm."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import Literal

import numpy as np

from epiplateau.base.arrays import Floats
from epiplateau.base.diseases import DISEASES, Disease
from epiplateau.data.series import Series, as_date
from epiplateau.facts.fact import Fact
from epiplateau.facts.weeks import Weeks

#: Counts are small while the last weeks have a mean below this.
RECENT_WEEKS, SMALL_COUNT = 6, 25
#: This many weeks in a row without an event are a quiet time, or half as many that open a file.
QUIET_WEEKS = 6
#: EARS C2 (Hutwagner et al. 2003), by the week: a count is held against the mean of seven weeks that end two
#: before it, and raises the alarm at three of their standard deviations above that.
BASELINE_WEEKS, GUARD_WEEKS, ALARM_DEVIATIONS = 7, 2, 3
#: Seven small counts often vary too little by luck. So their variance is at least their mean plus this,
#: which also lets two cases after none raise the alarm, and not one.
LEAST_VARIANCE = 0.4


@dataclass(frozen=True, kw_only=True)
class Outbreak(Fact):
    """The counts published for the last `days`, and for twice as many if the file goes back that far.

    `days` is the disease's longest incubation period, or else 21, in whole weeks where reports are weekly.
    `last_case` ends the newest report that had any. `began` ends the first week after `quiet_weeks` without,
    and `first_case` starts the first report in it that had any.
    `new_places` had some in the last `days`, and none in twice as many before. The newest week raises the
    `alarm` if it is above the `limit`, which comes from weeks with a mean of `usual`.
    """

    kind: Literal["outbreak"] = "outbreak"
    days: int
    published: float
    published_in_twice: float | None
    last_case: date | None
    days_since: int | None
    began: date | None
    quiet_weeks: int
    new_places: tuple[str, ...]
    usual: float | None
    limit: float | None
    alarm: bool
    first_case: date | None = None

    @property
    def notable(self) -> bool:
        """Whether it deserves the summary."""
        return bool(self.alarm or self.began or self.new_places or (self.last_case and not self.published))


def find_outbreak(weeks: Weeks, published: Mapping[str, Series]) -> Outbreak | None:
    """None unless counts are small or follow a quiet time. `published` has each location's counts."""
    recent = weeks.published[-RECENT_WEEKS:]
    if not weeks.target.is_count or weeks.period != "week" or np.isnan(recent[-1]):
        return None
    began, quiet = _beginning(np.where(np.isnan(weeks.expected), np.nan, weeks.published))
    if np.nanmean(np.abs(recent)) >= SMALL_COUNT and not quiet:
        return None
    days = DISEASES.get(weeks.target.disease, Disease).longest_incubation_days
    if any(series.period_days == 7 for series in published.values()):
        days = 7 * math.ceil(days / 7)
    today, reach = weeks.end[-1], int((weeks.end[-1] - weeks.start[0]).astype(int)) + 1
    totals, last_cases, first_cases = {}, [], []
    for name, series in published.items():
        ago = (today - series.end).astype(np.int64)
        totals[name] = [float(np.nansum(series.count[(ago >= 0) & (ago < n * days)])) for n in (1, 2, 3)]
        last_cases += list(series.end[(ago >= 0) & ~(series.count <= 0)][-1:])  # a suppressed count has some
        first_cases += list(series.start[(series.end >= weeks.start[began]) & (series.count > 0)][:1])
    last_case = as_date(max(last_cases)) if last_cases else None
    new = [name for name, (own, _, thrice) in totals.items() if 0 < own == thrice]
    usual, limit = alarm_limit(np.where(weeks.distorted, weeks.expected, weeks.published)) or (None, None)
    return Outbreak(
        days=days,
        published=sum(own[0] for own in totals.values()),
        published_in_twice=sum(own[1] for own in totals.values()) if reach >= 2 * days else None,
        last_case=last_case,
        days_since=(weeks.day(-1) - last_case).days if last_case else None,
        began=weeks.day(began) if quiet else None,
        first_case=as_date(min(first_cases)) if quiet and first_cases else None,
        quiet_weeks=quiet,
        new_places=tuple(sorted(new, key=lambda name: -totals[name][0]))
        if len(published) > 1 and reach >= 3 * days
        else (),
        usual=usual,
        limit=limit,
        alarm=limit is not None and bool(recent[-1] > limit),
    )


def alarm_limit(counts: Floats) -> tuple[float, float] | None:
    """The mean of the weeks that the last of `counts` is held against, and its limit. One may be missing."""
    baseline = counts[-1 - GUARD_WEEKS - BASELINE_WEEKS : -1 - GUARD_WEEKS]
    baseline = baseline[np.isfinite(baseline)].clip(min=0)
    if len(baseline) < BASELINE_WEEKS - 1:
        return None
    mean = float(baseline.mean())
    return mean, mean + ALARM_DEVIATIONS * math.sqrt(max(float(baseline.var(ddof=1)), mean + LEAST_VARIANCE))


def _beginning(counts: Floats) -> tuple[int, int]:
    """The recent week that ended a quiet time, and the length of that; 0 if there is none."""
    for week in range(max(len(counts) - RECENT_WEEKS, 0), len(counts)):
        quiet = week - 1 - int(np.flatnonzero(counts[:week] != 0).max(initial=-1))
        if counts[week] > 0 and quiet >= (QUIET_WEEKS // 2 if quiet == week else QUIET_WEEKS):
            return week, quiet
    return 0, 0
