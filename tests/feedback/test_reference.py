"""The feedback cases of reference-values.json, which were computed apart from this package."""

import json
import math
from dataclasses import replace
from pathlib import Path

import pytest

from epiplateau import feedback

CASES = {
    case["id"]: (case["inputs"], case["expected"])
    for case in json.loads((Path(__file__).parents[1] / "reference-values.json").read_text())["cases"]
}
NAMES = {
    "c": "transmission",
    "A": "sociability",
    "B": "caution",
    "r": "steepness",
    "H": "half_saturation",
    "L": "incubation_days",
    "p": "screening_rate",
    "q": "tested_share",
    "alpha": "asymptomatic_share",
    "beta": "asymptomatic_infectiousness",
    "asymptomatic_terms": "asymptomatic_days",
    "weights": "weights",
    "M": "memory_days",
}


def named(inputs):
    return {NAMES[key]: math.inf if value is None else value for key, value in inputs.items() if key in NAMES}


def close(expected):
    return pytest.approx(expected, rel=1e-9, abs=1e-15)


@pytest.mark.parametrize(
    "case",
    [
        "fixed-point-linear",
        "fixed-point-saturating",
        "fixed-point-saturating-r2",
        "fixed-point-asymptomatic",
        "spectrum-stable-M7",
        "spectrum-unstable-M14",
        "spectrum-asymptomatic-weighted",
    ],
)
def test_reference_fixed_point(case):
    inputs, expected = CASES[case]
    model = feedback.Model(**named(inputs))
    (point,) = feedback.fixed_points(model)
    found = {
        "exists": True,
        "R0": model.r0,
        "kappa": model.reported_share,
        "Lambda": model.infectious_days,
        "E_star": point.exposures,
        "R_star": point.reports,
        "a": point.response_elasticity,
        "b": point.mixing_elasticity,
        "spectral_radius": point.spectral_radius,
        "period_days": point.period_days,
        "stable": point.stable,
        "characteristic_polynomial": list(point.characteristic_polynomial),
    }
    for name, value in expected.items():
        assert found[name] == close(value), name


def test_reference_fixed_point_none():
    inputs, expected = CASES["fixed-point-none"]
    model = feedback.Model(**named(inputs))
    assert bool(feedback.fixed_points(model)) == expected["exists"]
    assert model.r0 == close(expected["R0"])
    assert model.early_growth_factor == close(expected["daily_factor_near_zero"])


def test_reference_exposures_fall_with_incubation():
    inputs, expected = CASES["exposures-fall-with-L"]
    points = [feedback.fixed_points(feedback.Model(**named(inputs | {"L": days})))[0] for days in inputs["L"]]
    assert [point.exposures for point in points] == close(expected["E_star"])
    assert [point.reports for point in points] == close(expected["R_star"])


def test_reference_elasticities():
    inputs, expected = CASES["elasticities"]
    (point,) = feedback.fixed_points(feedback.Model(**named(inputs)))
    assert point.exposures == close(expected["E_star"])
    assert point.exposure_elasticities == close(named(expected["elasticity_E_star"]))
    assert point.report_elasticities == close(named(expected["elasticity_R_star"]))


@pytest.mark.parametrize("case", ["stability-threshold", "stability-threshold-asymptomatic"])
def test_reference_stability_threshold(case):
    inputs, expected = CASES[case]
    for i, memory in enumerate(inputs["M"]):
        model = feedback.Model(**named(inputs | {"M": memory, "c": 0}))
        critical = replace(model, transmission=feedback.stability_threshold(model, "transmission", 0, 1))
        (point,) = feedback.fixed_points(critical)
        assert critical.transmission == close(expected["c_critical"][i])
        assert critical.r0 == close(expected["R0_critical"][i])
        assert point.response_elasticity == close(expected["a_critical"][i])
        assert point.period_days == close(expected["period_days"][i])


@pytest.mark.parametrize("case", ["trajectory-basic", "trajectory-asymptomatic-weighted"])
def test_reference_trajectory(case):
    inputs, expected = CASES[case]
    history = {"exposures": inputs["E_history"], "reports": inputs["R_history"]}
    table = feedback.simulate(feedback.Model(**named(inputs)), inputs["days"], **history).to_frame()
    assert list(table["exposures"]) == close(expected["E"])
    assert list(table["reports"]) == close(expected["R"])
    assert table["total_reports"].iloc[-1] == close(expected["R_total"])


def test_reference_uk_hidden_exposures():
    inputs, expected = CASES["uk-hidden-exposures"]
    for i, variant in enumerate(inputs["variants"]):
        assumed = named(inputs | variant)
        low, high = feedback.hidden(inputs["R_star"], **assumed).ranges["exposures"]
        assert low == high == close(expected["E_star"][i])
        assert low / inputs["R_star"] == close(expected["exposures_per_report"][i])
        assert feedback.Model(transmission=0, **assumed).reported_share == close(expected["kappa"][i])
