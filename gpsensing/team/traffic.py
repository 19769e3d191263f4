"""Decentralised right of way: each robot drives only on route that it alone has claimed."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from gpsensing.arrays import Floats
from gpsensing.planning.polyline import Polyline
from gpsensing.planning.travel import TravelGraph
from gpsensing.team.claims import Claim, Meeting, meeting
from gpsensing.team.course import Course
from gpsensing.team.giving_way import (
    Refuge,
    find_refuge,
    in_the_way,
    must_wait,
    obstructions,
    pressing,
)
from gpsensing.world.pioneer import MAX_SPEED, Pose

__all__ = ["RESERVE", "Claim", "Navigator", "Step"]

RESERVE = 1.5  # m of the budget that are spent only on giving way
PATIENCE = 20.0  # s without moving after which a goal is given up
MAX_DELAY = 60.0  # s lost in all on one goal after which it is given up
_THERE = 0.06  # m
_RETHINK = 1.5  # s between searches for a way round or out of the way

State = Literal["idle", "driving", "waiting", "blocked"]


@dataclass(frozen=True, eq=False)
class Step:
    claim: Claim  # for the team-mates
    path: Floats | None  # for the pilot; None when unchanged
    state: State  # "waiting" includes giving way; "blocked" lasts until the next go or halt
    remaining: float  # metres left to the last waypoint


class Navigator:
    """Takes one robot to its goals. Keep stepping it when it has none, so that it gives way."""

    def __init__(self, name: str, travel: TravelGraph, *, reserve: float = RESERVE) -> None:
        self.name, self._travel, self._reserve = name, travel, reserve
        self._course: Course
        self._started = self._gave_up = False
        self._request: Floats | None = None
        self._goals: list[Floats] = []
        self._goal_marks: list[float] = []  # where the course passes the goals, while it does
        self._refuge: Refuge | None = None
        self._rank = math.inf
        self._now = self._tried_since = self._delay = 0.0
        self._searched_at = self._unpressed_at = self._sought_refuge_at = -math.inf
        self._budget = math.inf
        self._position = np.zeros(2)

    def go(self, waypoints: Floats) -> None:
        """Drive through (k, 2) waypoints in order, in place of any earlier ones."""
        self._request = np.array(waypoints, dtype=float).reshape(-1, 2)

    def halt(self) -> None:
        self.go(np.empty((0, 2)))

    def step(self, now: float, pose: Pose, remaining_budget: float, mates: Sequence[Claim]) -> Step:
        """`mates` holds the latest claim of every other robot on the floor, moving or not."""
        if not self._started:
            self._course, self._now, self._started = Course(now, pose), now, True
        mates = [mate for mate in mates if mate.robot != self.name]
        elapsed, self._now = now - self._now, now
        self._budget, self._position = remaining_budget, np.array(pose[:2])
        course = self._course
        self._progress(course.advance(now, pose))
        course.confirm(now, self._claim(), mates)
        if self._request is not None:
            self._accept(self._request)
        self._watch_the_time(elapsed)
        if self._goals and not self._goal_marks and not self._refuge:
            self._plan()
        mine, meetings = self._negotiate(mates)
        waits = [m.enter for m in meetings if m.enter >= 0 and must_wait(mine, m)]
        course.announce(now, mine, mates, min(waits, default=math.inf))
        return Step(self._claim(), course.path(), self._state(), self._remaining())

    def _claim(self) -> Claim:
        course = self._course
        rank = self._refuge.rank if self._refuge else self._rank if self._goals else math.inf
        parked = self._budget < 0.3 and not course.line.length
        return Claim(
            self.name, self._position, course.line.points, course.held, course.granted, rank, parked
        )

    def _state(self) -> State:
        if not self._goals:
            return "blocked" if self._gave_up else "idle"
        held_up = self._course.held < _THERE or self._standstill() > 5.0
        return "waiting" if self._refuge or held_up else "driving"

    def _remaining(self) -> float:
        if not self._goals:
            return 0.0
        line = self._course.line
        return line.then(np.array(self._goals)).length if self._refuge else line.length

    def _standstill(self) -> float:
        return self._now - max(self._course.moved_at, self._tried_since)

    def _progress(self, metres: float) -> None:
        if math.isinf(metres):
            self._goal_marks, self._refuge = [], None
        self._goal_marks = [mark - metres for mark in self._goal_marks]
        while self._goal_marks and self._goal_marks[0] < _THERE:
            del self._goals[0], self._goal_marks[0]
            self._delay = 0.0
        if self._refuge and self._course.line.length < _THERE:
            self._refuge = None

    def _accept(self, waypoints: Floats) -> None:
        """Keep the route as far as the new waypoints repeat the old."""
        same = 0
        for old, new in zip(self._goals, waypoints, strict=False):
            if math.dist(old, new) > 1e-6:
                break
            same += 1
        if not same:
            self._rank, self._delay, self._tried_since = self._now, 0.0, self._now
        self._request, self._gave_up = None, False
        self._goals, self._goal_marks = list(waypoints), self._goal_marks[:same]
        if not self._refuge:
            self._course.cut(self._goal_marks[-1] if self._goal_marks else 0.0)
            self._route_onward()

    def _plan(self) -> None:
        self._course.divert()
        self._route_onward()

    def _route_onward(self) -> None:
        """Extend the course through the goals not yet on it, as far as the budget goes."""
        course, allowed = self._course, self._budget - self._reserve
        for goal in self._goals[len(self._goal_marks) :]:
            leg = self._travel.route(course.line.points[-1], goal)
            if leg is None:
                self._give_up()
                return
            course.line = course.line.then(leg)
            self._goal_marks.append(course.line.length)
        if self._goals and course.line.length > allowed:
            course.cut(allowed)
            kept = sum(mark < course.line.length for mark in self._goal_marks)
            self._goals = [*self._goals[:kept], course.line.points[-1]]
            self._goal_marks = [*self._goal_marks[:kept], course.line.length]
        self._progress(0.0)

    def _watch_the_time(self, elapsed: float) -> None:
        if self._state() == "waiting":
            self._delay += elapsed
        if self._refuge and self._now - max(self._course.moved_at, self._refuge.since) > 8.0:
            self._refuge = None
            self._course.divert()
        if self._goals and (self._standstill() > PATIENCE or self._delay > MAX_DELAY):
            self._give_up()

    def _give_up(self) -> None:
        self._goals, self._goal_marks, self._gave_up = [], [], True
        if not self._refuge:
            self._course.divert()

    def _meetings(self, mates: Sequence[Claim]) -> tuple[Claim, list[Meeting]]:
        mine = self._claim()
        return mine, [found for mate in mates if (found := meeting(mine, mate))]

    def _negotiate(self, mates: Sequence[Claim]) -> tuple[Claim, list[Meeting]]:
        """Go round whoever is in the way; failing that, make room for those with right of way."""
        mine, meetings = self._meetings(mates)
        obstacles = [m.mate for m in meetings if in_the_way(mine, m)]
        if obstacles and self._now - self._searched_at >= _RETHINK:
            self._searched_at = self._now
            if self._go_round(mine, obstacles, mates):
                mine, meetings = self._meetings(mates)
        pushers = [m.mate for m in meetings if pressing(mine, m)]
        if not pushers:
            self._unpressed_at = self._now
        # The other robot gets a moment to go round first, which costs a resting robot nothing.
        elif (
            self._now - self._unpressed_at > 1.0 and self._now - self._sought_refuge_at >= _RETHINK
        ):
            self._sought_refuge_at = self._now
            self._give_way(mine, pushers, mates)
            mine, meetings = self._meetings(mates)
        return mine, meetings

    def _go_round(self, mine: Claim, obstacles: list[Claim], mates: Sequence[Claim]) -> bool:
        course = self._course
        end = self._goal_marks[0] if self._goal_marks else course.line.length
        if end <= course.committed + _THERE or not (self._goals or self._refuge):
            return False
        hopeless = any(mate.parked for mate in obstacles)
        extra = math.inf if hopeless else 2.5 + MAX_SPEED * self._standstill()
        direct = end - course.committed
        route = self._travel.route(
            course.stop,
            np.array(course.line.at(end)),
            obstructions(mine, obstacles, mates),
            limit=direct + extra,
        )
        added = math.inf if route is None else Polyline(route).length - direct
        if route is None or added > min(
            extra, self._budget if self._goal_marks else self._budget - end
        ):
            if self._goal_marks and any(
                m.parked and mine.clear_until(m.claimed) < 0.3 for m in obstacles
            ):
                self._give_up()
            return False
        self._delay += max(added, 0.0) / MAX_SPEED
        course.divert(route)
        if self._goal_marks:
            self._goal_marks = [course.line.length]
            self._route_onward()
        return True

    def _give_way(self, mine: Claim, pushers: list[Claim], mates: Sequence[Claim]) -> None:
        course = self._course
        budget = self._budget - course.committed - 0.1
        refuge = find_refuge(self._travel, self._now, course.stop, budget, pushers, mates)
        if refuge is None:
            return
        if refuge.cornered and self._goal_marks:
            self._rank = refuge.rank
        else:
            self._refuge, self._goal_marks = refuge, []
            course.divert(refuge.route)
