"""Covariance functions."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
from scipy.spatial.distance import cdist

from gpsensing.arrays import Floats


class Kernel(ABC):
    """A noise-free covariance function whose `parameters` may be any real numbers."""

    name: ClassVar[str]

    @abstractmethod
    def __call__(self, a: Floats, b: Floats) -> Floats:
        """(len(a), len(b)) covariances."""

    @abstractmethod
    def diagonal(self, points: Floats) -> Floats:
        """(n,) variances."""

    @property
    @abstractmethod
    def parameters(self) -> Floats: ...

    @abstractmethod
    def with_parameters(self, parameters: Floats) -> Kernel: ...

    @abstractmethod
    def derivatives(self, points: Floats) -> Iterator[Floats]:
        """∂K(points, points)/∂θ for each of `parameters`."""

    def gradient(self, points: Floats, weights: Floats) -> Floats:
        """Σ weights ⊙ ∂K/∂θ for each parameter. Kernels with many parameters override this."""
        return np.array([np.vdot(weights, slope) for slope in self.derivatives(points)])

    @abstractmethod
    def settings(self) -> dict[str, Any]:
        """Plain JSON values from which `from_settings` makes this kernel again."""

    @classmethod
    def from_settings(cls, settings: dict[str, Any]) -> Kernel:
        return cls(**settings)


@dataclass(frozen=True, kw_only=True)
class Stationary(Kernel):
    """k(x, x') = variance · ρ(r²), with r² = Σ ((xᵢ − x'ᵢ) / lengthscaleᵢ)²."""

    variance: float
    lengthscales: tuple[float, ...]

    def __post_init__(self) -> None:
        object.__setattr__(self, "variance", float(self.variance))
        object.__setattr__(self, "lengthscales", tuple(map(float, self.lengthscales)))
        if not all(0 < value < np.inf for value in (self.variance, *self.lengthscales)):
            raise ValueError("a kernel's variance and length-scales must be positive and finite")

    @staticmethod
    @abstractmethod
    def correlation(squared: Floats) -> Floats:
        """ρ at squared scaled distances. May overwrite its argument."""

    @staticmethod
    @abstractmethod
    def decay(squared: Floats) -> Floats:
        """−2 ∂ρ/∂r²."""

    def _squared(self, a: Floats, b: Floats) -> Floats:
        # Moving the origin first keeps the precision of coordinates in the millions.
        origin = a[0] if len(a) else 0.0
        scales = self.lengthscales
        return cdist((a - origin) / scales, (b - origin) / scales, "sqeuclidean")

    def __call__(self, a: Floats, b: Floats) -> Floats:
        covariance = self.correlation(self._squared(a, b))
        covariance *= self.variance
        return covariance

    def diagonal(self, points: Floats) -> Floats:
        return np.full(len(points), self.variance)

    @property
    def parameters(self) -> Floats:
        """Logarithms of the variance and the length-scales."""
        return np.log([self.variance, *self.lengthscales])

    def with_parameters(self, parameters: Floats) -> Stationary:
        variance, *lengthscales = np.exp(parameters)
        return replace(self, variance=variance, lengthscales=tuple(lengthscales))

    def derivatives(self, points: Floats) -> Iterator[Floats]:
        squared = self._squared(points, points)
        decay = self.variance * self.decay(squared)
        yield self.variance * self.correlation(squared)
        for axis, scale in zip(points.T, self.lengthscales, strict=True):
            yield decay * (np.subtract.outer(axis, axis) / scale) ** 2

    def settings(self) -> dict[str, Any]:
        return {"variance": self.variance, "lengthscales": list(self.lengthscales)}


def _negative_root(squared: Floats, factor: float) -> Floats:
    """−√(factor · squared), in place, and never so low that its exponential is subnormal."""
    np.sqrt(squared, out=squared)
    squared *= -np.sqrt(factor)
    return np.maximum(squared, -200.0, out=squared)


class SquaredExponential(Stationary):
    """ρ = exp(−r² / 2)."""

    name = "squared-exponential"

    @staticmethod
    def correlation(squared: Floats) -> Floats:
        squared *= -0.5
        # Far pairs would give subnormal numbers, which make every later product slow.
        return np.exp(np.maximum(squared, -200.0, out=squared), out=squared)

    @staticmethod
    def decay(squared: Floats) -> Floats:
        return SquaredExponential.correlation(squared.copy())


class Matern12(Stationary):
    """ρ = exp(−r)."""

    name = "matern-1/2"

    @staticmethod
    def correlation(squared: Floats) -> Floats:
        return np.exp(_negative_root(squared, 1), out=squared)

    @staticmethod
    def decay(squared: Floats) -> Floats:
        r = np.sqrt(squared)
        return np.divide(np.exp(-r), r, out=np.zeros_like(r), where=r > 0)


class Matern32(Stationary):
    """ρ = (1 + √3 r) exp(−√3 r)."""

    name = "matern-3/2"

    @staticmethod
    def correlation(squared: Floats) -> Floats:
        s = _negative_root(squared, 3)
        falling = np.exp(s)
        falling *= np.subtract(1, s, out=s)
        return falling

    @staticmethod
    def decay(squared: Floats) -> Floats:
        return 3 * np.exp(-np.sqrt(3 * squared))


class Matern52(Stationary):
    """ρ = (1 + √5 r + 5 r² / 3) exp(−√5 r)."""

    name = "matern-5/2"

    @staticmethod
    def correlation(squared: Floats) -> Floats:
        s = _negative_root(squared, 5)
        rising = s / 3
        rising -= 1
        rising *= s
        rising += 1
        rising *= np.exp(s, out=s)
        return rising

    @staticmethod
    def decay(squared: Floats) -> Floats:
        s = np.sqrt(5 * squared)
        return 5 / 3 * (1 + s) * np.exp(-s)
