"""The fitted forms of both papers against the papers' own equations."""

import numpy as np
import pytest
from scipy import integrate, optimize, stats

from epiplateau.mechanisms.registry import BUILT_IN
from epiplateau.results import Outline


def expected(mechanism, days, **values):
    return mechanism.expected({name: np.array([float(value)]) for name, value in values.items()}, days)[0]


@pytest.mark.parametrize(("trend", "span"), [(0, 500), (0.05, 40), (-0.1, 500), (-0.05, 60)])
def test_clusters_is_the_convolution_of_cluster_and_density(trend, span):
    end = min(span, -7 / trend) if trend < 0 else span
    cluster = stats.logistic(loc=20, scale=3 / np.log(2))

    def by_quadrature(day):
        wave, _ = integrate.quad(lambda s: cluster.pdf(day - s) * (1 + trend * s / 7), 0, min(end, 250))
        return 900 * wave + 5 * (cluster.sf(day) + cluster.cdf(day - end))

    found = expected(
        BUILT_IN["clusters"], 120, level=900, seeding_trend=trend, seeding_days=span, doubling_days=3,
        first_peak_day=20, background=5,
    )  # fmt: skip
    np.testing.assert_allclose(found[::17], [by_quadrature(day) for day in range(0, 120, 17)], rtol=1e-6)


@pytest.mark.parametrize(("steepness", "memory"), [(1, 1), (2, 7), (1.5, 14)])
def test_feedback_is_the_papers_recurrence_divided_by_its_fixed_point(steepness, memory):
    c, b, h, incubation, p, q = 0.3, 1000.0**-steepness, 1e5, 7, 2e-4, 0.2
    exposed, reported = [1e-30] * 20, [0.0] * 20
    for _ in range(700):
        infectious = sum(exposed[-incubation:])
        contact = c / (1 + b * np.mean(reported[-memory:]) ** steepness)
        reported.append(q * exposed[-incubation - 1] + p * infectious)
        exposed.append(contact * infectious / (1 + infectious / h))
    truth = np.array(reported[int(np.argmax(np.array(reported) > 1e-6)) :][:250])

    r0, kappa = c * incubation, q + p * incubation
    level = optimize.brentq(lambda x: (1 + b * x**steepness) * (1 + incubation * x / kappa / h) - r0, 0, 1e6)
    saturation = np.log1p(incubation * level / kappa / h) / np.log(r0)
    found = expected(
        BUILT_IN["feedback"], 250, level=level, r0=r0, steepness=steepness, memory_days=memory,
        saturation=saturation, initial=truth[0],
    )  # fmt: skip
    np.testing.assert_allclose(found, truth, rtol=1e-5)


def test_feedback_that_starts_at_its_level_stays_there():
    found = expected(
        BUILT_IN["feedback"], 60, level=400, r0=2, steepness=2, memory_days=4.5, saturation=0.3, initial=400
    )
    np.testing.assert_allclose(found, 400, rtol=1e-9)


@pytest.mark.parametrize("name", BUILT_IN)
def test_a_draw_gives_the_same_curve_alone_as_in_a_batch(name):
    rng, mechanism = np.random.default_rng(0), BUILT_IN[name]
    parameters = mechanism.parameters(Outline(np.linspace(10, 500, 80), 400))
    values = {each.name: rng.uniform(each.low, each.high, 101) for each in parameters}
    batch = mechanism.expected(values, 80)
    for draw in (0, 50, 100):
        alone = expected(mechanism, 80, **{key: column[draw] for key, column in values.items()})
        np.testing.assert_allclose(batch[draw], alone, rtol=1e-12)
