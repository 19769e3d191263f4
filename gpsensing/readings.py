"""Measurements, whatever they came from."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

from gpsensing.arrays import Bools, Floats, Ints, Strings


@dataclass(frozen=True, kw_only=True)
class Readings:
    """One row a measurement, in the order taken. Points and values are finite."""

    points: Floats  # (n, dimensions)
    values: Floats
    times: Floats  # seconds; NaN where the source has none
    robots: Strings  # "" where the source has none
    types: Strings  # what was measured, such as "illuminance"
    units: dict[str, str] = field(default_factory=dict)  # by type
    skipped: dict[str, int] = field(default_factory=dict)  # rows left out, by cause
    notes: tuple[str, ...] = ()  # what the user should know about how these were read

    def __len__(self) -> int:
        return len(self.values)

    def select(self, rows: Bools | Ints) -> Readings:
        return replace(
            self,
            points=self.points[rows],
            values=self.values[rows],
            times=self.times[rows],
            robots=self.robots[rows],
            types=self.types[rows],
        )
