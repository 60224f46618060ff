"""Each guard of the verdict, on a case that only that guard keeps from a wrong answer."""

from dataclasses import replace

import numpy as np
import pytest
from curves import day, noisy, series, wave
from studies import judged, of_places, rng, study_of

import epiplateau as ep
from epiplateau.evidence import locations, prediction, response, severe, surveillance, verdict
from epiplateau.evidence.outcomes import Outcome
from epiplateau.evidence.response_models import regressions
from epiplateau.evidence.study import Data
from epiplateau.evidence.turnover import handover
from epiplateau.growth.trend import trend_between
from epiplateau.inference.fitter import Window
from epiplateau.mechanisms.registry import BUILT_IN
from epiplateau.preparing import backlogs
from epiplateau.preparing.screening import screen
from epiplateau.results import Estimate, Target

DAYS = np.arange(140)
WINDOW = Window(day(10), day(40), day(139))
CASES = wave(1000, 40, 100)
DEATHS = Target("deaths", "deaths")


def strength(findings, name):
    return max((finding.strength for finding in findings if finding.name == name), default=0)


def places(daily, generation=4, period=None):
    found = of_places(1e5 * np.array(daily), period or len(daily[0]), generation=generation)
    return locations.examine(found).findings


def handing_over(moved, days=56):
    """Two places with a flat sum, of which this share changes hands."""
    share = np.interp(np.arange(days), [13, days - 14], [0.5 - moved / 2, 0.5 + moved / 2])
    return [share, 1 - share]


@pytest.mark.parametrize(
    ("moved", "clusters", "constant"),
    [
        (0.15, "possible", "possible"),
        (0.33, "for", "possible"),
        (0.45, "supported", "possible"),
        (0.55, "supported", "against"),
        (0.7, "supported", "contradicted"),
    ],
)
def test_turnover_counts_by_degree_and_only_a_sweeping_one_rules_out_one_r(moved, clusters, constant):
    found = places(handing_over(moved))
    assert (judged(found, "clusters"), judged(found, "constant")) == (clusters, constant)


def test_a_slow_handover_counts_only_for_a_slow_disease():
    slow = handing_over(0.8, 400)
    assert [judged(places(slow, days), "clusters") for days in (4, 20)] == ["possible", "supported"]


def test_a_fast_disease_is_given_six_weeks_to_hand_over():
    assert judged(places(handing_over(0.5, 70), 2), "clusters") == "supported"


def test_places_out_of_step_on_one_wave_do_not_take_turns():
    shares, hump = 1e5 * np.array(handing_over(0.36)), 1 + 1.5 * np.sin(np.pi * np.arange(56) / 55) ** 2
    found = [
        locations._findings("ab", handover(daily, np.ones(2), 4, rng()), 1)
        for daily in (shares, shares * hump)
    ]
    assert [judged(each, "clusters") for each in found] == ["supported", "possible"]


def test_places_that_peak_at_the_same_time_do_not_take_turns():
    there_and_back = [np.append(share[::-1], share) for share in handing_over(0.6)]
    assert judged(places(there_and_back, period=56), "clusters") == "possible"


def test_two_weeks_and_a_bit_are_too_short_to_compare_places():
    assert strength(places([np.arange(18) < 9, np.arange(18) >= 9]), "locations_take_turns") == 0


def test_only_places_that_hardly_change_are_said_to_move_together():
    told = [strength(places(handing_over(moved)), "locations_move_together") for moved in (0.05, 0.2)]
    assert told == [1, 0]


def regression_test(log_bf, chance=1e-4, correlation=0.0):
    same = Estimate(log_bf, log_bf, log_bf)
    return response._Test(same, same, chance, Estimate(14, 11, 18), correlation)


