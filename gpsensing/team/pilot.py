"""Velocity commands that follow a path, stop for obstacles and keep to a distance budget."""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np
from scipy.spatial.distance import cdist

from gpsensing.arrays import Floats
from gpsensing.errors import InputError
from gpsensing.planning.polyline import Polyline
from gpsensing.world.pioneer import (
    LASER_ANGLE_MAX,
    LASER_ANGLE_MIN,
    MAX_ACCELERATION,
    MAX_SPEED,
    MAX_TURN_ACCELERATION,
    STILL,
    SWING_RADIUS,
    Pose,
    Velocity,
    attainable,
    wrap,
)

BRAKING = 0.9 * MAX_ACCELERATION  # m/s² planned for; the rest is kept for errors
_PREVIEW = 0.8  # s of driving to the point that is steered at
_LEAST_PREVIEW = 0.15  # m
_STEERING = 2 / _PREVIEW  # rad/s a radian: the gain of pure pursuit
_PIVOT = 1.2  # rad; at sharper corners the robot stops and turns on the spot
_CORNER_CUT = 0.15  # m/s: speed × turn^1.5 at a corner, which keeps the error near 3 cm
_THERE = 0.03  # m from a stop that counts as reaching it
_BUDGET_MARGIN = 0.03  # m
_SIGHT = 1.4  # m of path checked against the laser; more than it takes to stop
_BODY = SWING_RADIUS + 0.01


