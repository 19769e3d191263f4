"""The convolved multi-output kernel (Zhang, Hoang, Low and Kankanhalli 2016, equation 1)."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from gpsensing.arrays import Floats, Ints
from gpsensing.gp.kernels import SquaredExponential
from gpsensing.gp.multi_output.prior import MultiOutputKernel, rows_by_type, typed, types_of


@dataclass(frozen=True, kw_only=True, eq=False)
class ConvolvedKernel(MultiOutputKernel):
    """Each type is a sum of latent functions, each blurred by a Gaussian.

    For one latent function, with wᵢ = P₀⁻¹ / 2 + Pᵢ⁻¹ along each axis, equation 1 is
    k = aᵢ aⱼ Π (4 wᵢ wⱼ)^¼ (wᵢ + wⱼ)^−½ exp(−Δ² / 2 (wᵢ + wⱼ)). The paper's σₛ is a divided by
    √N(0 | 0, 2w); unlike it, a does not depend on the unit of length.

    Type `outputs + q` is latent function q itself, with variance 1.
    """

    name = "convolved"

    amplitudes: Floats  # a, (latents, outputs); of either sign
    latent_scales: Floats  # the root of P₀⁻¹, (latents, axes)
    blurs: Floats  # the root of Pᵢ⁻¹, (latents, outputs, axes)

    def __post_init__(self) -> None:
        for name in ("amplitudes", "latent_scales", "blurs"):
            object.__setattr__(self, name, np.array(getattr(self, name), dtype=float))
        shape = self.blurs.shape
        if len(shape) != 3 or (self.amplitudes.shape, self.latent_scales.shape) != (
            shape[:2],
            shape[::2],
        ):
            raise ValueError("a convolved kernel's amplitudes, scales and blurs differ in shape")
        lengths = np.r_[self.latent_scales.ravel(), self.blurs.ravel()]
        if not (self.blurs.size and (lengths > 0).all() and np.isfinite(self.parameters).all()):
            raise ValueError("a convolved kernel needs finite amplitudes and positive lengths")

    @property
    def outputs(self) -> int:
        return self.amplitudes.shape[1]

    @property
    def latents(self) -> int:
        return len(self.amplitudes)

    @cached_property
    def _amplitudes(self) -> Floats:
        """(latents, outputs + latents)."""
        return np.hstack([self.amplitudes, np.eye(self.latents)])

    @cached_property
    def widths(self) -> Floats:
        """w, (latents, outputs + latents, axes)."""
        blurs = np.pad(self.blurs, ((0, 0), (0, self.latents), (0, 0)))
        return self.latent_scales[:, None] ** 2 / 2 + blurs**2

    @cached_property
    def _peaks(self) -> Floats:
        """The correlation of types i and j at one place, through latent q alone: [q, i, j]."""
        first, second = self.widths[:, :, None], self.widths[:, None]
        return np.sqrt(np.prod(2 * np.sqrt(first * second) / (first + second), axis=-1))

    def inducing(self, places: Floats) -> Floats:
        """Every latent function at each of the places: L_U."""
        return np.vstack([typed(places, self.outputs + q) for q in range(self.latents)])

    def _correlation(self, q: int, i: int, j: int, a: Floats, b: Floats) -> Floats:
        scales = np.sqrt(self.widths[q, i] + self.widths[q, j])
        squared = cdist((a - a[0]) / scales, (b - a[0]) / scales, "sqeuclidean")
        return self._peaks[q, i, j] * SquaredExponential.correlation(squared)

    def __call__(self, a: Floats, b: Floats) -> Floats:
        covariance = np.zeros((len(a), len(b)))
        for (i, rows), (j, columns) in product(rows_by_type(a).items(), rows_by_type(b).items()):
            heights = self._amplitudes[:, i] * self._amplitudes[:, j]
            covariance[rows[:, None], columns] = sum(
                height * self._correlation(q, i, j, a[rows, :-1], b[columns, :-1])
                for q, height in enumerate(heights)
                if height
            )
        return covariance

    def diagonal(self, points: Floats) -> Floats:
        return (self._amplitudes**2).sum(axis=0)[types_of(points)]

    @property
    def parameters(self) -> Floats:
        """The amplitudes, and the logarithms of the latent scales and the blurs."""
        lengths = np.r_[self.latent_scales.ravel(), self.blurs.ravel()]
        return np.r_[self.amplitudes.ravel(), np.log(lengths)]

    def with_parameters(self, parameters: Floats) -> ConvolvedKernel:
        ends = np.cumsum([self.amplitudes.size, self.latent_scales.size])
        amplitudes, scales, blurs = np.split(parameters, ends)
        return ConvolvedKernel(
            amplitudes=amplitudes.reshape(self.amplitudes.shape),
            latent_scales=np.exp(scales).reshape(self.latent_scales.shape),
            blurs=np.exp(blurs).reshape(self.blurs.shape),
        )

    def _slopes(self, points: Floats) -> Iterator[tuple[Any, Floats, Floats]]:
        """For a block of K and one latent function: the block's index, a few matrices, and the
        (parameters, matrices) coefficients that make ∂K through the rows' type out of them."""
        groups, axes = rows_by_type(points).items(), self.blurs.shape[2]
        for (i, rows), (j, columns) in product(groups, groups):
            a, b = points[rows, :-1], points[columns, :-1]
            matrices = np.ones((1 + axes, len(a), len(b)))
            for axis in range(axes):
                matrices[1 + axis] = np.subtract.outer(a[:, axis], b[:, axis]) ** 2
            for q in np.flatnonzero((self._amplitudes[:, j] != 0) | (j < self.outputs)).tolist():
                slopes = matrices * self._correlation(q, i, j, a, b)
                yield (rows[:, None], columns), slopes, self._coefficients(q, i, j)

    def _coefficients(self, q: int, i: int, j: int) -> Floats:
        own, both = self.widths[q, i], self.widths[q, i] + self.widths[q, j]
        by_width = np.column_stack([0.25 / own - 0.5 / both, np.diag(0.5 / both**2)])
        by_width *= self._amplitudes[q, i] * self._amplitudes[q, j]
        parts = [
            np.zeros((*array.shape, by_width.shape[1]))
            for array in (self.amplitudes, self.latent_scales, self.blurs)
        ]
        parts[1][q] = self.latent_scales[q, :, None] ** 2 * by_width
        if i < self.outputs:
            parts[0][q, i, 0] = self._amplitudes[q, j]
            parts[2][q, i] = 2 * self.blurs[q, i, :, None] ** 2 * by_width
        return np.vstack([part.reshape(-1, by_width.shape[1]) for part in parts])

    def derivatives(self, points: Floats) -> Iterator[Floats]:
        slopes = list(self._slopes(points))
        for index in range(len(self.parameters)):
            half = np.zeros((len(points), len(points)))
            for block, matrices, coefficients in slopes:
                half[block] += np.tensordot(coefficients[index], matrices, 1)
            yield half + half.T

    def gradient(self, points: Floats, weights: Floats) -> Floats:
        weights, total = weights + weights.T, np.zeros(len(self.parameters))
        for block, matrices, coefficients in self._slopes(points):
            total += coefficients @ np.tensordot(matrices, weights[block], 2)
        return total

    def mixed(self, factors: Floats, sources: Ints) -> ConvolvedKernel:
        amplitudes = self.amplitudes[:, sources] * factors
        return replace(self, amplitudes=amplitudes, blurs=self.blurs[:, sources])

    def lengthscales_of(self, kind: int) -> Floats:
        shares = self.amplitudes[:, kind] ** 2 + np.finfo(float).tiny
        return np.exp(np.average(np.log(2 * self.widths[:, kind]), axis=0, weights=shares) / 2)

    def with_smoothest_latents(self) -> ConvolvedKernel:
        """The same covariance of the types, from latent functions that need the fewest inducing
        points: the blur that all types share is moved into them."""
        shared = 0.999 * (self.blurs**2).min(axis=1)
        return replace(
            self,
            latent_scales=np.sqrt(self.latent_scales**2 + 2 * shared),
            blurs=np.sqrt(self.blurs**2 - shared[:, None]),
        )

    def settings(self) -> dict[str, Any]:
        return {
            "amplitudes": self.amplitudes.tolist(),
            "latent_scales": self.latent_scales.tolist(),
            "blurs": self.blurs.tolist(),
        }
