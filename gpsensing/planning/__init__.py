"""Where to go next: travel, criteria, the coordination graph and planners."""

from gpsensing.planning.criterion import Choice, Query, greedy_criterion
from gpsensing.planning.planner import Advisor, Brief, Decision, Member, Planner, Situation
from gpsensing.planning.surveyor import Surveyor

__all__ = [
    "Advisor",
    "Brief",
    "Choice",
    "Decision",
    "Member",
    "Planner",
    "Query",
    "Situation",
    "Surveyor",
    "greedy_criterion",
]
