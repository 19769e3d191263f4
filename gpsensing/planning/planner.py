"""What a planner is given, and what it gives back."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, ClassVar, Protocol

import numpy as np

from gpsensing.arrays import Floats
from gpsensing.gp.belief import Belief
from gpsensing.plugins import Registry

if TYPE_CHECKING:
    from gpsensing.planning.criterion import Choice, Query
    from gpsensing.planning.travel import TravelGraph

PLANNERS = Registry(
    "planner",
    {
        "lookahead": "gpsensing.planning.lookahead:Lookahead",
        "dec-mas": "gpsensing.planning.dec_mas:DecMas",
        "dec-mas-c": "gpsensing.planning.dec_mas:DecMasC",
        "cen-mas": "gpsensing.planning.dec_mas:CenMas",
        "dec-mes": "gpsensing.planning.dec_mas:DecMes",
        "cen-mes": "gpsensing.planning.dec_mas:CenMes",
        "cen-mes-d": "gpsensing.planning.dec_mas:CenMesD",
        "max-sum": "gpsensing.planning.dec_mas:MaxSum",
        "m-greedy": "gpsensing.planning.m_greedy_planner:MGreedy",
        "lawnmower": "gpsensing.planning.lawnmower:Lawnmower",
        "random": "gpsensing.planning.random_goals:RandomGoals",
    },
)
DEFAULT_PLANNER = "lookahead"


def no_points() -> Floats:
    return np.empty((0, 2))


class Advisor(Belief, Protocol):
    """The robot's fused belief. Over ROS 2, each call is a service call to its fusion node."""

    def greedy_criterion(self, query: Query) -> Choice: ...

    def prior_variance(self) -> float: ...


@dataclass(frozen=True, kw_only=True)
class Brief:
    """What stays the same throughout a survey."""

    robot: str
    team: tuple[str, ...]  # every robot, this one too
    starts: dict[str, Floats]  # by robot; one that has not been heard from is missing
    travel: TravelGraph
    budget: float  # metres a robot
    spacing: float  # metres between readings
    seed: int
    quantity: str = "illuminance"  # what is mapped
    sensors: dict[str, tuple[str, ...]] = field(default_factory=dict)  # what each robot measures
    return_home: bool = False
    target_std: float = 0.0  # stop once the map's root mean square std is below this
    epsilon: float = 0.1  # of the coordination graph, as a share of the prior variance


@dataclass(frozen=True, kw_only=True)
class Member:
    """A robot, as last heard."""

    robot: str
    position: Floats  # (2,) where its present leg ends: the next one starts there
    remaining: float  # metres of budget left at that point; 0 once it has stopped for good
    underway: Floats = field(default_factory=no_points)  # readings due on its present leg
    planned: Floats = field(default_factory=no_points)  # readings it means to take after that
    candidates: Floats = field(default_factory=no_points)  # where it could go next


@dataclass(frozen=True, kw_only=True)
class Situation:
    me: Member
    mates: tuple[Member, ...]  # the other robots that are alive, by name
    component: frozenset[str]  # the robots joined to this one in the coordination graph, and itself
    blocked: Floats = field(default_factory=no_points)  # goals lately given up in traffic


@dataclass(frozen=True, kw_only=True)
class Decision:
    waypoints: Floats = field(default_factory=no_points)  # the next leg; none means "ask again"
    planned: Floats = field(default_factory=no_points)  # for team-mates: readings after that leg
    stop_reason: str = ""  # set to end this robot's survey


class Planner(ABC):
    """One robot's way of choosing where to go. It is asked again near the end of each leg."""

    final_model: ClassVar[str] = ""  # if named, the final map is this model's, from the readings

    def __init__(self, brief: Brief) -> None:
        self.brief = brief

    @classmethod  # noqa: B027
    def check_team(cls, robots: int) -> None:
        """Called before a survey starts. Raises InputError if the team is too large."""

    def candidates(self, me: Member, belief: Belief) -> Floats:
        """A few places to go from `me.position`; the coordination graph is built from them."""
        return no_points()

    @abstractmethod
    def decide(self, situation: Situation, advisor: Advisor) -> Decision: ...
