"""A floor's cells, gathered into patches that are the nodes of a graph."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import cg
from scipy.spatial import KDTree

from gpsensing.arrays import Bools, Floats, Ints

_DOOR = 1.4  # m; a passage narrower than this lets little through
_DOOR_COST = 4.0  # metres that a metre in such a passage counts for
_SHADE = 0.6  # m from a wall over which openness recovers
_SLACK = 1.03  # by which a path from node to node exceeds the straight line that it follows


class Patches:
    """A patch is the connected floor within one square of `side` cells, so none spans a wall."""

    def __init__(self, free: Bools, resolution: float, side: int) -> None:
        self.free, self.resolution, self.side = free, resolution, side
        self.cells = np.argwhere(free)
        index = np.cumsum(free).reshape(free.shape) - 1
        east, north = free[:, 1:] & free[:, :-1], free[1:] & free[:-1]
        self._index = index
        self._touching = np.array(
            [
                np.r_[index[:, 1:][east], index[1:][north]],
                np.r_[index[:, :-1][east], index[:-1][north]],
            ]
        )
        squares = self.cells[self._touching] // side
        self._within = (squares[0] == squares[1]).all(axis=1)
        self.count, self.of_cell = connected_components(
            self._links(self._touching[:, self._within])
        )

    def _links(self, pairs: Ints) -> sparse.csr_matrix:
        links = sparse.csr_matrix((np.ones(pairs.shape[1]), tuple(pairs)), (len(self.cells),) * 2)
        return links + links.T

    @cached_property
    def sizes(self) -> Ints:
        return np.bincount(self.of_cell)

    @cached_property
    def centres(self) -> Floats:
        """In cells."""
        return np.column_stack([np.bincount(self.of_cell, at) / self.sizes for at in self.cells.T])

    def lengths(self) -> sparse.csr_matrix:
        """Metres between patches that touch, or that are near and in sight of each other."""
        near = KDTree(self.centres).query_pairs(2.5 * self.side, output_type="ndarray")
        touching = self.of_cell[self._touching[:, ~self._within]].T
        pairs = np.concatenate([near[self._along(near, self.free).all(axis=0)], touching])
        pairs = np.unique(np.sort(pairs, axis=1), axis=0)
        cramped = ndimage.distance_transform_edt(self.free) * self.resolution < _DOOR / 2
        narrow = ndimage.distance_transform_edt(cramped) * self.resolution > 0.4 * _DOOR
        cost = 1 + (_DOOR_COST - 1) * self._along(pairs, narrow & self.free).mean(axis=0)
        cells = np.linalg.norm(self.centres[pairs[:, 0]] - self.centres[pairs[:, 1]], axis=1)
        metres = cost * cells * self.resolution / _SLACK
        return sparse.csr_matrix((metres, tuple(pairs.T)), (self.count,) * 2)

    def _along(self, pairs: Ints, raster: Bools) -> Bools:
        """(steps, pairs) samples of a raster on the line between each pair's centres."""
        line = np.linspace(self.centres[pairs[:, 0]], self.centres[pairs[:, 1]], 6 * self.side)
        rows, columns = np.rint(line).astype(np.int32).transpose(2, 0, 1)
        return raster[rows, columns]

    def spread(self, by_patch: Floats) -> Floats:
        """A row for each cell, smoothed across the patches' borders but through no wall."""
        mixing = self._links(self._touching) + sparse.identity(len(self.cells))
        mixing = sparse.diags(1 / (mixing @ np.ones(len(self.cells)))) @ mixing
        by_cell = by_patch[self.of_cell]
        for _ in range(2 * self.side):
            by_cell = mixing @ by_cell
        return by_cell

    def openness(self) -> Floats:
        """For each cell, u with (1 − L² ∇²) u = 1 and u = 0 in walls: 1 far from any wall, and
        lowest in corners and doorways."""
        stiffness, ones = (_SHADE / self.resolution) ** 2, np.ones(len(self.cells))
        system = sparse.diags((1 + 4 * stiffness) * ones) - stiffness * self._links(self._touching)
        return cg(system, ones, atol=0.0, maxiter=300)[0]

    def nearest_cells(self) -> Ints:
        """For every square of the raster, wall or not, the number of the nearest floor cell."""
        nearest = ndimage.distance_transform_edt(
            ~self.free, return_distances=False, return_indices=True
        )
        return self._index[tuple(nearest)]
