from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from curves import WEEKDAYS, day, noisy, series
from scipy.ndimage import gaussian_filter1d

from epiplateau.preparing.noise import measure
from epiplateau.preparing.screening import screen
from epiplateau.preparing.smoothing import Neighbours, nearby_sums, weekday_days


@pytest.mark.parametrize("every", [1, 3, 7, 10])
def test_weekdays_of_an_interval_match_the_calendar(every):
    observations = series(np.ones(60), every)
    expected = [
        np.bincount(pd.date_range(start, end).day_of_week, minlength=7)
        for start, end in zip(observations.start, observations.end, strict=True)
    ]
    np.testing.assert_array_equal(weekday_days(observations), expected)


def test_the_local_trend_follows_an_exponential_to_its_ends():
    time = np.arange(40.0)
    count = 1e4 * np.exp(0.2 * time)
    np.testing.assert_allclose(Neighbours(time, count).rate(np.ones(40)), count, rtol=1e-3)


def test_weekday_effects_and_noise_are_recovered():
    smoothed = measure(series(noisy(np.full(420, 5000.0), noise=0.1)))
    np.testing.assert_allclose(smoothed.exposure.reshape(-1, 7).mean(axis=0), WEEKDAYS, atol=0.04)
    assert np.sqrt(smoothed.variance.mean()) == pytest.approx(0.1, rel=0.15)


def test_a_backlog_is_flagged_and_its_neighbours_are_not():
    count = noisy(np.full(70, 1000.0))
    count[40] += 15_000
    screened = screen(series(count))
    assert np.flatnonzero(screened.series.flag != "").tolist() == [40]
    assert screened.series.count[40] == count[40]
    assert "10 February 2001" in screened.notes[0]


def test_silent_days_join_the_report_that_ends_them():
    count = noisy(np.full(35, 200.0))
    count[14], count[12:14] = count[12:15].sum(), 0
    kept = screen(series(count)).kept
    assert kept.count.sum() == count.sum()
    assert (kept.start[12], kept.end[12]) == (day(12), day(14))


@pytest.mark.parametrize("mean", [0.3, 2.0])
def test_the_true_zeros_of_a_small_place_are_left_alone(mean):
    count = np.random.default_rng(1).poisson(mean, 120)
    assert len(screen(series(count)).kept) == 120


def test_flagged_negative_and_suppressed_observations_are_left_out():
    observations = series([50, 52, -7, 49, np.nan, 51, 0, 48])
    observations = replace(observations, flag=np.array(["", "", "", "", "", "", "stalled", ""]))
    assert screen(observations).kept.count.tolist() == [50, 52, 49, 51, 48]


@pytest.mark.parametrize("rows", [1, 9, 200])
def test_nearby_sums_are_scipys_gaussian_filter(rows):
    values = np.random.default_rng(0).random(rows)
    expected = gaussian_filter1d(values, 5, mode="constant") * 5 * np.sqrt(2 * np.pi)
    np.testing.assert_allclose(nearby_sums(values, 5), expected, rtol=1e-12)
