import numpy as np
import pytest
from arviz_stats.base import array_stats
from scipy import stats
from scipy.signal import lfilter

from epiplateau.inference.diagnostics import SUPERCHAINS, dependence, identified, mixing, nested_rhat
from epiplateau.inference.mixture import PROPOSAL_FREEDOM, Mixture, fit_mixture


def autoregressive(kept, shape):
    return lfilter([1], [1, -kept], np.random.default_rng(0).normal(size=shape), axis=0)


@pytest.mark.parametrize("kept", [0, 0.5, 0.9])
def test_effective_draws_match_the_closed_form(kept):
    found = mixing(autoregressive(kept, (2500, 16, 1)))
    assert found.converged
    assert found.effective_draws == pytest.approx(40_000 * (1 - kept) / (1 + kept), rel=0.15)


def test_chains_that_disagree_or_drift_have_not_converged():
    draws = autoregressive(0, (400, 16, 2))
    assert not mixing(draws + 3 * (np.arange(16) < 2)[:, None]).converged
    assert not mixing(draws + np.linspace(0, 3, 400)[:, None, None]).converged


@pytest.mark.parametrize("apart", [0, 0.5])
def test_nested_rhat_and_effective_draws_agree_with_arviz(apart):
    superchain = np.arange(64) // (64 // SUPERCHAINS)
    draws = autoregressive(0.6, (80, 64, 3)) + apart * (superchain % 2)[:, None]
    by_chain = draws.transpose(2, 1, 0)
    theirs = array_stats.rhat_nested(by_chain, superchain, method="identity")
    np.testing.assert_allclose(nested_rhat(draws), theirs, rtol=1e-10)
    found = mixing(draws)
    assert found.effective_draws == pytest.approx(array_stats.ess(by_chain, method="mean").min(), rel=0.15)
    assert found.converged == (not apart)


@pytest.mark.parametrize(("centre", "spread"), [(0, 0), (1, 0), (1.5, 0.3), (4, 1)])
def test_one_stuck_chain_among_64_is_caught(centre, spread):
    draws = autoregressive(0.3, (60, 64, 3))
    assert mixing(draws).converged
    draws[:, 17, 1] = centre + spread * draws[:, 17, 1]
    found = mixing(draws)
    assert (found.stuck, found.converged) == (1, False)


def test_an_end_is_identified_only_where_the_prior_was_cut():
    prior = np.random.default_rng(0).normal(size=20_000)
    assert identified(prior) == "neither"
    assert identified(prior[prior > 0]) == "lower"
    assert identified(prior[prior < 0]) == "upper"
    assert identified(prior[abs(prior) < 1]) == "both"
    assert identified(2 + prior / 10) == "both"


def test_dependence_is_the_long_run_variance_ratio():
    assert dependence(autoregressive(0, 20_000), 1, 0) == pytest.approx(1, abs=0.1)
    assert dependence(autoregressive(0.5, 20_000), 1, 0) == pytest.approx(3, rel=0.15)


def test_a_mixtures_density_and_draws_are_students():
    rng = np.random.default_rng(0)
    centres, scales = np.array([[0.0, 0], [4, 1]]), np.array([[[1, 0.8], [0.8, 1]], [[0.2, 0], [0, 3]]])
    mixture = Mixture(np.array([3.0, 1.0]), centres, scales)
    points = mixture.draw(40_000, rng)
    parts = [
        stats.multivariate_t(*part, df=PROPOSAL_FREEDOM).pdf(points.T)
        for part in zip(centres, scales, strict=True)
    ]
    assert np.ptp(mixture.log_density(points) - np.log(0.75 * parts[0] + 0.25 * parts[1])) < 1e-9
    np.testing.assert_allclose(points.mean(axis=1), [1, 0.25], atol=0.04)


def test_a_fitted_mixture_finds_two_clouds():
    rng = np.random.default_rng(0)
    points = np.hstack([rng.normal(0, 1, (2, 1500)), rng.normal(8, 0.5, (2, 500))])
    mixture = fit_mixture(points, 4, rng)
    far = mixture.centres[:, 0] > 4
    assert mixture.weights[far].sum() == pytest.approx(0.25, abs=0.02)
    np.testing.assert_allclose(mixture.weights @ mixture.centres, points.mean(axis=1), atol=0.02)
