from dataclasses import replace

import numpy as np
import pytest
from hubcheck import LEVELS
from scipy.signal import lfilter

from epiplateau.forecasting import ensemble, filtering, leads, members, paths
from epiplateau.forecasting.state import filtered_state


def known(counts, signal=None, **others):
    counts = np.atleast_2d(counts).astype(float)
    final = np.zeros((len(counts), 1))
    state = filtered_state(np.repeat(counts / 7, 7, axis=1), final, np.full(len(counts), 1e6), 4)
    state = replace(state, **{role: known(other) for role, other in others.items()})
    if signal is not None:
        state = replace(state, signals={"signal": (known(signal), members.trend(known(signal)))})
    return replace(state, leader_change=state.leader and members.trend(state.leader))


def test_no_member_looks_ahead(waves):
    every = [waves(4, 115, seed=seed).astype(float) for seed in range(3)]
    every.append(every[0] + every[1])
    every[0][1, :20] = every[0][2, 70] = np.nan
    long, short = (
        ensemble.forecasts(
            known(every[0][:, :end], every[3][:, :end], leader=every[1][:, :end], tests=every[2][:, :end])
        )
        for end in (115, 80)
    )
    assert len(short) == 6
    for name, change in short.items():
        np.testing.assert_allclose(long[name][:, :80], change, atol=1e-9, err_msg=name)


def test_the_filter_finds_growth_and_covers_the_level():
    mean = 40 * np.exp(0.1 * np.arange(30))
    counts = np.random.default_rng(0).poisson(mean, (200, 30)).astype(float)
    found = filtering.follow(counts, 0 * counts, damping=1.0)
    assert found.growth[:, -1].mean() == pytest.approx(0.1, abs=0.005)
    assert (
        np.mean(np.abs(found.level[:, -1] - np.log(mean[-1])) < 2 * np.sqrt(found.level_variance[:, -1]))
        > 0.93
    )


def test_steady_growth_lasts():
    state = known(1e5 * np.exp(0.1 * np.arange(20)))
    change = ensemble.blend(state, ensemble.forecasts(state)).change[0, -1]
    np.testing.assert_allclose(change, 0.1 * np.arange(1, 5), rtol=0.1)


def test_testing_follows_positivity():
    rising = 1000 * np.exp(0.2 * np.arange(15))
    state = known(rising, tests=20 * rising)
    assert members.trend(state)[0, -1, -1] > 0.3
    assert members.testing(state)[0, -1, -1] == pytest.approx(0, abs=0.02)


def test_the_season_foresees_a_rise_that_has_not_begun():
    weeks = np.arange(52 * 3)
    mean = 100 + 1000 * np.exp(-(((weeks % 52 - 26) / 3.0) ** 2))
    state = known(np.random.default_rng(0).poisson(mean[: 104 + 20], (4, 124)))
    assert members.trend(state)[:, -1, -1].mean() < 0.3
    assert members.season(state)[:, -1, -1].mean() == pytest.approx(np.log(mean[127] / mean[123]), abs=0.4)


def test_a_holiday_dip_is_foreseen_and_not_taken_for_a_fall():
    mean = np.where(np.isin(np.arange(170), [9, 62, 114, 166]), 500, 1000)
    counts = np.random.default_rng(0).poisson(mean, (4, 170))
    state = known(counts)
    ahead = (state.mean[..., None] * np.exp(members.season(state))).mean(axis=0)
    assert ahead[164, 1] < 750
    np.testing.assert_allclose(ahead[166], 1000, rtol=0.2)


@pytest.mark.parametrize("lead", [0, 2])
def test_a_signals_lead_is_learned(waves, lead):
    counts = waves(8, 64, level=3000)
    noisy = np.random.default_rng(0).poisson(counts[:, lead : 60 + lead])
    found = leads.weights(known(counts[:, :60]), known(noisy))[:, 0, -1]
    assert found[lead] > 0.8


def test_a_signal_that_lags_or_is_unrelated_has_no_say(waves):
    counts = waves(8, 64, level=3000)
    for other in (counts[:, :60], waves(8, 60, seed=1)):
        assert leads.weights(known(counts[:, 2:62]), known(other))[:, 0, -1].sum() < 0.2


def test_each_location_gets_a_correction_of_its_own(waves):
    """Among places whose changes last, one has only short-lived swings about a fixed level."""
    counts = waves(6, 200, level=5000, shock=0.15).astype(float)
    swings = lfilter([1], [1, -0.9, 0.5], np.random.default_rng(0).normal(0, 0.2, 200))
    counts[0] = 5000 * np.exp(swings)
    state = known(counts)
    found = ensemble.forecasts(state)
    errors = [np.nanmean(np.abs(state.outcome - found[name])[0, 100:]) for name in ("regression", "shared")]
    assert errors[0] < 0.85 * errors[1]


def test_a_high_level_has_more_room_to_fall_and_a_low_one_to_rise():
    for end, sign in ((4000, -1), (100, 1)):
        state = known(np.random.default_rng(0).poisson(np.geomspace(1000, end, 12).repeat([30, *[1] * 11])))
        blend = ensemble.blend(state, ensemble.forecasts(state))
        drawn = paths.draw(state, blend, 0, 1000, np.random.default_rng(0)).means[0, :, -1]
        low, median, high = np.log(np.quantile(drawn, [0.05, 0.5, 0.95]))
        assert sign * np.log((high - median) / (median - low)) > 0.1


def test_the_weight_goes_to_the_member_that_has_been_right(waves):
    state = known(waves(20, 60))
    right = np.nan_to_num(state.outcome)
    weights = ensemble.blend(state, {"wrong": right + 0.5, "right": right, "flat": 0 * right + 0.1}).weights
    assert sum(weights.values()) == pytest.approx(1)
    assert min(weights.values()) >= 0
    assert weights["right"] > 0.5


def test_widths_follow_the_errors(waves):
    calm, wild = (known(waves(20, 60, level=5000, shock=shock)) for shock in (0.04, 0.16))
    narrow, wide = (
        ensemble.blend(state, ensemble.forecasts(state)).scale.mean(axis=0) for state in (calm, wild)
    )
    np.testing.assert_allclose(wide / narrow, 4, rtol=0.3)
    assert (np.diff(wide) > 0).all()


def test_quantiles_are_those_of_counts_spread_over_their_unit_interval():
    rng = np.random.default_rng(0)
    counts = rng.poisson(6, 1000) + 1.0
    spread = (counts[:, None] + np.linspace(-0.5, 0.5, 201)).ravel()
    found = paths.quantiles(counts[None, :, None])[0, 0]
    np.testing.assert_allclose(found, np.quantile(spread, LEVELS), atol=0.02)
