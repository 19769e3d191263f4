import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import approx_fprime
from scipy.stats import multivariate_normal
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, Matern

from gpsensing import InputError
from gpsensing.gp import ExactGP, Matern12, Matern32, Matern52, Prior, SquaredExponential, fit_prior
from gpsensing.gp.likelihood import fisher_information, log_likelihood
from gpsensing.gp.prior import kernel_from_dict, prior_from_dict

SCALES = (1.5, 3.0)
REFERENCES = {
    SquaredExponential: RBF(SCALES),
    Matern12: Matern(SCALES, nu=0.5),
    Matern32: Matern(SCALES, nu=1.5),
    Matern52: Matern(SCALES, nu=2.5),
}
each_kernel = pytest.mark.parametrize("kernel", REFERENCES)


def draw(kernel, count, seed=0):
    prior = Prior(mean=4.0, kernel=kernel(variance=2.0, lengthscales=SCALES), noise=0.05)
    rng = np.random.default_rng(seed)
    points = rng.uniform(0, 15, (count, 2))
    factor = np.linalg.cholesky(prior.reading_covariance(points))
    return prior, points, prior.mean + factor @ rng.normal(size=count)


@each_kernel
def test_the_posterior_equals_scikit_learns(kernel):
    prior, points, values = draw(kernel, 60)
    queries = np.random.default_rng(1).uniform(0, 15, (20, 2))
    peer = GaussianProcessRegressor(2.0 * REFERENCES[kernel], alpha=0.05, optimizer=None)
    mean, covariance = peer.fit(points, values - 4.0).predict(queries, return_cov=True)
    ours = ExactGP(prior, points, values)
    np.testing.assert_allclose(ours.predict(queries).mean, mean + 4.0, atol=1e-9)
    np.testing.assert_allclose(ours.predict(queries).variance, covariance.diagonal(), atol=1e-9)
    np.testing.assert_allclose(ours.covariance(queries), covariance, atol=1e-9)


def test_without_readings_the_posterior_is_the_prior():
    prior, points, _ = draw(Matern32, 3)
    mean, variance = ExactGP(prior, points[:0], np.empty(0)).predict(points)
    assert (list(mean), list(variance)) == ([4.0] * 3, [2.0] * 3)


@each_kernel
def test_the_likelihood_is_the_gaussian_density_and_its_gradient_matches_differences(kernel):
    prior, points, values = draw(kernel, 30)

    def density(parameters):
        moved = prior.with_parameters(parameters)
        covariance = moved.reading_covariance(points)
        return multivariate_normal.logpdf(values, moved.mean_at(points), covariance)

    value, gradient = log_likelihood(prior, points, values)
    assert value == pytest.approx(density(prior.parameters))
    np.testing.assert_allclose(gradient, approx_fprime(prior.parameters, density, 1e-6), atol=1e-3)


def test_the_fisher_information_is_the_covariance_of_the_gradient():
    prior, points, _ = draw(Matern32, 25)
    rng = np.random.default_rng(0)
    draws = rng.multivariate_normal(prior.mean_at(points), prior.reading_covariance(points), 4000)
    gradients = np.array([log_likelihood(prior, points, values)[1] for values in draws])
    expected = fisher_information(prior, points)
    spread = np.sqrt(np.outer(expected.diagonal(), expected.diagonal()))
    np.testing.assert_allclose(np.cov(gradients.T) / spread, expected / spread, atol=0.1)


@each_kernel
@given(seed=st.integers(0, 999), dimensions=st.integers(1, 4), scale=st.floats(0.01, 100))
def test_kernels_are_positive_semi_definite(kernel, seed, dimensions, scale):
    points = np.random.default_rng(seed).normal(size=(20, dimensions))
    covariance = kernel(variance=1.0, lengthscales=(scale,) * dimensions)(points, points)
    assert np.linalg.eigvalsh(covariance).min() > -1e-10


def test_fitting_recovers_planted_hyperparameters():
    _, points, values = draw(Matern52, 400)
    fitted, _ = fit_prior(points, values, kernel=Matern52)
    np.testing.assert_allclose(fitted.kernel.lengthscales, SCALES, rtol=0.3)
    assert fitted.noise == pytest.approx(0.05, rel=0.3)


@pytest.mark.parametrize("factor", [1e-3, 1e5])
def test_fitting_ignores_units_and_origin(factor):
    _, points, values = draw(Matern32, 100)
    plain, _ = fit_prior(points, values)
    moved, _ = fit_prior(points + np.array([5e5, 5e6]), values * factor)
    np.testing.assert_allclose(moved.kernel.lengthscales, plain.kernel.lengthscales, rtol=1e-3)
    assert moved.noise == pytest.approx(plain.noise * factor**2, rel=1e-3)


@pytest.mark.parametrize("count", [1, 10])
@pytest.mark.parametrize("constant", [0.0, 7.0])
def test_constant_values_on_a_line_are_predicted(count, constant):
    points = np.column_stack([np.arange(count), np.zeros(count)])
    values = np.full(count, constant)
    prior, _ = fit_prior(points, values)
    mean, variance = ExactGP(prior, points, values).predict(np.array([[3.0, 5.0]]))
    assert mean == pytest.approx(constant)
    assert np.isfinite(variance).all()


@each_kernel
def test_a_prior_survives_json(kernel):
    prior = draw(kernel, 1)[0]
    assert prior_from_dict(json.loads(json.dumps(prior.to_dict()))) == prior


def test_an_unknown_kernel_is_refused_with_the_choices():
    with pytest.raises(InputError, match="matern-3/2"):
        kernel_from_dict({"type": "os:system"})
