"""A planner that goes where the map is both uncertain and far from its average."""

import numpy as np

from gpsensing.planning import Advisor, Decision, Query, Situation, Surveyor


class Extremes(Surveyor):
    def next_leg(self, situation: Situation, advisor: Advisor) -> Decision:
        sites = self.open_sites(situation.me, situation, reach=5 * self.ground.pitch)
        if not len(sites):
            return Decision()
        mean = advisor.predict(sites).mean
        query = Query(
            criterion="variance",
            candidates=sites,
            targets=sites,
            weights=np.abs(mean - mean.mean()) + mean.std() + 1e-9,
            taken=np.vstack([robot.underway for robot in (situation.me, *situation.mates)]),
        )
        return Decision(waypoints=sites[advisor.greedy_criterion(query).chosen])
