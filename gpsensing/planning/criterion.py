"""The greedy criterion: which candidates a belief would learn most from."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from gpsensing.arrays import Floats, Ints
from gpsensing.errors import InputError
from gpsensing.gp import Belief
from gpsensing.planning.planner import no_points
from gpsensing.plugins import Registry

# Each is a function from a Belief and a Query to a Choice.
CRITERIA = Registry(
    "criterion",
    {
        "entropy": "gpsensing.planning.entropy:choose",
        "component-entropy": "gpsensing.planning.entropy:choose_without_labels",
        "gaussian-entropy": "gpsensing.planning.entropy:choose_as_one_gaussian",
        "max-sum": "gpsensing.planning.entropy:choose_by_max_sum",
        "variance": "gpsensing.planning.variance:choose",
        "m-greedy": "gpsensing.planning.multi_output:choose",
    },
)
MAX_POINTS = 3000  # in one query; their covariance is held whole


def _no_rows() -> Ints:
    return np.empty(0, np.int64)


@dataclass(frozen=True, kw_only=True)
class Query:
    """The request of the GreedyCriterion service, field by field."""

    candidates: Floats
    criterion: str = "entropy"
    # With a group for each candidate, one is chosen from every group; without, `picks` in all.
    groups: Ints = field(default_factory=_no_rows)
    picks: int = 1
    taken: Floats = field(default_factory=no_points)  # readings that count as already made
    quantities: tuple[str, ...] = ()  # of the candidates; none means the quantity that is mapped
    taken_quantities: tuple[str, ...] = ()
    epsilon: float = 0.0  # groups choose apart unless a covariance between them exceeds this
    # For "variance". With a route for each candidate, all the candidates of one route are chosen.
    routes: Ints = field(default_factory=_no_rows)
    targets: Floats = field(default_factory=no_points)  # where it counts; none means the candidates
    weights: Floats = field(default_factory=lambda: np.empty(0))  # of the targets; none means 1


@dataclass(frozen=True, kw_only=True)
class Choice:
    chosen: Ints  # rows of the candidates
    gains: Floats  # of each candidate alone, or of each route
    value: float  # of the chosen ones together
    quantities: tuple[str, ...] = ()  # what to measure at each chosen one, if the query named any
    components: Ints = field(default_factory=_no_rows)  # of the coordination graph, by group
    bound: float = np.inf  # Theorem 1: nats lost at most against a central choice


def greedy_criterion(belief: Belief, query: Query) -> Choice:
    _check(query)
    return CRITERIA.load(query.criterion or "entropy")(belief, query)


def _check(query: Query) -> None:
    if not len(query.candidates):
        raise InputError("the query has no candidates")
    places = (query.candidates, query.taken, query.targets)
    if sum(map(len, places)) > MAX_POINTS:
        raise InputError(f"the query has more than {MAX_POINTS} points; ask about fewer at once")
    if not all((np.abs(points) < 1e9).all() for points in places):
        raise InputError("a point is not finite or is absurdly far away")
    if not query.epsilon >= 0:
        raise InputError(f"epsilon is {query.epsilon}; give a covariance of 0 or more")
    if not ((query.weights >= 0) & np.isfinite(query.weights)).all():
        raise InputError("a weight is negative or not finite")
    if len(query.routes) and (len(query.groups) or query.criterion != "variance"):
        raise InputError("routes need the criterion variance, and no groups")
    for name, labels, points in (
        ("routes", query.routes, query.candidates),
        ("weights", query.weights, query.targets),
        ("groups", query.groups, query.candidates),
        ("quantities", query.quantities, query.candidates),
        ("taken_quantities", query.taken_quantities, query.taken),
    ):
        if len(labels) not in (0, len(points)):
            raise InputError(f"{name} has {len(labels)} entries for {len(points)} points")
