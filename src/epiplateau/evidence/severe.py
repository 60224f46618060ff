"""The trend of deaths or admissions, against that of the cases before them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from epiplateau.base.arrays import Floats
from epiplateau.data.days import on_days, week_ends, weekly
from epiplateau.data.series import Series, as_date
from epiplateau.data.targets import Target
from epiplateau.evidence.strength import HINT, SHOWN, STRONGEST, UNSETTLED, below, weekly_rate
from epiplateau.growth.trend import MIN_OBSERVATIONS, Trend, trend_between
from epiplateau.preparing.backlogs import CATCH_UP_WEEKS, evened
from epiplateau.preparing.fading import fade
from epiplateau.preparing.holidays import EASTER, holidays_between
from epiplateau.preparing.reporting import INCOMPLETE
from epiplateau.preparing.screening import Screened
from epiplateau.preparing.unfinished import FADING

#: 5% a week is the least that counts as a growing epidemic or a growing test effort, and 2% a week the
#: least by which two trends count as different.
GROWING, DIFFERENT = weekly_rate(0.05), weekly_rate(0.02)
#: The lags that are tried, as multiples of the mean delay from symptoms. Cases are reported late too.
LAG_SHARES = {"deaths": (0.4, 0.8, 1.25, 1.65), "admissions": (0, 1, 2)}
#: Wastewater and visits move with the cases, or up to a week after them.
MEASUREMENT_LAGS = (0, 3, 7)
#: Severe counts give a trend from this length on, and are given three weeks wherever the period allows.
#: The longest lag is waited out too where that leaves six.
SHORTEST_TREND_DAYS, WANTED_DAYS, AMPLE_DAYS = 14, 21, 42
#: Where reports are late, those of severe outcomes can be short for this many days.
LATE_OUTCOME_DAYS = 21
#: Weeks before the trend's first that show the level from which a holiday dipped.
EARLIER_WEEKS = 5
#: A backlog touches a week that it changes by this share. Where it touches more than `MOST_HELD` of the
#: weeks, they do not show a trend.
TOUCHED, MOST_HELD = 0.1, 0.5
#: A trend over months says little if its last days of this number went the other way.
TURNED_DAYS = 42


@dataclass(frozen=True)
class Comparison:
    """The `trend` from `first` to `last`, the share of its weeks that a backlog `held`, and strengths.

    `ahead` is how clearly it outgrows the cases at every lag, and `behind` how clearly it falls short of
    them. `not_growing` is how clearly it neither grows nor outpaces them. `lasting_rise` and `lasting_fall`
    are the most that can be said for either, given the newest weeks.
    """

    trend: Trend
    first: date
    last: date
    held: float
    ahead: float
    behind: float
    not_growing: float
    lasting_rise: float
    lasting_fall: float

    @property
    def readable(self) -> bool:
        """Whether enough weeks were reported on time."""
        return self.held <= MOST_HELD

    @property
    def falling(self) -> float:
        """How clearly it falls, and not merely because its newest counts are late."""
        return min(below(self.trend, -DIFFERENT), self.lasting_fall)


def lags_of(role: str, delays: Mapping[str, float]) -> tuple[int, ...]:
    """The days by which an outcome may follow the reported cases, given the mean `delays` from symptoms."""
    if role not in delays:
        return MEASUREMENT_LAGS
    *shorter, longest = (round(share * delays[role]) for share in LAG_SHARES[role])
    return (*shorter, max(longest, 7))


def compare(
    cases: Sequence[Screened], severe: Screened, start: date, end: date, lags: Sequence[int]
) -> Comparison | None:
    """The trend once the earlier rise has passed through. `cases` are rival accounts of what led to it."""
    days = (end - start).days + 1
    wait = int(np.clip(days - WANTED_DAYS, lags[0], np.clip(days - AMPLE_DAYS, lags[-2], lags[-1])))
    known = severe.kept.between(date.min, end + timedelta(lags[0]))
    if len(known) < MIN_OBSERVATIONS or known.last_day < start + timedelta(wait + 7):
        return None
    last = known.last_day
    first = min(start + timedelta(wait), as_date(known.start[-MIN_OBSERVATIONS]))
    published = severe
    severe, held = _regular(severe, first, last)
    if held is not None:
        first = last - timedelta(7 * max(round(((last - first).days + 1) / 7), MIN_OBSERVATIONS) - 1)
    trend = trend_between(severe, first, last)
    earlier = [
        trend_between(each, first - timedelta(lag), last - timedelta(lag)) for each in cases for lag in lags
    ]
    rivals = [each for each in earlier if each]
    if trend is None or trend.days < SHORTEST_TREND_DAYS or not trend.mean or not rivals:
        return None
    limits = _without_end(published, cases[0], first, last), _not_turned(severe, first, last)
    rise, no_growth, fall = np.min(limits, axis=0).tolist()

    def beyond(sign: int) -> float:
        """The lag is not known, so the comparison is with whichever is least favourable."""
        return min(
            (sign * (trend.growth - each.growth) - DIFFERENT)
            / math.hypot(trend.growth_error, each.growth_error)
            for each in rivals
        )

    # Slow growth is no denial if it still outpaces the cases: some places may be short of tests.
    pace = max(0, float(np.median([each.growth for each in rivals]))) + DIFFERENT / 2
    no_growth = min(no_growth, below(trend, GROWING), SHOWN + (pace - trend.growth) / trend.growth_error)
    return Comparison(trend, first, last, held or 0, beyond(1), beyond(-1), no_growth, rise, fall)


def _not_turned(severe: Screened, first: date, last: date) -> Floats:
    """Limits on a rise, no growth and a fall: none is shown once the last weeks hint at its opposite."""
    since = last - timedelta(TURNED_DAYS - 1)
    recent = trend_between(severe, since, last) if (since - first).days >= 14 else None
    if recent is None:
        return np.full(3, STRONGEST)
    falls, slack = below(recent, 0), SHOWN + HINT
    return np.array([slack - falls, slack + below(recent, GROWING), slack + falls])


def _without_end(severe: Screened, cases: Screened, first: date, last: date) -> Floats:
    """The same limits without the newest counts, which may be incomplete or hold a backlog.

    Where nothing suggests late reports, the weeks before the last need only point the same way.
    """
    faded = fade(severe.kept) if severe.series.target.is_count else None
    late = any(INCOMPLETE in each.series.flag for each in (severe, cases)) or (
        faded and faded.log_bf >= FADING
    )
    cut = severe.series.last_day - timedelta(LATE_OUTCOME_DAYS)
    stop, slack = (cut, 0.0) if late and cut < last else (last - timedelta(7), HINT)
    trend = trend_between(severe, min(first, stop - timedelta(WANTED_DAYS - 1)), stop)
    if trend is None:
        return np.full(3, UNSETTLED if slack else 0.0)
    falls = below(trend, 0 if slack else -DIFFERENT)
    rises = min(-below(each, 0) for each in (trend, _without_top(severe, first, last) or trend))
    return np.array([rises + min(rises, HINT), below(trend, GROWING) + slack, falls + slack])


def _without_top(severe: Screened, first: date, last: date) -> Trend | None:
    """The trend without the highest week, which may hold a backlog."""
    weeks = weekly(on_days(severe.series, first, last))
    if len(weeks) <= MIN_OBSERVATIONS:
        return None
    top, kept = week_ends(last, len(weeks))[weeks.argmax()], severe.kept
    return trend_between(Screened.unflagged(kept.take((kept.end > top) | (kept.end <= top - 7))), first, last)


def _regular(severe: Screened, first: date, last: date) -> tuple[Screened, float | None]:
    """Evened weeks and the share of them that a backlog touches; or the counts and None, if they are regular.

    Counts that come in uneven batches depend on the day of publication more than on the epidemic, and
    those held back over the end of the year come out late even where no dip shows it.
    """
    if not severe.series.target.is_count:
        return severe, None
    count = max(round(((last - first).days + 1) / 7), MIN_OBSERVATIONS)
    since = max(last - timedelta(7 * (count + EARLIER_WEEKS) - 1), severe.series.first_day)
    weeks = weekly(on_days(severe.series, since, last))
    even = evened(weeks)
    touched = np.abs(even - weeks) > TOUCHED * even
    if len(np.unique(severe.kept.between(first, last).days)) > 1:
        ends = week_ends(last, len(weeks))
        for closed in (each for each in holidays_between("", since, last) if each.name != EASTER):
            caught_up = np.datetime64(closed.end) + 7 * CATCH_UP_WEEKS
            touched |= (ends >= np.datetime64(closed.start)) & (ends - 6 <= caught_up)
    elif not touched[-count:].any():
        return severe, None
    return by_week(severe.series.target, even, last), float(touched[-count:].sum()) / count


def by_week(target: Target, totals: Floats, end: date) -> Screened:
    """Weekly totals up to `end` as a series."""
    ends = week_ends(end, len(totals))
    return Screened.unflagged(Series(target, ends - 6, ends, totals, np.full(len(totals), "")))
