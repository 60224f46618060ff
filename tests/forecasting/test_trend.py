"""The trend today on curves whose truth is known."""

import numpy as np
import pandas as pd
import pytest

import epiplateau as ep
from epiplateau.forecasting.outlook import total


def today(counts, last="2021-10-30", days=7, **options):
    dates = pd.date_range(end=last, periods=len(counts), freq=f"{days}D")
    return ep.now(ep.read(pd.DataFrame({"date": dates, "cases": counts}), cumulative=False, **options))


def week(found, number):
    return total(found.outlook, found.outlook.weeks[number])


def calendar(found):
    return next((fact for fact in found.facts if fact.kind == "calendar"), None)


@pytest.mark.parametrize(
    "counts", [[0, 0, 0, 1, 2, 3, 21, 190], [0, 1, 0, 0, 0, 23, 376], [5, 1, 29, 368, 1606]]
)
def test_explosive_growth_after_a_quiet_time_is_no_noise(counts):
    found = today([0, 0, *counts])
    assert found.now.trend == "rising"
    assert week(found, 1).value > counts[-1]


@pytest.mark.parametrize("seed", range(3))
def test_a_plateau_after_a_first_wave_is_level_and_forecast_flat(seed):
    rng = np.random.default_rng(seed)
    found = today([0, 3, 40, 400, 2000, 5000, *rng.poisson(7000 * rng.lognormal(0, 0.02, 14))])
    assert found.now.trend == "level"
    assert week(found, 3).value == pytest.approx(7000, rel=0.15)


def test_a_new_year_dip_is_learned_from_earlier_years_and_the_rebound_forecast():
    days = pd.date_range(end="2025-01-04", periods=7 * 170)
    shut = (days + pd.Timedelta(days=2)).day_of_year <= 5
    weeks = np.where(shut, 300, 1000).reshape(-1, 7).mean(axis=1)
    found = today(np.random.default_rng(0).poisson(weeks), "2025-01-04")
    assert found.now.trend in ("level", "unclear")
    assert week(found, 0).value == pytest.approx(1000, rel=0.15)
    assert (calendar(found).name, calendar(found).years) == ("New Year", 3)
    assert calendar(found).after == pytest.approx(0.5, abs=0.15)


def test_a_first_holiday_leaves_the_trend_open_where_any_other_week_is_a_fall():
    counts = [*np.random.default_rng(0).poisson(1000, 20), 600]
    holiday, plain = today(counts, "2025-01-04", late_days=0), today(counts, late_days=0)
    assert holiday.now.trend in ("level", "unclear")
    assert week(holiday, 0).high > 1000
    assert (calendar(holiday).reason, calendar(holiday).years) == ("holiday", 0)
    assert plain.now.chance_rising < min(holiday.now.chance_rising, 0.25)


def test_a_countrys_own_holidays_count_only_there():
    counts = [*np.random.default_rng(0).poisson(1000, 5), 700]
    there, elsewhere = (today(counts, "2024-02-17", country=country) for country in ("CN", "DE"))
    assert calendar(there).name == "Chinese New Year"
    assert calendar(elsewhere) is None


def test_the_forecast_after_a_jump_allows_both_readings():
    found = today([*np.random.default_rng(0).poisson(10, 30), 70])
    assert week(found, 0).low < 10 < 70 < week(found, 0).high
    assert "allows both" in " ".join(found.outlook.assumptions)


def test_a_point_source_that_is_over_is_not_rising_but_a_new_outbreak_is():
    over, going = ([0] * 56 + days for days in ([12, 41, 30, 9, 0, 0, 0], [1, 3, 6, 9, 16, 24, 33]))
    assert today(over, days=1).now.trend != "rising"
    assert today(going, days=1).now.trend == "rising"


def test_a_season_that_has_not_come_may_be_late():
    weeks = np.arange(52 * 6 + 27)
    wave = 3000 * np.exp(-(((weeks % 52.18 - 26) / 4) ** 2)) * (weeks < 52 * 6)
    found = today(np.random.default_rng(0).poisson(400 + wave))
    assert found.now.trend != "falling"
    assert week(found, 3).value > 300
    assert week(found, 3).high > 800


def test_a_range_leaves_out_no_change_only_where_the_direction_is_sure(weekly_table):
    counts = np.random.default_rng(0).negative_binomial(20, 20 / 320, (100, 20))
    rows = ep.trends(ep.read(weekly_table(counts), cumulative=False), each=True)
    assert (rows["chance_rising"][rows["low"] > 0] >= 0.9).all()
    assert (rows["chance_rising"][rows["high"] < 0] <= 0.1).all()
    assert rows["trend"].isin(["rising", "falling"]).mean() < 0.15


@pytest.mark.parametrize("age", [1, 2])
def test_a_signal_that_is_behind_does_no_harm(weekly_table, waves, age):
    counts = waves(30, 61, level=3000, shock=0.12)
    cases = weekly_table(counts[:, :60])
    other = weekly_table(np.random.default_rng(0).poisson(counts[:, : 60 - age]), target="visits")
    errors = []
    for table in (cases, cases.merge(other, how="left")):
        rows = ep.forecast(ep.read(table, cumulative=False), weeks=1).to_frame()
        median = rows.query("target == 'cases' and quantile == 0.5")["value"]
        errors.append(np.abs(np.log(median / counts[:, 60])).mean())
    assert errors[1] < 1.05 * errors[0]


def test_a_year_with_next_to_no_cases_says_nothing_of_this_one():
    rng = np.random.default_rng(0)
    quiet = rng.poisson(np.repeat([40, 10], [30, 22]))
    counts = [*quiet, *rng.poisson(np.geomspace(10, 4000, 14)), *rng.poisson(4000, 16)]
    found = today(counts)
    assert found.now.trend == "level"
    assert week(found, 0).value == pytest.approx(4000, rel=0.06)


def test_a_rise_that_a_coming_holiday_will_hide_is_not_level():
    counts = np.random.default_rng(0).poisson(2000 * 1.09 ** np.arange(12))
    assert today(counts, "2024-12-21").now.trend in ("rising", "unclear")


def test_an_end_that_may_be_late_is_forecast_both_ways():
    """The same weeks come from a sudden fall, and from a steady 1,000 whose newest are short."""
    weeks = [*np.random.default_rng(0).poisson(1000, 20), 930, 640]
    either, complete = today(weeks), today(weeks, late_days=0)
    late = next(fact.late for fact in either.facts if fact.kind == "warning")
    assert 0.3 < late.chance < 0.9
    assert week(either, 0).low < week(complete, 0).value < 1000 < week(either, 0).high
    assert complete.now.chance_rising < either.now.chance_rising < 0.5


def test_one_odd_wave_a_year_ago_does_not_decide_the_forecast():
    mean = np.full(62, 50.0)
    mean[9:22] *= [1.5, 3, 8, 20, 30, 30, 25, 18, 12, 8, 5, 3, 1.5]
    found = today(np.random.default_rng(1).poisson(mean)[:-1])
    assert week(found, 3).value < 2 * 50


def test_a_forecast_above_an_unfinished_week_says_why():
    counts = np.random.default_rng(0).poisson(3000 * 0.97 ** np.arange(60)) * 1.0
    counts[-7:] *= [0.9, 0.8, 0.65, 0.5, 0.35, 0.2, 0.1]
    found = today(counts.round(), days=1)
    assert (found.now.trend, week(found, 0).value > 1.1 * counts[-7:].sum()) == ("falling", True)
    assert found.summary[-1] == "The forecast starts above the newest week, which may not be complete."
