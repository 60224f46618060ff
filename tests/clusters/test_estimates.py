import runpy
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from cluster_estimates import FINAL_SHARE, STARTS, T, simulate, truth
from scipy import stats

import epiplateau as ep
from epiplateau import InputError, clusters
from epiplateau.clusters import censored


def simulated(shape, days, seed=0, **options):
    return simulate(np.random.default_rng(seed), STARTS[shape], days, **options)


def estimate(rows, populations, **options):
    return clusters.estimate_from_parts(ep.read(rows, cumulative=False), populations=populations, **options)


def holds(found, name, true):
    return found.parameters[name].low <= true <= found.parameters[name].high


@pytest.fixture(scope="module")
def complete():
    return simulated("uniform", 196, places=600, spread=0.5)


def test_intervals_hold_the_truth_most_of_the_time():
    held = []
    for seed in range(12):
        shape = list(STARTS)[seed % 3]
        rows, populations = simulated(shape, 200, seed, places=150)
        found = estimate(rows, populations, shape=shape)
        true = truth(shape, populations)
        held += [holds(found, name, true[name]) for name in true.keys() & found.parameters.keys()]
        assert {one.identified for one in found.parameters.values()} == {"both"}
    assert 0.75 < np.mean(held) < 0.99


@pytest.mark.parametrize("shape", STARTS)
def test_the_shape_and_t_are_found_though_some_places_are_never_reached(shape):
    rows, populations = simulated(shape, 240, places=1000, spread=0.3, reached=0.7)
    found = estimate(rows, populations)
    assert found.shape == shape
    assert found.parameters["seeding_days"].value == pytest.approx(truth(shape, {})["seeding_days"], rel=0.1)
    assert found.parameters["started_share"].value == pytest.approx(0.7, abs=0.04)


def test_unfinished_places_do_not_shrink_the_curve_and_t_is_only_bounded():
    found = estimate(*simulated("uniform", 90, places=1000, spread=0.3))
    naive = found.places.dropna().eval("count / population").mean()
    assert naive < 0.8 * FINAL_SHARE
    assert found.parameters["final_size"].value == pytest.approx(FINAL_SHARE, rel=0.05)
    assert found.parameters["seeding_days"].identified == "lower"
    assert 60 < found.parameters["seeding_days"].low < T
    assert found.density["value"][30:85].mean() == pytest.approx(1 / T, rel=0.1)


def test_a_curve_that_is_still_rising_gives_only_bounds():
    found = estimate(*simulated("linear", 45))
    assert (
        found.parameters["final_size"].identified == found.parameters["settling_days"].identified == "lower"
    )
    assert "not levelled off" in found.summary


def test_the_estimates_go_back_into_the_limit(complete):
    rows, populations = complete
    found = estimate(rows, populations)
    rebuilt = clusters.limit(found.law, found.times, [61, 121, 181]).share * sum(populations.values())
    assert rebuilt == pytest.approx(
        rows.groupby("date")["cases"].sum().cumsum().iloc[[60, 120, 180]], rel=0.05
    )
    assert found.misplaced < 0.05


def test_weekly_observations_and_places_that_stop_reporting_give_the_same_answer(complete):
    rows, populations = complete
    daily = estimate(rows, populations).parameters
    weekly = rows.groupby(["location", pd.Grouper(key="date", freq="W")])["cases"].sum().reset_index()
    dropping = rows[(rows["location"].str[-1] > "2") | (rows["date"] < "2001-03-01")]
    for changed in (weekly, dropping):
        found = estimate(changed, populations).parameters
        for name in ("seeding_days", "final_size"):
            assert found[name].value == pytest.approx(daily[name].value, rel=0.07)
        assert found["settling_days"].value == pytest.approx(daily["settling_days"].value, abs=3.5)


def test_outbreaks_under_way_when_the_data_begin_are_set_aside(complete):
    rows, populations = complete
    found = estimate(rows[rows["date"] >= "2001-02-20"], populations)
    assert found.parameters["final_size"].value == pytest.approx(FINAL_SHARE, rel=0.06)
    assert found.parameters["seeding_days"].identified == "lower"
    assert "cannot be dated" in str(found)


def test_a_shared_cut_in_transmission_is_reported_as_against_the_model(complete):
    rows, populations = complete
    found = estimate(
        rows.assign(cases=rows["cases"] // np.where(rows["date"] < "2001-03-15", 1, 4)), populations
    )
    assert found.parameters["late_to_early"].high < 0.6
    assert "Against the model" in found.summary


def test_large_places_weigh_more_where_populations_are_known(complete):
    rows, populations = complete
    plain = estimate(rows, None)
    assert plain.law is None
    assert "Populations are not known" in str(plain)
    early = plain.places.set_index("location")["outbreak"] < "2001-02-20"
    weighted = estimate(rows, {name: 9 * size if early[name] else size for name, size in populations.items()})
    share = early.mean()
    assert plain.times.started(50) == pytest.approx(share)
    assert weighted.times.started(50) == pytest.approx(9 * share / (1 + 8 * share), rel=0.03)


def test_the_share_started_is_scipys_kaplan_meier():
    rng = np.random.default_rng(0)
    day, began = rng.integers(0, 30, 80), rng.random(80) < 0.7
    expected = stats.ecdf(stats.CensoredData.right_censored(day, ~began)).cdf.evaluate(np.arange(30))
    assert censored.started(np.ones((1, 80)), day, began, 30)[0] == pytest.approx(expected)


def test_a_revision_takes_back_the_latest_counts():
    daily = np.array([[3, 30, np.nan, -31, 4]])
    assert np.array_equal(censored.without_revisions(daily), [[2, 0, np.nan, 0, 4]], equal_nan=True)


def test_bad_parts_are_named(complete):
    rows, populations = complete
    few = rows[rows["location"] < "place 101"]
    with pytest.raises(InputError, match="Fewer than 8 of the 4 places"):
        estimate(few, populations)
    with pytest.raises(InputError, match="no population for place 0"):
        estimate(few, {"elsewhere": 5})
    with pytest.raises(InputError, match="no shape 'gamma'"):
        estimate(few, populations, shape="gamma")


@pytest.mark.parametrize(("days", "identified"), [(90, "lower"), (170, "both")])
def test_a_total_gives_t_only_once_the_starts_have_ended(days, identified):
    rows, populations = simulated("uniform", days, places=1000, spread=0.3)
    found = clusters.estimate_from_total(ep.read(rows, cumulative=False), start="2001-01-20")
    for name in ("seeding_days", "final_count"):
        true = truth("uniform", populations)[name]
        assert found.parameters[name].identified == identified
        assert holds(found, name, true)
        assert found.parameters[name].low > (0.8 if identified == "both" else 0.4) * true
    assert "Swapping the density" in str(found)


def test_the_example_redraws_the_papers_claims(real_data, tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["clusters_paper.py", str(tmp_path), str(real_data / "2020")])
    runpy.run_path(str(Path(__file__).parents[2] / "examples" / "clusters_paper.py"), run_name="__main__")
    printed = capsys.readouterr().out
    assert len(list(tmp_path.glob("*.png"))) == 7
    assert "107 of 107 places have started" in printed
    assert "of 3,225 places have started" in printed
