"""Do tests stall, or widen? Do deaths, admissions or wastewater grow, or fall, while cases do not?"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date

import numpy as np
import pandas as pd

from epiplateau.base import words
from epiplateau.data.days import on_days, week_ends, weekly
from epiplateau.data.targets import Target, is_positivity, per_week
from epiplateau.evidence import charts, positivity
from epiplateau.evidence.kind import BuiltInKind, Examination, Figure, Finding, missing
from epiplateau.evidence.outcomes import Outcome, courses, escapes_testing, outcomes_of, where_tests_are_short
from epiplateau.evidence.positivity import EXTREME_POSITIVITY, LOW_POSITIVITY, RAISED_POSITIVITY, Tests
from epiplateau.evidence.severe import DIFFERENT, GROWING
from epiplateau.evidence.strength import HINT, SHOWN, STRONGEST, UNSETTLED, below, of_ratio, weekly_rate
from epiplateau.evidence.study import Study
from epiplateau.growth.trend import Trend, trend_between
from epiplateau.preparing.screening import Screened

#: Tests that have clearly widened add this much to the strength of a fall. The faster they grow, the less
#: doubt remains that cases understate that fall, so up to one more is added to its being the steeper.
WIDENED, FAST_TESTS = 0.8, weekly_rate(0.12)


def examine(study: Study) -> Examination:
    """Reports the findings on tests, and on what they do not limit, that docs/methods/verdicts.md lists."""
    data, window = study.data, study.window
    cases, target, start, end = data.curve, data.curve.series.target, window.period_start, window.end
    if escapes_testing(target) or is_positivity(target):
        return _not_cases(target)
    efforts = positivity.efforts(cases, data.others, window.start, end)
    measured = {name: positivity.measure(cases, each, start, end) for name, each in efforts.items()}
    tested, tests = next(((name, found) for name, found in measured.items() if found), ("", None))
    outcomes, own = list(outcomes_of(study, tests.shortage if tests else 0)), trend_between(cases, start, end)
    if not (own and (tests or outcomes)):
        sentence = "There are no usable tests, deaths or admissions to show whether the epidemic is flat too."
        return missing("severe_outgrow_cases", sentence)

    short, open_somewhere = where_tests_are_short(study, tested if tested in data.with_role("tests") else "")
    shifted = any(each.crude.ahead - each.seen.ahead >= HINT for each in outcomes)
    told = outcomes if shifted else outcomes + short
    growth = [*_growth(own, tests, told), *(_for_shortage(tests) if tests else ())]
    # A total can dilute the growth of some places, and one outcome can lag behind another.
    doubted = open_somewhere or any(f.name == "severe_outgrow_cases" and f.strength >= HINT for f in growth)
    denials = [_at_most(f, UNSETTLED) if doubted else f for f in _against_shortage(tests, outcomes)]

    numbers = {
        f"{'strained_' * bool(each.where)}{each.target.name}_weekly_change": each.seen.trend.weekly_change()
        for each in (*outcomes, *short)
    }
    sentences = [each.sentence for each in told]
    if tests:
        sentences.insert(0, _tested(tests))
        numbers |= {
            "tests_weekly_change": tests.effort.weekly_change(),
            "positivity_weekly_change": tests.positivity.weekly_change(),
            "positivity": tests.share,
        }
    used = [efforts[tested]] if tests else []
    used += [data.others[each.target.name] for each in outcomes]
    return Examination(
        summary=" ".join(sentences),
        findings=[*growth, *denials, *_widening(own, tests, outcomes), *_described(outcomes)],
        numbers=numbers,
        table=_table(cases, used, window.start, end),
    )


def _not_cases(target: Target) -> Examination:
    """Where the curve is itself one that a shortage of tests hardly holds down, or not at all."""
    if target.kind == "concentration":
        sentence, strength = "A concentration does not depend on how many people are tested.", SHOWN
    else:
        sentence = f"A shortage of tests holds down {target} far less than cases, though it is not ruled out."
        strength = HINT
    return Examination(summary=sentence, findings=[Finding("not_cases", sentence, strength=strength)])


def _growth(own: Trend, tests: Tests | None, outcomes: Sequence[Outcome]) -> Iterator[Finding]:
    """The outcomes that speak for growth behind a ceiling, given the cases' `own` trend."""
    # With ample tests, severe counts outgrow cases for other reasons.
    scarce = of_ratio(tests.share.value, LOW_POSITIVITY, 1.5 * LOW_POSITIVITY) if tests else STRONGEST
    # A ceiling makes cases flat. It makes them fall only as tests do, and then ever more are positive.
    if below(own, -DIFFERENT) >= SHOWN and not (tests and -below(tests.positivity, 0) >= HINT):
        scarce = min(scarce, UNSETTLED)
    for each in outcomes:
        sentence, strength = each.sentence, min(each.outgrows, STRONGEST if each.where else scarce)
        if not tests and strength < SHOWN:
            strength = 0.0  # nothing speaks of tests, and outcomes often drift a little against cases
        yield Finding(
            "severe_outgrow_cases",
            sentence,
            strength=strength,
            headlines=each.headlines(_unexplained(each.outgrows)) * each.moves,
            caveat=each.lookalike(rising=True),
        )
        if strength >= HINT and not each.where:
            yield Finding("hidden_growth", sentence, strength=strength)


