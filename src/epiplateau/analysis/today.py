"""The trend today of the curve, the other targets and the locations, with the reasons to distrust it."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from epiplateau.analysis.period import latest_period
from epiplateau.analysis.place import Place
from epiplateau.analysis.settings import Settings
from epiplateau.base import words
from epiplateau.base.estimate import Estimate, from_draws
from epiplateau.data.days import on_days, reported
from epiplateau.data.measurements import is_coarse
from epiplateau.data.series import Series
from epiplateau.data.targets import in_unit, related, signals_of
from epiplateau.data.units import Units
from epiplateau.evidence.positivity import is_positivity
from epiplateau.evidence.result import Evidence
from epiplateau.growth.lags import lag
from epiplateau.growth.naming import Kind
from epiplateau.growth.now import (
    LIKELY,
    WIDEST_LEVEL,
    CurrentTrend,
    Direction,
    Now,
    category,
    days_to,
    doing,
    is_sure,
    judged,
    reach,
)
from epiplateau.growth.plateaus import PlateauRule
from epiplateau.growth.present import looks_level
from epiplateau.growth.result import Phases
from epiplateau.growth.trend import trend_between
from epiplateau.preparing.prepared import Prepared, prepare
from epiplateau.preparing.reporting import INCOMPLETE
from epiplateau.preparing.walk import FEWEST_DAYS, current_growth, expected_noise

#: Beyond its usual wait for a report, a series is stale after this many days, and has no present after these.
STALE_DAYS, GONE_DAYS = 7, 56
#: What came before a longer break in the reports shows no direction after it.
BREAK_DAYS = 35
#: Locations are tried in the order of their gain in the last week. One is named if it is surely rising
#: and has this many counts in that week.
TRIED_LOCATIONS, NAMED_LOCATIONS, FEWEST_COUNTS = 40, 8, 10
#: From this share of positive tests on, many infections go unfound. WHO's mark of control is half of it.
HIGH_POSITIVITY = 0.1
#: A change in tests by this factor, in a week or from one fortnight to the next, can make or hide a trend
#: in cases.
TESTS_CHANGE = 1.2
#: The weeks over which each outcome's trend is taken, and the least and most days by which it follows cases.
OUTCOMES = {"admissions": (3, (0, 7)), "deaths": (4, (7, 21))}
#: The same for a measurement of the same disease, which may run ahead or behind.
SIGNALS = (4, (0, 7))
#: An outcome disagrees only if it moves this fast on logs a week, and with this probability.
DISAGREEING, DISAGREEING_CERTAINTY = 0.07, 0.975
#: No epidemic falls faster than this for weeks on end, on logs a week: the reports have broken off.
BROKEN_OFF = -1.2
#: After level weeks, a change of up to this many tolerances is still level unless it is sure.
LEVEL_TOLERANCES = 2.5
GOING: dict[Kind | None, Direction] = {"growth": "rising", "decay": "falling", "linear_decline": "falling"}
#: A phase that lasts to the end still holds if the chance of its direction is at least this.
GOES_ON = 0.7


def present(
    curve: Prepared, today: date, phases: Phases, rule: PlateauRule
) -> tuple[CurrentTrend | None, tuple[date, date] | None]:
    """The trend today, and the period to explain: the present if it looks level, else the latest that did.

    There is no trend for a series that has no recent count, or too few.
    """
    own, phase = _current(curve, today, rule.tolerance), phases.current
    kind = phase.kind if phase else None
    if own and not curve.is_incomplete:
        own = _continuing(own, kind, rule.tolerance)
    moves = own and (
        own.trend == GOING.get(kind) or (is_sure(own) and abs(own.weekly_change.value) > 2 * rule.tolerance)
    )
    level = None if moves or kind in ("plateau", "linear_decline") else looks_level(curve, rule)
    if (
        own
        and (level or kind == "plateau")
        and abs(own.weekly_change.value) <= LEVEL_TOLERANCES * rule.tolerance
    ):
        # Noise passes for a likely turn too often to outweigh weeks that were level.
        breaks_out = is_sure(own) and abs(own.weekly_change.value) > rule.tolerance
        if not (breaks_out or (level and _is_vague(curve, own, level, rule))):
            own = replace(own, trend="level")
    elif own and not curve.kept.between(own.date - timedelta(27), own.date).count.any():
        own = replace(own, trend="level")
    # The days before an incomplete end may be short too, so an upward lean understates the rise.
    understated = own and curve.is_incomplete and own.weekly_change.value > rule.tolerance
    if own and own.trend == "level" and (understated or is_coarse(curve.kept)):
        own = replace(own, trend="unclear")
    if own and _has_just_resumed(curve.kept):
        own = replace(own, trend="unclear")
    return own, level or latest_period(phases)


def _has_just_resumed(series: Series) -> bool:
    """Whether too little has been reported since a long break, such as the summer of a sentinel network."""
    apart = np.diff(series.start).astype(np.int64)
    breaks = np.flatnonzero((apart > BREAK_DAYS) & (apart > 3 * np.median(apart)))
    return bool(len(breaks) and (series.end[-1] - series.start[breaks[-1] + 1]).astype(int) < FEWEST_DAYS)


def _is_vague(curve: Prepared, own: CurrentTrend, level: tuple[date, date], rule: PlateauRule) -> bool:
    """Whether neither today's trend nor that of the weeks that look `level` is known well enough."""
    trend = trend_between(curve, *level)
    return reach(own.weekly_change) > WIDEST_LEVEL and (not trend or 7 * trend.growth_error > rule.tolerance)


