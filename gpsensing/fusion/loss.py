"""What a transfer loses, and Theorem 1's bound on it."""

import numpy as np
from scipy.spatial import KDTree

from gpsensing.arrays import Floats
from gpsensing.fusion.summary import Support
from gpsensing.gp.kernels import SquaredExponential


def transfer_loss(source: Support, target: Floats, readings: Floats) -> float:
    """‖K(S', D) − K(S', S) K(S, S)⁻¹ K(S, D)‖, the Frobenius norm, for points S' and D."""
    kept = source.features(target) @ source.features(readings).T
    return float(np.linalg.norm(source.prior.kernel(target, readings) - kept))


def transfer_loss_bound(source: Support, target: Floats, readings: Floats) -> float:
    """√(3/e) σ² |S| T T' (√ε' + √(ε' + ε) + √ε + σ² ‖K(S, S)⁻¹‖ |S| √(3 ε' ε / e)).

    Each point is assigned to its nearest of S. T and T' are the largest such clusters of D and S',
    and ε and ε' their mean squared distances to S, in length-scales.
    """
    kernel = source.prior.kernel
    if not isinstance(kernel, SquaredExponential):
        raise ValueError("the bound is proved for the squared-exponential kernel only")
    tree, size = KDTree(source.points / kernel.lengthscales), len(source.points)

    def clustering(points: Floats) -> tuple[int, float]:
        distances, nearest = tree.query(points / kernel.lengthscales)
        return int(np.bincount(nearest).max()), float(np.mean(distances**2))

    (largest, spread), (largest_new, spread_new) = clustering(readings), clustering(target)
    inverse = np.linalg.norm(source.whitener.T @ source.whitener)
    terms = np.sqrt(spread_new) + np.sqrt(spread_new + spread) + np.sqrt(spread)
    terms += kernel.variance * inverse * size * np.sqrt(3 * spread_new * spread / np.e)
    return float(np.sqrt(3 / np.e) * kernel.variance * size * largest * largest_new * terms)
