"""R by date of infection, against closed forms and simulations with known R."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import reproduction as benchmark
from curves import noisy, series, table, wave

import epiplateau as ep
from epiplateau.growth.renewal import band_inverse, daily_weights
from epiplateau.growth.reproduction import reproduction
from epiplateau.preparing.noise import measure


def by_infection(*arguments):
    return reproduction(*arguments).by_infection


@pytest.mark.parametrize(("mean", "sd", "doubling"), [(12, 2, 5), (12, 0.01, 5), (4, 2, 5), (15, 9, -30)])
def test_steady_growth_gives_euler_lotkas_r(mean, sd, doubling):
    rate = np.log(2) / doubling
    found = by_infection(measure(series(np.round(3e3 * np.exp(rate * np.arange(70))))), mean, sd, (5, 2))
    expected = np.exp(np.log1p(rate * sd**2 / mean) * (mean / sd) ** 2)
    np.testing.assert_allclose(found["r"], expected, rtol=0.02)


@pytest.mark.parametrize(("mean", "sd"), [(0, 0), (1, 1), (2.8, 1.4), (15, 9)])
def test_days_keep_the_mean_and_nearly_the_variance(mean, sd):
    weights = daily_weights(mean, sd)
    days = np.arange(len(weights))
    assert weights @ days == pytest.approx(mean, rel=0.01, abs=0.01)
    assert weights @ (days - mean) ** 2 == pytest.approx(sd**2 + (mean > 0) / 6, rel=0.05, abs=0.01)


def test_the_band_of_the_inverse_matches_the_dense_one():
    rng = np.random.default_rng(0)
    band = np.vstack([rng.uniform(1, 2, 9), rng.normal(0, 0.5, (3, 9))])
    root = sum(np.diag(band[k, : 9 - k], -k) for k in range(4))
    for k, found in enumerate(band_inverse(band).T):
        np.testing.assert_allclose(found[: 9 - k], np.diag(np.linalg.inv(root @ root.T), k))


@pytest.mark.parametrize("setting", benchmark.SETTINGS.values())
def test_it_covers_a_known_r_and_is_closer_than_coris(setting):
    trials = [benchmark.trial(seed, benchmark.drifting, *setting) for seed in range(12)]
    truth, ours, cori = map(np.array, zip(*trials, strict=True))
    known = np.isfinite(ours[:, 0]) & (np.arange(benchmark.DAYS) >= 3 * setting[0])
    error, covered = benchmark.scores(truth, ours, known)
    assert error < benchmark.scores(truth, cori, known)[0]
    assert covered > 0.85
    width = np.nanmean(ours[:, 2] - ours[:, 1], axis=0)
    assert width[-1] > 2 * width[80]


def test_deaths_date_the_same_turn_earlier_by_their_delay():
    cases = table(np.round(5e3 * np.exp(-(((np.arange(140) - 80) / 35) ** 2))))
    found = [
        ep.analyse(each, cumulative=False, late_days=0, disease="COVID-19", mechanisms=["constant"])
        for each in (cases, cases.rename(columns={"cases": "deaths"}))
    ]
    turns = [(each.reproduction.by_infection["r"] > 1).sum() for each in found]
    assert turns == pytest.approx([80 - 7 + 2, 80 - 24 + 2], abs=2)


def test_the_uncertainty_of_the_newest_counts_widens_it():
    sure = measure(series(noisy(np.full(60, 500.0))))
    unsure = replace(sure, variance=sure.variance + 0.3 * (np.arange(60) > 50))
    narrow, wide = (by_infection(each, 4, 2, (4, 2)).eval("high - low").iloc[-6] for each in (sure, unsure))
    assert wide > 1.2 * narrow


def test_it_is_stored_tabled_and_reported(tmp_path):
    counts = ep.read(table(noisy(wave(300, 20, 50))), cumulative=False)
    analysis = ep.analyse(counts, mechanisms=["constant"], generation_sd_days=1, incubation_days=6)
    page = ep.save(analysis, tmp_path).read_text(encoding="utf-8")
    loaded = ep.load(tmp_path).reproduction
    assert loaded.lag_days == 8
    for found in (loaded.by_infection, pd.read_csv(tmp_path / "reproduction_by_infection.csv")):
        np.testing.assert_allclose(found["r"], analysis.reproduction.by_infection["r"], rtol=1e-5)
    assert "give or take 1, and 8 days from infection to report" in page
    assert "not yet in the counts" in page
