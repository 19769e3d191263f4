"""Maximum likelihood for stationary priors."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from gpsensing.arrays import Floats, Ints
from gpsensing.gp.kernels import Matern32, Stationary
from gpsensing.gp.likelihood import log_likelihood
from gpsensing.gp.linalg import row_squares
from gpsensing.gp.prior import Prior

_CENTRES = 16


@dataclass(frozen=True, kw_only=True)
class Scales:
    """The size of the data, from which starts and bounds follow, so that units do not matter."""

    mean: float
    variance: float
    extent: Floats  # along each axis

    @staticmethod
    def from_moments(mean: float, variance: float, extent: Floats) -> "Scales":
        """Gives constant values, and readings at one spot or on one line, a usable size."""
        least_variance = (1e-6 * abs(mean)) ** 2 if mean else 1e-12
        flat = extent <= 1e-9 * extent.max()
        return Scales(
            mean=float(mean),
            variance=float(max(variance, least_variance) if mean or not variance else variance),
            extent=np.where(flat, extent.max() or 1.0, extent),
        )

    @staticmethod
    def of(points: Floats, values: Floats) -> "Scales":
        extent = np.ptp(points, axis=0)
        share = occupied_share(points / np.where(extent > 0, extent, 1.0))
        return Scales.from_moments(values.mean(), values.var(), extent * min(20 * share, 1.0))

    def guess(self, kernel: type[Stationary], share: float = 0.15) -> Prior:
        """A prior whose length-scales are a share of the extent."""
        shape = kernel(variance=self.variance, lengthscales=tuple(share * self.extent))
        return Prior(mean=self.mean, kernel=shape, noise=0.05 * self.variance)

    def bounds(self) -> tuple[Floats, Floats]:
        """The least and the greatest `Prior.parameters`."""
        reach = 5 * np.sqrt(self.variance)
        low = np.log([1e-3 * self.variance, *(1e-4 * self.extent), 1e-6 * self.variance])
        high = np.log([1e2 * self.variance, *(1e1 * self.extent), 2 * self.variance])
        return np.r_[self.mean - reach, low], np.r_[self.mean + reach, high]

    def steps(self) -> Floats:
        """A change in each of `Prior.parameters` that matters about as much as in any other."""
        return np.r_[np.sqrt(self.variance), np.ones(len(self.extent) + 2)]


def occupied_share(points: Floats) -> float:
    """The side of the cube that points from a unit cube would fill, without the gaps between them.

    It follows from how well a few centres cover them, which neither a crowd at one spot nor a
    stray far away upsets.
    """
    squares = row_squares(points - points[0])
    for _ in range(_CENTRES - 1):
        np.minimum(squares, row_squares(points - points[squares.argmax()]), out=squares)
    return float(min(1.4 * _CENTRES ** (1 / points.shape[1]) * np.sqrt(squares.max()), 1.0) or 1.0)


def fit_prior(
    points: Floats,
    values: Floats,
    *,
    kernel: type[Stationary] = Matern32,
    blocks: Sequence[Ints] | None = None,
    start: Prior | None = None,
) -> tuple[Prior, float]:
    """The most likely prior, and its log likelihood.

    `blocks` lists groups of rows to treat as independent, which makes the cost linear in their
    number. Without `start`, the search begins at the best of a few length-scales.
    """
    scales = Scales.of(points, values)
    blocks = [np.arange(len(values))] if blocks is None else blocks
    summed = summed_likelihood(points, values, blocks)
    guesses = (scales.guess(kernel, share) for share in (0.01, 0.05, 0.25))
    first = start or max(guesses, key=lambda guess: summed(guess)[0])
    return maximise(summed, first, scales, sum(map(len, blocks)))


def summed_likelihood(
    points: Floats, values: Floats, blocks: Sequence[Ints]
) -> Callable[[Prior], tuple[float, Floats]]:
    """The log likelihood of independent blocks of rows, with its gradient."""
    groups = [(points[rows], values[rows]) for rows in blocks]

    def summed(prior: Prior) -> tuple[float, Floats]:
        parts = [log_likelihood(prior, *group) for group in groups]
        return sum(part[0] for part in parts), np.sum([part[1] for part in parts], axis=0)

    return summed


def maximise(
    summed: Callable[[Prior], tuple[float, Floats]], first: Prior, scales: Scales, count: int
) -> tuple[Prior, float]:
    """Climbs a log likelihood of `count` readings, given with its gradient, from `first`."""
    low, high = scales.bounds()
    origin, steps = first.parameters.clip(low, high), scales.steps()
    unit = 0.5 * np.log(scales.variance)  # so that the stopping rule ignores the values' unit

    def loss(offset: Floats) -> tuple[float, Floats]:
        value, gradient = summed(first.with_parameters(origin + offset * steps))
        return -value / count - unit, -gradient * steps / count

    found = minimize(
        loss,
        np.zeros(len(origin)),
        jac=True,
        method="L-BFGS-B",
        bounds=np.column_stack([low - origin, high - origin]) / steps[:, None],
        options={"maxiter": 60, "ftol": 1e-7, "gtol": 1e-4},
    )
    return first.with_parameters(origin + found.x * steps), -(found.fun + unit) * count
