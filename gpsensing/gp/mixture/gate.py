"""Which component a point belongs to, judged by the labels near it (equation 6)."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from gpsensing.arrays import Floats, Ints
from gpsensing.gp.kernels import Kernel

_CHUNK, _BATCH = 256, 4000  # points at a time, which bounds the memory


@dataclass(frozen=True, kw_only=True)
class Neighbourhood:
    """N_x: the nearest `most` readings, of those within `radius` (the paper's γ)."""

    distance: Callable[[Floats, Floats], Floats] | None = None  # (n, m); straight lines if None
    radius: float = np.inf
    most: int = 12

    def of(self, points: Floats, sites: Floats, own: Ints | None = None) -> tuple[Ints, Floats]:
        """Rows of `sites` near each point, and a taper that is 0 for any that is no neighbour.

        The taper falls to 0 at the farthest, so that no weight jumps as a point moves. `own`
        gives each point's own row, which is left out. Without it the points are new, and the
        taper also grows as distance⁻⁴, so that the partition passes through the readings' labels.
        """
        gaps, rows = self._nearest(
            points, sites, min(self.most + 1 + (own is not None), len(sites))
        )
        near = np.isfinite(gaps) & (gaps <= self.radius)
        if own is not None:
            near &= rows != own[:, None]
        gaps = np.where(near, gaps, 0.0)
        edge = 1.001 * gaps.max(axis=1, keepdims=True) + np.finfo(float).tiny
        squared = (gaps / edge) ** 2
        taper = near * (1 - squared)
        return rows, taper if own is not None else taper / (squared + 1e-4) ** 2

    def _nearest(self, points: Floats, sites: Floats, count: int) -> tuple[Floats, Ints]:
        if self.distance is None:
            return KDTree(sites).query(points, np.arange(1, count + 1))
        gaps = self.distance(points, sites)
        rows = np.argpartition(gaps, count - 1, axis=1)[:, :count]
        return np.take_along_axis(gaps, rows, axis=1), rows


def votes(kernel: Kernel, points: Floats, sites: Floats, rows: Ints, taper: Floats) -> Floats:
    """σ(x, x') / Σ σ(x, x') over each point's neighbours; all 0 for a point that has none."""
    weights = np.empty(rows.shape)
    for start in range(0, len(points), _CHUNK):
        chunk = slice(start, start + _CHUNK)
        used, columns = np.unique(rows[chunk].ravel(), return_inverse=True)
        covariance = kernel(points[chunk], sites[used])
        weights[chunk] = np.take_along_axis(covariance, columns.reshape(-1, rows.shape[1]), axis=1)
    weights = taper * weights.clip(1e-100 * kernel.diagonal(points)[:, None])
    return weights / weights.sum(axis=1, keepdims=True).clip(np.finfo(float).tiny)


@dataclass(frozen=True, eq=False)
class Gate:
    sites: Floats
    labels: Ints
    kernels: Sequence[Kernel]  # one for each component
    neighbourhood: Neighbourhood = Neighbourhood()

    def __call__(self, points: Floats, own: Ints | None = None) -> Floats:
        """(n, K) p(Z = k). A point with no neighbour gets the components' shares of all sites."""
        if len(self.kernels) == 1 or not len(points):
            return np.ones((len(points), len(self.kernels)))
        if own is None and len(points) > _BATCH:
            return np.concatenate(
                list(map(self, np.array_split(points, 1 + len(points) // _BATCH)))
            )
        rows, taper = self.neighbourhood.of(points, self.sites, own)
        shares = np.zeros((len(points), len(self.kernels)))
        for label, kernel in enumerate(self.kernels):
            alike = (self.labels[rows] == label) & (taper > 0)
            shares[:, label] = some = alike.any(axis=1)
            mixed = some & (~alike & (taper > 0)).any(axis=1)
            weights = votes(kernel, points[mixed], self.sites, rows[mixed], taper[mixed])
            shares[mixed, label] = (weights * alike[mixed]).sum(axis=1)
        shares[~shares.any(axis=1)] = np.bincount(self.labels, minlength=len(self.kernels))
        return shares / shares.sum(axis=1, keepdims=True)
