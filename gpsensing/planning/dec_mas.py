"""DEC-MAS: robots that are joined in the coordination graph choose their next sites jointly."""

from __future__ import annotations

import numpy as np

from gpsensing.arrays import Floats
from gpsensing.gp import Belief
from gpsensing.planning.criterion import Query
from gpsensing.planning.planner import Advisor, Brief, Decision, Member, Planner, Situation

_SITES = 400
_MOVES = 8
_REACH = 0.12  # of the budget


class DecMas(Planner):
    def __init__(self, brief: Brief) -> None:
        super().__init__(brief)
        start, plan = brief.starts[brief.robot], brief.travel.occupancy
        floor = brief.travel.reachable(start).sum() * plan.resolution**2
        self._pitch = max(np.sqrt(floor / _SITES), brief.spacing)
        self._sites = brief.travel.sites(start, self._pitch)

    def candidates(self, me: Member, belief: Belief) -> Floats:
        """The most uncertain sites within a leg's reach."""
        reach = min(max(_REACH * self.brief.budget, 3 * self._pitch), me.remaining)
        metres = self.brief.travel.distances(me.position, self._sites, reach)
        sites = self._sites[np.isfinite(metres) & (metres > self._pitch / 2)]
        return sites[np.argsort(-belief.predict(sites).variance, kind="stable")[:_MOVES]]

    def decide(self, situation: Situation, advisor: Advisor) -> Decision:
        own = self.candidates(situation.me, advisor)
        if not len(own):
            return Decision(stop_reason="budget spent")
        mates = [mate for mate in situation.mates if mate.robot in situation.component]
        options = [own, *(mate.candidates for mate in mates)]
        query = Query(
            candidates=np.vstack(options),
            groups=np.repeat(np.arange(len(options)), [len(each) for each in options]),
            taken=np.vstack([member.underway for member in (situation.me, *situation.mates)]),
        )
        return Decision(waypoints=own[advisor.greedy_criterion(query).chosen[:1]])
