import numpy as np
import pandas as pd
import pytest
from scipy import optimize

import epiplateau as ep
from epiplateau import InputError, clusters
from epiplateau.clusters import Network

PAIR = Network.from_edges({"city": 2_000_000, "town": 500_000}, [("town", "city", 5000)])


@pytest.fixture(scope="module")
def towns():
    rng = np.random.default_rng(0)
    sizes, north, east = rng.lognormal(8, 0.5, 3000), rng.uniform(38, 46, 3000), rng.uniform(0, 2, 3000)
    return Network.gravity(sizes, north, east, travelling_share=0.2)


def longest_plateau(run):
    daily = run.infections.sum(axis=1)
    rows = pd.DataFrame({"date": pd.date_range("2001-01-01", periods=len(daily)), "cases": daily})
    found = ep.phases(ep.read(rows, cumulative=False))
    return max((phase.days for phase in found if phase.kind == "plateau"), default=0)


@pytest.mark.parametrize("seed", range(3))
def test_weaker_links_turn_a_peak_into_a_plateau(towns, seed):
    free, locked = (clusters.metapopulation(towns, 400, link_factors={40: f}, seed=seed) for f in (1, 0.003))
    assert (free.infections[:40] == locked.infections[:40]).all()
    assert longest_plateau(free) == 0
    assert longest_plateau(locked) > 60
    assert np.nanstd(locked.outbreak_day) > 5 * np.nanstd(free.outbreak_day)


def test_the_times_that_emerge_rebuild_the_total_through_the_limit(towns):
    run = clusters.metapopulation(towns, 400, link_factors={40: 0.003})
    law = clusters.Law.seir(2.5, 3, 4, initial_share=10 / np.mean(towns.populations))
    rebuilt = clusters.limit(law, run.outbreak_times(), [200, 300, 400]).share * towns.populations.sum()
    assert rebuilt == pytest.approx(run.to_frame()["total_infections"][[200, 300, 400]], rel=0.05)


@pytest.mark.parametrize("latent_days", [0, 3])
def test_linked_places_reach_the_final_size_of_their_reproduction_number(latent_days):
    run = clusters.metapopulation(
        PAIR, 500, reproduction_number=3, transmission_factors={0: 0.6}, latent_days=latent_days
    )
    size = optimize.brentq(lambda z: 1 - z - np.exp(-1.8 * z), 0.1, 1)
    assert run.infections.sum(axis=0) / PAIR.populations == pytest.approx(size, rel=0.01)


def test_infections_cross_a_link_in_proportion_to_its_travellers():
    run = clusters.metapopulation(PAIR, 1, initial_cases={"city": 1_000_000}, link_factors={0: 4})
    assert run.infections[1, 1] == pytest.approx(2.5 / 4 * 4 * 5000 / 2, rel=0.05)


def test_cut_links_and_stopped_transmission_take_effect_on_their_day():
    run = clusters.metapopulation(PAIR, 90, link_factors={0: 0}, transmission_factors={60: 0})
    assert np.isnan(run.outbreak_day[1])
    assert run.infections[59, 0] > 0 == run.infections[60:].sum()


def test_edges_may_be_a_frame_whose_rows_add_up():
    edges = pd.DataFrame(
        {"from": ["town", "city", "city"], "to": ["city", "town", "city"], "n": [3000, 2000, 7]}
    )
    network = Network.from_edges(pd.Series({"city": 2_000_000, "town": 500_000}), edges)
    assert network.links == 1
    assert (
        clusters.metapopulation(network, 99).infections == clusters.metapopulation(PAIR, 99).infections
    ).all()


def test_sparse_gravity_keeps_the_long_journeys_of_the_full_formula():
    rng = np.random.default_rng(1)
    sizes, east = rng.lognormal(9, 1, 600), rng.uniform(0, 30, 600)
    km = np.maximum(111.195 * np.abs(east[:, None] - east), 1)
    pull = np.outer(sizes, sizes) / km * (1 - np.eye(600))
    reach = pull.sum(axis=1) / sizes
    full = 0.1 * pull / np.maximum.outer(reach, reach)
    dense, sparse = (
        Network.gravity(
            sizes, 0 * east, east, travelling_share=0.1, distance_exponent=1, links_per_place=links
        )
        for links in (600, 10)
    )
    assert np.allclose(dense._contacts.toarray(), full, rtol=1e-4, atol=0)
    assert sparse.links < 20 * 600
    assert sparse._contacts.toarray()[km > 500].sum() == pytest.approx(full[km > 500].sum(), rel=0.15)
    assert (sparse._contacts.sum(axis=1) <= 0.1001 * sizes).all()


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Network.from_edges({"a": 9}, [("a", "b", 1)]), "'b', with no population"),
        (lambda: Network.from_edges([9, 9], [(0, 1)]), "rows of three"),
        (lambda: Network.from_edges([9, 9], [0, 1, 2]), "rows of three"),
        (lambda: Network.from_edges([9, 90], [(0, 1, 10)]), "than live there"),
        (lambda: Network.gravity([9, 9], [0, 95], [0, 0]), "latitude cannot be 95"),
        (lambda: Network.gravity([9, 9], [0, 5], [0]), "1 longitudes"),
        (lambda: clusters.metapopulation(PAIR, 9, link_factors={3: 1000}), "'city' and 'town'"),
        (lambda: clusters.metapopulation(PAIR, 9, link_factors=0.1), "such as"),
        (lambda: clusters.metapopulation(PAIR, 9, initial_cases={"port": 1}), "'port'"),
        (lambda: clusters.metapopulation(PAIR, 9, infectious_days=0.5), "at least 1"),
    ],
)
def test_bad_networks_and_settings_are_named(build, message):
    with pytest.raises(InputError, match=message):
        build()
