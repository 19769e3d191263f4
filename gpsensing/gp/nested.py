"""Two ranges at once: local variation on top of a regional pattern."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gpsensing.arrays import Floats
from gpsensing.gp.fitting import Scales, maximise
from gpsensing.gp.kernels import Kernel, Matern32
from gpsensing.gp.likelihood import log_likelihood
from gpsensing.gp.prior import Prior, kernel_from_dict, kernel_to_dict


@dataclass(frozen=True, kw_only=True)
class NestedKernel(Kernel):
    """The sum of two kernels that have equally many parameters."""

    name = "nested"

    local: Kernel
    regional: Kernel

    def __call__(self, a: Floats, b: Floats) -> Floats:
        return self.local(a, b) + self.regional(a, b)

    def diagonal(self, points: Floats) -> Floats:
        return self.local.diagonal(points) + self.regional.diagonal(points)

    @property
    def parameters(self) -> Floats:
        return np.r_[self.local.parameters, self.regional.parameters]

    def with_parameters(self, parameters: Floats) -> NestedKernel:
        local, regional = np.split(parameters, 2)
        return NestedKernel(
            local=self.local.with_parameters(local),
            regional=self.regional.with_parameters(regional),
        )

    def derivatives(self, points: Floats) -> Iterator[Floats]:
        yield from self.local.derivatives(points)
        yield from self.regional.derivatives(points)

    def settings(self) -> dict[str, Any]:
        return {"local": kernel_to_dict(self.local), "regional": kernel_to_dict(self.regional)}

    @classmethod
    def from_settings(cls, settings: dict[str, Any]) -> NestedKernel:
        return cls(**{part: kernel_from_dict(settings[part]) for part in ("local", "regional")})


class _NestedScales(Scales):
    def bounds(self) -> tuple[Floats, Floats]:
        low, high = super().bounds()
        return _twice(low), _twice(high)

    def steps(self) -> Floats:
        return _twice(super().steps())


def _twice(parameters: Floats) -> Floats:
    """The kernel's part, between the mean and the noise."""
    return np.r_[parameters[:-1], parameters[1:]]


def fit_nested(points: Floats, values: Floats, start: Prior) -> tuple[Prior, float]:
    """Adds a regional kernel to a stationary prior. Also gives the gain in log likelihood."""
    scales = _NestedScales(**vars(Scales.of(points, values)))
    regional = Matern32(variance=scales.variance / 3, lengthscales=tuple(scales.extent / 5))
    first = replace(start, kernel=NestedKernel(local=start.kernel, regional=regional))
    prior, height = maximise(
        lambda trial: log_likelihood(trial, points, values), first, scales, len(values)
    )
    return prior, height - log_likelihood(start, points, values)[0]
