"""Each kind of evidence on curves whose answer is known."""

from dataclasses import replace

import numpy as np
import pytest
from curves import day, noisy, series, wave
from hypothesis import given
from hypothesis import strategies as st
from studies import of_places, rng, signs, study_of

from epiplateau.data.days import on_days
from epiplateau.evidence import locations, response, surveillance, verdict
from epiplateau.evidence.prediction import crps
from epiplateau.evidence.study import Data
from epiplateau.evidence.turnover import handover, stagger
from epiplateau.inference.fitter import Window
from epiplateau.preparing.screening import screen
from epiplateau.results import Sign

DAYS = np.arange(140)
WINDOW = Window(day(10), day(40), day(139))


def bearing(evidence, mechanism):
    return {sign.bearing for sign in signs(evidence.findings, mechanism)} - {"neutral"} or {"neutral"}


def status(found, mechanism):
    return verdict.judged(signs(found.findings, mechanism))[0]


def test_turnover_and_cancellation_match_their_definitions_without_noise():
    daily = 1e8 * np.repeat([[6.0, 2.0], [3.0, 6.0], [1.0, 1.0]], 21, axis=1)
    found = handover(daily, np.ones(3), 4, rng())
    assert found.turnover.value == pytest.approx(3 / 9, rel=1e-4)
    assert found.cancellation.value == pytest.approx(1 - 1 / 7, rel=1e-4)


@given(st.floats(0.05, 50), st.integers(0, 100))
def test_count_noise_alone_makes_no_turnover(level, seed):
    daily = np.random.default_rng(seed).poisson(level, (400, 56)).astype(float)
    assert handover(daily, np.ones(400), 4, rng()).turnover.value < 0.12


def test_spreads_and_effective_parts_match_their_closed_forms():
    daily = 1e6 * np.array([[3], [1]]) * np.exp(-(((DAYS - np.array([[40], [80]])) / 6) ** 2) / 2)
    spread, length, effective = stagger(daily, np.ones(2), rng())
    assert (spread.value, length.value) == pytest.approx((40 * np.sqrt(3) / 4, 6), rel=1e-3)
    assert effective.value == pytest.approx(16 / 10)


def examine_parts(means, every=1):
    counts, names = [noisy(mean, i) for i, mean in enumerate(means)], [f"P{i}" for i in range(len(means))]
    return locations.examine(of_places(counts, 98, every, names))


@pytest.mark.parametrize("every", [1, 7])
def test_staggered_outbreaks_take_turns_and_the_rising_ones_are_named(every):
    found = examine_parts(
        [300 * np.exp(-(((DAYS - peak) / 9) ** 2) / 2) for peak in range(30, 170, 10)], every
    )
    assert (bearing(found, "clusters"), bearing(found, "constant")) == ({"for"}, {"against"})
    assert "most of all P10" in found.summary


def test_places_that_move_together_do_not_rule_out_smaller_ones():
    found = examine_parts([wave(level, 40, 100) for level in (5, 30, 200, 900)])
    assert bearing(found, "clusters") == {"neutral"}
    assert "moved together" in found.summary
    assert "Smaller places" in found.summary


def test_places_that_swing_around_their_own_levels_do_not_take_turns():
    swings = [
        200 * np.exp(np.sin(DAYS / 9 + phase)) for phase in np.linspace(0, 2 * np.pi, 12, endpoint=False)
    ]
    found = examine_parts(swings)
    assert found.numbers["turnover"].value > 0.3
    assert bearing(found, "clusters") == {"neutral"}


def test_flags_gaps_and_a_late_feed_do_not_look_like_outbreaks():
    count = np.full(30, 100.0)
    count[10] = 5000
    observations = replace(series(count), flag=np.where(np.arange(30) == 10, "backlog", ""))
    late_with_gap = observations.take((np.arange(30) >= 5) & (np.arange(30) != 20))
    np.testing.assert_allclose(on_days(late_with_gap, day(0), day(34)), 100)


def regulated(rate, lag):
    """Hutchinson's delayed logistic growth."""
    level = [0.01] * (lag + 1)
    for _ in DAYS[1:]:
        level.append(level[-1] * np.exp(rate * (1 - level[-lag - 1])))
    return np.array(level[lag:])


def examine_force(curves, turns=0):
    counts = [noisy(500 * curve, i) for i, curve in enumerate(curves)]
    return response.examine(of_places(counts, 84, turns=turns))


@pytest.mark.parametrize("rising_weeks", [0, 3.5])
def test_a_level_that_merely_stays_put_for_a_year_is_no_restoring_force(rising_weeks):
    shown = 0
    for seed in range(5):
        draws = np.random.default_rng(seed)
        mean = draws.lognormal(6, 1, (4, 1)) * np.exp(np.minimum(np.arange(52) - rising_weeks, 0))
        weeks = draws.negative_binomial(200, 200 / (200 + mean)).astype(float)
        found = response.examine(
            replace(of_places(weeks.repeat(7, axis=1) / 7, 7 * 48, 7, turns=0), rng=draws)
        )
        shown += bearing(found, "feedback") == {"for"}
    assert shown <= (0 if rising_weeks else 1)


