"""From the paper's model to counts, to a fit, and back to the model."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import epiplateau as ep
from epiplateau import feedback
from epiplateau.mechanisms.feedback import course, spectrum

TRUTH = feedback.Model(transmission=0.25, caution=1e-6, steepness=2, half_saturation=4e5, memory_days=3)


def fitted(model, seed=0):
    cases = np.random.default_rng(seed).poisson(feedback.simulate(model, 170, exposures=5).reports[0, 20:])
    table = pd.DataFrame({"date": pd.date_range("2031-01-01", periods=len(cases)), "cases": cases})
    return ep.fit(ep.read(table, cumulative=False), "feedback", start="2031-01-01", delay_days=0)


@pytest.fixture(scope="module")
def fit():
    return fitted(TRUTH)


def test_the_round_trip_recovers_the_model(fit):
    model = feedback.from_fit(fit)
    (found,), (true,) = feedback.fixed_points(model), feedback.fixed_points(TRUTH)
    assert (found.reports, found.exposures) == pytest.approx((true.reports, true.exposures), rel=0.02)
    assert (model.r0, found.period_days) == pytest.approx((TRUTH.r0, true.period_days), rel=0.1)
    assert found.spectral_radius == pytest.approx(true.spectral_radius, abs=0.01)


def test_each_draw_settles_at_its_own_level(fit):
    for draw in (0, 7, len(fit.draws) - 1):
        model, row = feedback.from_fit(fit, draw=draw), fit.draws.iloc[draw]
        assert (feedback.fixed_points(model)[0].reports, model.r0) == pytest.approx((row["level"], row["r0"]))


def test_the_answers_cover_the_truth(fit):
    found = feedback.answers(fit)
    critical = feedback.stability_threshold(TRUTH, "publication_delay", 0, 30)
    (swinging,) = feedback.fixed_points(replace(TRUTH, publication_delay=critical))
    truth = {"level": swinging.reports, "critical_delay_days": critical, "period_days": swinging.period_days}
    for name, value in truth.items():
        estimate = found.estimates[name]
        assert abs(value - estimate.value) < estimate.high - estimate.low < 0.6 * value, name
    assert found.chances["stable"] > 0.95
    assert "It would swing if publication were" in found.summary
    assert found.plot().to_dict()


def test_a_curve_that_swings_is_said_to():
    found = feedback.answers(fitted(replace(TRUTH, transmission=0.4, memory_days=16)))
    assert (found.chances["stable"], found.estimates["critical_delay_days"].high) == (0, 0)
    assert "keeps swinging" in found.summary


@pytest.mark.parametrize("transmission", [0.16, 0.25, 0.3, 0.4, 0.6])
def test_the_delay_margin_is_where_a_root_leaves_the_unit_circle(transmission):
    model = replace(TRUTH, transmission=transmission)
    (point,) = feedback.fixed_points(model)
    a, b = np.array([[point.response_elasticity], [point.mixing_elasticity]])
    (margin,), _ = spectrum.delay_margin(model, course.even_memory(np.array([3.0])), a, b)
    delays = range(60)
    stable = [feedback.fixed_points(replace(model, publication_delay=days))[0].stable for days in delays]
    assert stable == [days < margin for days in delays]


def test_another_fit_or_a_draw_that_is_not_there_is_refused(fit):
    with pytest.raises(ep.InputError, match="This fit of feedback holds no fit of the built-in clusters"):
        ep.clusters.from_fit(fit)
    with pytest.raises(ep.InputError, match="draw cannot be 500"):
        feedback.from_fit(fit, draw=500)
