"""The clusters cases of reference-values.json, one test each."""

import json
from pathlib import Path

import numpy as np
import pytest

from epiplateau import clusters
from epiplateau.clusters import Law, OutbreakTimes

FILE = json.loads((Path(__file__).parents[1] / "reference-values.json").read_text())
CASES = [case for case in FILE["cases"] if "kernel" in case["inputs"]]
DENSITIES = {
    "uniform": OutbreakTimes.uniform,
    "exponential": OutbreakTimes.exponential,
    "linear_decreasing": OutbreakTimes.linear,
}


def ingredients(given):
    def smoothstep(age):
        u = np.minimum(age / given["width"], 1)
        return given["n_inf"] * (3 * u**2 - 2 * u**3)

    if given["kernel"] == "smoothstep":
        law = Law.from_function(smoothstep, duration_days=given["width"])
    else:
        law = Law.from_function(lambda age: -given["n_inf"] * np.expm1(-age / given["theta"]))
    return law, DENSITIES[given["density"]](given["T"])


def eta(given):
    found = clusters.limit(*ingredients(given), given["t"])
    return {"eta": found.share, "eta_rate": found.daily}


def decomposition(given):
    model, epsilon = ingredients(given), given["epsilon"]
    found = clusters.decompose(*model, [given["t"]], epsilon=epsilon)
    values = {
        "T_eps": found.settling_days,
        "eta": found.share,
        "finished_term": found.finished,
        "C_R": found.running,
        "delta": found.remainder,
    }
    if given["density"] == "uniform":
        line, lag = clusters.line(*model, epsilon=epsilon), clusters.parabola(*model, epsilon=epsilon).lag
        values |= {"c_bar": line.running, "slope": line.slope, "lambda": lag}
    return values


def expansion(given):
    found = clusters.parabola(*ingredients(given), epsilon=given["epsilon"])
    return {
        "T_eps": found.settling_days,
        "varrho": found.density_derivatives,
        "lambda": found.lag,
        "mu": found.moments,
        "first_order": found.first_order,
        "exact": found.exact,
    }


def finite(given):
    found, single = (
        clusters.finite_sum(*ingredients(given), populations, [given["t"]], runs=1)
        for populations in (given["populations"], [1])
    )
    return {
        "K_eff": found.effective_clusters,
        "eta": found.limit.share,
        "single_cluster_variance": single.predicted_sd**2,
        "standard_deviation": found.predicted_sd,
    }


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["id"])
def test_reference(case):
    compute = {"eta": eta, "decomposition": decomposition, "expansion": expansion, "finite": finite}
    found = compute[case["id"].split("-")[0]](case["inputs"])
    assert found.keys() == case["expected"].keys()
    for name, expected in case["expected"].items():
        values = np.ravel(list(expected.values()) if isinstance(expected, dict) else expected)
        # The rate is a quadrature of slopes, which far in the tail are close to the law's rounding error.
        relative = 1e-7 if name == "eta_rate" else 1e-9
        allowed = np.where(values == 0, 1e-15, relative * np.abs(values))
        assert (np.abs(np.ravel(found[name]) - values) <= allowed).all(), (name, found[name], values)
