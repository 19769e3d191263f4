"""A network's nodes, embedded."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from gpsensing.arrays import Floats
from gpsensing.errors import InputError
from gpsensing.gp.relational.scaling import detour_coordinates

MOST_NODES = 5000
MOST_DIMENSIONS = 32


class GraphEmbedding:
    """Gives each point the detour coordinates of its nearest node."""

    def __init__(self, nodes: Floats, coordinates: Floats) -> None:
        tables = nodes.ndim == coordinates.ndim == 2 and len(nodes) == len(coordinates) > 0
        if not (tables and np.isfinite(coordinates).all()):
            raise ValueError("an embedding needs a row of finite coordinates for each node")
        if len(nodes) > MOST_NODES or coordinates.shape[1] > MOST_DIMENSIONS:
            raise ValueError("the embedding is too large")
        self.nodes, self.coordinates, self._tree = nodes, coordinates, KDTree(nodes)

    @staticmethod
    def of(
        nodes: Floats, lengths: sparse.spmatrix, *, horizon: float, dimensions: int = 8
    ) -> GraphEmbedding:
        """`lengths` holds the edges, which count both ways. `horizon` is about the distance over
        which the field is correlated; both are in the unit of the nodes' positions."""
        if not 0 < len(nodes) <= MOST_NODES or lengths.shape != (len(nodes),) * 2:
            raise InputError(f"give 1 to {MOST_NODES:,} nodes, and a square matrix of their edges")
        if not (horizon > 0 and (sparse.csr_matrix(lengths).data >= 0).all()):
            raise InputError("the horizon must be positive, and no edge's length negative")
        coordinates = detour_coordinates(
            nodes, lengths, horizon=horizon, dimensions=dimensions, masses=np.ones(len(nodes))
        )
        return GraphEmbedding(nodes, coordinates)

    def __call__(self, points: Floats) -> Floats:
        return self.coordinates[self._tree.query(points)[1]]

    def settings(self) -> dict[str, Any]:
        return {"nodes": self.nodes.tolist(), "coordinates": self.coordinates.tolist()}

    @staticmethod
    def from_settings(settings: dict[str, Any]) -> GraphEmbedding:
        return GraphEmbedding(*(np.array(settings[key], float) for key in ("nodes", "coordinates")))
