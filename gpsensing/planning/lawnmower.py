"""A baseline: sweep the floor in parallel lanes, whatever the readings say."""

from __future__ import annotations

import math
from collections import deque
from functools import lru_cache

import numpy as np

from gpsensing.arrays import Floats
from gpsensing.planning.ground import Ground, neighbours_at_start
from gpsensing.planning.lanes import Sweep, plan_sweep
from gpsensing.planning.planner import Advisor, Brief, Decision, Situation
from gpsensing.planning.surveyor import Surveyor
from gpsensing.planning.travel import BERTH

_LEG = 10.0  # m of lane at most, so that a blocked goal costs little of it


class Lawnmower(Surveyor):
    """A robot that finishes early drives back between its lanes."""

    def __init__(self, brief: Brief) -> None:
        super().__init__(brief)
        team = neighbours_at_start(brief)
        starts = tuple(tuple(brief.starts[name]) for name in team)
        # The way home that is typical on a square floor.
        way_home = min(0.6 * math.sqrt(self.ground.areas.sum()), brief.budget / 2)
        sweep = _sweep(self.ground, starts, brief.budget - brief.return_home * way_home)
        self._lanes, self._across = sweep.stretches[team.index(brief.robot)], sweep.across
        self._goals: deque[Floats] = deque()
        self._passes = 0

    def next_leg(self, situation: Situation, advisor: Advisor) -> Decision:
        parked = [mate.position for mate in situation.mates if mate.remaining <= 0]
        avoided = np.vstack([situation.blocked, *parked])
        for _ in range(3):
            while self._goals:
                goal = self._goals.popleft()
                is_free = (np.linalg.norm(avoided - goal, axis=1) > BERTH).all()
                if is_free and math.dist(goal, situation.me.position) > 0.2:
                    return Decision(waypoints=goal[None])
            self._goals = deque(self._next_pass())
        return Decision()

    def _next_pass(self) -> Floats:
        lanes = self._lanes[::-1, ::-1] if self._passes % 2 else self._lanes
        # Halves, then quarters and so on of the gap: each pass fills the widest space left.
        shift = int(f"{self._passes % 256:08b}"[::-1], 2) / 256
        self._passes += 1
        if not len(lanes):
            return np.empty((0, 2))
        goals = np.vstack(
            [np.linspace(a, b, math.ceil(math.dist(a, b) / _LEG) + 1) for a, b in lanes]
        )
        moved = goals + shift * self._across
        return np.where(self.ground.are_in_sight(goals, moved)[:, None], moved, goals)


@lru_cache(maxsize=1)  # robots in one process share it
def _sweep(ground: Ground, starts: tuple[tuple[float, ...], ...], budget: float) -> Sweep:
    return plan_sweep(ground, np.array(starts), budget)
