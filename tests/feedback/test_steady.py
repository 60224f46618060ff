import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from outputs import svg
from scipy.signal import find_peaks

from epiplateau import InputError, feedback
from epiplateau.feedback import Model
from epiplateau.mechanisms.feedback import spectrum


@st.composite
def models(draw):
    steepness = draw(st.floats(1, 4))
    model = Model(
        transmission=1,
        steepness=steepness,
        caution=draw(st.floats(50, 5000)) ** -steepness,
        half_saturation=draw(st.sampled_from([math.inf, 3e4, 1e6])),
        incubation_days=draw(st.integers(2, 9)),
        tested_share=draw(st.floats(0.05, 1)),
        screening_rate=draw(st.floats(0, 0.02)),
        asymptomatic_share=draw(st.sampled_from([0, 0.3, 0.6])),
        asymptomatic_days=draw(st.integers(5, 16)),
        weights=draw(st.lists(st.floats(0.1, 1), min_size=1, max_size=14)),
        publication_delay=draw(st.floats(0, 6)),
    )
    return replace(model, transmission=draw(st.floats(1.2, 4)) * model.extinction_threshold)


def nudged(model, point, days, by):
    history = {
        "exposures": [point.exposures] * 40 + [point.exposures * (1 + by)],
        "reports": [point.reports] * 40,
    }
    return feedback.simulate(model, days, **history).reports[0] / point.reports - 1


@settings(max_examples=50)
@given(models())
def test_predicted_stability_agrees_with_long_simulation(model):
    (point,) = feedback.fixed_points(model)
    assume(abs(point.spectral_radius - 1) > 0.005)
    away = abs(nudged(model, point, 2500, 1e-3))
    early, late = away[:100].max(), away[-400:].max()
    assert late < early / 1000 if point.stable else late > 0.05
    assert spectrum.stable(point.characteristic_polynomial[None])[0] == point.stable
    assert point.stable or point.response_elasticity + point.mixing_elasticity >= 1


@pytest.mark.parametrize("memory_days", [5, 7, 10, 14])
def test_a_disturbance_swings_and_grows_as_the_largest_root_says(memory_days):
    model = Model(transmission=0.4, memory_days=memory_days)
    (point,) = feedback.fixed_points(model)
    away = nudged(model, point, 900, 1e-6)[300:]
    peaks = find_peaks(away)[0]
    assert np.diff(peaks).mean() == pytest.approx(point.period_days, rel=0.005)
    assert np.exp(np.polyfit(peaks, np.log(away[peaks]), 1)[0]) == pytest.approx(
        point.spectral_radius, abs=1e-4
    )


@given(models())
def test_the_papers_functions_given_as_ones_own_have_the_same_fixed_point(model):
    own = replace(
        model,
        response=lambda seen: 1 / (1 + model.caution * seen**model.steepness),
        mixing=lambda infectious: infectious / (1 + infectious / model.half_saturation),
    )
    (built_in,), (searched,) = feedback.fixed_points(model), feedback.fixed_points(own)
    assert searched.exposures == pytest.approx(built_in.exposures, rel=1e-10)
    assert searched.spectral_radius == pytest.approx(built_in.spectral_radius, rel=1e-7)
    assert own.r0 == pytest.approx(model.r0)


@given(models(), st.sampled_from(["transmission", "tested_share", "screening_rate"]))
def test_elasticities_match_a_small_change(model, name):
    (point,) = feedback.fixed_points(model)
    (moved,) = feedback.fixed_points(replace(model, **{name: getattr(model, name) * (1 - 1e-6)}))
    assert (1 - moved.exposures / point.exposures) * 1e6 == pytest.approx(
        point.exposure_elasticities[name], abs=1e-4
    )
    assert (1 - moved.reports / point.reports) * 1e6 == pytest.approx(
        point.report_elasticities[name], abs=1e-4
    )


@given(models())
def test_a_fixed_point_exists_exactly_above_the_extinction_threshold(model):
    below, above = (replace(model, transmission=model.extinction_threshold * f) for f in (0.999, 1.001))
    assert (len(feedback.fixed_points(below)), len(feedback.fixed_points(above))) == (0, 1)
    assert below.early_growth_factor < 1 < above.early_growth_factor


