"""What every built-in planner does alike: keeping clear of blocked places, stopping, going home."""

from __future__ import annotations

import math
from abc import abstractmethod
from dataclasses import replace

import numpy as np

from gpsensing.arrays import Bools, Floats
from gpsensing.gp import Belief
from gpsensing.planning.ground import ground_for
from gpsensing.planning.planner import Advisor, Brief, Decision, Member, Planner, Situation
from gpsensing.planning.polyline import Polyline
from gpsensing.planning.travel import BERTH

BUDGET_SPENT, TARGET_REACHED, RETURNED_HOME = "budget spent", "target reached", "returned home"
NOWHERE_TO_GO = "nowhere left to go"
_HOME_MARGIN, _HOME_SHARE = 0.5, 0.04  # m, and a share of the way, kept for detours
_HOMINGS = 4  # tries at a way home that is blocked
_PROBES = 400


def reserve_for(metres_home: Floats) -> Floats:
    """The budget to keep for a way home."""
    return metres_home * (1 + _HOME_SHARE) + _HOME_MARGIN


class Surveyor(Planner):
    """A planner that need only name its next leg."""

    def __init__(self, brief: Brief) -> None:
        super().__init__(brief)
        self.ground = ground_for(brief)
        self.home = brief.starts[brief.robot]
        self._ending = ""
        self._homings = 0

    @abstractmethod
    def next_leg(self, situation: Situation, advisor: Advisor) -> Decision:
        """Waypoints, of which as many are driven as the budget allows. None ends the survey."""

    def decide(self, situation: Situation, advisor: Advisor) -> Decision:
        me = situation.me
        if not self._ending and self._is_certain_enough(me, advisor):
            self._ending = TARGET_REACHED
        if not self._ending:
            decision = self.next_leg(situation, advisor)
            if not len(decision.waypoints):
                spent = me.remaining < 3 * self.ground.pitch or self.brief.return_home
                self._ending = decision.stop_reason or (BUDGET_SPENT if spent else NOWHERE_TO_GO)
            elif len(waypoints := self._affordable(me, decision.waypoints)):
                return replace(decision, waypoints=waypoints)
            else:
                self._ending = BUDGET_SPENT
        return self._finish(me)

    def closed(self, situation: Situation) -> Bools:
        """The sites at goals that were given up, and those where a robot has stopped for good."""
        parked = np.array([mate.position for mate in situation.mates if mate.remaining <= 0])
        given_up = self.ground.near(situation.blocked, BERTH + self.ground.pitch / 2)
        return given_up | self.ground.near(parked, BERTH + 0.1)

    def open_sites(self, me: Member, situation: Situation | None, reach: float) -> Floats:
        """The sites within `reach` metres that are worth the drive and are not closed."""
        metres = self.brief.travel.distances(me.position, self.ground.points, reach)
        usable = np.isfinite(metres) & (metres > self.ground.pitch / 2)
        return self.ground.points[usable & ~self.closed(situation) if situation else usable]

    def _is_certain_enough(self, me: Member, belief: Belief) -> bool:
        areas, brief = self.ground.areas, self.brief
        # A model fitted to the first few readings, all from one corner, is far too sure of itself.
        crossing = math.sqrt(areas.sum()) * max(2 / len(brief.team), 0.5)
        if not brief.target_std or brief.budget - me.remaining < crossing:
            return False
        rows = slice(None, None, max(len(areas) // _PROBES, 1))
        variance = belief.predict(self.ground.points[rows]).variance
        return bool(np.average(variance, weights=areas[rows] + 1e-9) <= brief.target_std**2)

    def _affordable(self, me: Member, waypoints: Floats) -> Floats:
        """As far along the waypoints as still leaves a way home, if the robot is to return."""
        if not self.brief.return_home:
            return waypoints
        line, marks = self._way(me.position, waypoints)
        for mark in np.arange(min(line.length, me.remaining), 0.5, -self.ground.pitch / 2):
            point = np.array([line.at(mark)])
            back = self._way(point[0], self.home[None])[0].length
            if mark + reserve_for(np.array(back)) <= me.remaining:
                return np.vstack([waypoints[: np.searchsorted(marks, mark - 1e-6)], point])
        return waypoints[:0]

    def _way(self, origin: Floats, waypoints: Floats) -> tuple[Polyline, list[float]]:
        line, marks = Polyline(origin[None]), []
        for waypoint in waypoints:
            leg = self.brief.travel.route(line.points[-1], waypoint)
            line = line.then(waypoint[None] if leg is None else leg)
            marks.append(line.length)
        return line, marks

    def _finish(self, me: Member) -> Decision:
        if not self.brief.return_home:
            return Decision(stop_reason=self._ending)
        self._homings += 1
        if self._homings > _HOMINGS:
            return Decision(stop_reason="way home blocked")
        reason = TARGET_REACHED if self._ending == TARGET_REACHED else RETURNED_HOME
        in_reach = self._way(me.position, self.home[None])[0].length <= me.remaining + 0.1
        return Decision(waypoints=self.home[None], stop_reason=reason if in_reach else BUDGET_SPENT)
