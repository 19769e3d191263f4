"""A robot's own readings, from which it can always make its summaries again."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from gpsensing.arrays import Floats
from gpsensing.readings import Readings
from gpsensing.team.robot_messages import ReadingLog
from gpsensing.team.team_messages import Tally


def readings_in(logs: Sequence[ReadingLog]) -> Readings:
    return Readings(
        points=np.vstack([np.empty((0, 2)), *(log.points for log in logs)]),
        values=np.concatenate([np.empty(0), *(log.values for log in logs)]),
        times=np.concatenate([np.empty(0), *(log.times for log in logs)]),
        robots=np.array([log.robot for log in logs for _ in log.values], dtype=str),
        types=np.array([quantity for log in logs for quantity in log.quantities], dtype=str),
    )


class Journal:
    def __init__(self, robot: str, boot: int, quantity: str, least_spacing: float) -> None:
        self.robot, self.boot = robot, boot
        self.skipped: Counter[str] = Counter()
        self._quantity, self._least_spacing = quantity, least_spacing
        self._logs: list[ReadingLog] = []
        self._open: list[tuple[float, tuple[float, float], str, float]] = []
        self._last_at: dict[str, tuple[float, float]] = {}
        self._count = self._targets = 0
        self._mean = self._squares = 0.0
        self._corners = np.empty((0, 2))
        self.position = np.empty((0, 2))  # of the last reading

    def readings(self) -> Readings:
        return readings_in(self._logs)

    def offer(self, time: float, point: tuple[float, float], quantity: str, value: float) -> None:
        last = self._last_at.get(quantity)
        if not all(map(math.isfinite, (value, *point))):
            self.skipped["not finite"] += 1
        elif last is not None and math.dist(last, point) < self._least_spacing:
            self.skipped["too near the last reading"] += 1
        else:
            self._last_at[quantity] = point
            self._open.append((time, point, quantity, value))

    def close(self, now: float) -> ReadingLog | None:
        """The readings accepted since the last call."""
        if not self._open:
            return None
        times, points, quantities, values = zip(*self._open, strict=True)
        self._open = []
        log = ReadingLog(
            stamp=now,
            robot=self.robot,
            boot=self.boot,
            first=self._count,
            times=np.array(times),
            points=np.array(points),
            quantities=quantities,
            values=np.array(values),
        )
        self.append(log)
        return log

    def append(self, log: ReadingLog) -> None:
        self._logs.append(log)
        self._count += len(log.values)
        self.position = log.points[-1:]
        points: Floats = np.vstack([self._corners, log.points])
        self._corners = np.array([points.min(axis=0), points.max(axis=0)])
        for quantity, value in zip(log.quantities, log.values, strict=True):
            if quantity == self._quantity:  # Welford's running mean and variance
                self._targets += 1
                change = value - self._mean
                self._mean += change / self._targets
                self._squares += change * (value - self._mean)

    def tally(self, *, unpublished: bool) -> Tally:
        return Tally(
            readings=self._count,
            targets=self._targets,
            mean=self._mean,
            variance=self._squares / max(self._targets, 1),
            corners=self._corners,
            position=self.position,
            unpublished=unpublished,
            skipped_causes=tuple(self.skipped),
            skipped_counts=np.array(list(self.skipped.values()), dtype=np.int64),
        )
