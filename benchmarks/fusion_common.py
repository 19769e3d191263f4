"""What the fusion and map benchmarks share."""

import os
import resource
import time
from collections.abc import Callable, Sequence

import numpy as np

from benchmarks.common import T
from gpsensing.arrays import Floats
from gpsensing.fusion import Tiling
from gpsensing.fusion.layout import MARGIN, grid_pattern


def draw_field(axes: Sequence[Floats], scales: Sequence[float], seed: int) -> tuple[Floats, Floats]:
    """A grid's points, and a draw there from the squared-exponential GP of variance 1."""
    field = np.random.default_rng(seed).normal(size=[len(axis) for axis in axes])
    for number, (axis, scale) in enumerate(zip(axes, scales, strict=True)):
        powers, vectors = np.linalg.eigh(
            np.exp(-0.5 * (np.subtract.outer(axis, axis) / scale) ** 2)
        )
        root = vectors * np.sqrt(powers.clip(0)) @ vectors.T
        field = np.moveaxis(np.tensordot(root, field, (1, number)), 0, number)
    points = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)
    return points.reshape(-1, len(axes)), field.ravel()


def areas_of(size: Sequence[float], counts: Sequence[int], margin: float = MARGIN) -> Tiling:
    """Areas from the origin, each with a grid of support points."""
    pattern = grid_pattern(np.array(size, dtype=float), np.array(counts), margin)
    return Tiling(pattern=pattern, origin=(0.0,) * len(size), size=(*size,), reach=(1,) * len(size))


def clocked(work: Callable[[], T]) -> tuple[T, float, float]:
    """The result, its wall seconds, and its processor seconds with those of ended children."""
    wall, processor = time.perf_counter(), sum(os.times()[:4])
    result = work()
    return result, time.perf_counter() - wall, sum(os.times()[:4]) - processor


def peak_gigabytes(children: int) -> float:
    """As if this process and all its children had peaked at once, on Linux."""
    own, child = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    return (own.ru_maxrss + children * child.ru_maxrss) * 1024 / 1e9