@pytest.mark.parametrize(
    ("total", "pooled", "turns", "shown"),
    [
        ((5,), None, 0, True),
        ((3,), None, 0, False),
        ((5, 0.1), None, 0, False),
        ((5,), None, None, False),
        ((12,), None, None, True),
        ((5,), None, 1.7, False),
        ((12,), None, 2, False),
        ((0,), (1,), 2, True),
        ((0,), (0.5,), 0, False),
        ((0,), (1, 0.04), 0, False),
        ((0,), (1, 1e-4, 0.5), 0, False),
    ],
)
def test_a_response_must_be_large_improbable_and_not_one_of_places_taking_turns(total, pooled, turns, shown):
    pool = regression_test(*pooled) if pooled else None
    assert response._judge(regression_test(*total), pool, 5, turns)[0].shown == shown


def swinging(rate=0.125, lag=11):
    level = [0.01] * (lag + 1)
    for _ in DAYS[1:]:
        level.append(level[-1] * np.exp(rate * (1 - level[-lag - 1])))
    return 500 * np.array(level[lag:])


def responding(curves):
    return response.examine(of_places([noisy(curve, i, 0.05) for i, curve in enumerate(curves)], 84, turns=2))


def test_one_odd_place_does_not_decide_for_all():
    assert judged(responding([swinging(), *[CASES] * 7]).findings, "feedback") != "supported"


def test_two_places_make_no_pool():
    assert "parts_gain" not in responding([swinging(), swinging(0.12)]).numbers


def test_a_response_is_not_sought_in_few_weeks_or_few_counts():
    assert regressions(np.full(6, 500.0), 0, 6, 4) is None
    assert regressions(np.full(20, 8.0), 0, 12, 4) is None


def test_noise_around_a_line_is_no_swing():
    weeks = rng().poisson(500 * rng().gamma(30, 1 / 30, (200, 14))).astype(float)
    assert np.mean(regressions(weeks[0], 0, 14, 4).log_bf(weeks) > 0) < 0.2


def study(cases, **others):
    screened = {
        name: screen(series(noisy(mean, i, 0.03), name=name))
        for i, (name, mean) in enumerate({"cases": cases, **others}.items())
    }
    return study_of(Data(screened.pop("cases"), screened), WINDOW)


RESPONSE = ep.Finding("behavioural_response", "It swings.", strength=4)


def doubts(study):
    return [each for each in response.examine(study).findings if each.name != RESPONSE.name]


def test_nobody_reacts_to_a_sliver_of_what_they_lived_with():
    def status(earlier):
        return judged([RESPONSE, *doubts(study(np.where(DAYS < 30, earlier, 100)))], "feedback")

    assert (status(300), status(450), status(1000)) == ("supported", "for", "possible")


def test_swings_of_earlier_waves_only_hint_at_a_response_without_typed_samples():
    def status(first):
        long = replace(study(CASES), window=Window(day(first), day(100), day(139)))
        return judged([RESPONSE, *doubts(long)], "feedback")

    assert (status(10), status(-70)) == ("supported", "for")


def test_a_swing_of_the_tests_is_no_response():
    swing = 1 + 0.5 * np.sin(DAYS / 7)

    def status(tests):
        return judged([RESPONSE, *doubts(study(5000 * swing, tests=tests))], "feedback")

    assert (status(50_000 * swing), status(30_000 + 20_000 * swing)) == ("possible", "supported")


@pytest.mark.parametrize("doubt", ["usual_for_season", "strains_changed", "fit_implausible"])
def test_another_account_of_the_swing_takes_the_support_and_denies_nothing(doubt):
    assert judged([RESPONSE, ep.Finding(doubt, "But.", shown=True)], "feedback") == "possible"


def test_a_fitted_response_must_steer_towards_the_level_of_the_period():
    far, _ = BUILT_IN["feedback"]._implausible({"level": np.array([20.0, 70, 150, 400])}, 100)
    assert far.tolist() == [True, False, False, True]


@pytest.mark.parametrize(
    ("miss", "closest", "behind", "error", "fails"),
    [
        (0.4, 0.05, 0.3, 0.02, True),
        (0.15, 0.01, 0.3, 0.02, False),
        (0.4, 0.2, 0.3, 0.02, False),
        (0.4, 0.05, 0.08, 0.001, False),
        (0.4, 0.05, 0.3, 0.15, False),
    ],
)
def test_a_fit_fails_only_by_every_measure(miss, closest, behind, error, fails):
    assert (prediction._failure(miss, closest, behind, error) >= 2) == fails