def test_a_delayed_response_is_found_with_its_lag():
    found = examine_force([regulated(rate, 11) for rate in (0.1, 0.11, 0.12, 0.13)])
    assert bearing(found, "feedback") == {"for"}
    assert found.numbers["lag_days"].value == pytest.approx(11, abs=3)
    assert found.numbers["overshoot"].low > 0.3


@pytest.mark.parametrize("curve", [wave(1, 40, 100), regulated(0.12, 0), np.cosh((DAYS - 80) / 30) ** -2.0])
def test_a_single_slowing_with_drift_shows_no_restoring_force(curve):
    drifts = np.exp(rng().normal(0, 0.02, (8, 140)).cumsum(axis=1))
    assert bearing(examine_force(curve * drifts), "feedback") == {"neutral"}


def test_swings_of_a_total_do_not_count_where_its_parts_take_turns():
    swinging = [regulated(0.12, 11)]
    assert bearing(examine_force(swinging), "feedback") == {"for"}
    assert bearing(examine_force(swinging, turns=2), "feedback") == {"neutral"}


def examine_testing(cases=None, **others):
    screened = {
        name: screen(series(noisy(mean, i, 0.05), name=name))
        for i, (name, mean) in enumerate(
            {"cases": wave(1000, 40, 100) if cases is None else cases, **others}.items()
        )
    }
    return surveillance.examine(study_of(Data(screened.pop("cases"), screened), WINDOW))


def weekly_growth(level, factor):
    return level * factor ** ((DAYS - 40) / 7)


def test_deaths_that_keep_growing_support_limited_testing():
    found = examine_testing(deaths=weekly_growth(5, 1.15), tests=np.full(140, 3000))
    assert (status(found, "testing"), bearing(found, "constant")) == (
        "supported",
        {"against"},
    )
    change = found.numbers["deaths_weekly_change"]
    assert change.low < 0.15 < change.high


def test_stalled_tests_let_weaker_growth_in_deaths_count():
    deaths = weekly_growth(4, 1.07)
    assert bearing(examine_testing(deaths=deaths), "testing") == {"neutral"}
    assert "for" in bearing(examine_testing(deaths=deaths, tests=np.full(140, 6000)), "testing")


def test_deaths_that_only_catch_up_with_the_earlier_rise_do_not():
    deaths, ample = wave(40, 62, 78), np.full(140, 50_000)
    assert bearing(examine_testing(deaths=deaths, tests=ample), "testing") == {"against"}


def test_more_tests_with_falling_positivity_speak_against_it():
    found = examine_testing(tests=weekly_growth(5000, 1.1))
    assert bearing(found, "testing") == {"against"}
    assert found.numbers["positivity_weekly_change"].value == pytest.approx(1 / 1.1 - 1, abs=0.01)


def test_stalled_tests_count_only_where_positivity_is_high_and_rising():
    creeping = wave(1, 40, 100) * weekly_growth(1000, 1.03)
    assert bearing(examine_testing(creeping, tests=np.full(140, 3000)), "testing") == {"for"}
    assert bearing(examine_testing(creeping, tests=np.full(140, 60_000)), "testing") == {"neutral"}
    assert bearing(examine_testing(tests=np.full(140, 3000)), "testing") == {"neutral"}


def test_growth_hidden_in_the_places_short_of_tests_is_found_under_a_flat_total():
    means = {
        "cases": {"Short": wave(300, 40, 100), "Ample": wave(700, 40, 100)},
        "tests": {"Short": np.full(140, 800), "Ample": np.full(140, 20_000)},
        "deaths": {"Short": weekly_growth(3, 1.12), "Ample": wave(300, 55, 85)},
    }
    by_location = {
        name: {place: series(noisy(mean, len(name), 0.05), name=name) for place, mean in each.items()}
        for name, each in means.items()
    }
    totals = {
        name: screen(replace(each["Short"], count=each["Short"].count + each["Ample"].count))
        for name, each in by_location.items()
    }
    cases = totals.pop("cases")
    statuses = [
        status(surveillance.examine(study_of(Data(cases, totals, known), WINDOW)), "testing")
        for known in ({}, by_location)
    ]
    assert statuses == ["contradicted", "supported"]


def test_fewer_tests_than_cases_are_not_used():
    assert examine_testing(tests=np.full(140, 100)).numbers == {}


def test_crps_matches_the_normal_closed_form():
    at_the_mean = (np.sqrt(2) - 1) / np.sqrt(np.pi)
    assert crps(rng().normal(size=(100_000, 1)), np.zeros(1))[0] == pytest.approx(at_the_mean, rel=0.01)


@pytest.mark.parametrize(
    ("strengths", "judged"),
    [
        ([], ("possible", None)),
        ([0.9, 0.9, 0.9], ("possible", None)),
        ([1.2], ("possible", "for")),
        ([-1.9, 0.4], ("possible", "against")),
        ([1.5, -1.4], ("possible", None)),
        ([0, 2], ("supported", None)),
        ([-2, 0, -3, 1.5], ("contradicted", None)),
        ([2.1, -1.8], ("possible", "for")),
        ([5, -2], ("possible", None)),
    ],
)
def test_the_rule_from_signs_to_status(strengths, judged):
    assert verdict.judged([Sign("x", "neutral", "", each) for each in strengths]) == judged
