"""The `lookahead` planner."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from gpsensing.arrays import Bools, Floats, Ints
from gpsensing.gp import Belief
from gpsensing.planning.ground import ground_for, neighbours_at_start
from gpsensing.planning.lookahead.leg import best_course
from gpsensing.planning.lookahead.outlook import Outlook, outlook
from gpsensing.planning.lookahead.search import Search
from gpsensing.planning.lookahead.sketch import sketch, territories
from gpsensing.planning.lookahead.trail import Trail
from gpsensing.planning.lookahead.worth import Worth
from gpsensing.planning.planner import Advisor, Brief, Decision, Member, Situation
from gpsensing.planning.surveyor import Surveyor

_WINDOW = 520  # sites in one decision, at most
_LEG, _LEAST_LEG = 2.85, 4.0  # pitches; metres
_ROUNDS = 6  # of search, for the route in hand and for a fresh one
_PASS = 0.75  # of the sites, about, are visited before a new set is laid between them
_ROUTE = (10, 130)  # pitches in a pass, from least to most
_STRETCHES = (1.0, 1.13, 0.93, 1.22, 1.06, 1.3)  # of the pitch, from pass to pass
_CANDIDATES = 8


class Lookahead(Surveyor):
    """Lowers the variance of the whole map, weighted by how rough the field is.

    A budget that would visit most sites is spent in passes, each over a new set of sites.
    """

    def __init__(self, brief: Brief) -> None:
        super().__init__(brief)
        self._starts = {name: brief.starts[name] for name in neighbours_at_start(brief)}
        self._rng = np.random.default_rng([brief.seed, brief.team.index(brief.robot)])
        self._trail = Trail(self.ground, self._starts)
        self._route = np.empty(0, np.int64)  # sites, from the end of the present leg
        self._leg_end = self.home
        self._passes = 0
        self._spare = self._after_next_pass(brief.budget)  # metres left when this pass ends

    def candidates(self, me: Member, belief: Belief) -> Floats:
        """Sites on the near part of the route, so that the graph joins robots whose routes meet."""
        return np.vstack([me.position, self.ground.points[self._route[2::2]]])[:_CANDIDATES]

    def next_leg(self, situation: Situation, advisor: Advisor) -> Decision:
        me = situation.me
        self._trail.follow([me, *situation.mates])
        if self._spare and me.remaining - self._spare < 3 * self.ground.pitch:
            self._begin_pass(me.remaining)
        ground, closed = self.ground, self.closed(situation)
        route = self._route_from(me.position)
        own, spoken_for = self._shares(situation)
        nearness = ground.metres[np.r_[route, np.flatnonzero(own)]].min(axis=0)
        sites = np.sort(nearness.argsort(kind="stable")[:_WINDOW])
        view = outlook(ground, sites, self._trail.seen, advisor, self.brief.spacing)
        worth = self._worth(view, situation, closed, closed | spoken_for)
        route = self._improved(route, worth, me.remaining - self._spare)
        route = np.append(route[0], route[1:][~closed[route[1:]]])
        if len(route) == 1:
            return self._last_metres(situation, advisor)
        return self._set_out(route, view, situation, advisor)

    def _after_next_pass(self, remaining: float) -> float:
        ground, brief, robots = self.ground, self.brief, len(self._starts)
        metres = _PASS * len(ground) / robots * ground.pitch
        if brief.target_std:
            # The survey may end at any time, so early passes are sparse, and cover all the floor.
            first = 4 * math.sqrt(ground.areas.sum()) / robots
            metres = min(metres, max(first, (brief.budget - remaining) / 2))
        passes = max(round(remaining / ground.pitch / np.clip(metres / ground.pitch, *_ROUTE)), 1)
        return remaining * (passes - 1) / passes

    def _begin_pass(self, remaining: float) -> None:
        self._passes += 1
        self.ground = ground_for(self.brief, stretch=_STRETCHES[self._passes % len(_STRETCHES)])
        self._trail.move_to(self.ground)
        self._route, self._spare = self._route[:0], self._after_next_pass(remaining)

    def _route_from(self, position: Floats) -> Ints:
        """The route in hand, from wherever traffic or a pause has left the robot."""
        if len(self._route) and math.dist(position, self._leg_end) < 0.3:
            return self._route
        way = self.ground.walk(self.ground.nearest(position), *self._route[:1].tolist())
        return np.append(way, self._route[1:])

    def _shares(self, situation: Situation) -> tuple[Bools, Bools]:
        """At the start, the sites that are this robot's, and those of mates with no route yet."""
        ground, names = self.ground, list(self._starts)
        if self._passes or len(self._route):
            return np.zeros(len(ground), dtype=bool), np.zeros(len(ground), dtype=bool)
        starts = ground.in_sight_of(np.array(list(self._starts.values())))
        owners = territories(ground, tuple(starts.tolist()), self.brief.budget)
        waiting = {m.robot for m in situation.mates if m.remaining > 0 and not len(m.planned)}
        theirs = [index for index, name in enumerate(names) if name in waiting]
        return owners == names.index(self.brief.robot), np.isin(owners, theirs)

    def _worth(self, view: Outlook, situation: Situation, closed: Bools, ignored: Bools) -> Worth:
        """Given every mate's route. That of a lost robot is gone, so its ground is worth a visit."""
        ground, rows = self.ground, np.full(len(self.ground), -1)
        rows[view.sites] = np.arange(len(view.sites))
        weights = np.where(ignored, 0.0, ground.areas)[view.sites]
        taken = np.vstack([situation.me.underway, *map(_ahead_of, situation.mates)])
        worth = Worth.of(rows, view.covariance, view.noise, weights)
        worth = worth.given(np.flatnonzero(ground.near(taken, 0.45 * ground.pitch))).settled()
        return replace(worth, rows=np.where(closed, -1, rows))

    def _improved(self, route: Ints, worth: Worth, budget: float) -> Ints:
        """The better of the route in hand and a fresh one, after a search from each."""
        ground, ending = self.ground, np.zeros(len(self.ground))
        if self.brief.return_home:
            home = ground.in_sight_of(self.home[None])[0]
            way = ground.metres[home] + math.dist(self.home, ground.points[home])
            ending = np.maximum(self.reserve_for(way) - self._spare, 0.0)
        search = Search(ground, worth, budget, ending, self._rng)
        fresh = sketch(ground, worth, route[0], budget, ending)
        if len(route) == 1:
            return search.improved(fresh, 2 * _ROUNDS)
        routes = [search.improved(each, _ROUNDS) for each in (route, fresh)]
        return max(routes, key=lambda each: worth.of_walks(each[None])[0])

    def _set_out(
        self, route: Ints, view: Outlook, situation: Situation, advisor: Advisor
    ) -> Decision:
        ground, me = self.ground, situation.me
        length = max(_LEG * ground.pitch, _LEAST_LEG)
        end = min(int(ground.marks(route).searchsorted(length)), len(route) - 1)
        planned = ground.points[route[end + 1 :]]
        joined = [mate for mate in situation.mates if mate.robot in situation.component]
        waypoints = best_course(
            ground,
            np.vstack([me.position, ground.points[np.append(route, route[-1])[1 : end + 2]]]),
            advisor,
            taken=np.vstack([me.underway, planned, *map(_ahead_of, joined)]),
            targets=ground.points[view.sites],
            weights=ground.areas[view.sites] * view.roughness,
        )
        self._route, self._leg_end = route[end:], waypoints[-1]
        return Decision(waypoints=waypoints, planned=planned)

    def _last_metres(self, situation: Situation, advisor: Advisor) -> Decision:
        """With too little budget to reach another site, or none worth it: to the least known."""
        reach = situation.me.remaining + 2 * self.ground.pitch
        sites = self.open_sites(situation.me, situation, reach)
        if self.brief.return_home or not len(sites):
            return Decision()
        self._route = self._route[-1:]
        return Decision(waypoints=sites[[advisor.predict(sites).variance.argmax()]])


def _ahead_of(mate: Member) -> Floats:
    return np.vstack([mate.underway, mate.planned])