def _continuing(own: CurrentTrend, kind: Kind | None, tolerance: float) -> CurrentTrend:
    """Where the last weeks alone leave it open, the rise or fall that they belong to may settle it."""
    side = 1 if GOING.get(kind) == "rising" else -1
    chance = own.chance_rising if side > 0 else 1 - own.chance_rising
    goes_on = kind in GOING and chance >= GOES_ON and side * own.weekly_change.value > tolerance / 2
    return replace(own, trend=GOING[kind]) if goes_on else own


def now_of(place: Place, own: CurrentTrend, settings: Settings, strains: Evidence | None) -> Now:
    """The curve's `own` trend, with all that stands beside it."""
    curve = place.curve
    others = {name: _current(other, place.today, settings.tolerance) for name, other in place.others.items()}
    known = {name: found for name, found in others.items() if found}
    warnings = {
        "late_reports": curve.late_warning,
        "stale": _stale(curve, own.date, place.today),
        "signals_disagree": _disagreement(place, own, known),
        **_testing(place, known),
        **{found.name: found.sentence for found in (strains.findings if strains else ()) if found.shown},
    }
    return Now(
        **vars(own),
        category=category(own.chance_rising),
        doubling_days=days_to(2, own.weekly_change),
        halving_days=days_to(0.5, own.weekly_change),
        last_week=_last_week(curve),
        warnings={key: sentence for key, sentence in warnings.items() if sentence},
        others=known,
        rising_locations=_rising(place, own.date, settings),
        signal_lags=_lags(place, settings.seed),
    )


def _lags(place: Place, seed: int) -> dict[str, Estimate]:
    """Of the others of the curve's disease, wherever one of the two is a measurement."""
    found = {
        name: lag(place.curve, other, seed)
        for name, other in place.data.others.items()
        if not (other.series.target.is_count and place.curve.series.target.is_count)
    }
    return {name: days for name, days in found.items() if days}


def _current(curve: Prepared, today: date, tolerance: float) -> CurrentTrend | None:
    if curve.smoothed is None:
        return None
    day = curve.series.take(np.isin(curve.series.flag, ("", INCOMPLETE))).last_day
    if _overdue(curve.kept, day, today) > GONE_DAYS:
        return None
    growth = current_growth(
        curve.kept, day, curve.smoothed.exposure, curve.errors, expected_noise(curve.smoothed)
    )
    return judged(growth, day, tolerance) if growth else None


def _overdue(series: Series, day: date, today: date) -> int:
    return (today - day).days - int(np.median(series.days[-5:])) + 1


def _last_week(curve: Prepared) -> Estimate:
    assert curve.smoothed
    week = int(np.sum(curve.kept.end > curve.kept.end[-1] - 7))
    days = curve.smoothed.exposure[-week:].sum()
    errors = 0 * curve.errors if curve.is_incomplete else curve.errors
    count = curve.kept.count[-week:].sum()
    found = from_draws((count + errors[:, -week:].sum(axis=1)).clip(0) / days)
    mean = float(count / days)
    return in_unit(curve.series.target, Estimate(mean, min(found.low, mean), max(found.high, mean)))


def _stale(curve: Prepared, day: date, today: date) -> str:
    if _overdue(curve.kept, day, today) < STALE_DAYS:
        return ""
    return (
        f"The last usable {Units(curve.series.target).noun} is of {words.day(day)}, "
        f"{words.plural((today - day).days, 'day')} before {words.day(today)}, "
        "so this says little about the days since."
    )


