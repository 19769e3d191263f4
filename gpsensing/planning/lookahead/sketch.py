"""A first route, and the share of the floor that it is drawn over."""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from scipy.linalg import blas
from scipy.optimize import linear_sum_assignment

from gpsensing.arrays import Floats, Ints
from gpsensing.planning.ground import Ground
from gpsensing.planning.lookahead.worth import Worth
from gpsensing.planning.tours import untangled

_REACH = 0.75  # of the budget: ground farther off is nobody's


@lru_cache(maxsize=1)  # robots in one process share it
def territories(ground: Ground, starts: tuple[int, ...], budget: float) -> Ints:
    """For each site the robot whose share it is, or -1. Every robot works out the same.

    Each robot gets a far corner of the floor, and with it the ground along the way there.
    """
    metres, away = ground.metres, ground.metres[list(starts)].min(axis=0)
    sites = np.flatnonzero(away <= max(_REACH * budget, 2 * ground.pitch))
    among, areas = metres[np.ix_(sites, sites)], ground.areas[sites] + 1e-9
    centres, gaps = [], away[sites]
    for _ in starts:
        centres.append(gaps.argmax())
        gaps = np.minimum(gaps, among[centres[-1]])
    for _ in range(8):
        owners = among[centres].argmin(axis=0)
        for index in np.unique(owners):
            own = np.flatnonzero(owners == index)
            centres[index] = own[(np.square(among[np.ix_(own, own)]) @ areas[own]).argmin()]
    goals = sites[centres][linear_sum_assignment(metres[np.ix_(starts, sites[centres])] ** 2)[1]]
    spokes = ground.walks(np.column_stack([starts, goals]))
    shares = np.full(len(ground), -1)
    shares[sites] = np.array([metres[np.ix_(spoke, sites)].min(axis=0) for spoke in spokes]).argmin(
        0
    )
    return shares


def sketch(ground: Ground, worth: Worth, start: int, budget: float, ending: Floats) -> Ints:
    """A walk through the sites that a greedy design would read, as many as the budget allows."""
    metres, stops = ground.metres, np.array([start])
    covariance, sites = worth.settled().covariance, np.flatnonzero(worth.rows >= 0)
    rows, energy = worth.rows[sites], np.square(covariance) @ worth.weights
    for _ in range(int(budget / ground.pitch) if len(sites) else 0):
        spare = budget - ground.marks(stops)[-1] - ending[stops[-1]]
        onward = np.vstack([metres[np.ix_(stops[1:], sites)], ending[sites]])
        direct = np.append(metres[stops[:-1], stops[1:]], ending[stops[-1]])
        added = metres[np.ix_(stops, sites)] + onward - direct[:, None]
        gains = energy / (covariance.diagonal() + worth.noise)
        gains = np.where(added.min(axis=0) <= spare, gains[rows], 0.0)
        if gains[pick := gains.argmax()] <= 0:
            break
        stops = np.insert(stops, added[:, pick].argmin() + 1, sites[pick])
        stops = untangled(np.column_stack([stops, stops]), metres, ending)[:, 0]
        row = rows[pick]
        column = covariance[row] / np.sqrt(covariance[row, row] + worth.noise[row])
        weighted = worth.weights * column
        energy += column * (column * (column @ weighted) - 2 * (covariance @ weighted))
        covariance = blas.dger(-1.0, column, column, a=covariance.T, overwrite_a=True).T
    return ground.walk(*stops)
