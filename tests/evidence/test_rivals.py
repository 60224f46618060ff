"""The three rival mechanisms and R over time, against closed forms and simulations."""

import numpy as np
import pandas as pd
import pytest
from curves import counts, day, noisy, series, table
from scipy import optimize

import epiplateau as ep
from epiplateau.growth.reproduction import from_growth, reproduction
from epiplateau.mechanisms.registry import resolve
from epiplateau.preparing.noise import measure


def one(**values):
    return {name: np.array([float(value)]) for name, value in values.items()}


def lotka_r(growth, generation_days):
    """R by the Euler-Lotka sum, for two geometric stages."""
    leaving, days = 2 / generation_days, np.arange(2, 2000)
    interval = (days - 1) * leaving**2 * (1 - leaving) ** (days - 2)
    assert interval @ days == pytest.approx(generation_days)
    return 1 / (interval @ np.exp(-growth * days))


@pytest.mark.parametrize("generation", [2.5, 4, 12])
def test_constant_grows_at_the_euler_lotka_rate_before_and_after(generation):
    values = one(r0=2, r_after=0.9, change_day=20, change_days=4, initial=10)
    growth = np.diff(np.log(resolve("constant", generation).expected(values, 200)[0]))
    assert lotka_r(growth[0], generation) == pytest.approx(2)
    assert lotka_r(growth[-1], generation) == pytest.approx(0.9)
    np.testing.assert_allclose(from_growth(growth[[0, -1]], generation), [2, 0.9])


def test_depletion_ends_at_the_final_size():
    r0, peak, generation = 1.3, 1000, 10
    daily = resolve("depletion", generation).expected(one(r0=r0, peak=peak, initial=0.01), 3000)[0]
    attacked = optimize.brentq(lambda share: 1 - share - np.exp(-r0 * share), 0.01, 1)
    assert daily.sum() == pytest.approx(attacked * peak * generation / (1 - (1 + np.log(r0)) / r0), rel=0.01)
    assert daily.max() == pytest.approx(peak, rel=0.2)


def test_limited_testing_follows_the_tests_and_more_of_them_reveal_more():
    mechanism = resolve("testing", tests=(50.0,) * 80 + (100.0,))
    values = one(ceiling=200, r0=2.5, r_after=1.3, change_day=30, initial=5)
    daily = mechanism.expected(values, 120)[0]
    assert (daily[79], daily[119]) == (pytest.approx(100, rel=0.03), pytest.approx(200, rel=0.04))
    before, after = (mechanism.future(values, 120, 100, change) for change in ({}, {"testing": 2}))
    assert after.reports[0, -1] == pytest.approx(2 * before.reports[0, -1], rel=0.04)
    np.testing.assert_array_equal(after.infections, before.infections)


@pytest.mark.parametrize(("contacts", "share"), [(1, 1), (0.9, 0.17 / 0.3), (0.6, 0)])
def test_fewer_contacts_lower_an_epidemic_that_has_levelled_off_out_of_sight(contacts, share):
    # It settles where contacts * R / (1 + (R - 1) * share) is 1.
    values = one(ceiling=200, r0=2.5, r_after=1.3, change_day=30, initial=5)
    infections = resolve("testing").future(values, 600, 300, {"contacts": contacts}).infections[0]
    assert infections[299] == pytest.approx(30 * 200, rel=1e-3)
    assert infections[-1] / infections[299] == pytest.approx(share, abs=0.002)


@pytest.mark.parametrize(
    ("name", "truth"),
    [
        ("constant", {"r0": 1.8, "r_after": 0.97, "change_day": 28, "change_days": 8, "initial": 20}),
        ("depletion", {"r0": 1.35, "peak": 3000, "initial": 40}),
    ],
)
def test_parameters_are_recovered_for_another_generation_time(name, truth):
    count = noisy(resolve(name, 6.0).expected(one(**truth), 130)[0])
    fit = ep.fit(counts(count), name, start=day(0), delay_days=0, generation_days=6)
    for parameter in truth.keys() & {"r0", "r_after", "peak"}:
        assert fit.parameters[parameter].value == pytest.approx(truth[parameter], rel=0.06)


def test_the_tests_of_a_file_shape_the_fit_and_survive_storage(tmp_path):
    tests = np.interp(np.arange(100), [0, 60, 70, 99], [1000, 1000, 2000, 2000])
    cases = noisy(1 / (1 / (5 * np.exp(0.15 * np.arange(100))) + 1 / (0.4 * tests)), noise=0.05)
    data = ep.read(table(cases).assign(tests=noisy(tests, 1, 0.02)), cumulative=False)
    analysis = ep.analyse(data, explain=(day(40), day(99)), mechanisms=["testing"])
    fitted = analysis.explanation.mechanisms["testing"].fit.curve.set_index("date")["expected"]
    assert fitted[pd.Timestamp(day(90))] / fitted[pd.Timestamp(day(55))] == pytest.approx(2, rel=0.1)
    ep.save(analysis, tmp_path)
    assert "testing" in str(ep.whatif(ep.load(tmp_path), {"testing": 2}))


def test_r_over_time_covers_the_truth_and_follows_a_change():
    growth = np.interp(np.arange(120), [0, 30, 50, 119], [0.1, 0.1, -0.02, -0.02])
    truth = np.array([lotka_r(rate, 5) for rate in growth[1:]])
    found = [
        reproduction(measure(series(noisy(50 * np.exp(growth.cumsum()), seed))), 5, 2.5, (5, 2))
        for seed in range(10)
    ]
    tables = [each.to_frame() for each in found]
    assert np.mean([(t["low"] <= truth) & (truth <= t["high"]) for t in tables]) >= 0.85
    assert np.mean([t["high"] - t["low"] for t in tables]) < 0.2
    assert np.mean([np.abs(t["r"] - truth) for t in tables]) < 0.04
