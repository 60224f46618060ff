import numpy as np
import pytest
from scipy import stats

from epiplateau import InputError, clusters
from epiplateau.clusters import Correlation, Law, Network, OutbreakTimes

LAW = Law.logistic(stats.beta(3, 100), stats.uniform(2, 2), 20)
TIMES = OutbreakTimes.linear(120, last_to_first=0.3).changed({80: 0.5})
DAYS = [40, 90, 200]


def ring(places):
    return Network.from_edges(np.full(places, 1000), [(i, (i + 1) % places, 10) for i in range(places)])


@pytest.mark.parametrize("exponent", [0, 0.7], ids=["equal", "Zipf"])
def test_the_sum_converges_at_the_rate_of_the_root_of_k_eff(exponent):
    found = [
        clusters.finite_sum(LAW, TIMES, np.arange(1, places + 1.0) ** -exponent, DAYS, runs=1000)
        for places in (10, 50, 250, 1250)
    ]
    errors = np.array([np.sqrt(np.mean((one.share - one.limit.share) ** 2, axis=0)) for one in found])
    slopes = np.polyfit(np.log([one.effective_clusters for one in found]), np.log(errors), 1)[0]
    assert slopes == pytest.approx(-0.5, abs=0.04)
    assert errors == pytest.approx(np.array([one.predicted_sd for one in found]), rel=0.1)


def test_populations_drawn_with_the_same_seed_do_not_decide_the_outbreak_times():
    populations = np.random.default_rng(0).lognormal(8, 0.5, 3000)
    found = clusters.finite_sum(LAW, TIMES, populations, DAYS, runs=1, seed=0)
    assert (np.abs(found.share - found.limit.share) < 4 * found.predicted_sd).all()


def test_daily_counts_add_up_to_the_share():
    found = clusters.finite_sum(LAW, TIMES, {"a": 5, "b": 1}, np.linspace(0, 150, 1501), runs=3)
    assert np.trapezoid(found.daily, found.day) == pytest.approx(found.share[:, -1], rel=1e-3)


def test_one_seed_gives_common_random_numbers():
    whole, cut = (
        clusters.finite_sum(LAW, times, np.ones(50), DAYS, runs=5).share
        for times in (TIMES, TIMES.changed({50: 0}))
    )
    assert cut[:, 0] == pytest.approx(whole[:, 0], rel=1e-3)
    assert (cut[:, 2] < whole[:, 2]).all()


@pytest.mark.parametrize(("times", "parameters", "reach"), [(0.9, 0, 1), (0, 0.9, 1), (0.6, 1, 3)])
def test_correlation_widens_the_scatter_as_predicted_and_keeps_the_mean(times, parameters, reach):
    network = ring(300)
    correlation = Correlation(network, times=times, parameters=parameters, reach=reach)
    found = clusters.finite_sum(LAW, TIMES, network.populations, DAYS, runs=2000, correlation=correlation)
    assert found.share.std(axis=0) == pytest.approx(found.predicted_sd, rel=0.06)
    assert (found.predicted_sd > 1.05 * found.independent_sd).all()
    assert found.share.mean(axis=0) == pytest.approx(found.limit.share, rel=0.015)


def test_weak_correlation_keeps_the_rate_of_convergence():
    few, many = (
        clusters.finite_sum(
            LAW, TIMES, np.ones(places), DAYS, runs=1, correlation=Correlation(ring(places), times=0.8)
        )
        for places in (100, 1600)
    )
    assert few.predicted_sd == pytest.approx(4 * many.predicted_sd)


def test_two_correlated_steps_have_sheppards_covariance():
    step = Law.from_function(lambda age: np.minimum(age / 0.01, 1))
    pair = Network.from_edges([1, 1], [(0, 1, 0.5)])
    found = clusters.finite_sum(
        step, OutbreakTimes.uniform(100), [1, 1], [50], correlation=Correlation(pair, times=0.7)
    )
    assert found.predicted_sd[0] ** 2 == pytest.approx(1 / 8 + np.arcsin(0.7) / (4 * np.pi), rel=1e-3)


def test_a_correlation_must_match_the_places():
    with pytest.raises(InputError, match="network of 5"):
        clusters.finite_sum(LAW, TIMES, [1, 2], 10, correlation=Correlation(ring(5), times=0.5))
    with pytest.raises(InputError, match="from 0 to 1"):
        Correlation(ring(5), times=1.5)
    with pytest.raises(InputError, match="Give Correlation"):
        clusters.finite_sum(LAW, TIMES, [1, 2], 10, correlation=0.5)
