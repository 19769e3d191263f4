"""LISAL (Algorithm 1): place latent points by information, climb the posterior, and repeat."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple, get_args

import numpy as np
from scipy.optimize import minimize

from gpsensing.arrays import Floats, Ints
from gpsensing.gp.fitting import Scales, fit_prior
from gpsensing.gp.kernels import Matern12, Matern32
from gpsensing.gp.nonstationary.latent import MOST_POINTS, SHAPE, columns_of
from gpsensing.gp.nonstationary.model import LatentPrior
from gpsensing.gp.nonstationary.names import CLASSES, RECOMMENDED
from gpsensing.gp.nonstationary.objective import Objective, Unknowns
from gpsensing.gp.nonstationary.placement import grid_over, most_informative
from gpsensing.gp.prior import Prior

Placement = Literal["entropy", "information", "random", "grid", "joint"]
FEWEST = 40  # readings, below which latent fields would only follow chance
MOST_BLOCK = 4000  # readings whose likelihood is worked out whole
_READINGS_A_CELL = 30  # at least, in a box whose sides are the latent length-scales
_POINTS_A_CELL = 2
_CANDIDATES = 400
_NUGGET = 0.01  # of the variance, without which near neighbours decide the mutual information
_ROUND_STEPS, _LAST_STEPS = 12, 60
_LEAST_NOISE = 1e-3  # of the variance


class Learned(NamedTuple):
    prior: LatentPrior
    heights: list[float]  # the objective for the stationary prior, and after each round

    @property
    def gain(self) -> float:
        return self.heights[-1] - self.heights[0]


@dataclass(frozen=True, kw_only=True)
class Lisal:
    """The settings. Placements but "entropy" and "information" are baselines, of one round."""

    classes: tuple[str, ...] = RECOMMENDED
    placement: Placement = "information"
    first: int = 16  # m₁
    step: int = 16  # m₂
    most: int = 64
    tolerance: float = 1.0  # the gain in log posterior below which a round is the last
    revise: bool = True  # whether earlier latent values move again; in the paper they do not

    def __post_init__(self) -> None:
        if not self.classes or not set(self.classes) <= set(CLASSES):
            raise ValueError(f"the classes must be some of {', '.join(CLASSES)}")
        if self.placement not in get_args(Placement):
            raise ValueError(f"the placement must be one of {', '.join(get_args(Placement))}")
        if not (1 <= self.first <= self.most <= MOST_POINTS and self.step >= 1):
            raise ValueError(f"LISAL needs 1 <= first <= most <= {MOST_POINTS}, and step >= 1")

    def fit(
        self,
        points: Floats,
        values: Floats,
        *,
        start: Prior | None = None,
        blocks: Sequence[Ints] | None = None,
    ) -> Learned:
        """`start` is the fitted stationary prior, by default the likelier of Matérn-1/2 and 3/2.

        `blocks` lists groups of rows to treat as independent, as for `fit_prior`.
        """
        blocks = [np.arange(len(values))] if blocks is None else blocks
        if not 1 <= max(map(len, blocks)) <= MOST_BLOCK:
            raise ValueError(f"LISAL takes readings in `blocks` of 1 to {MOST_BLOCK}")
        start = start or _likeliest_matern(points, values, blocks)
        scales, used = Scales.of(points, values), np.unique(np.concatenate(blocks))
        if "hgp" in self.classes:  # with no noise, its field would have no slope to climb
            start = replace(start, noise=max(start.noise, _LEAST_NOISE * scales.variance))
        objective = Objective(
            classes=tuple(name for name in CLASSES if name in self.classes),
            start=start,
            steps=scales.steps(),
            origin=points[0],
            reach=_reach(
                scales.extent, min(len(used) / _READINGS_A_CELL, self.most / _POINTS_A_CELL)
            ),
            offsets=points[used] - points[0],
            values=values[used],
            blocks=[np.searchsorted(used, rows) for rows in blocks],
        )
        found, heights = self._learn(objective, scales)
        return Learned(objective.prior(_widened(found, len(used))), heights)

    def _learn(self, objective: Objective, scales: Scales) -> tuple[Unknowns, list[float]]:
        random, mutual = np.random.default_rng(0), self.placement == "information"
        sites = random.permutation(np.unique(objective.offsets, axis=0))
        sites, start = sites[: max(_CANDIDATES, 3 * self.most)], objective.start
        if not (adaptive := mutual or self.placement == "entropy"):
            grid = self.placement == "grid"
            sites = grid_over(sites, objective.reach, self.most) if grid else sites[: self.most]
            rows = list(range(len(sites)))
        else:
            noisy = replace(start, noise=max(start.noise, _NUGGET * scales.variance))
            rows = most_informative(noisy.reading_covariance(sites), [], self.first, mutual=mutual)
        places = sites / objective.reach
        zeros = np.zeros((len(sites), len(columns_of(objective.classes))))
        at = Unknowns(start.parameters, np.zeros(1), zeros[rows], places[rows])
        heights, held = [objective(at)[0]], 0
        while adaptive and len(rows) < min(self.most, len(sites)):
            at, height = self._climb(objective, scales, at, held, _ROUND_STEPS)
            heights.append(height)
            if heights[-1] - heights[-2] < self.tolerance:
                break
            latent = SHAPE(variance=1.0, lengthscales=objective.lengthscales(at))
            covariance = latent(sites, sites) + _NUGGET * np.eye(len(sites))
            held, more = len(rows), min(self.step, self.most - len(rows))
            rows = most_informative(covariance, rows, more, mutual=mutual)
            # A whitened value of 0 leaves the fields as they were, so no round loses height.
            whitened = np.vstack([at.whitened, zeros[rows[held:]]])
            at = at._replace(whitened=whitened, places=places[rows])
        at, height = self._climb(objective, scales, at, held, _LAST_STEPS)
        return at, [*heights, height]

    def _climb(
        self, objective: Objective, scales: Scales, start: Unknowns, held: int, steps: int
    ) -> tuple[Unknowns, float]:
        """Lines 5 and 9. The first `held` latent values are from earlier rounds."""
        count, each = len(objective.values), np.ones(len(start.places))
        each[:held] = self.revise
        # In these units the objective curves about alike in every direction; 0 holds one fixed.
        units = Unknowns(
            scales.steps() * min(5 / count**0.5, 1.0),
            np.full(1, 0.3),
            np.ones_like(start.whitened) * each[:, None],
            np.full_like(start.places, 0.2 * (self.placement == "joint")),
        ).flat()
        limits = np.outer([-1, 1], np.full(len(units), np.inf))
        limits[:, : len(start.stationary)] = scales.bounds()
        limits[:, len(start.stationary)] = 0, 3
        origin, free = start.flat().clip(*limits), units > 0
        base = objective(start.filled(origin))[0]

        def moved(offset: Floats) -> Unknowns:
            flat = origin.copy()
            flat[free] += offset * units[free]
            return start.filled(flat)

        def loss(offset: Floats) -> tuple[float, Floats]:
            value, slopes = objective(moved(offset))
            return (base - value) / 100, -(slopes.flat() * units)[free] / 100

        found = minimize(
            loss,
            np.zeros(free.sum()),
            jac=True,
            method="L-BFGS-B",
            bounds=((limits - origin)[:, free] / units[free]).T,
            options={"maxiter": steps, "ftol": 1e-4, "maxcor": 20},
        )
        return moved(found.x), float(base - 100 * found.fun)


def _widened(found: Unknowns, count: int) -> Unknowns:
    """Signal and noise times n / (n − γ), as the latent values have used up degrees of freedom.

    γ is about |v|² (MacKay's estimate). The predicted mean does not change.
    """
    stationary = found.stationary.copy()
    stationary[[1, -1]] -= np.log1p(-min(np.vdot(found.whitened, found.whitened) / count, 0.5))
    return found._replace(stationary=stationary)


def _reach(extent: Floats, cells: float) -> Floats:
    """The sides of a box, square in x and y, of which `cells` would fill the extent.

    Latent fields that could vary any faster would follow single readings.
    """
    sides = extent / max(cells, 1.0) ** (1 / len(extent))
    sides[:2] = max(np.sqrt(sides[:2].prod()), extent[:2].max() / max(cells, 1.0))
    return sides


def _likeliest_matern(points: Floats, values: Floats, blocks: Sequence[Ints]) -> Prior:
    fits = (fit_prior(points, values, kernel=k, blocks=blocks) for k in (Matern12, Matern32))
    return max(fits, key=lambda fit: fit[1])[0]
