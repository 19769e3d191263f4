"""The exact Gaussian process posterior."""

import numpy as np

from gpsensing.arrays import Floats
from gpsensing.gp.belief import Prediction
from gpsensing.gp.linalg import cholesky, solve_lower
from gpsensing.gp.prior import Prior

_CHUNK = 2048


class ExactGP:
    """With L Lᵀ = K + noise and v(x) = L⁻¹ k(D, x): mean μ + vᵀ L⁻¹ (y − μ), variance k − vᵀv."""

    def __init__(self, prior: Prior, points: Floats, values: Floats) -> None:
        self.prior = prior
        self.points = points
        self._factor = cholesky(prior.reading_covariance(points)) if len(points) else np.eye(0)
        self._whitened = solve_lower(self._factor, values - prior.mean_at(points))

    def _project(self, points: Floats) -> Floats:
        return solve_lower(self._factor, self.prior.kernel(points, self.points).T)

    def predict(self, points: Floats) -> Prediction:
        mean, variance = self.prior.mean_at(points), self.prior.kernel.diagonal(points)
        for start in range(0, len(points), _CHUNK):
            rows = slice(start, start + _CHUNK)
            projected = self._project(points[rows])
            mean[rows] += self._whitened @ projected
            variance[rows] -= np.einsum("ij,ij->j", projected, projected)
        return Prediction(mean, np.maximum(variance, 0.0))

    def covariance(self, points: Floats) -> Floats:
        projected = self._project(points)
        return self.prior.kernel(points, points) - projected.T @ projected

    def noise_at(self, points: Floats) -> Floats:
        return self.prior.noise_at(points)
