"""Further coordinates, with which straight distances come to match shortest paths."""

import numpy as np
from scipy import sparse
from scipy.optimize import minimize
from scipy.sparse.csgraph import dijkstra
from scipy.spatial.distance import cdist

from gpsensing.arrays import Floats, Ints

_CHUNK = 256
_PARTNERS = 80  # pairs kept for each node, on average
_FARTHEST = 6.0  # horizons; any longer path, or none, counts as this


def detour_coordinates(
    nodes: Floats, lengths: sparse.spmatrix, *, horizon: float, dimensions: int, masses: Floats
) -> Floats:
    """(n, dimensions) coordinates e for which |x − x'|² + |e − e'|² is near the squared path.

    This is multidimensional scaling with the nodes' own positions held as the first axes, so
    where paths are straight e is constant. It matches exp(−distance / horizon), since only near
    pairs are correlated. `lengths` holds the edges; `masses` says how much each node matters.
    """
    pairs, paths, start = _sample(nodes, lengths, horizon, dimensions, masses)
    straight = np.sum((nodes[pairs[:, 0]] - nodes[pairs[:, 1]]) ** 2, axis=1) / horizon**2
    wanted = np.exp(-np.maximum(paths / horizon, np.sqrt(straight)))
    weights, count = np.sqrt(masses[pairs].prod(axis=1)), len(pairs)
    layout = np.tile([1.0, -1.0], count), pairs.ravel(), 2 * np.arange(count + 1)
    difference = sparse.csr_matrix(layout, (count, len(nodes)))

    def stress(flat: Floats) -> tuple[float, Floats]:
        offsets = difference @ flat.reshape(start.shape)
        distances = np.sqrt(straight + np.einsum("ij,ij->i", offsets, offsets) + 1e-10)
        found = np.exp(-distances)
        errors = weights * (found - wanted)
        offsets *= (-2 * errors * found / distances)[:, None]
        return errors @ (found - wanted), (difference.T @ offsets).ravel()

    best = minimize(stress, start.ravel(), jac=True, method="L-BFGS-B", options={"maxiter": 60})
    coordinates = horizon * best.x.reshape(start.shape)
    return coordinates - coordinates.mean(axis=0)


def _sample(
    nodes: Floats, lengths: sparse.spmatrix, horizon: float, dimensions: int, masses: Floats
) -> tuple[Ints, Floats, Floats]:
    """Pairs of nodes, the nearer the likelier; their paths; and coordinates to start from, which
    are noise smoothed along the graph."""
    random, farthest = np.random.default_rng(0), _FARTHEST * horizon
    noise = masses[:, None] * random.normal(size=(len(nodes), dimensions))
    pairs, paths, start = [], [], []
    for rows in np.array_split(np.arange(len(nodes)), -(-len(nodes) // _CHUNK)):
        found = dijkstra(lengths, directed=False, indices=rows, limit=farthest).clip(max=farthest)
        gaps = cdist(nodes[rows], nodes) / horizon
        chances = (gaps < 2) / gaps.clip(0.2) ** 1.5
        chances *= _PARTNERS / chances.sum(axis=1, keepdims=True)
        here, there = np.nonzero(random.random(chances.shape) < chances)
        once = rows[here] < there
        pairs.append(np.column_stack([rows[here], there])[once])
        paths.append(found[here, there][once])
        start.append(np.exp(-found / horizon) @ noise)
    smooth = np.concatenate(start)
    return np.concatenate(pairs), np.concatenate(paths), 0.25 * smooth / (smooth.std() or 1.0)
