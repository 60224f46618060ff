"""The trends of tests and of the share of them that is positive."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from epiplateau.base.estimate import Estimate
from epiplateau.data.days import on_days, weekly
from epiplateau.data.targets import Target, is_positivity, per_week
from epiplateau.evidence.severe import GROWING, SHORTEST_TREND_DAYS, by_week
from epiplateau.evidence.strength import SHOWN, below
from epiplateau.evidence.study import Study
from epiplateau.growth.trend import MIN_OBSERVATIONS, Trend, trend_between
from epiplateau.preparing.screening import Screened

#: Under 5% positive, the WHO's mark for an epidemic under control, tests are ample. From 10% a ceiling is
#: plausible, and from 20% even deaths may go unconfirmed.
LOW_POSITIVITY, RAISED_POSITIVITY, EXTREME_POSITIVITY = 0.05, 0.1, 0.2


@dataclass(frozen=True)
class Tests:
    """The trends of the `effort` and of `positivity`, and the `share` positive over the period."""

    effort: Trend
    positivity: Trend
    share: Estimate

    @property
    def shortage(self) -> float:
        """From 0 to 1, how far tests have stalled at a positivity that makes a ceiling plausible."""
        raised = (self.share.value - LOW_POSITIVITY) / (RAISED_POSITIVITY - LOW_POSITIVITY)
        return float(np.clip(min(below(self.effort, GROWING) / SHOWN, raised), 0, 1))


def efforts(cases: Screened, others: Mapping[str, Screened], start: date, end: date) -> dict[str, Screened]:
    """The tests among `others`; and then those that a published positivity implies, from `start` to `end`."""
    found = {name: other for name, other in others.items() if other.series.target.role == "tests"}
    for name, other in others.items():
        target, kept = other.series.target, other.kept.between(start, end)
        if is_positivity(target) and cases.series.target.is_count and len(kept):
            first, last = max(kept.first_day, start), min(kept.last_day, end)
            positive, share = (weekly(on_days(each.series, first, last)) for each in (cases, other))
            if len(share) >= MIN_OBSERVATIONS and share.all():
                done = positive / share * per_week(target) * (target.bound or 1)
                found[name] = by_week(Target("tests", "tests"), done, last)
    return found


def measure(cases: Screened, tests: Screened, start: date, end: date) -> Tests | None:
    """None where the tests are too few days, or fewer than the cases."""
    effort = trend_between(tests, start, end)
    if effort is None or effort.days < SHORTEST_TREND_DAYS:
        return None
    covered = tests.kept.between(start, end)
    found, done = (
        weekly(on_days(each.series, covered.first_day, covered.last_day)) for each in (cases, tests)
    )
    if not np.all(done > 0) or found.sum() > done.sum():
        return None
    # Cases as they would be under constant testing have positivity's trend, and a count's noise.
    steady = by_week(cases.series.target, found * done.mean() / done, covered.last_day)
    positivity = trend_between(steady, start, end)
    if positivity is None:
        return None
    share = float(found.sum() / done.sum())
    level = positivity.level_and_slope()[0]
    scale = share / max(level.value, 1e-9)
    return Tests(effort, positivity, Estimate(share, level.low * scale, min(level.high * scale, 1.0)))


def places_short_of_tests(study: Study, tested: str, least: float) -> tuple[list[str], float]:
    """The places whose positivity ends up above `least` while their tests stall, and their share of cases."""
    cases, tests = study.data.locations, study.data.by_location.get(tested, {})
    half, end = study.window.period_days // 14 * 7, study.window.end
    since = end - timedelta(2 * half - 1)
    places, inside, total = [], 0.0, 1e-9
    for place in (place for place in tests if place in cases and half):
        found, done = (on_days(each[place], since, end).reshape(2, -1).sum(axis=1) for each in (cases, tests))
        total += found.sum()
        if least * done[1] < found[1] <= done[1] < done[0] * np.exp(GROWING / 2 * half):
            places.append(place)
            inside += found.sum()
    return places, inside / total
