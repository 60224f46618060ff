import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from outputs import svg
from scipy import stats

from epiplateau import InputError, clusters
from epiplateau.clusters import Law, OutbreakTimes

shares, paces, peaks = st.floats(0.001, 1), st.floats(1, 8), st.floats(2, 40)
reproduction, spans = st.floats(1.3, 5), st.floats(20, 300)
laws = st.one_of(
    st.builds(Law.logistic, shares, paces, peaks),
    st.builds(Law.gompertz, shares, paces, st.lists(peaks, min_size=1, max_size=3)),
    st.builds(Law.richards, shares, paces, peaks, st.floats(0.2, 3)),
    st.builds(Law.sir, reproduction, paces),
    st.builds(Law.seir, reproduction, paces, paces),
    st.builds(Law.stochastic_sir, reproduction, paces, st.just(500), runs=st.just(32)),
)
densities = st.one_of(
    st.builds(OutbreakTimes.linear, spans, last_to_first=st.floats(0, 3)),
    st.builds(OutbreakTimes.exponential, spans),
    st.builds(lambda span: OutbreakTimes.from_distribution(stats.gamma(3, scale=span / 3)), spans),
    st.builds(OutbreakTimes.empirical, st.lists(st.floats(0, 100), min_size=1, max_size=9)),
)
RELAXING = Law.from_function(lambda age: -0.02 * np.expm1(-age / 5))


@given(laws, densities, st.floats(1e-4, 0.5))
def test_the_remainder_lies_between_minus_epsilon_and_zero(law, times, fraction):
    epsilon = fraction * law.final_share
    found = clusters.decompose(
        law, times, law.settling_days(epsilon) + np.arange(0, 400, 21), epsilon=epsilon
    )
    delta, rounding = found.share - found.finished - found.running, 1e-8 * law.final_share
    assert (-epsilon < delta).all()
    assert (delta <= rounding).all()
    assert found.remainder == pytest.approx(delta, abs=rounding)


@given(laws, st.floats(1.5, 6))
def test_growth_is_linear_whatever_the_law(law, period):
    epsilon = law.final_share / 1000
    span = period * law.settling_days(epsilon)
    times = OutbreakTimes.uniform(span)
    line = clusters.line(law, times, epsilon=epsilon)
    assert line.window == pytest.approx((span / period, span))
    curve = clusters.limit(law, times, np.linspace(*line.window, 20))
    assert curve.daily == pytest.approx(law.final_share / span, rel=1.001e-3)
    assert curve.share == pytest.approx(line.at(curve.day), abs=epsilon)


def test_the_line_ends_when_the_seeding_changes():
    line = clusters.line(RELAXING, OutbreakTimes.uniform(100).changed({60: 0.5}), epsilon=2e-4)
    assert line.window == pytest.approx((5 * np.log(100), 60))


@pytest.mark.parametrize(
    "times", [OutbreakTimes.exponential(100), OutbreakTimes.from_distribution(stats.halfnorm(0, 200))]
)
def test_the_parabola_holds_in_its_window_and_fails_after_it(times):
    found = clusters.parabola(RELAXING, times, epsilon=2e-4, tolerance=0.02)
    table = found.to_frame().query("day > 1")
    off = (table["approximation"] - table["share"]).abs() - 0.02 * table["share"]
    assert table["holds"].sum() > 5
    assert (off[table["holds"]] < 2e-4).all()
    assert (off[table["day"] > 1.1 * found.window[1]] > 0).all()


def test_a_scipy_density_gives_the_coefficients_of_the_closed_form():
    same = (
        OutbreakTimes.exponential(100),
        OutbreakTimes.from_distribution(stats.expon(0, 100), scale_days=100),
    )
    closed, numeric = (clusters.parabola(RELAXING, times, epsilon=2e-4) for times in same)
    assert numeric.exact == pytest.approx(closed.exact, rel=1e-6)


def test_daily_counts_fall_linearly_under_a_falling_density():
    times = OutbreakTimes.linear(200)
    found = clusters.parabola(RELAXING, times, epsilon=1e-9)
    curve = clusters.limit(RELAXING, times, np.linspace(*found.window, 9))
    _, c1, c2 = found.exact
    assert curve.daily == pytest.approx((c1 + 2 * c2 * curve.day / 200) / 200, rel=1e-5)


def test_asking_outside_a_window_says_so():
    uniform = OutbreakTimes.uniform(100)
    for day in (10, 101):
        with pytest.raises(InputError, match=r"from day 23\.03 to day 100"):
            clusters.line(RELAXING, uniform, epsilon=2e-4).at(day)
    with pytest.raises(InputError, match=r"T_eps = 23\.03"):
        clusters.decompose(RELAXING, uniform, [10, 60], epsilon=2e-4)
    with pytest.raises(InputError, match="steady rate from day 0"):
        clusters.line(RELAXING, OutbreakTimes.linear(100), epsilon=2e-4)


@pytest.mark.parametrize(
    "times",
    [
        OutbreakTimes.uniform(15),
        OutbreakTimes.from_distribution(stats.gamma(0.5, scale=50)),
        OutbreakTimes.from_distribution(stats.uniform(40, 50)),
        OutbreakTimes.empirical([0, 3, 40]),
    ],
)
def test_a_short_or_rough_density_has_no_parabola(times):
    found = clusters.parabola(RELAXING, times, epsilon=2e-4)
    assert "on no day" in str(found)
    with pytest.raises(InputError, match="on no day"):
        found.at(30)


def test_results_draw_and_show_their_assumptions():
    model = RELAXING, OutbreakTimes.uniform(100)
    for found in (
        clusters.limit(*model, 150),
        clusters.finite_sum(*model, [1, 2, 3], 150),
        clusters.decompose(*model, 150, epsilon=2e-4),
        clusters.line(*model, epsilon=2e-4),
    ):
        assert b"Share of the population" in svg(found.plot())
        assert "steady rate over 100 days" in found._repr_html_()
