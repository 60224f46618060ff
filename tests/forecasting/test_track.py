from dataclasses import replace

import curves
import numpy as np
import pytest

from epiplateau.forecasting.track import track
from epiplateau.preparing.screening import screen

LAST = 7 * 30 - 2  # a Saturday


def record(count, others=None):
    return track(screen(curves.series(count)).series, others or {}, curves.day(LAST), seed=0)


def test_no_forecast_uses_a_later_observation():
    count = curves.noisy(np.full(LAST + 1, 500.0))
    tests = curves.series(9 * count, name="tests")
    cut = LAST - 70
    count[cut] *= 3  # an outlier, or the first day of a new level: only later observations tell which
    later = np.where(np.arange(len(count)) > cut, 3, 1)
    first, second = (
        record(count * factor, {"tests": replace(tests, count=tests.count * factor)}).forecasts
        for factor in (1, later)
    )
    both = first.merge(second, on=["as_of", "ahead"])
    early = both["as_of"].dt.date <= curves.day(cut)
    assert both["as_of"][early].max().date() == curves.day(cut)
    for column in ("low", "median", "high", "flat"):
        assert both[f"{column}_x"][early].equals(both[f"{column}_y"][early])
    assert (both["median_y"] > 1.5 * both["median_x"])[~early].mean() > 0.8


def test_it_is_the_forecast_that_the_analysis_would_have_made():
    count = curves.noisy(curves.wave(600, flat=LAST - 29))
    then = LAST - 35
    past = record(count).forecasts.loc[lambda rows: rows["as_of"].dt.date == curves.day(then)]
    made = curves.projections(curves.counts(count[: then + 1])).total.outlook()
    assert past["end"].dt.date.tolist() == [week.end for week in made.weeks]
    for column, level in {"low": 0.05, "median": 0.5, "high": 0.95}.items():
        same = [week.quantiles[made.levels.index(level)] for week in made.weeks]
        assert past[column].tolist() == pytest.approx(same, rel=0.02)
    assert past["outcome"].tolist() == count[then + 1 : then + 29].reshape(4, 7).sum(axis=1).tolist()
    assert past["flat"].tolist() == pytest.approx([count[then - 6 : then + 1].sum()] * 4)


def test_steady_growth_beats_the_flat_line():
    found = record(curves.noisy(300 * np.exp(0.02 * np.arange(LAST + 1)), noise=0.03))
    assert found.overall.relative.low < found.overall.relative.value < found.overall.relative.high < 1
    assert found.overall.miss < found.overall.flat_miss
    assert [score.weeks for score in found.by_weeks_ahead.values()] == [26, 25, 24, 23]
    assert found.overall.inside > 0.8 * found.overall.weeks


def test_few_dates_give_no_judgement_and_weeks_before_the_outbreak_do_not_count():
    count = curves.noisy(np.full(LAST + 1, 80.0))
    count[:-35] = 0
    found = record(count)
    assert (len(found.dates), found.overall.relative) == (3, None)
    count[:-14] = 0
    assert record(count) is None
    assert record(0 * count) is None


def test_counts_that_never_change_give_no_ratio():
    assert record(np.full(LAST + 1, 100)).overall.relative is None
