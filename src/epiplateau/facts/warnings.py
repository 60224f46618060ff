"""The reasons not to take the curve at its word."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Literal

import numpy as np

from epiplateau.base.estimate import Estimate
from epiplateau.data.days import reported
from epiplateau.data.series import Series
from epiplateau.data.targets import is_positivity, related, signals_of
from epiplateau.facts.fact import Fact
from epiplateau.facts.place import STALE_DAYS, Place
from epiplateau.growth.now import SIDES, CurrentTrend, is_sure
from epiplateau.growth.trend import trend_between
from epiplateau.preparing.reporting import INCOMPLETE, LateReports

#: From this share of positive tests on, many infections go unfound. WHO's mark of control is half of it.
HIGH_POSITIVITY = 0.1
#: A change in tests by this factor from one fortnight to the next can make or hide a trend in cases. From one
#: week to the next it takes the second.
TESTS_CHANGE = {14: 1.2, 7: 1.3}
#: With fewer tests than this in either period, their change and positivity are mostly chance.
FEWEST_TESTS = 50
#: The weeks over which each outcome's trend is taken, and the least and most days by which it follows cases.
OUTCOMES = {"admissions": (3, (0, 7)), "deaths": (4, (7, 21))}
#: The same for a measurement of the same disease, which may run ahead or behind.
SIGNALS = (4, (0, 7))
#: An outcome disagrees only if it moves this fast on logs a week, and with this probability.
DISAGREEING, DISAGREEING_CERTAINTY = 0.07, 0.975
#: No epidemic falls faster than this for weeks on end, on logs a week: the reports have broken off.
BROKEN_OFF = -1.2

Key = Literal["stale", "late_reports", "new_strain", "signals_disagree", "tests_changing", "high_positivity"]


@dataclass(frozen=True)
class Positivity:
    """The `share` of tests that were positive in the last `days`, and in as many before, if that is known.

    Between the two, the number of tests made the relative `change`.
    """

    days: int
    share: float
    share_before: float | None = None
    change: float | None = None


@dataclass(frozen=True, kw_only=True)
class Caution(Fact):
    """One of `now.warnings`, by its `key`.

    | `key` | Fields |
    |---|---|
    | `stale` | `day` of the last usable count, and `days` since |
    | `late_reports` | `late`, and the newest week as `published` |
    | `new_strain` | `name`, its `share`, its weekly `change` in odds, and the `day` it turns the total |
    | `signals_disagree` | `name` of the other target, its weekly `change` over `days`, or in `one_week` |
    | `tests_changing`, `high_positivity` | `tests` |
    """

    kind: Literal["warning"] = "warning"
    key: Key
    name: str = ""
    day: date | None = None
    days: int = 0
    one_week: bool = False
    published: float | None = None
    share: Estimate | None = None
    change: Estimate | None = None
    late: LateReports | None = None
    tests: Positivity | None = None


def find(place: Place) -> Iterator[Caution]:
    """None without a trend."""
    if (now := place.trend) is None:
        return
    if place.main.overdue(place.today) >= STALE_DAYS:
        yield Caution(key="stale", day=now.date, days=(place.today - now.date).days)
    if late := place.curve.late:
        yield Caution(
            key="late_reports", late=late, published=float(np.nan_to_num(place.weeks.published[-1]))
        )
    if (strains := place.strains_now) and (new := next((f.about for f in strains.findings if f.shown), "")):
        turn = strains.numbers.get("days_to_turn")
        day = place.curve.series.last_day + timedelta(round(turn.value)) if turn else None
        share, change = (strains.numbers.get(f"{number} of {new}") for number in ("share", "advantage"))
        yield Caution(key="new_strain", name=new, share=share, change=change, day=day)
    yield from _disagreement(place, now)
    periods = _positivities(place)
    # A change in tests cannot have made a trend that goes the other way.
    side, sizes = SIDES.get(now.trend, 0), {each: np.log1p(each.change or 0) for each in periods}
    large = [p for p, size in sizes.items() if abs(size) >= np.log(TESTS_CHANGE[p.days]) and side * size >= 0]
    if large:
        yield Caution(key="tests_changing", tests=max(large, key=lambda each: abs(sizes[each])))
    if periods and periods[0].share >= HIGH_POSITIVITY:
        yield Caution(key="high_positivity", tests=periods[0])


def _positivities(place: Place) -> list[Positivity]:
    """Of the last week and of the last fortnight, from the days that have both cases and tests."""
    series = place.curve.series
    others = [other.kept for other in place.companions.values() if len(other.kept)]
    tests = next((o.series for o in place.companions.values() if o.series.target.role == "tests"), None)
    if not len(place.curve.kept) or series.target.role != "cases":
        return []
    if tests is None or not len(described := _described(tests, series)):
        shares = (o.take(o.end > series.end[-1] - 14) for o in others if is_positivity(o.target))
        return [Positivity(14, float(s.values.mean()) / (s.target.bound or 1)) for s in shares if len(s)][:1]
    series, tests = _described(series, tests), described
    end, found = min(tests.last_day, series.last_day), []
    for days in sorted(TESTS_CHANGE) if (series.last_day - end).days <= 2 * STALE_DAYS else ():
        first = end - timedelta(2 * days - 1)
        both = np.array([reported(each, first, end, as_published=True) for each in (series, tests)])
        known = np.isfinite(both).all(axis=0).reshape(2, days)
        cases, done = np.where(known, both.reshape(2, 2, days), 0).sum(axis=2)
        if 2 * known.sum(axis=1).min() >= days and np.all(cases <= done) and done.min() >= FEWEST_TESTS:
            effort, (before, share) = done / known.sum(axis=1), (cases / done).tolist()
            found.append(Positivity(days, share, before, float(effort[1] / effort[0] - 1)))
    return found


def _described(series: Series, other: Series) -> Series:
    """The counts that describe their own days. An outlier does if `other` shares it, or it is the newest."""
    real = np.isin(series.end, [*other.end[other.flag == "outlier"], *series.end[-1:]])
    return series.take((series.flag == "") | (np.isin(series.flag, ("outlier", INCOMPLETE)) & real))


def _disagreement(place: Place, own: CurrentTrend) -> Iterator[Caution]:
    """An outcome that has surely moved as the cases neither do now, nor did when it was set in train."""
    target = place.curve.series.target
    targets = [place.others[name].prepared.series.target for name in place.other_trends]
    outcomes = related(target, targets, "admissions") + related(target, targets, "deaths")
    for other in dict.fromkeys([*(outcomes if target.role == "cases" else ()), *signals_of(target, targets)]):
        curve, (weeks, lags) = (
            place.others[other.name].prepared,
            OUTCOMES[other.role] if other.is_count else SIGNALS,
        )
        end, span = curve.kept.last_day, timedelta(7 * weeks - 1)
        if (own.date - end).days > (4 if other.is_count else 2) * STALE_DAYS:
            continue
        trend = trend_between(curve, end - span, end)
        if trend is None or abs(7 * trend.growth) < DISAGREEING or 7 * trend.growth < BROKEN_OFF:
            continue
        side, way, back = (1, "rising", "falling") if trend.growth > 0 else (-1, "falling", "rising")
        sure = abs(2 * trend.probability_below(0) - 1) >= 2 * DISAGREEING_CERTAINTY - 1
        cases = [
            trend_between(place.curve, end - span - timedelta(lag), end - timedelta(lag)) for lag in lags
        ]
        follows = any(each and side * each.growth >= abs(trend.growth) / 2 for each in cases)
        alike = own.trend == way and (
            is_sure(own) or abs(own.weekly_change.value) >= 7 * abs(trend.growth) / 3
        )
        by_week = place.others[other.name].weeks
        first, second, newest = by_week.expected.take([-weeks, -2, -1], mode="wrap")
        shows = by_week.moved(side, first, newest, 1.1, errors=2)  # a handful of events has no trend
        if sure and shows and not (follows or alike) and place.other_trends[other.name].trend != back:
            one_week = by_week.moved(side, second, newest, 1.5) and not by_week.moved(
                side, first, second, 1.1
            )
            yield Caution(
                key="signals_disagree",
                name=other.name,
                days=7 * weeks,
                change=trend.weekly_change(),
                one_week=one_week,
            )
            return
