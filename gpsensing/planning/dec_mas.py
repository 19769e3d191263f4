"""The one-step planners of Ouyang, Low, Chen and Jaillet (2014), Table 1."""

from __future__ import annotations

import math
from typing import ClassVar

import numpy as np

from gpsensing.arrays import Floats
from gpsensing.errors import InputError
from gpsensing.gp import Belief
from gpsensing.planning.criterion import Query
from gpsensing.planning.joint import is_searched_exactly
from gpsensing.planning.planner import Advisor, Decision, Member, Situation
from gpsensing.planning.surveyor import Surveyor

MOVES = 8
MOST_CENTRAL = max(robots for robots in range(1, 9) if is_searched_exactly([MOVES] * robots))
_REACH = 0.12  # of the budget, but from 3 to 6 pitches
_MOST_PARTNERS = 11
_MOST_TAKEN = 60


class DecMas(Surveyor):
    """Robots that the coordination graph joins choose their next sites together (equation 17)."""

    criterion: ClassVar[str] = "entropy"

    def candidates(self, me: Member, belief: Belief) -> Floats:
        return self._moves(me, None, belief)

    def next_leg(self, situation: Situation, advisor: Advisor) -> Decision:
        own = self._moves(situation.me, situation, advisor)
        if not len(own):
            return Decision()
        options = {m.robot: m.candidates for m in self.partners(situation) if len(m.candidates)}
        # In the order of their names, so that robots which choose at once solve the same problem.
        options = dict(sorted({**options, situation.me.robot: own}.items()))
        query = self.query(options, situation, advisor)
        chosen = advisor.greedy_criterion(query).chosen[list(options).index(situation.me.robot)]
        return Decision(waypoints=query.candidates[[chosen]])

    def partners(self, situation: Situation) -> list[Member]:
        """The robot's component or, of a crowd, the nearest of it."""
        joined = [mate for mate in situation.mates if mate.robot in situation.component]
        joined.sort(key=lambda mate: math.dist(mate.position, situation.me.position))
        return joined[:_MOST_PARTNERS]

    def query(self, options: dict[str, Floats], situation: Situation, advisor: Advisor) -> Query:
        """One group for each robot. Readings on legs already under way count as made."""
        taken = np.vstack([member.underway for member in (situation.me, *situation.mates)])
        nearest = np.linalg.norm(taken - situation.me.position, axis=1).argsort(kind="stable")
        return Query(
            criterion=self.criterion,
            candidates=np.vstack(list(options.values())),
            groups=np.repeat(np.arange(len(options)), [len(each) for each in options.values()]),
            taken=taken[np.sort(nearest[:_MOST_TAKEN])],
        )

    def _moves(self, me: Member, situation: Situation | None, belief: Belief) -> Floats:
        """The most uncertain site within a leg's reach, in each of eight directions."""
        pitch = self.ground.pitch
        reach = float(np.clip(_REACH * self.brief.budget, 3 * pitch, 6 * pitch))
        sites = self.open_sites(me, situation, min(reach, max(me.remaining, 2 * pitch)))
        if situation and not len(sites):
            sites = self.open_sites(me, situation, max(me.remaining, 2 * pitch))
        if not len(sites) or me.remaining <= 0:
            return sites[:0]
        sites = sites[np.argsort(-belief.predict(sites).variance, kind="stable")]
        east, north = (sites - me.position).T
        directions = np.round(np.arctan2(north, east) * MOVES / (2 * np.pi)) % MOVES
        return sites[np.unique(directions, return_index=True)[1]]


class DecMasC(DecMas):
    """Without the entropy of the labels (equation 19)."""

    criterion = "component-entropy"


class DecMes(DecMas):
    """The entropy of one Gaussian process (equation 3)."""

    criterion = "gaussian-entropy"


class CenMas(DecMas):
    """Every joint move of the whole team is tried (equation 11)."""

    @classmethod
    def check_team(cls, robots: int) -> None:
        if robots > MOST_CENTRAL:
            raise InputError(
                f"a central planner tries all {MOVES}^{robots} joint moves of {robots} robots, and"
                f" its limit is {MOST_CENTRAL} robots; use fewer, or dec-mas or lookahead"
            )

    def partners(self, situation: Situation) -> list[Member]:
        return list(situation.mates)


class CenMes(CenMas):
    criterion = "gaussian-entropy"


class CenMesD(CenMes):
    """Senses with one Gaussian process, and makes the final map with the mixture."""

    final_model = "mixture"


class MaxSum(DecMas):
    """Equation 11 for the whole team, by passing messages between correlated robots."""

    criterion = "max-sum"

    def partners(self, situation: Situation) -> list[Member]:
        return list(situation.mates)