def test_a_fit_rules_out_no_cause_whose_own_data_are_missing():
    def status(**others):
        failed = ep.Examination(
            summary="", findings=[ep.Finding("fit_fails", "", strength=4, about="testing")]
        )
        examined = {
            "tests_and_deaths": surveillance.examine(study(CASES, **others)),
            "fits": failed,
        }
        evidence = verdict.weighed(
            dict.fromkeys(examined, ""), examined, {"testing": BUILT_IN["testing"].cause}
        )
        return verdict.judged(evidence["fits"].signs)

    assert (status(), status(tests=flat(8000))) == (("possible", "against"), ("contradicted", None))


def test_a_fit_is_not_blamed_for_an_earlier_wave():
    assert prediction._fell_before(study(np.where(DAYS < 30, 300, 100)))
    assert not prediction._fell_before(study(np.where(DAYS < 30, 120, 100)))


def growing(level, factor):
    return level * factor ** ((DAYS - 40) / 7)


def watched(cases=CASES, window=WINDOW, **others):
    return surveillance.examine(study_of(study(cases, **others).data, window)).findings


def flat(level):
    return np.full(len(DAYS), float(level))


@pytest.mark.parametrize(
    ("others", "testing"),
    [
        ({"deaths": flat(100)}, "against"),
        ({"deaths": growing(100, 0.9)}, "contradicted"),
        ({"deaths": flat(100), "tests": flat(30_000)}, "contradicted"),
        ({"deaths": flat(100), "tests": flat(2100)}, "possible"),
        ({"tests": flat(2100)}, "for"),
        ({"tests": flat(8000)}, "possible"),
        ({"deaths": growing(100, 1.035)}, "possible"),
        ({"deaths": growing(100, 1.15)}, "supported"),
        ({"deaths": growing(100, 1.15), "tests": flat(100_000)}, "against"),
        ({"deaths": growing(100, 1.04), "tests": flat(16_000)}, "possible"),
    ],
)
def test_no_more_is_said_of_a_ceiling_than_was_tested(others, testing):
    assert judged(watched(**others), "testing") == testing


def test_stalled_tests_corroborate_deaths_that_only_just_outgrow_cases():
    seen = severe.compare(
        [study(CASES).data.curve], study(growing(100, 1.2)).data.curve, day(40), day(139), (7, 14)
    )
    outcome = Outcome(DEATHS, "deaths", replace(seen, ahead=1.2), seen)
    assert outcome.outgrows < 2 < replace(outcome, shortage=1).outgrows


def test_deaths_that_follow_a_rise_of_four_weeks_ago_do_not_outgrow_it():
    cases, deaths = (
        level * np.exp(0.04 * np.minimum(DAYS - top, 0)) for level, top in ((9000, 110), (900, 138))
    )
    assert judged(watched(cases, Window(day(10), day(110), day(139)), deaths=deaths), "testing") == "possible"


def test_the_earlier_rise_is_waited_out_at_every_lag_where_the_period_is_long():
    seen = severe.compare(
        [study(CASES).data.curve], study(flat(90)).data.curve, day(40), day(139), (7, 21, 28)
    )
    assert seen.first == day(68)


def test_a_ceiling_is_not_blamed_for_falling_cases_while_positivity_is_steady():
    cases = CASES * growing(1, 0.95)
    assert judged(watched(cases, deaths=growing(100, 1.15), tests=6 * cases), "testing") == "for"


def test_a_backlog_in_the_last_week_is_not_growth():
    dumped = np.where(DAYS > 132, 420.0, 200.0)
    found = watched(window=Window(day(10), day(95), day(139)), admissions=dumped, tests=flat(6000))
    assert judged(found, "testing") != "supported"


