import pytest
from outputs import svg

from epiplateau import InputError, feedback


def test_the_range_reaches_the_corners_of_the_assumptions():
    found = feedback.hidden(1000, tested_share=(0.1, 0.4), asymptomatic_share=(0.2, 0.5), screening_rate=0)
    assert found.ranges["exposures"] == pytest.approx((1000 / (0.8 * 0.4), 1000 / (0.5 * 0.1)))


def test_it_recovers_the_people_behind_a_simulated_plateau():
    truth = {"tested_share": 0.3, "asymptomatic_share": 0.4, "asymptomatic_infectiousness": 0.6}
    run = feedback.simulate(feedback.Model(transmission=0.22, **truth), 900)
    exposed = run.exposures[0]
    found = feedback.hidden(run.reports[0, -1], symptom_days=10, **truth).ranges
    incubating, asymptomatic = 0.6 * exposed[-7:].sum(), 0.4 * exposed[-15:].sum()
    assert found["exposures"] == pytest.approx((exposed[-1],) * 2)
    assert found["asymptomatic"] == pytest.approx((asymptomatic,) * 2)
    assert found["effective_spreaders"] == pytest.approx((incubating + 0.6 * asymptomatic,) * 2)
    assert found["infected"] == pytest.approx((0.6 * exposed[-17:].sum() + asymptomatic,) * 2)


def test_a_survey_of_symptoms_fixes_the_tested_share():
    """Without screening, symptomatic = reports * symptom_days / tested_share."""
    found = feedback.hidden(2000, screening_rate=0, symptom_days=10, symptomatic=(80_000, 125_000))
    assert found.assumed["tested_share"] == pytest.approx((0.16, 0.25), rel=1e-3)
    assert found.ranges["exposures"] == pytest.approx((2000 / 0.25 / 0.8, 2000 / 0.16 / 0.5), rel=0.02)


def test_a_survey_of_infections_narrows_the_range():
    wide, narrow = (feedback.hidden(2000, infected=survey).ranges for survey in (None, (250_000, 350_000)))
    assert wide["exposures"][0] < narrow["exposures"][0] < narrow["exposures"][1] < wide["exposures"][1]
    assert narrow["infected"] == pytest.approx((250_000, 350_000), rel=1e-3)


def test_the_assumptions_are_shown_with_the_answer():
    found = feedback.hidden(2000)
    assert "tested_share: 0.1 to 0.5" in str(found)
    assert set(found.to_frame().query("assumed")["name"]) == set(found.assumed)
    assert b"Effective spreaders" in svg(found.plot())


@pytest.mark.parametrize(
    ("given", "told"),
    [
        ({"reports": -1}, "reports cannot be"),
        ({"tested_share": (0.4, 0.1)}, "a low and then a high"),
        ({"asymptomatic_share": 1.5}, "asymptomatic_share cannot be"),
        ({"tested_share": (0, 0.2), "screening_rate": 0}, "no limit"),
        ({"infected": (10, 20)}, "the assumptions allow"),
    ],
)
def test_impossible_assumptions_are_refused(given, told):
    with pytest.raises(InputError, match=told):
        feedback.hidden(**{"reports": 2000} | given)
