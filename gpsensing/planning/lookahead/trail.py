"""Which sites the team has passed, as far as one robot can tell from its decisions."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import numpy as np

from gpsensing.arrays import Floats
from gpsensing.planning.ground import Ground
from gpsensing.planning.planner import Member


class Trail:
    """Between two sightings, a robot is taken to have gone the shortest way."""

    def __init__(self, ground: Ground, starts: Mapping[str, Floats]) -> None:
        self._ground, self._sighted = ground, dict(starts)
        self.seen = np.zeros(len(ground), dtype=bool)

    def follow(self, members: Iterable[Member]) -> None:
        places = {
            member.robot: member.underway[0] if len(member.underway) else member.position
            for member in members
            if member.robot in self._sighted
        }
        ends = np.array([(self._sighted[robot], place) for robot, place in places.items()])
        stops = self._ground.in_sight_of(ends.reshape(-1, 2)).reshape(-1, 2)
        self.seen[self._ground.walks(stops)] = True
        self._sighted |= places

    def move_to(self, ground: Ground) -> None:
        self.seen = ground.near(self._ground.points[self.seen], 0.6 * ground.pitch)
        self._ground = ground
