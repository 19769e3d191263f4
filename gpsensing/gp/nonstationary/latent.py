"""Latent fields: the mean of a latent GP, given its values at a few latent points."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial.distance import cdist

from gpsensing.arrays import Floats
from gpsensing.gp.kernels import Matern32
from gpsensing.gp.linalg import cholesky, invert_lower
from gpsensing.gp.nonstationary.names import CLASSES

MOST_POINTS = 512
MOST_DIMENSIONS = 32
SHAPE = Matern32  # of the latent GP's kernel
_JITTER = 1e-6
_MOST_LOGARITHM = 12.0
_CHUNK = 2048


def columns_of(classes: tuple[str, ...]) -> list[str]:
    """One field for each class, and for a warp one along x and one along y."""
    return [name for name in classes for _ in range(2 if name == "bwgp" else 1)]


class Local(NamedTuple):
    """The latent fields at n points, or slopes with respect to them. None for a class not used."""

    pclsk: Floats | None = None  # logarithm of the factor on the length-scales
    hgp: Floats | None = None  # ... on the noise's variance
    gppm: Floats | None = None  # ... on the signal's standard deviation
    bwgp: Floats | None = None  # (n, 2) displacement

    @staticmethod
    def split(classes: tuple[str, ...], table: Floats) -> Local:
        logarithms = table.clip(-_MOST_LOGARITHM, _MOST_LOGARITHM)
        found = {name: logarithms[:, column] for column, name in enumerate(classes)}
        return Local(**(found | {"bwgp": table[:, -2:]} if "bwgp" in classes else found))

    def table(self) -> Floats:
        return np.column_stack([field for field in self if field is not None])


@dataclass(frozen=True, kw_only=True, eq=False)
class LatentFields:
    """z(x) = k(x, M) K(M, M)⁻¹ z_M. Far from the latent points M it is 0: the stationary GP."""

    classes: tuple[str, ...]
    points: Floats  # M, (m, dimensions)
    values: Floats  # z_M, (m, columns)
    lengthscales: tuple[float, ...]

    def __post_init__(self) -> None:
        if not self.classes or self.classes != tuple(c for c in CLASSES if c in self.classes):
            raise ValueError(f"the classes must be some of {', '.join(CLASSES)}, in that order")
        count, axes = len(self.points), len(self.kernel.lengthscales)
        if not (1 <= count <= MOST_POINTS and 2 <= axes <= MOST_DIMENSIONS):
            raise ValueError(
                f"there must be 1 to {MOST_POINTS} latent points of 2 to {MOST_DIMENSIONS} columns"
            )
        shapes = (count, axes), (count, len(columns_of(self.classes)))
        if (self.points.shape, self.values.shape) != shapes:
            raise ValueError("each latent point needs every coordinate, and a value for each field")
        if not (np.isfinite(self.points).all() and np.isfinite(self.values).all()):
            raise ValueError("latent points and values must be finite")

    @cached_property
    def kernel(self) -> Matern32:
        return SHAPE(variance=1.0, lengthscales=self.lengthscales)

    @cached_property
    def _coefficients(self) -> Floats:
        whitener = invert_lower(latent_factor(self.kernel(self.points, self.points)))
        return whitener.T @ (whitener @ self.values)

    def at(self, points: Floats) -> Local:
        table = np.empty((len(points), self.values.shape[1]))
        for start in range(0, len(points), _CHUNK):
            rows = slice(start, start + _CHUNK)
            table[rows] = self.kernel(self.points, points[rows]).T @ self._coefficients
        return Local.split(self.classes, table)

    def factor(self, name: str, points: Floats) -> Floats:
        """exp z of one class, or 1 if that class is not used."""
        used = name in self.classes
        return np.exp(getattr(self.at(points), name)) if used else np.ones(len(points))

    def settings(self) -> dict[str, Any]:
        return {
            "classes": list(self.classes),
            "points": self.points.tolist(),
            "values": self.values.tolist(),
            "lengthscales": list(map(float, self.lengthscales)),
        }

    @staticmethod
    def from_settings(settings: dict[str, Any]) -> LatentFields:
        return LatentFields(
            classes=tuple(settings["classes"]),
            points=np.array(settings["points"], dtype=float),
            values=np.array(settings["values"], dtype=float),
            lengthscales=tuple(settings["lengthscales"]),
        )


def latent_factor(covariance: Floats) -> Floats:
    return cholesky(covariance + _JITTER * np.eye(len(covariance)))


class Interpolation:
    """z(X) = K(X, M) L⁻ᵀ v from whitened values v = L⁻¹ z_M, with the chain rule back.

    Both sets of points are in units of the latent length-scales.
    """

    def __init__(self, latent_points: Floats, points: Floats, whitened: Floats) -> None:
        self._latent_points, self._points, self._whitened = latent_points, points, whitened
        self._own = cdist(latent_points, latent_points, "sqeuclidean")
        self._across = cdist(latent_points, points, "sqeuclidean")
        self._whitener = invert_lower(latent_factor(SHAPE.correlation(self._own.copy())))
        self._cross = SHAPE.correlation(self._across.copy())
        self._coefficients = self._whitener.T @ whitened
        self.table = self._cross.T @ self._coefficients

    def slopes(self, by_table: Floats) -> tuple[Floats, Floats, float]:
        """With respect to v, the latent points, and the logarithm of the length-scales."""
        by_whitened = self._whitener @ (self._cross @ by_table)
        # Through the Cholesky factor: dL = L Φ(L⁻¹ dK L⁻ᵀ), where Φ keeps the lower half.
        lower = np.tril(self._whitened @ by_whitened.T)
        by_own = -self._whitener.T @ (lower + np.tril(lower, -1).T) @ self._whitener
        own = by_own * SHAPE.decay(self._own)
        across = (self._coefficients @ by_table.T) * SHAPE.decay(self._across)
        by_points = own @ self._latent_points + across @ self._points
        by_points -= (own.sum(axis=1) + across.sum(axis=1))[:, None] * self._latent_points
        by_scale = 0.5 * np.vdot(own, self._own) + np.vdot(across, self._across)
        return by_whitened, by_points, float(by_scale)
