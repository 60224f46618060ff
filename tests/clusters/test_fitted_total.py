"""From the paper's model to counts, to a fit, and back to the model."""

import re
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

import epiplateau as ep
from epiplateau import clusters

LAW, TIMES = clusters.Law.logistic(0.1, 3, 30), clusters.OutbreakTimes.linear(100, last_to_first=0.5)
PEOPLE, ORIGIN = 1e6, date(2031, 1, 1)
#: The ages at which an outbreak has 5% and 95% of its count.
BEGUN, OVER = LAW.settling_days(0.095), LAW.settling_days(0.005)


def fitted(days):
    cases = np.random.default_rng(0).poisson(PEOPLE * clusters.limit(LAW, TIMES, days).daily)
    table = pd.DataFrame({"date": pd.date_range(ORIGIN, periods=days + 1), "cases": cases})
    return ep.fit(ep.read(table, cumulative=False), "clusters", start=ORIGIN, delay_days=0)


def test_the_round_trip_recovers_a_whole_wave():
    fit = fitted(160)
    model = clusters.from_fit(fit, population=PEOPLE)
    assert (model.law.final_share, model.times.scale_days) == pytest.approx((0.1, 100), rel=0.02)
    days = np.arange(20.0, 140)
    again = clusters.limit(model.law, model.times, days + (ORIGIN - model.start).days).daily
    assert again == pytest.approx(clusters.limit(LAW, TIMES, days).daily, abs=3e-5)
    assert clusters.from_fit(fit, draw=3).population == pytest.approx(0.1 * PEOPLE, rel=0.02)
    found = clusters.answers(fit)
    assert found.estimates["linear_days"].value == pytest.approx(100 - (OVER - BEGUN), abs=2)
    assert "were over" in found.summary


def test_a_wave_under_way_gives_those_running_and_no_end():
    found = clusters.answers(fitted(90), outbreaks=200)
    begun, over = TIMES.started([90 - BEGUN, 90 - OVER])
    share, number, linear = (found.estimates[name] for name in ("running_share", "running", "linear_days"))
    assert share.value == pytest.approx(1 - over / begun, abs=0.03)
    assert number.low < 200 * (1 - over / begun) < number.high
    assert (linear.value, linear.high) == (pytest.approx(90 - OVER, abs=2), np.inf)
    assert f"{(ORIGIN + timedelta(OVER)):%B} 2031, some" in found.summary
    assert found.plot().to_dict()


def test_locations_are_counted_directly():
    starts, days = np.arange(0, 120, 6), np.arange(112)
    daily = 1e5 * np.diff(LAW.mean(np.arange(113)[:, None] - starts), axis=0)
    table = pd.DataFrame(np.random.default_rng(0).poisson(daily), pd.date_range(ORIGIN, periods=len(days)))
    rows = table.add_prefix("town ").rename_axis(index="date", columns="location").stack().rename("cases")
    found = ep.analyse(rows.reset_index(), cumulative=False, mechanisms=["clusters"])
    ages = days[-1] - 3 - starts
    running, begun = ((ages > BEGUN) & (ages < OVER)).sum(), (ages > BEGUN).sum()
    told = re.search(r"(\d+) of the (\d+) largest locations", clusters.answers(found).summary)
    assert int(told[2]) - int(told[1]) == pytest.approx(begun - running, abs=1)