def _for_shortage(tests: Tests) -> Iterator[Finding]:
    """What the tests themselves say for a shortage of them."""
    high = of_ratio(tests.share.value, 0.75 * EXTREME_POSITIVITY, EXTREME_POSITIVITY)
    # With flat cases, flat tests mean flat positivity whatever the cause, so it must be rising too.
    stalled = min(below(tests.effort, GROWING), -below(tests.positivity, 0), high)
    share, tenses = words.percent(tests.share.value), (("are", "is"), ("were", "was"))
    yield Finding(
        "tests_stalled",
        _tested(tests) + " So tests stalled while ever more of them were positive." * (stalled >= SHOWN),
        strength=stalled,
        headlines=tuple(
            f"tests {are} hardly growing, while {share} of them {are} positive and that share {be} rising"
            for are, be in tenses
        ),
    )
    if high >= SHOWN and below(tests.positivity, -DIFFERENT) < SHOWN:
        headlines = tuple(f"{share} of tests {are} positive" for are, _ in tenses)
        yield Finding("positivity_high", _tested(tests), strength=high, headlines=headlines)


def _against_shortage(tests: Tests | None, outcomes: Sequence[Outcome]) -> Iterator[Finding]:
    """What speaks against a shortage of tests."""
    for each in outcomes:
        # Deaths are confirmed by tests too. Unless those are known to suffice, only a fall rules growth out.
        most = max(UNSETTLED, each.seen.falling)
        if tests:
            most = STRONGEST if tests.share.value < EXTREME_POSITIVITY else UNSETTLED
        if each.target.kind == "concentration":
            most = STRONGEST
        endings = [" and show no hidden growth", " and showed no hidden growth"]
        if each.seen.trend.weekly_change().low > 0:
            endings = [", too slowly to show hidden growth"] * 2
        yield Finding(
            "severe_not_growing",
            each.sentence,
            strength=min(each.not_growing, most),
            headlines=each.headlines(endings) * (each.not_growing >= SHOWN),
        )
    if tests:
        ample = min(of_ratio(tests.share.value, LOW_POSITIVITY, LOW_POSITIVITY / 2), UNSETTLED)
        yield Finding("positivity_low", _tested(tests), strength=ample)
        yield Finding(
            "positivity_falls",
            _tested(tests),
            strength=below(tests.positivity, -DIFFERENT),
            headlines=_testing(tests) * (tests.positivity.weekly_change().high < 0),
        )


def _widening(own: Trend, tests: Tests | None, outcomes: Sequence[Outcome]) -> Iterator[Finding]:
    """What speaks for and against a falling epidemic of which ever more is found."""
    best = max(outcomes, key=lambda each: each.falls, default=None)
    fall, fell = (best.falls, best.sentence) if best else (0.0, "")
    if best and fall >= HINT:
        headlines, caveat = best.headlines(_unexplained(fall)) * best.moves, best.lookalike(rising=False)
        yield Finding("severe_falling", fell, strength=fall, headlines=headlines, caveat=caveat)
        # Tests that are few find a growing share of an epidemic that has shrunk to fit them. More people
        # may also come forward, which only a measurement free of ages and vaccines would show.
        if not tests or tests.share.value >= RAISED_POSITIVITY or best.target.kind == "concentration":
            yield Finding(
                "detection_widens",
                fell + " There are no tests to show whether testing widened." * (not tests),
                strength=min(fall - HINT, UNSETTLED),
                headlines=headlines,
                caveat=caveat,
            )
    if not tests:
        return
    widens, tested = min(-below(tests.effort, DIFFERENT), below(tests.positivity, 0) + HINT), _tested(tests)
    meanwhile = [f", while tests {course}" for course in courses(tests.effort, brief=True)]
    yield Finding(
        "detection_widens",
        f"{tested} {fell}".rstrip(),
        strength=min(widens, max((_hidden_fall(each, tests) for each in outcomes), default=WIDENED)),
        headlines=best.headlines(meanwhile) if best and best.moves else _testing(tests),
    )
    readable = [each.seen for each in outcomes if each.seen.readable]
    lower = all(seen.trend.growth < min(own.growth, 0) for seen in readable)
    falling = not outcomes or any(
        seen.falling >= HINT or (seen.behind > 0 and seen.lasting_fall >= HINT) for seen in readable
    )
    if widens >= SHOWN and lower and falling:
        yield Finding("tests_widen", tested, strength=widens, headlines=_testing(tests))
    level = min(below(tests.effort, DIFFERENT), UNSETTLED - HINT if fall >= HINT else STRONGEST)
    yield Finding("tests_not_widening", tested, strength=level)
    if tested_too := [each for each in outcomes if escapes_testing(each.target)]:
        least = min(tested_too, key=_not_falling)
        yield Finding("severe_not_falling", least.sentence, strength=_not_falling(least))


