from dataclasses import replace

import numpy as np
import pytest
from outputs import svg
from scipy.optimize import brentq

from epiplateau import InputError, feedback
from epiplateau.feedback import Model

STEADY = Model(transmission=0.25, asymptomatic_share=0.4, screening_rate=0.01, memory_days=3)


def test_the_total_grows_in_a_straight_line_at_the_fixed_points_rate():
    total = feedback.simulate(STEADY, 900).to_frame()["total_reports"]
    assert np.diff(total[-50:]) == pytest.approx(feedback.fixed_points(STEADY)[0].reports)


def test_a_change_acts_from_its_day_and_leads_to_its_own_level():
    masked = replace(STEADY, transmission=0.2, incubation_days=9, memory_days=1)
    plain, changed = feedback.simulate(STEADY, 1200), feedback.simulate(STEADY, 1200, changes={300: masked})
    assert np.flatnonzero(plain.exposures[0] != changed.exposures[0])[0] + 1 == 300
    assert changed.reports[0, -1] == pytest.approx(feedback.fixed_points(masked)[0].reports)


def test_a_delay_is_a_shift_of_the_weights():
    late = feedback.simulate(Model(transmission=0.3, memory_days=2, publication_delay=1.5), 80)
    shifted = feedback.simulate(Model(transmission=0.3, weights=[0, 1, 2, 1]), 80)
    assert late.reports == pytest.approx(shifted.reports)


def test_stochastic_runs_average_to_the_deterministic_one_where_the_model_is_linear():
    model = replace(STEADY, caution=0)
    runs, mean = feedback.simulate(model, 30, runs=4000, seed=1), feedback.simulate(model, 30)
    for drawn, expected in ((runs.reports, mean.reports), (runs.exposures, mean.exposures)):
        assert (drawn == drawn.round()).all()
        assert (abs(drawn.mean(axis=0) - expected) < 4 * drawn.std(axis=0) / np.sqrt(4000)).all()


def test_one_exposure_dies_out_as_often_as_a_poisson_branching_process():
    model = Model(transmission=1.6 / 7)
    extinct = feedback.simulate(model, 100, exposures=1, runs=4000).exposures[:, -10:].sum(axis=1) == 0
    assert extinct.mean() == pytest.approx(brentq(lambda s: np.exp(1.6 * (s - 1)) - s, 0, 0.9), abs=0.025)


def test_where_everyone_ill_is_tested_each_exposure_is_reported_once():
    found = feedback.simulate(Model(transmission=0.3, tested_share=1, screening_rate=0), 60, runs=3)
    assert (found.reports[:, 8:] == found.exposures[:, :-8]).all()


def test_the_seed_decides_the_runs():
    first, again, other = (feedback.simulate(STEADY, 40, runs=2, seed=seed).reports for seed in (3, 3, 4))
    assert (first == again).all()
    assert (first != other).any()


def test_runs_are_tabulated_and_drawn():
    found = feedback.simulate(STEADY, 40, runs=3)
    assert list(found.to_frame().query("run == 2")["reports"]) == list(found.reports[1])
    assert b"Exposures a day" in svg(found.plot())


@pytest.mark.parametrize(
    ("given", "told"),
    [
        ({"days": 0}, "days cannot be 0"),
        ({"runs": 10**9}, "runs cannot be"),
        ({"runs": 2, "seed": -1}, "seed cannot be"),
        ({"exposures": [5, -1]}, "exposures cannot be -1"),
        ({"changes": {999: STEADY}}, "day of a change"),
        ({"changes": {5: {"transmission": 1}}}, "Give a feedback Model"),
        ({"model": Model(transmission=2, caution=0)}, "nothing holds"),
        ({"model": Model(transmission=2, caution=0), "runs": 2}, "nothing holds"),
    ],
)
def test_a_run_that_cannot_be_made_says_why(given, told):
    with pytest.raises(InputError, match=told):
        feedback.simulate(**{"model": STEADY, "days": 200} | given)
