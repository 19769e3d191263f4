"""Speeds at 206 Los Angeles detectors (METR-LA; Li, Yu, Shahabi and Liu 2018), as a graph.

They stand in for the Singapore road speeds of Ouyang, Low, Chen and Jaillet (2014).
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from benchmarks.common import data_file
from gpsensing.arrays import Floats, Ints
from gpsensing.gp import Prior
from gpsensing.gp.relational import GraphEmbedding, RelationalKernel

_KM_A_DEGREE = 111.2
_HORIZON = 3.0  # km


@dataclass(frozen=True, eq=False)
class Traffic:
    points: Floats  # km east and north
    speeds: Floats  # miles an hour
    lengths: sparse.csr_matrix  # km by road between adjacent detectors; symmetric

    @cached_property
    def paths(self) -> Floats:
        return dijkstra(self.lengths, directed=False)

    @cached_property
    def embedding(self) -> GraphEmbedding:
        return GraphEmbedding.of(self.points, self.lengths, horizon=_HORIZON)

    def neighbours(self, node: int) -> Ints:
        return self.lengths[node].indices

    def distance(self, a: Floats, b: Floats) -> Floats:
        """(n, m) km by road between detectors at these points; for a `Neighbourhood`."""
        tree = KDTree(self.points)
        return self.paths[np.ix_(tree.query(a)[1], tree.query(b)[1])]

    def start(self, values: Floats) -> Prior:
        """A relational prior from which `fit_prior` or `MixtureGP` can fit the values read."""
        kernel = RelationalKernel(
            variance=values.var(),
            lengthscale=_HORIZON,
            detour_scale=_HORIZON,
            embedding=self.embedding,
        )
        return Prior(mean=values.mean(), kernel=kernel, noise=0.2 * values.var())


def load_traffic() -> Traffic:
    """The largest connected part of the network, which is all but one detector."""
    table = np.loadtxt(data_file("traffic/speeds.csv"), delimiter=",", skiprows=1)
    weights = np.loadtxt(data_file("traffic/adjacency.csv"), delimiter=",")
    parts = connected_components(weights, directed=False)[1]
    kept = parts == np.bincount(parts).argmax()
    (_, latitudes, longitudes, speeds), weights = table[kept].T, weights[np.ix_(kept, kept)]
    degrees = np.column_stack([longitudes * np.cos(np.radians(latitudes.mean())), latitudes])
    points = _KM_A_DEGREE * (degrees - degrees.min(axis=0))
    # A weight is exp(−(road / σ)²). The file omits σ, but no road is shorter than a straight line.
    rows, columns = np.nonzero((weights > 0) & (weights < 1))
    roads = np.sqrt(-np.log(weights[rows, columns]))
    roads *= np.quantile(cdist(points, points)[rows, columns] / roads, 0.99)
    return Traffic(points, speeds, sparse.csr_matrix((roads, (rows, columns)), weights.shape))