def _hidden_fall(outcome: Outcome, tests: Tests) -> float:
    seen, pace = outcome.seen, float(np.interp(tests.effort.growth, [GROWING, FAST_TESTS], [0, 1]))
    return WIDENED + min(seen.falling, seen.behind + pace) * seen.readable


def _not_falling(outcome: Outcome) -> float:
    return -below(outcome.seen.trend, -DIFFERENT) * outcome.seen.readable


def _described(outcomes: Sequence[Outcome]) -> Iterator[Finding]:
    """What is worth saying though it decides nothing."""
    for each in outcomes:
        seen, sentence = each.seen, each.sentence
        if not seen.readable:
            held = f"{each.subject} seem to have been held back and reported later, as over a holiday"
            yield Finding(
                "severe_held_back", sentence, strength=HINT, about=each.target.name, headlines=(held,)
            )
        elif each.moves and (seen.trend.growth < 0 or seen.lasting_rise >= HINT):
            # A steep rise is the one thing that an official must not miss.
            strength = UNSETTLED if -below(seen.trend, GROWING) >= SHOWN else HINT
            follows = ", which may only reflect earlier cases" * (max(seen.ahead, seen.behind) < HINT)
            if each.aged and max(each.crude.ahead, each.crude.behind) >= SHOWN and follows:
                follows = f", as cases shifted to {'older' if each.crude.ahead > 0 else 'younger'} people"
            name = "severe_rising" if seen.trend.growth > 0 else "severe_declining"
            yield Finding(name, sentence, strength=strength, headlines=each.headlines(follows))


def _unexplained(strength: float) -> str:
    return f", {'perhaps ' * (strength < SHOWN)}faster than earlier cases can explain"


def _at_most(finding: Finding, strength: float) -> Finding:
    return replace(finding, shown=False, strength=min(finding.strength, strength))


def _testing(tests: Tests) -> tuple[str, ...]:
    """The tests and the share of them that is positive, as a clause in both tenses."""
    efforts, shares = courses(tests.effort, brief=True), courses(tests.positivity, "has", "was", brief=True)
    both = zip(efforts, shares, ("is", "was"), strict=True)
    return tuple(f"tests {effort}, and the share that {be} positive {share}" for effort, share, be in both)


def _tested(tests: Tests) -> str:
    effort, share = courses(tests.effort)[1], courses(tests.positivity, were="was")[1]
    return f"Tests {effort}; {words.percent(tests.share.value)} were positive, and that share {share}."


def _table(cases: Screened, others: Sequence[Screened], lead: date, end: date) -> pd.DataFrame:
    """Weekly totals, and positivity, for the weeks that each target covers."""
    series = {each.series.target.name: each.series for each in (cases, *others)}
    totals = {name: weekly(on_days(each, lead, end)) / per_week(each.target) for name, each in series.items()}
    found = totals[cases.series.target.name]
    ends = week_ends(end, len(found))
    for tests in [name for name, each in series.items() if each.target.role == "tests"][:1]:
        series["positivity"] = series[tests]
        totals["positivity"] = 100 * np.minimum(found / np.maximum(totals[tests], 1), 1)
    tables = [
        pd.DataFrame({"measure": name, "week_end": ends, "value": values})[
            (ends - 6 >= series[name].start[0]) & (ends <= series[name].end[-1])
        ]
        for name, values in totals.items()
    ]
    return pd.DataFrame(pd.concat(tables, ignore_index=True))


def _in_their_units(table: pd.DataFrame, start: pd.Timestamp | None) -> list[Figure]:
    captions = {
        "tests": "Tests a week. Where they run out, their number stalls.",
        "positivity": "Cases per 100 tests. It climbs where tests run out, and falls where they widen.",
    }
    drawn = [name for name in captions if name in set(table["measure"])]
    return [Figure(name, charts.by_week(table, name, start), captions[name]) for name in drawn]


KIND = BuiltInKind(
    name="tests_and_deaths",
    question="Is the epidemic flat, or only the testing?",
    examine=examine,
    columns=("measure", "week_end", "value"),
    chart=charts.measures,
    caption="Each measure by week on a logarithmic scale, where steady growth is a straight line.",
    more_figures=_in_their_units,
    remedy="analyse cases, with their tests (--tests) and deaths (--deaths), admissions or wastewater "
    "(--signal) for this period.",
)
