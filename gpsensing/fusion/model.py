"""All that a team must agree on for its summaries to add up."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from gpsensing.arrays import Floats, Ints
from gpsensing.fusion.summary import Support
from gpsensing.fusion.tiling import Tiling
from gpsensing.fusion.transfer import Link
from gpsensing.gp.kernels import Stationary
from gpsensing.gp.prior import Prior, prior_from_dict

FORMAT = 1
MOST_SUPPORT = 2048
MOST_BLOCK = 4096
MOST_DIMENSIONS = 32


@dataclass(frozen=True, eq=False)
class FusionModel:
    prior: Prior
    tiling: Tiling
    block_size: int = 64  # consecutive readings of one area whose correlation is kept in full
    _supports: dict[int, Support] = field(default_factory=dict, init=False, repr=False)
    _links: dict[object, Link] = field(default_factory=dict, init=False, repr=False)

    def __post_init__(self) -> None:
        if not 1 <= self.block_size <= MOST_BLOCK:
            raise ValueError(f"a block holds 1 to {MOST_BLOCK} readings")
        if self.support_size > MOST_SUPPORT or self.tiling.pattern.shape[1] > MOST_DIMENSIONS:
            raise ValueError(
                f"a support set holds at most {MOST_SUPPORT} points of {MOST_DIMENSIONS} columns"
            )

    @property
    def support_size(self) -> int:
        return len(self.tiling.pattern)

    def area_of(self, points: Floats) -> Ints:
        return self.tiling.area_of(points)

    def support(self, area: int) -> Floats:
        return self.tiling.support(area)

    @property
    def _stationary(self) -> bool:
        return isinstance(self.prior.kernel, Stationary)

    def factored(self, area: int) -> Support:
        """The area's support set with its factors, which a stationary kernel lets all share."""
        if not self._stationary:
            if area not in self._supports:
                self._supports[area] = Support.of(self.prior, self.support(area))
            return self._supports[area]
        if not self._supports:
            self._supports[0] = Support.of(self.prior, self.tiling.pattern)
        return replace(self._supports[0], points=self.support(area))

    def link(self, source: int, target: int) -> Link:
        key = target - source if self._stationary else (source, target)
        if key not in self._links:
            if self._stationary:
                # Measured from the pattern itself, so that it is the same whoever asks first.
                here = self.factored(source)
                points = self.tiling.pattern.astype(float)
                moved = points.copy()
                moved[:, : len(self.tiling.size)] += self.tiling.shift(source, target)
                ends = replace(here, points=points), replace(here, points=moved)
            else:
                ends = self.factored(source), self.factored(target)
            self._links[key] = Link.between(*ends)
        return self._links[key]

    def forget(self) -> None:
        """Frees the factors and links; any that are needed again are worked out again."""
        self._supports.clear()
        self._links.clear()

    def to_dict(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "prior": self.prior.to_dict(),
            "block_size": self.block_size,
            "tiling": {
                "origin": list(map(float, self.tiling.origin)),
                "size": list(map(float, self.tiling.size)),
                "reach": list(map(int, self.tiling.reach)),
                "pattern": self.tiling.pattern.tolist(),
            },
        }

    @staticmethod
    def from_dict(stored: dict[str, Any]) -> FusionModel:
        """Raises ValueError for anything but a usable model of bounded size."""
        try:
            if stored["format"] != FORMAT:
                raise ValueError(f"its format is not {FORMAT}")
            layout = stored["tiling"]
            tiling = Tiling(
                pattern=np.array(layout["pattern"], dtype=float),
                origin=tuple(map(float, layout["origin"])),
                size=tuple(map(float, layout["size"])),
                reach=tuple(map(int, layout["reach"])),
            )
            model = FusionModel(prior_from_dict(stored["prior"]), tiling, int(stored["block_size"]))
            with np.errstate(all="ignore"):
                support = model.factored(int(model.area_of(tiling.pattern[:1])[0]))
            if not np.isfinite(support.whitener).all():
                raise ValueError("its support set has no finite covariance")
        except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
            raise ValueError(f"not a fusion model: {type(error).__name__}: {error}") from error
        return model
