"""How counts were reported is told from what the epidemic did."""

import numpy as np
import pandas as pd
import pytest
from curves import ORIGIN, day, noisy, series, table
from scipy import stats

import epiplateau as ep
from epiplateau.preparing.prepared import AsPublished, PreparedTarget, prepare


def prepared(frame, **reading):
    return PreparedTarget(ep.read(frame, cumulative=False, **reading), "cases", 0).total


def weekly(count, last="2003-06-28", **columns):
    weeks = pd.date_range(end=last, periods=len(count), freq="7D")
    return pd.DataFrame({"week_ending": weeks, "cases": count, **columns})


def test_batches_keep_the_level_and_say_how_often_they_now_come():
    count, reports = noisy(np.full(120, 70.0)), [*range(60), *range(62, 84, 3), *range(90, 120, 7)]
    batched = np.zeros(120, int)
    batched[reports] = np.diff(count.cumsum()[reports], prepend=0)
    found = prepare(AsPublished(series(batched)), 0)
    (batches,) = found.disruptions
    assert (batches.kind, batches.start, round(batches.after)) == ("batches", day(60), 7)
    assert (found.faults, found.late, found.kept.count.sum()) == ((), None, batched.sum())
    np.testing.assert_allclose((found.kept.count / found.kept.days)[-6:], 70, rtol=0.2)


def test_counts_of_fewer_hospitals_are_taken_as_if_all_had_reported():
    hospitals = np.repeat([200, 120], [24, 3])
    found = prepared(weekly(np.random.default_rng(0).poisson(5 * hospitals), hospitals_reporting=hospitals))
    (fewer,) = found.disruptions
    assert (fewer.kind, fewer.before, fewer.after) == ("fewer_reporters", 200, 120)
    np.testing.assert_allclose(found.kept.count[-3:], 1000, rtol=0.08)


def test_marked_days_are_left_out():
    found = prepared(table(noisy(np.full(60, 200.0))).assign(in_reporting_delay_period=np.arange(60) >= 55))
    assert (found.late.basis, found.late.left_out_since, found.kept.last_day) == ("marked", day(55), day(54))


def test_no_phase_spans_a_long_gap():
    found = ep.phases(ep.read(table(noisy(np.full(300, 100.0))).drop(range(80, 220)), cumulative=False))
    assert [(p.kind, p.start, p.end) for p in found] == [
        ("plateau", ORIGIN, day(79)),
        ("plateau", day(220), day(299)),
    ]


@pytest.mark.parametrize(("last", "late"), [("2003-06-28", True), ("2003-12-27", False)])
def test_a_low_last_week_is_late_reports_unless_it_is_christmas(last, late):
    found = prepared(weekly([*np.random.default_rng(0).poisson(900, 20), 560], last))
    assert (bool(found.late), found.faults) == (late, ())


def test_a_fall_through_a_holiday_is_no_dip():
    found = prepared(weekly([6, 40, 150, 500, 1870, 3290, 2300, 1500, 950], "2004-01-03"))
    assert found.smoothed.variance[-1] < 2 * found.smoothed.variance[-3]


@pytest.mark.parametrize("late_days", [None, 0])
def test_a_low_newest_day_is_kept_where_counts_are_final(late_days):
    found = prepared(table([*noisy(np.full(59, 400.0)), 60]), late_days=late_days)
    assert (found.kept.count[-1] == 60) == (late_days == 0)


@pytest.mark.parametrize("late", [False, True])
def test_a_stated_delay_is_applied_only_if_the_counts_show_it(late):
    arrived = stats.gamma(2, scale=2.5).cdf(np.arange(60, 0, -1)) if late else 1
    found = prepared(table(noisy(np.full(60, 3000.0) * arrived)), late_days=5)
    assert found.late.denied != late
    assert found.kept.count[-7:].sum() == pytest.approx(21_000, rel=0.15)


def test_a_rise_behind_a_long_delay_is_seldom_called_a_fall():
    mean = 1000 * 1.08 ** (np.arange(70) / 7) * stats.gamma(0.5, scale=16).cdf(np.arange(70, 0, -1) - 0.5)
    trends = [ep.now(table(noisy(mean, seed, 0.05)), cumulative=False).now.trend for seed in range(5)]
    assert "falling" not in trends
