"""The banded solvers and the Kalman filter against dense linear algebra."""

import numpy as np
import pytest

from epiplateau.growth import kernels
from epiplateau.growth.trend import ar_variance, regress


@pytest.fixture
def problem():
    rng = np.random.default_rng(0)
    time = np.cumsum(rng.integers(1, 5, 30)).astype(float)
    correlation = np.exp(-np.abs(time[:, None] - time) / kernels.AR_DAYS)
    return time, rng.uniform(0.01, 0.05, 30), correlation, rng.normal(0.02 * time, 0.1)


def test_regression_is_generalised_least_squares(problem):
    time, variance, correlation, response = problem
    design = np.column_stack([np.ones(30), time])
    covariance = np.diag(variance) + 0.1**2 * correlation
    precision = np.linalg.inv(covariance)
    coefficients = np.linalg.solve(design.T @ precision @ design, design.T @ precision @ response)
    residuals = response - design @ coefficients

    found = regress(time, variance, np.array([0.1]), design, response)
    np.testing.assert_allclose(found.coefficients[0], coefficients, rtol=1e-7)
    assert found.misfit[0] == pytest.approx(residuals @ precision @ residuals)
    assert found.log_determinant[0] == pytest.approx(np.linalg.slogdet(covariance)[1])


def test_ar_variance_is_the_quadratic_form(problem):
    time, _, correlation, loads = problem
    assert ar_variance(time, loads[None])[0] == pytest.approx(loads @ correlation @ loads)


def test_a_period_scores_the_same_in_both_directions(problem):
    time, variance, _, log_rate = problem
    observations = np.array([time, np.ones(30), -log_rate, np.exp(-log_rate), np.ones(30), variance])
    forwards, backwards = kernels.scan(observations, 0, 30), kernels.scan(observations, 29, -1)
    for row in (kernels.SCORE, kernels.LINE_GAIN):
        assert forwards[row, -1] == pytest.approx(backwards[row, -1])
