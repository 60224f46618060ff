import numpy as np
import pytest
from scipy import integrate, special, stats

from epiplateau import InputError, clusters
from epiplateau.clusters import Law, OutbreakTimes

AGES = np.linspace(0, 80, 161)


def final_size(reproduction, initial):
    """The share ever infected after the first ones, from Lambert's W."""
    susceptible = 1 - initial
    return (
        susceptible
        + special.lambertw(-reproduction * susceptible * np.exp(-reproduction)).real / reproduction
    )


@pytest.mark.parametrize("reproduction", [0.7, 1.0, 1.3, 4.0])
def test_sir_and_seir_end_at_the_final_size(reproduction):
    for law in (
        Law.sir(reproduction, 5, initial_share=1e-3),
        Law.seir(reproduction, 3, 5, initial_share=1e-3),
    ):
        assert law.final_share == pytest.approx(final_size(reproduction, 1e-3), rel=1e-6)


def test_seir_grows_at_the_rate_of_its_characteristic_equation():
    early, late = Law.seir(2.5, 3, 4, initial_share=1e-9).mean([50, 60])
    rate = np.log(late / early) / 10
    assert (1 + 3 * rate) * (1 + 4 * rate) == pytest.approx(2.5, rel=1e-3)


@pytest.mark.parametrize(
    ("law", "shape"),
    [
        (Law.logistic(0.02, 3, 20), stats.logistic(20, 3 / np.log(2))),
        (Law.gompertz(0.02, 5, 12), stats.gumbel_r(12, 5 / np.log(2))),
        (Law.richards(0.02, 3, 20, 0.5), stats.genlogistic(2, 20 - 6, 6 / np.log(2))),
    ],
)
def test_sigmoids_are_scipys_distributions_from_age_zero(law, shape):
    assert law.mean(AGES) == pytest.approx(0.02 * (1 - shape.sf(AGES) / shape.sf(0)), abs=1e-13)
    assert law.mean(-3) == 0


def test_stochastic_sir_fails_and_ends_as_theory_says():
    taking_off = Law.stochastic_sir(2, 4, 20_000, initial_cases=40, runs=64)
    assert taking_off.final_share == pytest.approx(final_size(2, 0.002), rel=0.005)
    # One infectious day makes offspring Poisson, so that the chance to take off is the final size.
    from_one = Law.stochastic_sir(2, 1, 20_000, runs=4000)
    assert from_one.final_share == pytest.approx(final_size(2, 0) ** 2, rel=0.03)


def test_distributions_are_averaged_over():
    size, scale = stats.beta(4, 100), stats.uniform(3, 6)
    law = Law.from_function(lambda age, size, scale: -size * np.expm1(-age / scale), size=size, scale=scale)
    assert law.mean(6) == pytest.approx(size.mean() * scale.expect(lambda s: -np.expm1(-6 / s)), rel=0.002)


def test_lists_pair_up_by_position():
    each = [Law.sir(1.5, 3).mean(AGES), Law.sir(3, 6).mean(AGES)]
    assert Law.sir([1.5, 3], [3, 6]).mean(AGES) == pytest.approx(np.mean(each, axis=0), abs=1e-7)


def test_a_slow_tail_and_a_kink_are_followed():
    assert Law.from_function(lambda age: age / (age + 5)).settling_days(0.01) == pytest.approx(495)
    assert Law.from_function(lambda age: np.minimum(age / 7.3, 1)).settling_days(0.1) == pytest.approx(6.57)


@pytest.mark.parametrize("shape", [stats.gamma(0.7, scale=40), stats.lognorm(0.8, 5, 30), stats.norm(60, 8)])
def test_the_limit_under_a_scipy_density_matches_quadrature(shape):
    law = Law.gompertz(0.03, 4, 10)
    found = clusters.limit(law, OutbreakTimes.from_distribution(shape), [70]).share[0]
    expected = integrate.quad(lambda level: law.mean(70 - shape.ppf(level)), shape.cdf(0), shape.cdf(70))[0]
    assert found == pytest.approx(expected, rel=1e-6)


def test_empirical_times_weigh_places_and_keep_those_that_never_start():
    times = OutbreakTimes.empirical([3, 12, 14, np.nan], weights=[1, 2, 3, 4], bin_days=10)
    assert times.density([-1, 5, 15, 25]) == pytest.approx([0, 0.01, 0.05, 0])
    assert times.started(1e9) == pytest.approx(0.6)


def test_a_factor_scales_the_density_until_the_next_or_until_all_have_started():
    times = OutbreakTimes.uniform(100).changed({20: 0.5, 40: 0, 50: 2})
    assert times.density([10, 30, 45, 60, 84, 86]) == pytest.approx([0.01, 0.005, 0, 0.02, 0.02, 0])
    assert times.started(200) == pytest.approx(1)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Law.logistic(1.2, 3, 20), "final_share cannot be 1.2"),
        (lambda: Law.sir(stats.norm(1, 1), 4), "in reproduction_number cannot be -"),
        (lambda: Law.sir([1, 2], [1, 2, 3]), "differ in length"),
        (lambda: Law.sir("two", 4), "reproduction_number cannot be 'two'"),
        (lambda: Law.sir(2, 4, initial_share=1), "initial_share"),
        (lambda: Law.from_function(lambda age: age), "does not level off"),
        (lambda: Law.from_function(lambda age: age * np.exp(-age)), "falls"),
        (lambda: Law.from_function(special.expit), "not 0 at age 0"),
        (lambda: Law.from_function(lambda age: 500 * np.tanh(age)), "exceeds 1"),
        (lambda: Law.from_function(lambda age: min(age, 1)), "NumPy"),
        (lambda: Law.sir(2, 4).settling_days(0), "needs a law with a duration"),
        (lambda: Law.logistic(0.02, 3, 20).settling_days(0.05), "end at a share of 0.02"),
        (lambda: OutbreakTimes.uniform(0), "days cannot be 0"),
        (lambda: OutbreakTimes.from_distribution(stats.norm(10, 10)), "before day 0"),
        (lambda: OutbreakTimes.from_distribution(stats.poisson(10)), "not a continuous"),
        (lambda: OutbreakTimes.empirical([1, 2], weights=[1]), "one weight for each"),
        (lambda: OutbreakTimes.empirical([1.6e9]), "larger bin_days"),
        (lambda: OutbreakTimes.empirical(["March"]), "days"),
        (lambda: OutbreakTimes.uniform(50).changed({10: -1}), "on day 10 cannot be -1"),
        (lambda: clusters.limit(np.tanh, OutbreakTimes.uniform(9), 9), "Law.from_function"),
        (lambda: clusters.limit(Law.sir(2, 4), OutbreakTimes.uniform(9), [3, 1]), "out of order"),
    ],
)
def test_bad_ingredients_are_named(build, message):
    with pytest.raises(InputError, match=message):
        build()
