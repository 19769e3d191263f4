"""The DEC-MAS coordination graph (Ouyang, Low, Chen and Jaillet 2014, equations 12 and 13)."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.sparse.csgraph import connected_components

from gpsensing.arrays import Floats
from gpsensing.gp import Belief


@dataclass(frozen=True, kw_only=True)
class Graph:
    robots: tuple[str, ...]
    edges: tuple[tuple[str, str], ...]
    components: tuple[int, ...]  # a label for each robot
    bound: float = np.inf  # Theorem 1: nats lost at most against a central choice

    def component_of(self, robot: str) -> frozenset[str]:
        labels = dict(zip(self.robots, self.components, strict=True))
        return frozenset(name for name, label in labels.items() if label == labels[robot])


def coordination_graph(
    belief: Belief, candidates: Mapping[str, Floats], epsilon: float, *, scale: float = 1.0
) -> Graph:
    """Joins robots that have a pair of candidates whose covariance exceeds `epsilon * scale`."""
    robots = tuple(sorted(candidates))
    owners = np.repeat(np.arange(len(robots)), [len(candidates[robot]) for robot in robots])
    joined = np.zeros((len(robots), len(robots)), dtype=bool)
    if len(owners):
        covariance = belief.covariance(np.vstack([candidates[robot] for robot in robots]))
        rows, columns = np.nonzero(np.abs(covariance) > epsilon * scale)
        joined[owners[rows], owners[columns]] = True
    return Graph(
        robots=robots,
        edges=tuple((robots[i], robots[j]) for i, j in np.argwhere(np.triu(joined, 1))),
        components=tuple(connected_components(joined, directed=False)[1].tolist()),
    )
