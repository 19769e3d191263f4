"""The joint entropy of readings (Ouyang, Low, Chen and Jaillet 2014, equations 3 and 17)."""

from __future__ import annotations

import math
from itertools import product

import numpy as np

from gpsensing.arrays import Floats, Ints
from gpsensing.fusion.tiling import group_rows
from gpsensing.gp import Belief
from gpsensing.gp.linalg import cholesky, solve_lower
from gpsensing.planning.criterion import Choice, Query

EXACT_LIMIT = 4096  # joint choices; past it, groups choose greedily in turn
_NATS = math.log(2 * math.pi * math.e)


def choose(belief: Belief, query: Query) -> Choice:
    covariance = reading_covariance(belief, query.candidates, query.taken)
    groups = list(group_rows(query.groups).values())
    if groups and math.prod(map(len, groups)) <= EXACT_LIMIT:
        joint = np.array(list(product(*groups)))
        chosen = joint[_entropy(covariance[joint[:, :, None], joint[:, None, :]]).argmax()]
    else:
        every = np.arange(len(covariance))
        chosen = _in_turn(covariance, groups or [every] * min(max(query.picks, 1), len(every)))
    value = float(_entropy(covariance[np.ix_(chosen, chosen)]))
    return Choice(chosen=chosen, gains=0.5 * (_NATS + np.log(covariance.diagonal())), value=value)


def reading_covariance(belief: Belief, points: Floats, taken: Floats) -> Floats:
    """Of readings at `points`, once those at `taken` have been made."""
    both, known = np.vstack([taken, points]), len(taken)
    covariance = belief.covariance(both) + np.diag(belief.noise_at(both))
    if not known:
        return covariance
    explained = solve_lower(cholesky(covariance[:known, :known]), covariance[:known, known:])
    return covariance[known:, known:] - explained.T @ explained


def _entropy(covariances: Floats) -> Floats:
    return 0.5 * (covariances.shape[-1] * _NATS + np.linalg.slogdet(covariances)[1])


def _in_turn(covariance: Floats, groups: list[Ints]) -> Ints:
    variance, chosen = covariance.diagonal().copy(), []
    factor = np.zeros((len(groups), len(covariance)))
    for turn, rows in enumerate(groups):
        chosen.append(pick := rows[variance[rows].argmax()])
        column = covariance[pick] - factor[:turn, pick] @ factor[:turn]
        factor[turn] = column / np.sqrt(variance[pick])
        variance -= factor[turn] ** 2
        variance[pick] = -np.inf
    return np.array(chosen, dtype=np.int64)
