"""Does a high published level lower later growth, and does the curve overshoot and come back?"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import timedelta

import numpy as np
import pandas as pd
from scipy.special import logsumexp, stdtr

from epiplateau.base import words
from epiplateau.base.arrays import Floats
from epiplateau.base.estimate import QUANTILES, Estimate, from_draws
from epiplateau.data.days import on_days, weekly
from epiplateau.evidence import charts
from epiplateau.evidence.kind import BuiltInKind, Examination, Finding, missing
from epiplateau.evidence.response_models import MIN_WEEKS, Regressions, regressions
from epiplateau.evidence.strength import HINT, SHOWN, UNSETTLED, normal, of_probability, of_ratio
from epiplateau.evidence.study import Study
from epiplateau.preparing.backlogs import evened
from epiplateau.preparing.noise import noise_variance

#: The largest locations are pooled; smaller ones add mostly noise. Fewer than three make no pool.
MOST_POOLED, FEWEST_POOLED = 20, 3
#: Log Bayes factors that support feedback. For locations it is their mean, so that a slight misfit that
#: all of them share cannot add up to a finding. Locations that share their shocks are close to one series,
#: so their bar moves towards the total's with the correlation between them.
LOCATIONS_LOG_BF, TOTAL_LOG_BF = 0.7, 4.0
#: No location counts for more than this either way, so that a few odd ones do not decide. Other caps and
#: bars find more simulated responses only with more false ones, and take real waves for a response.
LOCATION_CAP = 4.0
#: A few staggered outbreaks also make a total swing. Unless locations rule that out, far more is needed.
BLIND_LOG_BF = 10.0
#: The log Bayes factor must also be this improbable among series simulated without feedback.
CHANCE, LOCATIONS_CHANCE = 0.025, 0.01
NULL_RUNS = 40
#: This share of the bar is a hint, which under 5% of simulations without feedback reach.
HINT_SHARE = 2 / 3
#: People who lived with many times as much within the year are not held back by this little. The period's
#: share of that year's top is a hint of that, and shows it, below these values. A simulated response
#: overshoots its level by a factor of 2.5 at most.
LOW_LEVEL = 0.3, 0.15
#: Likewise for the swing of positivity over that of the cases, where the tests make the swing.
STEADY_POSITIVITY = 0.25, 0.15
#: A first rise takes under four months. With more days than these before the period, the swings are those of
#: earlier waves, which new strains may have made.
EARLIER_WAVES = 120, 180
#: The test costs the cube of its weeks, and two years of them show any response that can be shown.
MOST_TESTED_WEEKS = 104


@dataclass(frozen=True)
class _Test:
    """The mean log Bayes factor of some series, those without feedback, and the chance of one so high."""

    log_bf: Estimate
    null: Estimate
    chance: float
    lag_days: Estimate
    correlation: float


def examine(study: Study) -> Examination:
    """Finds `behavioural_response`, and what puts it in doubt."""
    found, doubts = _response(study), (*_low_level(study), *_tests_swing(study), *_strains_unseen(study))
    return replace(found, findings=(*found.findings, *doubts))


def _strains_unseen(study: Study) -> list[Finding]:
    strength = min(of_ratio(study.window.days - study.window.period_days, *EARLIER_WAVES), UNSETTLED)
    sentence = "But the swings go back over many months, and no typed samples show whether strains changed."
    return [Finding("strains_unseen", sentence, strength=strength)] * (study.data.strains is None)


def _low_level(study: Study) -> list[Finding]:
    series, window = study.data.curve.series, study.window
    year = weekly(on_days(series, max(window.end - timedelta(364), series.first_day), window.end))
    if len(year) < MIN_WEEKS or not year.any():
        return []
    share = float(year[-max(window.period_days // 7, 1) :].mean() / year.max())
    sentence = (
        f"But the curve stood at only {words.percent(share)} of its highest week in the year up to then."
    )
    return [Finding("low_level", sentence, strength=of_ratio(share, *LOW_LEVEL))]


def _tests_swing(study: Study) -> list[Finding]:
    """Where the epidemic swings, positivity does too. Where only the testing does, it stays put."""
    tests, start, end = study.data.tests, study.window.period_start, study.window.end
    if (
        not tests
        or len(tests.kept.between(start, end)) < MIN_WEEKS
        or study.window.period_days < 7 * MIN_WEEKS / 2
    ):
        return []
    cases, done = (
        np.log(weekly(on_days(each.series, start, end)) + 0.5) for each in (study.data.curve, tests)
    )
    line = np.vander(np.arange(len(cases)), 2)
    swing, left = np.sqrt(np.linalg.lstsq(line, np.column_stack([cases, cases - done]))[1])
    sentence = "But the number of tests swung with the cases, while the share that was positive hardly did."
    return [Finding("tests_swing", sentence, strength=of_ratio(left / (swing + 1e-9), *STEADY_POSITIVITY))]


def _response(study: Study) -> Examination:
    window, rng = study.window, study.rng
    total = weekly(on_days(study.data.curve.series, study.first_seen, window.end))
    earliest = max(len(total) - min(round(window.days / 7), MOST_TESTED_WEEKS), 0)
    flat_weeks, even = min(max(window.period_days // 7, 1), MOST_TESTED_WEEKS), evened(total)
    whole = regressions(even, earliest, flat_weeks, study.generation_days)
    if whole is None:
        lacking = f"Too few data to test whether people react: that takes {MIN_WEEKS} weeks with cases."
        return missing("behavioural_response", lacking)
    # A dip that the total shares is one of reporting. Those of one place are left to the model of the noise.
    weeks = {name: weekly(daily) * (even + 0.5) / (total + 0.5) for name, daily in study.locations.items()}
    largest = sorted(weeks, key=lambda name: -weeks[name][-flat_weeks:].sum())[:MOST_POOLED]
    entered = {
        name: regressions(weeks[name], earliest, flat_weeks, study.generation_days) for name in largest
    }
    pool = {name: each for name, each in entered.items() if each}
    pool = pool if len(pool) >= FEWEST_POOLED else {}

    alone = _test([whole], rng)
    pooled = _test(list(pool.values()), rng) if pool else None
    numbers = {"total_gain": alone.log_bf, "total_gain_without_feedback": alone.null}
    if pooled:
        numbers |= {"parts_gain": pooled.log_bf, "parts_gain_without_feedback": pooled.null}
    finding, decisive = _judge(alone, pooled, len(pool), study.turns)
    numbers["overshoot"] = _overshoot(whole, flat_weeks)
    if finding.strength >= HINT:
        numbers["lag_days"] = decisive.lag_days
    table = _table(whole, pool)
    return Examination(summary=finding.sentence, findings=(finding,), numbers=numbers, table=table)


def _judge(alone: _Test, pooled: _Test | None, places: int, turns: float | None) -> tuple[Finding, _Test]:
    """`turns` is the strength with which the locations take turns; None where there are none to see."""

    def strength(test: _Test, needed: float, chance: float = CHANCE) -> float:
        unlikely = of_probability(1 - test.chance) - of_probability(1 - chance)
        return SHOWN + min((test.log_bf.value / needed - 1) / (1 - HINT_SHARE), unlikely)

    needed = TOTAL_LOG_BF if turns is not None and turns < UNSETTLED else BLIND_LOG_BF
    options = [(0 if (turns or 0) >= SHOWN else strength(alone, needed), "the total", alone)]
    if pooled:
        needed = LOCATIONS_LOG_BF + pooled.correlation * (TOTAL_LOG_BF - LOCATIONS_LOG_BF)
        options.append((strength(pooled, needed, LOCATIONS_CHANCE), f"the {places} largest places", pooled))
    found, where, test = max(options, key=lambda option: option[0])
    lag = words.number(test.lag_days.value, 2)
    if found >= HINT:
        rival = "would not do that" if found >= SHOWN else "sometimes does that too"
        reason = (
            f"In {where}, growth slowed about {lag} days after high numbers were published, and returned "
            f"after low ones. A single change, such as new measures, {rival}."
        )
    elif strength(alone, TOTAL_LOG_BF) >= SHOWN:
        reason = "The total swung as if people reacted to it, but outbreaks that take turns can do the same."
    else:
        reason = (
            "We see no sign that growth slowed after high numbers were published. A gentle response, "
            "which never overshoots, would not show."
        )
    tenses = ("slows", "are", "returns"), ("slowed", "were", "returned")
    if found < SHOWN:
        tenses = ("seems to slow", "are", "to return"), ("seemed to slow", "were", "to return")
    headlines = tuple(
        f"growth {slows} about {lag} days after high numbers {are} published, and {returns} after low ones"
        for slows, are, returns in tenses
    )
    caveat = "measures that come and go, or new strains, can look the same"
    return Finding("behavioural_response", reason, strength=found, headlines=headlines, caveat=caveat), test


def _test(fitted: Sequence[Regressions], rng: np.random.Generator) -> _Test:
    """Simulate each series from its fit of a single slowing, with noise as correlated as the residuals."""
    curves, roots, residuals = zip(*(each.null() for each in fitted), strict=True)
    shared = rng.standard_normal((NULL_RUNS, max(len(curve) for curve in curves)))
    common = _correlation(residuals)
    log_bfs, lags = [], []
    for each, curve, root in zip(fitted, curves, roots, strict=True):
        own = rng.standard_normal((NULL_RUNS, len(curve)))
        noise = np.sqrt(common) * shared[:, -len(curve) :] + np.sqrt(1 - common) * own
        simulated = np.exp(np.minimum(curve + noise @ root.T, curve.max() + 10))
        log_bfs.append(each.log_bf(np.vstack([each.count, simulated])))
        lags.append(each.lag_evidence())
    capped = np.clip(log_bfs, -LOCATION_CAP, LOCATION_CAP) if len(log_bfs) > 1 else np.array(log_bfs)
    seen, null = capped[:, 0], capped.mean(axis=0)[1:]
    mean, spread = float(seen.mean()), float(null.std(ddof=1)) + 1e-9
    # One series has no spread between locations to show, so it takes that of the simulations.
    independent = len(seen) / (1 + (len(seen) - 1) * common)
    error = float(seen.std(ddof=1) / np.sqrt(independent)) if len(seen) > 1 else spread
    # Log Bayes factors have a long tail below and a short one above, so a symmetric law overstates chance.
    upper = np.sqrt(np.mean((null[null >= min(null.mean(), null.max())] - null.mean()) ** 2)) + 1e-9
    chance = float(stdtr(NULL_RUNS - 1, (null.mean() - mean) / min(spread, upper)))
    votes = np.exp(lags - logsumexp(lags, axis=1, keepdims=True)).mean(axis=0)
    low, lag, high = fitted[0].lag_days[np.searchsorted(votes.cumsum(), QUANTILES)]
    lag_days = Estimate(float(lag), float(low), float(high))
    return _Test(normal(mean, error), from_draws(null), chance, lag_days, common)


def _correlation(residuals: Sequence[Floats]) -> float:
    """The mean correlation between series, over the last weeks that they all have."""
    if len(residuals) < 2:
        return 0.0
    weeks = min(len(each) for each in residuals)
    unit = np.array([each[-weeks:] / (np.linalg.norm(each[-weeks:]) + 1e-12) for each in residuals])
    count = len(unit)
    return float(np.clip(((unit.sum(axis=0) ** 2).sum() - count) / (count * (count - 1)), 0, 1))


def _overshoot(whole: Regressions, flat_weeks: int) -> Estimate:
    """Its error is the week-to-week noise of the period."""
    flat = whole.count[-max(flat_weeks, 3) :] + 0.5
    error = math.sqrt(noise_variance(np.log(flat)))
    return normal(math.log(whole.count.max() / flat.mean()), error, lambda log: max(math.expm1(log), 0.0))


def _table(whole: Regressions, pool: dict[str, Regressions]) -> pd.DataFrame:
    tables = []
    for name, each in (("", whole), *pool.items()):
        seen = each.seen(each.count[None])[0, each.lag_evidence().argmax(), 1:]
        growth, series = np.diff(np.log(each.count + 0.5)), "total" if each is whole else "place"
        columns = {"week": np.arange(1.0, len(each.count)), "level": seen, "growth": growth}
        tables.append(pd.DataFrame({"series": series, "location": name, **columns}))
    return pd.concat(tables, ignore_index=True)


KIND = BuiltInKind(
    name="restoring_force",
    question="Does a high published count lower later growth?",
    examine=examine,
    columns=("series", "location", "week", "level", "growth"),
    chart=charts.response,
    caption="The line follows the total from week to week; any grey dots are weeks of single places. "
    "Every curve that stops rising slopes down here. Feedback also goes below 1 and back along the same "
    "path.",
    remedy=f"add weeks; it takes {MIN_WEEKS} with counts.",
)
