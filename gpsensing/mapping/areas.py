"""Fusion over many areas at once, in tasks of a few neighbouring areas each."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from gpsensing.arrays import Floats, Ints
from gpsensing.fusion import FusedField, FusionModel, Summariser
from gpsensing.fusion.block import Batch
from gpsensing.fusion.summariser import KEPT_BLOCKS
from gpsensing.fusion.tiling import group_rows
from gpsensing.gp.belief import Prediction
from gpsensing.mapping.parallel import Workers
from gpsensing.mapping.sites import compact_groups

_TASK_BYTES = 400e6
_MOST_AREAS = 256  # in a task


def fuse_areas(
    model: FusionModel,
    batches: Callable[[int], list[Batch]],
    queries: Floats,
    *,
    plus: bool,
    workers: Workers,
) -> Prediction:
    """GP-DDF-ASS, or GP-DDF⁺-ASS. `batches(area)` lists what each agent read there.

    A task summarises its own areas and the ring around them, and keeps nothing afterwards, so
    memory does not grow with the number of areas. Areas far from every query cost nothing.
    """
    tiling = model.tiling
    shares = list(tiling.shares(queries))
    mean, variance = np.zeros(len(queries)), np.zeros(len(queries))
    if not shares:
        return Prediction(mean, variance)
    for neighbour in tiling.neighbours(shares[0][0]):
        model.link(neighbour, shares[0][0])  # here once, rather than in every task
    cells = np.array([tiling.corner(area) / tiling.size for area, _, _ in shares])
    groups = [[shares[i] for i in rows] for rows in compact_groups(cells, _task_size(model, plus))]

    def jobs() -> Iterator[tuple[Any, ...]]:
        for group in groups:
            asked = {area: queries[rows] for area, rows, _ in group}
            needed = set(asked).union(*map(tiling.neighbours, asked))
            yield model, {area: batches(area) for area in sorted(needed)}, asked, plus

    outcomes = workers.run("Fusing areas", _fuse, jobs(), len(groups))
    for parts, group in zip(outcomes, groups, strict=True):
        for (_, rows, weights), part in zip(group, parts, strict=True):
            mean[rows] += weights * part.mean
            variance[rows] += weights * part.variance
    return Prediction(mean, variance)


def _task_size(model: FusionModel, plus: bool) -> int:
    support, block = model.support_size, model.block_size
    numbers = 5 * support**2 + plus * block * (block + 2 * support)
    return int(np.clip(_TASK_BYTES / (8 * numbers), 1, _MOST_AREAS))


def _fuse(
    model: FusionModel, readings: dict[int, list[Batch]], asked: dict[int, Floats], plus: bool
) -> list[Prediction]:
    local = Summariser(model)
    field = FusedField(model, local)
    for area, batches in readings.items():
        for points, values in batches:
            local.add_blocks(area, points, values)
        # Only an area's latest blocks are kept, and to favour those would skew a crowded area.
        crowded = sum(-(-len(values) // model.block_size) for _, values in batches) > KEPT_BLOCKS
        keep = plus and area in asked and not crowded
        field.update(area, local.summary(area) if keep else local.take(area))
    return [field.predict_from(area, points) for area, points in asked.items()]


def compact_batches(
    model: FusionModel, points: Floats, values: Floats, scales: Floats
) -> Callable[[int], list[Batch]]:
    """Each area's readings in blocks of near neighbours, which lose the least correlation."""
    by_area: dict[int, Ints] = group_rows(model.area_of(points))

    def batches(area: int) -> list[Batch]:
        if (rows := by_area.get(area)) is None:
            return []
        blocks = compact_groups(points[rows] / scales, model.block_size)
        return [(points[rows[block]], values[rows[block]]) for block in blocks]

    return batches
