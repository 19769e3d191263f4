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
        "m-greedy": "gpsensing.planning.multi_output:choose",
    },
)
MAX_POINTS = 3000  # in one query; their covariance is held whole


@dataclass(frozen=True, kw_only=True)
class Query:
    """The request of the GreedyCriterion service, field by field."""

    candidates: Floats
    criterion: str = "entropy"
    # With a group for each candidate, one is chosen from every group; without, `picks` in all.
    groups: Ints = field(default_factory=lambda: np.empty(0, np.int64))
    picks: int = 1
    taken: Floats = field(default_factory=no_points)  # readings that count as already made
    quantities: tuple[str, ...] = ()  # of the candidates; none means the quantity that is mapped
    taken_quantities: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Choice:
    chosen: Ints  # rows of the candidates
    gains: Floats  # of each candidate alone
    value: float  # of the chosen ones together
    quantities: tuple[str, ...] = ()  # what to measure at each chosen one, if the query named any


def greedy_criterion(belief: Belief, query: Query) -> Choice:
    _check(query)
    return CRITERIA.load(query.criterion or "entropy")(belief, query)


def _check(query: Query) -> None:
    if not len(query.candidates):
        raise InputError("the query has no candidates")
    if len(query.candidates) + len(query.taken) > MAX_POINTS:
        raise InputError(f"the query has more than {MAX_POINTS} points; ask about fewer at once")
    if not all((np.abs(points) < 1e9).all() for points in (query.candidates, query.taken)):
        raise InputError("a point is not finite or is absurdly far away")
    for name, labels, points in (
        ("groups", query.groups, query.candidates),
        ("quantities", query.quantities, query.candidates),
        ("taken_quantities", query.taken_quantities, query.taken),
    ):
        if len(labels) not in (0, len(points)):
            raise InputError(f"{name} has {len(labels)} entries for {len(points)} points")
