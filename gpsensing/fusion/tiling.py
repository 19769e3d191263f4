"""The division of space into areas, each with a support set."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from gpsensing.arrays import Floats, Ints

MOST_AXES = 6
MOST_NEIGHBOURS = 729
BLEND = 0.1  # predictions mix this share of an area's width to either side of a border


@dataclass(frozen=True, kw_only=True, eq=False)
class Tiling:
    """Equal boxes that fill the first `len(size)` axes without end.

    An area's support set is `pattern`, moved along those axes to the area's lower corner. With no
    tiled axes there is one area, number 0, and `pattern` is the common support set.
    """

    pattern: Floats  # (m, dimensions)
    origin: tuple[float, ...] = ()  # the lower corner of one area
    size: tuple[float, ...] = ()
    reach: tuple[int, ...] = ()  # summaries are transferred this many areas along each axis

    def __post_init__(self) -> None:
        if self.pattern.ndim != 2 or not self.pattern.size or not np.isfinite(self.pattern).all():
            raise ValueError("a support set must be a table of finite points")
        axes = len(self.size)
        if not len(self.origin) == len(self.reach) == axes <= min(MOST_AXES, self.pattern.shape[1]):
            raise ValueError("a tiling needs an origin, a size and a reach for each tiled axis")
        if not (np.isfinite(self.origin).all() and all(0 < size < np.inf for size in self.size)):
            raise ValueError("a tiling needs a finite origin and positive, finite sizes")
        spans = [2.0 * reach + 1 for reach in self.reach]
        if min(self.reach, default=0) < 0 or np.prod(spans) > MOST_NEIGHBOURS:
            raise ValueError(f"a tiling's reach must take in 1 to {MOST_NEIGHBOURS} areas")

    @property
    def is_common(self) -> bool:
        return not self.size

    @cached_property
    def _radix(self) -> int:
        return 2 ** (60 // max(len(self.size), 1))

    @cached_property
    def _strides(self) -> Ints:
        return self._radix ** np.arange(len(self.size), dtype=np.int64)[::-1]

    @cached_property
    def _steps(self) -> list[int]:
        offsets = product(*(range(-reach, reach + 1) for reach in self.reach))
        return [int(np.dot(offset, self._strides)) for offset in offsets if any(offset)]

    def _position(self, points: Floats) -> Floats:
        """In areas from the origin. The outermost areas take in everything beyond them."""
        limit = self._radix // 4
        return ((points[:, : len(self.size)] - self.origin) / self.size).clip(-limit, limit)

    def _number(self, cells: Floats) -> Ints:
        return (cells.astype(np.int64) + self._radix // 2) @ self._strides

    def area_of(self, points: Floats) -> Ints:
        return self._number(np.floor(self._position(points)))

    def _cell(self, area: int) -> Ints:
        return area // self._strides % self._radix - self._radix // 2

    def corner(self, area: int) -> Floats:
        return self.origin + self._cell(area) * np.array(self.size)

    def shift(self, source: int, target: int) -> Floats:
        return (self._cell(target) - self._cell(source)) * np.array(self.size)

    def support(self, area: int) -> Floats:
        points = self.pattern.astype(float)
        points[:, : len(self.size)] += self.corner(area)
        return points

    def neighbours(self, area: int) -> list[int]:
        """The other areas within reach, in ascending order."""
        return [area + step for step in self._steps]

    def reaches(self, area: int, low: Floats, high: Floats) -> bool:
        """Whether the box from `low` to `high` comes within reach of the area."""
        axes, corner = len(self.size), self.corner(area)
        gap = np.maximum(low[:axes] - corner - self.size, corner - high[:axes])
        return bool(np.all(gap <= np.multiply(self.reach, self.size)))

    def shares(self, points: Floats) -> Iterator[tuple[int, Ints, Floats]]:
        """Each area, the rows it helps to predict, and its weights, which vary smoothly and sum
        to one at every point."""
        position = self._position(points)
        rows, weights = np.arange(len(points)), np.ones(len(points))
        cells = np.floor(position)
        for axis in range(len(self.size)):
            inward = position[rows, axis] - cells[:, axis] - 0.5
            depth = (np.abs(inward) - 0.5 + BLEND) / (2 * BLEND)
            near = np.flatnonzero(depth > 0)
            given = weights[near] * depth[near] ** 2 * (3 - 2 * depth[near])
            weights[near] -= given
            across = cells[near]
            across[:, axis] += np.sign(inward[near])
            rows, weights = np.concatenate([rows, rows[near]]), np.concatenate([weights, given])
            cells = np.concatenate([cells, across])
        for area, group in group_rows(self._number(cells)).items():
            yield area, rows[group], weights[group]


def group_rows(labels: Ints) -> dict[int, Ints]:
    """The rows that carry each label, both in ascending order."""
    order = np.argsort(labels, kind="stable")
    names, starts = np.unique(labels[order], return_index=True)
    return dict(zip(names.tolist(), np.split(order, starts)[1:], strict=True))
