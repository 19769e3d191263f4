"""What is believed before any reading: a mean, a kernel and the sensor's noise."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gpsensing.arrays import Floats
from gpsensing.gp.kernels import Kernel
from gpsensing.plugins import Registry

KERNELS = Registry(
    "kernel",
    {
        "squared-exponential": "gpsensing.gp.kernels:SquaredExponential",
        "matern-1/2": "gpsensing.gp.kernels:Matern12",
        "matern-3/2": "gpsensing.gp.kernels:Matern32",
        "matern-5/2": "gpsensing.gp.kernels:Matern52",
        "nested": "gpsensing.gp.nested:NestedKernel",
        "relational": "gpsensing.gp.relational:RelationalKernel",
        "walls": "gpsensing.gp.relational:WallKernel",
        "convolved": "gpsensing.gp.multi_output:ConvolvedKernel",
        "coregional": "gpsensing.gp.multi_output:CoregionalKernel",
        "latent": "gpsensing.gp.nonstationary:LatentKernel",
    },
)
PRIORS = Registry(
    "prior",
    {
        "constant": "gpsensing.gp.prior:Prior",
        "walls": "gpsensing.gp.relational:WallPrior",
        "multi-output": "gpsensing.gp.multi_output:MultiOutputPrior",
        "latent": "gpsensing.gp.nonstationary:LatentPrior",
    },
)


@dataclass(frozen=True, kw_only=True)
class Prior:
    """A constant mean and noise. Subclasses let either depend on the point."""

    mean: float
    kernel: Kernel
    noise: float  # variance

    def __post_init__(self) -> None:
        if not (np.isfinite(self.mean) and 0 < self.noise < np.inf):
            raise ValueError("a prior needs a finite mean and a positive, finite noise")

    def mean_at(self, points: Floats) -> Floats:
        return np.full(len(points), self.mean, dtype=float)

    def mean_slopes(self, points: Floats) -> Floats:
        """(n, len(parameters)) derivatives of `mean_at`."""
        slopes = np.zeros((len(points), len(self.parameters)))
        slopes[:, 0] = 1.0
        return slopes

    def noise_at(self, points: Floats) -> Floats:
        return np.full(len(points), self.noise, dtype=float)

    def reading_covariance(self, points: Floats) -> Floats:
        """K + noise."""
        covariance = self.kernel(points, points)
        covariance.flat[:: len(points) + 1] += self.noise_at(points)
        return covariance

    @property
    def parameters(self) -> Floats:
        """The mean, the kernel's parameters, and the logarithm of the noise."""
        return np.concatenate([[self.mean], self.kernel.parameters, [np.log(self.noise)]])

    def with_parameters(self, parameters: Floats) -> Prior:
        return replace(
            self,
            mean=float(parameters[0]),
            kernel=self.kernel.with_parameters(parameters[1:-1]),
            noise=float(np.exp(parameters[-1])),
        )

    def to_dict(self) -> dict[str, Any]:
        return {
            "type": "constant",
            "mean": float(self.mean),
            "kernel": kernel_to_dict(self.kernel),
            "noise": float(self.noise),
        }

    @classmethod
    def from_settings(cls, settings: dict[str, Any]) -> Prior:
        kernel = kernel_from_dict(settings["kernel"])
        return cls(mean=settings["mean"], kernel=kernel, noise=settings["noise"])


def kernel_to_dict(kernel: Kernel) -> dict[str, Any]:
    return {"type": kernel.name, **kernel.settings()}


def kernel_from_dict(stored: dict[str, Any]) -> Kernel:
    settings = dict(stored)
    return KERNELS.load(settings.pop("type")).from_settings(settings)


def prior_from_dict(stored: dict[str, Any]) -> Prior:
    return PRIORS.load(stored["type"]).from_settings(stored)
