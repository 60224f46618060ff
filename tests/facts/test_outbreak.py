from datetime import date

import numpy as np
import pandas as pd
import pytest

import epiplateau as ep
from epiplateau.facts.outbreak import alarm_limit

LAST = "2024-06-30"


def outbreak(days=7, disease=None, **places):
    counts = pd.DataFrame(places).rename_axis(columns="location")
    counts.index = pd.date_range(end=LAST, periods=len(counts), freq=f"{days}D", name="date")
    found = ep.now(counts.stack().reset_index(name="cases"), cumulative=False, disease=disease)
    fact = next((fact for fact in found.facts if fact.kind == "outbreak"), None)
    return fact, fact and fact.sentence


def test_a_new_outbreak_has_its_totals_its_places_and_an_alarm():
    fact, said = outbreak(North=[0] * 10 + [1, 0, 2, 3], South=[0] * 13 + [4])
    assert (fact.published, fact.published_in_twice, fact.new_places) == (9, 10, ("South",))
    assert (fact.began, fact.quiet_weeks, fact.alarm, fact.notable) == (date(2024, 6, 9), 10, True, True)
    assert "9 cases in the last 21 days" in said
    assert len(said.split()) <= 40


def test_a_burst_is_told_with_the_pause_after_it():
    _, said = outbreak(days=1, Town=[0] * 60 + [5, 80, 6, 1, 0, 0, 0])
    assert said.startswith(
        "There were 92 cases in four days, from 24 June, and none in the three days since."
    )
    assert "since" not in outbreak(days=1, Town=[0] * 60 + [5, 80, 6, 1, 0, 0])[1]


def test_the_days_since_the_last_case_are_counted():
    fact, said = outbreak(days=1, Town=[1] * 40 + [0] * 30)
    assert (fact.days_since, fact.published, fact.published_in_twice) == (30, 0, 12)
    assert said == "No cases have been reported for 30 days."
    assert fact.last_case == date(2024, 5, 31)


@pytest.mark.parametrize(("days", "counted"), [(1, 5), (7, 7)])
def test_cholera_is_counted_by_its_own_incubation(days, counted):
    fact, _ = outbreak(days=days, disease="cholera", Town=[1] * 70)
    assert (fact.days, fact.published) == (counted, counted / days)


def test_large_counts_are_no_outbreak_unless_they_follow_a_quiet_time():
    assert outbreak(Town=[300] * 20)[0] is None
    assert outbreak(Town=[0] * 17 + [20, 150, 900])[0].began == date(2024, 6, 16)


def test_the_limit_is_that_of_ears_c2():
    counts = np.array([99, 4, 12, 7, 20, 3, 9, 15, 99, 99, 0.0])
    assert alarm_limit(counts) == pytest.approx((10, 10 + 3 * np.std(counts[1:8], ddof=1)))
    assert alarm_limit(counts[-7:]) is None


@pytest.mark.parametrize("mean", [0.1, 1, 10])
def test_steady_counts_seldom_raise_the_alarm(mean):
    runs = np.random.default_rng(0).poisson(mean, (2000, 10)).astype(float)
    assert np.mean([run[-1] > alarm_limit(run)[1] for run in runs]) < 0.02
