"""The program that remakes the reference evidences, against calculations slower and plainer."""

import numpy as np
import pytest
from plain_arima import conditional_errors, simulate
from scipy.special import logsumexp
from scipy.stats import halfnorm, multivariate_normal, truncnorm

from benchmarks import references
from benchmarks.integrator import cases
from benchmarks.integrator.annealing import log_evidence
from benchmarks.integrator.arma import Arma

VALUES = simulate(3, 30, [0.6], [0.3], mu=1.0, sigma=2.0)


def arma(p, q, scale=0.8):
    return Arma(VALUES, p, q, scale, mean=2.0, mean_scale=5.0, sigma_scale=3.0)


@pytest.mark.parametrize(("p", "q"), [(0, 0), (0, 2), (3, 0), (2, 4), (10, 10)])
def test_the_likelihood_is_the_dense_integral_of_the_plain_recursion(p, q):
    model = arma(p, q)
    point = np.r_[model.draw(np.random.default_rng(0), 1)[0, :-1], np.log(2)]
    at = 2.0 + 5.0 * np.vstack([np.zeros(p + 1), np.eye(p + 1)])
    errors = np.array([conditional_errors(VALUES, point[:p], point[p:-1], x[0], x[1:]) for x in at])
    slopes = errors[1:] - errors[0]
    expected = multivariate_normal.logpdf(errors[0], cov=4 * np.eye(30) + slopes.T @ slopes)
    assert model.log_likelihood(point[None])[0] == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("scale", [0.8, None])
@np.errstate(invalid="ignore")
def test_the_prior_integrates_to_one_and_its_draws_follow_it(scale):
    model, rng = arma(0, 3, scale), np.random.default_rng(0)
    low, high = np.array([-3, -3, -1, -6]), np.array([3, 3, 1, 3])
    box = rng.uniform(low, high, (1_000_000, 4))
    weights = np.exp(model.log_density(box)) * np.prod(high - low) / len(box)
    assert weights.sum() == pytest.approx(1, abs=0.04)
    drawn = model.draw(rng, 20_000)
    assert drawn.mean(axis=0) == pytest.approx(np.average(box, 0, weights), abs=0.04)
    assert (drawn**2).mean(axis=0) == pytest.approx(np.average(box**2, 0, weights), rel=0.08)


def test_the_evidence_is_that_of_quadrature():
    model, middles = arma(1, 1), (np.arange(40) + 0.5) / 40
    grid = np.array(np.meshgrid(2 * middles - 1, 2 * middles - 1, 6 * middles)).reshape(3, -1)
    prior = truncnorm.logpdf(grid[:2], -1.25, 1.25, scale=0.8).sum(axis=0)
    prior += halfnorm.logpdf(grid[2], scale=3)
    likelihood = model.log_likelihood(np.c_[grid[:2].T, np.log(grid[2])])
    expected = logsumexp(prior + likelihood) + np.log(2 * 2 * 6 / len(prior))
    found = log_evidence(model, np.random.default_rng(0), 4000, search=False)
    assert found == pytest.approx(expected, abs=0.03)


@pytest.mark.parametrize("name", references.SOURCES)
def test_its_series_are_those_that_the_library_is_given(name):
    np.testing.assert_allclose(cases.series(name), references.series(name).values, rtol=1e-12)
