import numpy as np
import pytest
from curves import ORIGIN, series
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from epiplateau import InputError
from epiplateau.inference.observation import Observation, delay_weights


def values(noise=0.2, clumping=0.3):
    return {"noise": np.array([noise]), "clumping": np.array([clumping])}


def observed(counts, delay_days=0):
    return Observation(counts, ORIGIN, delay_days, counts.days)


def evaluated(observation, daily, drawn):
    found, mean = observation.evaluate(np.array([daily]), drawn)
    return found[0], mean


@given(st.floats(0.5, 1e6), st.floats(0.01, 30), st.floats(0, 1), st.sampled_from([1, 7]))
def test_the_likelihood_is_scipys_negative_binomial(level, noise, clumping, every):
    rng = np.random.default_rng(0)
    observations = series(rng.poisson(level, 28) + (np.arange(28) == 0), every)
    observation, drawn = observed(observations), values(noise, clumping)
    found, mean = evaluated(observation, level * rng.uniform(0.5, 2, 28), drawn)
    variance = observation.variance(mean, drawn)
    expected = stats.nbinom.logpmf(observations.count, mean**2 / (variance - mean), mean / variance).sum()
    assert found == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("impossible", [-50.0, np.inf, np.nan])
def test_an_impossible_mean_has_no_likelihood(impossible):
    observation = observed(series([0, 3, 12]))
    assert not np.isfinite(evaluated(observation, [impossible, 5.0, 10.0], values())[0])


def test_without_extra_noise_it_is_poisson():
    observations, mean = series([0, 3, 12, 700]), [0.4, 5.0, 10.0, 650.0]
    found = evaluated(observed(observations), mean, values(noise=1e-9))[0]
    assert found == pytest.approx(stats.poisson.logpmf(observations.count, mean).sum())


@pytest.mark.parametrize("mean", [1, 2, 7, 20])
def test_the_delay_has_the_mean_that_was_asked_for(mean):
    weights = delay_weights(mean)
    assert weights.sum() == pytest.approx(1)
    assert weights @ np.arange(len(weights)) == pytest.approx(mean, rel=0.03)


@pytest.mark.parametrize("mean", [-1, 1e6, float("nan")])
def test_an_impossible_delay_names_its_option(mean):
    with pytest.raises(InputError, match="delay_days="):
        delay_weights(mean)


def test_a_delayed_exponential_is_scaled_by_the_delays_transform_from_the_first_day():
    daily, weights = np.exp(0.2 * np.arange(30.0))[None], delay_weights(3)
    factor = weights @ np.exp(-0.2 * np.arange(len(weights)))
    np.testing.assert_allclose(observed(series(np.ones(30)), 3).delayed(daily), factor * daily)


def test_intervals_sum_their_days_with_weekday_effects():
    daily, exposure = np.arange(1.0, 43), np.resize([3.3, 2.1, 3.6], 14)
    observation = Observation(series(np.ones(42), every=3), ORIGIN, 0, exposure)
    np.testing.assert_allclose(observation.mean(daily[None])[0], daily.reshape(-1, 3).mean(axis=1) * exposure)
    assert "weekdays" in observation.assumptions[1]


def test_weekly_observations_have_no_weekday_effects():
    assert "weekdays" not in observed(series(np.ones(70), 7), 2).assumptions[1]
