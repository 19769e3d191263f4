"""What a survey found: everything that the result folder and the report are made from."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, Protocol

import numpy as np

from gpsensing.arrays import Bools, Floats
from gpsensing.readings import Readings
from gpsensing.world.occupancy import OccupancyMap


@dataclass(frozen=True, kw_only=True)
class Estimate:
    """The field at some points, in the readings' unit."""

    points: Floats
    mean: Floats
    std: Floats  # of the field itself, without the sensor's noise
    low: Floats  # low..high holds 95% of new readings
    high: Floats


@dataclass(frozen=True, kw_only=True)
class Grid:
    """Where a map is evaluated: the cells of a regular grid that lie on the floor."""

    xs: Floats  # ascending
    ys: Floats  # ascending
    inside: Bools  # (len(ys), len(xs))

    @property
    def points(self) -> Floats:
        rows, columns = np.nonzero(self.inside)
        return np.column_stack([self.xs[columns], self.ys[rows]])

    def image(self, values: Floats) -> Floats:
        """Values at `points` as a picture: row 0 is south, NaN off the floor."""
        image = np.full(self.inside.shape, np.nan)
        image[self.inside] = values
        return image


@dataclass(frozen=True, kw_only=True)
class Moment:
    """The team at one time."""

    time: float  # seconds
    positions: dict[str, tuple[float, float]]  # by robot
    edges: tuple[tuple[str, str], ...] = ()  # of the coordination graph


@dataclass(frozen=True, kw_only=True)
class Progress:
    """How good the map was part-way through."""

    time: float  # seconds
    distance: float  # metres driven by the whole team
    std: float  # root mean square over the grid: the error that the team expected
    rmse: float | None = None  # against the truth, where that is known


@dataclass(frozen=True)
class Layer:
    """One more map to draw, such as a learned length-scale."""

    title: str
    unit: str  # "" when unknown
    values: Floats  # at grid.points


class Projection(Protocol):
    def from_metres(self, points: Floats) -> Floats:
        """(n, 2) longitudes and latitudes, in degrees, of (n, 2) points."""


@dataclass(frozen=True, kw_only=True)
class Result:
    title: str
    quantity: str  # the type that is mapped
    unit: str  # "" when unknown
    readings: Readings
    grid: Grid
    estimate: Estimate  # at grid.points
    model: dict[str, Any]  # model.json; its "description" is a sentence for people
    metrics: dict[str, Any]  # metrics.json, less format, readings and skipped
    at: Estimate | None = None
    truth: Floats | None = None  # at grid.points
    occupancy: OccupancyMap | None = None
    moments: tuple[Moment, ...] = ()
    progress: tuple[Progress, ...] = ()
    scenario: dict[str, Any] | None = None  # resolved, for scenario.yaml
    notes: tuple[str, ...] = field(default=())
    projection: Projection | None = None  # files and axes then give longitude and latitude
    length_unit: str = "m"  # of x and y; "" when unknown
    layers: tuple[Layer, ...] = ()
