"""Support sets, and summaries of readings on them (Definitions 1 and 2).

With K(S, S) = L Lᵀ, the whitened support values u = L⁻¹ (f(S) − μ) are N(0, I) beforehand, and a
summary is the likelihood exp(bᵀu − ½ uᵀA u). In the paper's terms ν = L b and Ψ = L A Lᵀ.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from gpsensing.arrays import Floats
from gpsensing.gp.linalg import cholesky, invert_lower, multiply_lower
from gpsensing.gp.prior import Prior

JITTER = 1e-9  # relative to the support points' variance


@dataclass(frozen=True, eq=False)
class Summary:
    count: int  # readings
    vector: Floats  # b, (m,)
    matrix: Floats  # A, (m, m), symmetric and positive semi-definite

    @staticmethod
    def empty(size: int) -> Summary:
        return Summary(0, np.zeros(size), np.zeros((size, size)))

    def __add__(self, other: Summary) -> Summary:
        return Summary(
            self.count + other.count, self.vector + other.vector, self.matrix + other.matrix
        )


@dataclass(frozen=True, eq=False)
class Support:
    """A support set under a prior."""

    prior: Prior
    points: Floats
    factor: Floats  # L
    whitener: Floats  # L⁻¹

    @staticmethod
    def of(prior: Prior, points: Floats) -> Support:
        covariance = prior.kernel(points, points)
        covariance.flat[:: len(points) + 1] *= 1 + JITTER
        factor = cholesky(covariance)
        return Support(prior, points, factor, invert_lower(factor))

    def features(self, points: Floats) -> Floats:
        """(n, m) rows w(x) = L⁻¹ k(S, x): the covariance of f(x) with u."""
        return multiply_lower(self.whitener, self.prior.kernel(points, self.points).T).T
