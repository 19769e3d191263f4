"""Relational Gaussian processes: correlation that follows roads or floors, not straight lines.

A kernel of shortest-path distances need not be positive semi-definite. One of Euclidean distances
between embedded points always is (Chen and others 2012).
"""

from gpsensing.gp.relational.floor import FloorEmbedding
from gpsensing.gp.relational.graph import GraphEmbedding
from gpsensing.gp.relational.kernel import RelationalKernel
from gpsensing.gp.relational.walls import WallKernel, WallPrior

__all__ = ["FloorEmbedding", "GraphEmbedding", "RelationalKernel", "WallKernel", "WallPrior"]