@pytest.mark.parametrize("strength", [3, 2.00001])
def test_a_sigmoid_gives_two_fixed_points_however_close(strength):
    """With x = I / 1000, the fixed points solve strength x = 1 + x^2."""
    model = Model(transmission=strength / 7, caution=0, mixing=lambda i: i**2 / 1000 / (1 + (i / 1000) ** 2))
    low, high = feedback.fixed_points(model)
    assert [low.exposures, high.exposures] == pytest.approx(sorted(np.roots([1, -strength, 1]) * 1000 / 7))
    assert (low.stable, high.stable) == (False, True)
    assert low.period_days == math.inf


def test_a_response_that_overflows_far_away_is_still_solved():
    model = Model(transmission=0.3, response=lambda seen: 1 / math.exp(seen / 500))
    (point,) = feedback.fixed_points(model)
    assert point.reports == pytest.approx(500 * math.log(2.1))


def test_with_linear_mixing_more_tests_cut_infections_and_leave_the_count():
    few, many = (feedback.fixed_points(Model(transmission=0.3, tested_share=q))[0] for q in (0.2, 0.4))
    assert many.reports == pytest.approx(few.reports)
    assert many.exposures == pytest.approx(few.exposures * 0.2014 / 0.4014)


def test_a_map_covers_every_outcome():
    grid = {"transmission": [0.1, 0.2, 0.6], "caution": [0, 1e-3]}
    found = feedback.stability_map(Model(transmission=1, memory_days=14), grid)
    outcomes = ["dies out", "dies out", "runs away", "settles", "runs away", "oscillates"]
    assert list(found.to_frame()["outcome"]) == outcomes
    assert found.to_frame()["reports"][3] == pytest.approx(400)
    assert b"oscillates" in svg(found.plot())


@pytest.mark.parametrize(("transmission", "told"), [(0.1, "dies out"), (0.3, "stable steady state of 1,100")])
def test_fixed_points_are_told_and_drawn(transmission, told):
    found = feedback.fixed_points(Model(transmission=transmission))
    assert told in str(found)
    assert len(found.to_frame()) == len(found)
    assert b"Reproduction number" in svg(found.plot())


@pytest.mark.parametrize(
    "bad",
    [
        {"transmission": -1},
        {"transmission": "0.3"},
        {"caution": math.nan},
        {"tested_share": 1.2},
        {"incubation_days": 6.5},
        {"steepness": 0.5},
        {"half_saturation": 0},
        {"weights": []},
        {"weights": [1, -1]},
        {"weights": [1, 2], "memory_days": 7},
        {"response": 3},
        {"mixing": lambda infectious: infectious + 1},
    ],
)
def test_an_impossible_parameter_is_named(bad):
    with pytest.raises(InputError, match=next(iter(bad))):
        Model(**{"transmission": 0.3} | bad)


@pytest.mark.parametrize(
    ("ask", "told"),
    [
        (lambda m: feedback.stability_map(m, {"transmission": [1]}), "two parameters"),
        (lambda m: feedback.stability_map(m, {"c": [1], "caution": [1]}), "'c' is not a numeric parameter"),
        (lambda m: feedback.stability_threshold(m, "transmission", 0.15, 0.2), "does not change"),
        (lambda m: feedback.stability_threshold(m, "incubation_days", 1, 9), "whole numbers"),
        (lambda m: feedback.fixed_points(replace(m, response=lambda seen: 1 - seen)), "never negative"),
    ],
)
def test_a_question_without_an_answer_says_why(ask, told):
    with pytest.raises(InputError, match=told):
        ask(Model(transmission=0.3))


@pytest.mark.parametrize("ask", [feedback.fixed_points, lambda model: feedback.simulate(model, 10)])
def test_the_fitted_form_is_not_a_model(ask):
    with pytest.raises(InputError, match="Expected a Model, not a Feedback"):
        ask(feedback.Feedback())