@pytest.mark.parametrize("week", [18, 19])
def test_one_high_week_of_deaths_is_not_even_a_hint_of_growth(week):
    dumped = np.where(week == DAYS // 7, 45.0, 15.0)
    found = watched(window=Window(day(10), day(80), day(139)), deaths=dumped, tests=flat(12_000))
    assert judged(found, "testing") not in ("supported", "for")


def test_a_fall_that_has_since_turned_is_only_a_hint():
    turned = 300 * np.exp(0.03 * np.abs(DAYS - 108) - 0.015 * np.maximum(DAYS - 108, 0))
    found = watched(deaths=turned, tests=growing(3000, 1.2))
    assert (judged(found, "constant"), judged(found, "detection")) == ("against", "for")


def test_the_lags_follow_the_disease():
    assert tuple(severe.lags_of("deaths", {"deaths": days}) for days in (17, 2)) == (
        (7, 14, 21, 28),
        (1, 2, 2, 7),
    )


def test_ten_days_of_deaths_are_no_trend():
    found = watched(window=Window(day(10), day(123), day(139)), deaths=growing(1, 1.6))
    assert strength(found, "severe_outgrow_cases") == 0


@pytest.mark.parametrize(
    ("others", "detection", "constant"),
    [
        ({"deaths": growing(200, 0.85), "tests": growing(3000, 1.2)}, "supported", "contradicted"),
        ({"deaths": growing(200, 0.85)}, "for", "contradicted"),
        ({"deaths": growing(200, 0.85), "tests": flat(3000)}, "for", "contradicted"),
        ({"deaths": growing(200, 0.85), "tests": flat(90_000)}, "possible", "contradicted"),
        ({"tests": growing(3000, 1.2)}, "for", "possible"),
        ({"deaths": flat(200), "tests": growing(3000, 1.2)}, "contradicted", "possible"),
        ({"tests": flat(9000)}, "contradicted", "possible"),
    ],
)
def test_wider_testing_takes_both_more_tests_and_a_hidden_fall(others, detection, constant):
    found = watched(**others)
    assert (judged(found, "detection"), judged(found, "constant")) == (detection, constant)


def test_widening_tests_corroborate_a_fall_that_is_only_a_hint():
    data = study(CASES, deaths=growing(200, 0.85), tests=growing(3000, 1.2)).data
    seen = severe.compare([data.curve], data.others["deaths"], day(40), day(139), (7, 14))
    tests = surveillance.positivity.measure(data.curve, data.others["tests"], day(40), day(139))
    level = trend_between(data.curve, day(40), day(139))
    outcomes = [Outcome(DEATHS, "deaths", replace(seen, behind=ahead), seen) for ahead in (-0.3, 0.5)]
    found = [judged(list(surveillance._widening(level, tests, [each])), "detection") for each in outcomes]
    assert found == ["for", "supported"]


def test_the_faster_tests_grow_the_less_must_a_clear_fall_exceed_that_of_cases():
    def status(factor):
        data = study(CASES, deaths=growing(200, 0.85), tests=growing(3000, factor)).data
        seen = severe.compare([data.curve], data.others["deaths"], day(40), day(139), (7, 14))
        tests = surveillance.positivity.measure(data.curve, data.others["tests"], day(40), day(139))
        outcome = Outcome(DEATHS, "deaths", replace(seen, behind=0.5), seen)
        return surveillance._hidden_fall(outcome, tests) >= 2

    assert (status(1.05), status(1.2)) == (False, True)


def test_deaths_that_follow_an_earlier_fall_in_cases_hide_nothing():
    cases, deaths = (
        level * np.exp(-0.04 * np.minimum(DAYS - end, 0)) for level, end in ((900, 110), (90, 138))
    )
    assert (
        judged(watched(cases, Window(day(10), day(110), day(139)), deaths=deaths), "constant") == "possible"
    )


def test_deaths_that_are_still_coming_in_are_not_falling():
    late = 400 * -np.expm1(-np.arange(140, 0, -1) / 9)
    assert strength(watched(window=Window(day(10), day(105), day(139)), deaths=late), "severe_falling") < 2


def test_deaths_published_after_a_holiday_are_not_growth():
    held = np.interp(DAYS, [111, 112, 125, 126, 139], [200, 80, 80, 320, 320])
    found = watched(window=Window(day(10), day(105), day(139)), deaths=held)
    assert (judged(found, "testing"), strength(found, "severe_held_back")) == ("possible", 1)


@pytest.mark.parametrize(
    ("weeks", "evened"),
    [
        ([500, 500, 200, 800, 500], [500] * 5),
        ([500, 500, 300, 300, 900, 500], [500] * 6),
        ([5000, 5000, 4500, 5500, 5000], None),
        ([10, 10, 5, 15, 10], None),
        ([500, 500, 300, 200, 200, 300, 500], None),
        ([800, 500, 330, 300, 520, 800], None),
    ],
)
def test_only_a_deep_short_sudden_dip_is_taken_for_a_backlog(weeks, evened):
    assert backlogs.evened(np.array(weeks)).tolist() == (evened or weeks)


@pytest.mark.parametrize("deaths_by_age", [True, False])
def test_a_shift_to_older_cases_is_not_hidden_growth(deaths_by_age):
    old = 0.05 * 1.1 ** ((DAYS - 40) / 7)
    cases = {"0-59": 3000 * (1 - old), "60+": 3000 * old}
    deaths = {"0-59": 0.003 * np.roll(cases["0-59"], 18), "60+": 0.2 * np.roll(cases["60+"], 18)}
    by_age = {
        name: {age: series(noisy(mean, 1, 0.03), name=name) for age, mean in groups.items()}
        for name, groups in [("cases", cases), ("deaths", deaths)][: 1 + deaths_by_age]
    }
    data = study(flat(3000), deaths=sum(deaths.values())).data
    blind, aged = (
        surveillance.examine(study_of(each, WINDOW)) for each in (data, replace(data, by_age=by_age))
    )
    assert (judged(blind.findings, "testing"), judged(aged.findings, "testing")) == ("supported", "possible")
    assert "a shift of cases to older people explains" in aged.summary


@pytest.mark.parametrize(("short", "testing"), [(60, "against"), (10, "contradicted")])
def test_a_ceiling_is_not_denied_for_the_places_that_may_have_one(short, testing):
    means = {"cases": (flat(short), flat(1000)), "tests": (flat(7 * short), growing(20_000, 1.1))}
    by_location = {
        name: {str(i): series(np.round(mean), name=name) for i, mean in enumerate(each)}
        for name, each in means.items()
    }
    data = replace(study(sum(means["cases"]), tests=sum(means["tests"])).data, by_location=by_location)
    assert judged(surveillance.examine(study_of(data, WINDOW)).findings, "testing") == testing


def test_no_finding_is_stronger_than_the_noise_can_be_trusted():
    assert [ep.Finding("x", "", strength=each).strength for each in (-3, 40)] == [0, 6]
    with pytest.raises(ep.InputError, match="strength"):
        ep.Finding("x", "", strength=float("nan"))


def test_small_places_that_rise_and_fall_under_large_level_ones_are_named():
    up = np.geomspace(0.03, 0.1, 56)
    found = {each.name: each for each in places([np.ones(56), up, up[::-1]])}
    assert "locations_move_together" not in found
    assert found["locations_diverge"].headlines[0] == "1 has risen while 2 has fallen"


@pytest.mark.parametrize(("shift", "testing"), [(0, "supported"), (240, "possible")])
def test_deaths_in_uneven_batches_show_no_trend_over_the_end_of_the_year(shift, testing):
    def batched(mean, name):
        daily = series(noisy(mean, 0, 0.03), name=name)
        last = np.flatnonzero(np.resize([0, 1, 1, 1, 0, 0, 1], len(mean)))
        first = np.append(0, last[:-1] + 1)
        batches = replace(
            daily.take(last), start=daily.start[first], count=np.add.reduceat(daily.count, first)
        )
        return screen(replace(batches, start=batches.start + shift, end=batches.end + shift))

    data = Data(batched(CASES, "cases"), {"deaths": batched(growing(10, 1.3), "deaths")})
    window = Window(*(day(shift + each) for each in (10, 105, 139)))
    assert judged(surveillance.examine(study_of(data, window)).findings, "testing") == testing
