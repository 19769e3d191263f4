"""Ways to condition a stationary prior on readings. Each suits a different size of survey."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from operator import add
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from gpsensing.arrays import Floats
from gpsensing.errors import InputError
from gpsensing.fusion import FusionModel, Summariser, Summary, Tiling, lay_out
from gpsensing.fusion.baselines import local_gps
from gpsensing.fusion.block import Block
from gpsensing.fusion.layout import covered_size, grid_counts, grid_pattern
from gpsensing.fusion.posterior import Posterior
from gpsensing.fusion.tiling import group_rows
from gpsensing.gp import ExactGP, Prediction, Prior
from gpsensing.gp.kernels import Stationary
from gpsensing.mapping.areas import Batch, compact_batches, fuse_areas
from gpsensing.mapping.parallel import Workers
from gpsensing.mapping.sites import compact_groups, thinned

MOST_EXACT = 8000
COMMON_SUPPORT = 512
AREA_READINGS = 200
BLOCK = 320
SMALL_BLOCK = 96
_BACKDROP = 700


@dataclass(frozen=True, eq=False)
class Problem:
    prior: Prior
    points: Floats
    values: Floats

    @property
    def scales(self) -> Floats:
        assert isinstance(self.prior.kernel, Stationary)
        return np.array(self.prior.kernel.lengthscales)


@dataclass(frozen=True, eq=False)
class Solution:
    predict: Callable[[Floats], Prediction]
    model: FusionModel | None = None
    areas: int = 1  # that hold readings

    def layout(self) -> dict[str, Any]:
        if self.model is None:
            return {}
        return {
            "areas": self.areas,
            "area_size": list(map(float, self.model.tiling.size)),
            "support_points": self.model.support_size,
            "block_size": self.model.block_size,
        }


Engine = Callable[[Problem, Workers], Solution]


def exact(problem: Problem, workers: Workers) -> Solution:
    return Solution(ExactGP(problem.prior, problem.points, problem.values).predict)


def common_model(problem: Problem) -> FusionModel:
    floor = problem.points[thinned(problem.points, problem.scales, 8 * COMMON_SUPPORT)]
    return lay_out(
        problem.prior, floor, support_limit=COMMON_SUPPORT, common=True, block_size=SMALL_BLOCK
    )


def common(problem: Problem, workers: Workers, *, plus: bool) -> Solution:
    """GP-DDF, or GP-DDF⁺ with each point in the block of its nearest reading."""
    model, scaled = common_model(problem), problem.points / problem.scales
    groups = compact_groups(scaled, model.block_size)
    blocks = [(problem.points[rows], problem.values[rows]) for rows in groups]
    jobs = [(model, blocks[start : start + 200]) for start in range(0, len(blocks), 200)]
    total = reduce(add, workers.run("Summarising", _summarise, jobs, len(jobs)))
    posterior = Posterior(model.factored(0), total)

    def with_blocks(queries: Floats) -> Prediction:
        owners = np.repeat(np.arange(len(groups)), list(map(len, groups)))
        nearest = KDTree(scaled[np.concatenate(groups)]).query(queries / problem.scales)[1]
        mean, variance = np.empty(len(queries)), np.empty(len(queries))
        for owner, rows in group_rows(owners[nearest]).items():
            block = Block.of(posterior.support, *blocks[owner])
            mean[rows], variance[rows] = posterior.predict(queries[rows], [block])
        return Prediction(mean, variance)

    return Solution(with_blocks if plus else posterior.predict, model)


def _summarise(model: FusionModel, blocks: list[Batch]) -> Summary:
    summariser = Summariser(model)
    for points, values in blocks:
        summariser.add_blocks(0, points, values)
    return summariser.summary(0)


def area_model(problem: Problem, *, widen: bool = True) -> FusionModel:
    """Areas of about AREA_READINGS readings, or wider if one support set can hold the detail."""
    points, scales = problem.points, problem.scales
    limit = 81 if len(scales) <= 2 else 180
    size = scales * _width_holding(points / scales, AREA_READINGS)
    block = BLOCK
    wide = covered_size(problem.prior, grid_counts(np.ones(len(scales)), limit))
    if widen and wide is not None and wide[0] > size[0]:
        block = BLOCK if np.prod(wide / size) < 4 else SMALL_BLOCK
        size = wide
    low, extent = points.min(axis=0), np.ptp(points, axis=0)
    parts = np.round(extent / size).clip(1)
    size = np.maximum(1.001 * extent / parts, 1e-3 * size)
    tiling = Tiling(
        pattern=grid_pattern(size, grid_counts(size / scales, limit)),
        origin=tuple(low - 1e-4 * size),
        size=tuple(size),
        reach=(1,) * len(size),
    )
    return FusionModel(problem.prior, tiling, block)


def _width_holding(points: Floats, count: int) -> float:
    """The side of a cube that holds `count` readings where they are somewhat crowded."""
    some = points[np.random.default_rng(0).permutation(len(points))[:50_000]]
    rank = int(np.clip(count * len(some) / len(points), 4, len(some)))
    distances = KDTree(some).query(some[:500], [rank], p=np.inf)[0]
    return 2 * float(np.quantile(distances, 0.35)) or 1.0


def agent_centric(problem: Problem, workers: Workers, *, plus: bool) -> Solution:
    model = area_model(problem)
    batches = compact_batches(model, problem.points, problem.values, problem.scales)
    rows = thinned(problem.points, problem.scales, _BACKDROP)
    backdrop = ExactGP(problem.prior, problem.points[rows], problem.values[rows])

    def predict(queries: Floats) -> Prediction:
        fused = fuse_areas(model, batches, queries, plus=plus, workers=workers)
        return _surer_of(fused, backdrop.predict(queries))

    return Solution(predict, model, len(np.unique(model.area_of(problem.points))))


def _surer_of(near: Prediction, far: Prediction) -> Prediction:
    """Summaries reach one area, so wider gaps are left to an exact GP on a few spread readings."""
    tiny = np.finfo(float).tiny
    ratio = (far.variance + tiny) / (np.maximum(near.variance, 1e-3 * far.variance) + tiny)
    weight = 1 / (1 + ratio**8)
    return Prediction(*(a + weight * (b - a) for a, b in zip(near, far, strict=True)))


def local(problem: Problem, workers: Workers) -> Solution:
    model = area_model(problem, widen=False)
    counts = np.unique(model.area_of(problem.points), return_counts=True)[1]
    if counts.max() > MOST_EXACT:
        raise InputError(
            f"--model local takes at most {MOST_EXACT} readings in an area, and one has "
            f"{counts.max()}; use --model auto"
        )
    return Solution(
        lambda queries: local_gps(model, problem.points, problem.values, queries),
        model,
        len(counts),
    )