def _rising(place: Place, day: date, settings: Settings) -> dict[str, CurrentTrend]:
    """The locations that are surely rising, the largest gains first.

    A quick look at the counts as they stand picks those that are worth screening and judging in full.
    """
    locations = place.data.locations
    gains: dict[str, float] = {}
    for name, series in locations.items():
        before, last = on_days(series, day - timedelta(13), day).reshape(2, 7).sum(axis=1)
        gains |= {name: last - before} if last >= FEWEST_COUNTS and last > before else {}
    rising: dict[str, CurrentTrend] = {}
    for name in sorted(gains, key=lambda name: -gains[name])[:TRIED_LOCATIONS]:
        series = locations[name]
        growth = current_growth(series.take((series.flag == "") & (series.count >= 0)), day)
        if growth and growth.chance_below(0) < 1 - LIKELY and len(rising) < NAMED_LOCATIONS:
            found = _current(prepare(place.reports[name], settings.seed), day, settings.tolerance)
            if found and found.trend == "rising" and is_sure(found) and (day - found.date).days <= STALE_DAYS:
                rising[name] = found
    return rising


def _testing(place: Place, others: Mapping[str, CurrentTrend]) -> dict[str, str]:
    tests = next(iter(place.data.with_role("tests").values()), None)
    if tests is None or not len(tests.kept):
        return _published_positivity(place)
    end = min(tests.kept.last_day, place.curve.kept.last_day)
    if (place.curve.kept.last_day - end).days > 2 * STALE_DAYS:
        return {}
    found, done = (
        reported(each.series, end - timedelta(27), end).reshape(2, 14) for each in (place.curve, tests)
    )
    both = np.isfinite(found + done)
    if both.sum(axis=1).min() < 7:
        return {}
    cases, effort = (np.nanmean(np.where(both, each, np.nan), axis=1) for each in (found, done))
    if np.any(cases > effort) or 14 * effort.min() < 10 * FEWEST_COUNTS:
        return {}
    before, share = cases / effort
    warnings = _positivity(share)
    if _large(factor := effort[1] / effort[0]):
        warnings["tests_changing"] = (
            f"Tests {'rose' if factor > 1 else 'fell'} by {words.percent(abs(factor - 1))} from one "
            f"fortnight to the next, which alone would move the {place.curve.series.target}; the share that "
            f"were positive went from {words.percent(before)} to {words.percent(share)}."
        )
    elif (
        (now := others.get(tests.series.target.name)) and is_sure(now) and _large(1 + now.weekly_change.value)
    ):
        warnings["tests_changing"] = (
            f"Tests are {doing(now)}, which alone would move the {place.curve.series.target}."
        )
    return warnings


def _published_positivity(place: Place) -> dict[str, str]:
    """The warning from a share of tests beside the cases, where the tests themselves are not given."""
    end = place.curve.kept.last_day
    for other in place.data.others.values() if place.curve.series.target.role == "cases" else ():
        target, recent = other.series.target, other.kept.take(other.kept.end > np.datetime64(end) - 14)
        if target.bound and is_positivity(target) and len(recent):
            return _positivity(float(recent.values.mean()) / target.bound)
    return {}


def _positivity(share: float) -> dict[str, str]:
    sentence = (
        f"In the last two weeks {words.percent(share)} of tests were positive, so many infections are "
        "probably missed."
    )
    return {"high_positivity": sentence} if share >= HIGH_POSITIVITY else {}


def _large(factor: float) -> bool:
    return not 1 / TESTS_CHANGE < factor < TESTS_CHANGE


def _disagreement(place: Place, own: CurrentTrend, others: Mapping[str, CurrentTrend]) -> str:
    """An outcome that has surely moved as the cases neither do now, nor did when it was set in train."""
    target = place.curve.series.target
    targets = [place.others[name].series.target for name in others]
    outcomes = related(target, targets, "admissions") + related(target, targets, "deaths")
    for other in dict.fromkeys([*(outcomes if target.role == "cases" else ()), *signals_of(target, targets)]):
        weeks, lags = OUTCOMES[other.role] if other.is_count else SIGNALS
        end = place.others[other.name].kept.last_day
        if (own.date - end).days > (4 if other.is_count else 2) * STALE_DAYS:
            continue
        span = timedelta(7 * weeks - 1)
        trend = trend_between(place.others[other.name], end - span, end)
        if trend is None or abs(7 * trend.growth) < DISAGREEING or 7 * trend.growth < BROKEN_OFF:
            continue
        side, verb, back = (1, "rising", "falling") if trend.growth > 0 else (-1, "falling", "rising")
        sure = abs(2 * trend.probability_below(0) - 1) >= 2 * DISAGREEING_CERTAINTY - 1
        cases = [
            trend_between(place.curve, end - span - timedelta(lag), end - timedelta(lag)) for lag in lags
        ]
        follows = any(each and side * each.growth >= abs(trend.growth) / 2 for each in cases)
        if sure and not follows and own.trend != verb and others[other.name].trend != back:
            return (
                f"{words.capitalised(other.role if other.is_count else str(other))} "
                f"have been {verb} for {weeks} weeks, at "
                f"{words.interval(trend.weekly_change(), 'a week', words.change)}, "
                f"which the {target} do not show."
            )
    return ""