class Pilot:
    """`distance` is the metres driven so far.

    `stopped_because` is None under way, else "no path", "arrived", "obstacle" or "budget".
    """

    def __init__(self, budget: float) -> None:
        self.budget = budget
        self.distance = 0.0
        self.stopped_because: str | None = "no path"
        self._path: Polyline | None = None
        self._corners: list[tuple[float, float]] = []  # mark and top speed; 0 is a stop
        self._mark = 0.0
        self._new_path = self._stopping = False
        self._last: tuple[float, Pose, Velocity] | None = None
        self._command = STILL

    def follow(self, path: Floats) -> None:
        """Replace the path by (k, 2) points. Given none, brake along the old path."""
        path = np.asarray(path, dtype=float)
        self._stopping = True
        if not np.isfinite(path).all():
            raise InputError("the path has a point that is not finite; send finite x and y")
        if len(path):
            if len(path) == 1 and self._last:
                path = np.array([self._last[1][:2], path[0, :2]])
            self._path, self._mark = Polyline(path), 0.0
            self._corners = _corner_speeds(self._path)
            self._new_path, self._stopping = True, False

    def command(self, now: float, pose: Pose, velocity: Velocity, scan: Floats | None) -> Velocity:
        """What to send to the base. `scan` holds ranges spread evenly from right to left."""
        dt = self._measure(now, pose, velocity)
        speed = max(abs(velocity.linear), self._command.linear)
        wanted, self.stopped_because = self._wanted(pose, speed, scan, dt)
        self._command = attainable(self._command, wanted, dt)
        return self._command

    def _measure(self, now: float, pose: Pose, velocity: Velocity) -> float:
        """Add the last tick to `distance`, and return how long a tick is."""
        last, self._last = self._last, (now, pose, velocity)
        if last is None:
            return 0.1
        dt = max(now - last[0], 0.0)
        rolled = (abs(last[2].linear) + abs(velocity.linear)) / 2 * dt
        # A jump of the pose beyond what the wheels could have done is a localisation fix.
        moved = min(math.dist(pose[:2], last[1][:2]), rolled + MAX_ACCELERATION * dt**2 / 4)
        self.distance += max(rolled, moved)
        return min(dt, 0.5)

    def _wanted(
        self, pose: Pose, speed: float, scan: Floats | None, dt: float
    ) -> tuple[Velocity, str | None]:
        left = self.budget - _BUDGET_MARGIN - self.distance
        if left < _THERE:
            return STILL, "budget"
        if self._path is None or (self._stopping and speed == 0):
            return STILL, "no path"
        stop = self._advance(self._path, pose)
        if stop is None:
            return STILL, "arrived"
        x, y = self._path.at(min(self._mark + max(_PREVIEW * speed, _LEAST_PREVIEW), stop))
        ahead = max(stop - self._mark, math.hypot(x - pose.x, y - pose.y))
        error = wrap(math.atan2(y - pose.y, x - pose.x) - pose.yaw)
        if ahead < 0.1 and abs(error) < 0.4:
            error = 0.0  # the bearing of a point so near is mostly noise
        turn = min(_STEERING * abs(error), math.sqrt(1.2 * MAX_TURN_ACCELERATION * abs(error)))
        free = math.inf if scan is None else self._free_ahead(self._path, pose, scan)
        limits = [
            MAX_SPEED * min(1.0, max(0.0, 1.5 - abs(error) / 0.4)) ** 2,
            _speed_to_slow(min(ahead, free), 0.0, speed, dt),
            _speed_to_slow(left - speed * dt, 0.0, speed, dt),  # even if this comes a tick late
        ]
        for mark, top in self._corners:
            if top and -0.1 < mark - self._mark < _SIGHT:
                limits.append(max(top, _speed_to_slow(mark - self._mark - 0.1, top, speed, dt)))
        if self._stopping:
            return Velocity(0.0, math.copysign(turn, error)), "no path"
        if free < 0.01:
            return Velocity(0.0, math.copysign(turn, error)), "obstacle"
        return Velocity(min(limits), math.copysign(turn, error)), None

    def _advance(self, path: Polyline, pose: Pose) -> float | None:
        """Update the progress along the path; return the mark of the next stop, if any is left."""
        if self._new_path:
            late = math.dist(path.at(0.0), pose[:2]) > 0.5  # the robot has gone on meanwhile
            self._mark = path.locate(pose, 0.0, path.length if late else 0.5)
            self._corners = [corner for corner in self._corners if corner[0] >= self._mark]
            self._new_path = False
        while self._corners:
            stop = next(mark for mark, top in self._corners if top == 0)
            self._mark = path.locate(pose, self._mark, min(self._mark + 0.5, stop))
            if stop - self._mark > _THERE or math.dist(path.at(stop), pose[:2]) > 0.15:
                return stop
            self._mark = stop
            self._corners = [corner for corner in self._corners if corner[0] > stop]
        return None

    def _free_ahead(self, path: Polyline, pose: Pose, scan: Floats) -> float:
        """Metres that can be driven, straight on and along the path, before touching a return."""
        near = (scan < _SIGHT + _BODY) & (scan > 0.02)
        if not near.any():
            return math.inf
        returns = _beams(len(scan))[near] * scan[near, None]
        forward, side = returns[np.abs(returns[:, 1]) < _BODY].T
        free = (forward - np.sqrt(_BODY**2 - side**2)).min(initial=math.inf) - 0.01
        steps = np.arange(0.2, min(_SIGHT, path.length - self._mark), 0.1)
        if len(steps):
            cos, sin = math.cos(pose.yaw), math.sin(pose.yaw)
            course = (path.sample(self._mark + steps) - pose[:2]) @ np.array(
                [[cos, -sin], [sin, cos]]
            )
            touching = cdist(course, returns).min(axis=1) < SWING_RADIUS
            if touching.any():
                free = min(free, steps[touching.argmax()] - 0.2)
        return float(free)


def _corner_speeds(path: Polyline) -> list[tuple[float, float]]:
    """The mark and top speed of each corner, and of the end. Close corners count together."""
    marks = path.marks[1:-1]
    turns = [abs(wrap(b - a)) for a, b in zip(path.headings, path.headings[1:], strict=False)]
    corners = []
    for mark, turn in zip(marks, turns, strict=True):
        total = sum(t * max(0, 1 - abs(m - mark) / 0.6) for m, t in zip(marks, turns, strict=True))
        corners.append(
            (mark, 0.0 if turn > _PIVOT else max(0.1, _CORNER_CUT / (total + 1e-3) ** 1.5))
        )
    return [*corners, (path.length, 0.0)]


def _speed_to_slow(metres: float, final: float, speed: float, dt: float) -> float:
    """The most to reach by the end of this tick and still slow to `final` within `metres`."""
    lag = BRAKING * dt / 2
    room = max(metres - speed * dt / 2, 0.0)
    return math.sqrt(lag**2 + final**2 + 2 * BRAKING * room) - lag


@lru_cache(maxsize=4)
def _beams(count: int) -> Floats:
    angles = np.linspace(LASER_ANGLE_MIN, LASER_ANGLE_MAX, count)
    return np.column_stack([np.cos(angles), np.sin(angles)])
