"""The covariance that routes are planned on: the belief's, corrected for what it may have wrong."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import sparse
from scipy.spatial.distance import cdist

from gpsensing.arrays import Bools, Floats, Ints
from gpsensing.gp import Belief
from gpsensing.planning.ground import Ground
from gpsensing.planning.lookahead.worth import Worth

_NEIGHBOURS = 1.6  # pitches between the sites that a slope is taken across, at most
_SPREAD = 1.5  # pitches over which the evidence of a slope fades
_AS_USUAL = 0.02  # the weight of "as rough as anywhere else", against 1 for ground known all round
_SIGHT = 3.5  # pitches: the length-scale of the plain model
_LEAST_NOISE = 0.002  # of the variance: no model is right enough to promise more from a reading
_PLAIN_NOISE = 0.01
_UNSEEN, _PLAIN_SHARE = (0.08, 0.6), (0.05, 1.0)  # h's share grows with the floor that is unseen
_WINDING = 1.08  # walks from site to site are this much longer than a straight line, at most


@dataclass(frozen=True)
class Outlook:
    sites: Ints
    covariance: Floats
    noise: Floats  # of all the readings that passing a site gives, together
    roughness: Floats


def outlook(ground: Ground, sites: Ints, seen: Bools, belief: Belief, spacing: float) -> Outlook:
    """The field as s(x) g(x) + h(x): g is the belief, s² the roughness, and h what g may miss.

    A model fitted to one corner says little about the rest, so h is a plain Gaussian process that
    knows only which sites have been `seen`. It gives way to the belief as the floor is covered.
    """
    points, areas = ground.points[sites], ground.areas[sites] + 1e-9
    believed = belief.covariance(points)
    rough = roughness(ground, sites, belief.predict(points).mean, believed)
    believed = believed * np.sqrt(np.outer(rough, rough))
    noise = rough * belief.noise_at(points) * spacing / ground.pitch
    noise += _LEAST_NOISE * believed.diagonal()
    missed = _plain_prior(ground, tuple(sites.tolist()))
    plain = Worth.of(np.arange(len(sites)), missed, np.full(len(sites), _PLAIN_NOISE), areas)
    missed = plain.given(np.flatnonzero(seen[sites])).settled().covariance
    share = np.interp(np.average(missed.diagonal(), weights=areas), _UNSEEN, _PLAIN_SHARE)
    own = (1 - share) / _to_learn(believed, noise, areas)
    other = share / _to_learn(missed, plain.noise, areas)
    return Outlook(
        sites, own * believed + other * missed, own * noise + other * _PLAIN_NOISE, rough
    )


@lru_cache(maxsize=1)
def _plain_prior(ground: Ground, sites: tuple[int, ...]) -> Floats:
    """Matérn-3/2 by road, so that a room is not taken for seen from the other side of its wall."""
    straight = cdist(*[ground.points[list(sites)]] * 2)
    by_road = ground.metres[np.ix_(sites, sites)] / _WINDING - ground.pitch / 2
    scaled = np.maximum(straight, by_road) * np.sqrt(3) / (_SIGHT * ground.pitch)
    covariance = (1 + scaled) * np.exp(-scaled)
    if (by_road <= straight).all():
        return covariance
    values, vectors = np.linalg.eigh(covariance)  # roads can make it indefinite
    return (vectors * values.clip(0)) @ vectors.T


def _to_learn(covariance: Floats, noise: Floats, areas: Floats) -> float:
    """The variance that one reading would remove, summed over where it might be taken."""
    return float(areas @ (np.square(covariance) @ areas / (covariance.diagonal() + noise))) or 1.0


def roughness(ground: Ground, sites: Ints, mean: Floats, covariance: Floats) -> Floats:
    """The field's local variance at each site, as a multiple of the usual.

    If the field is s(x) g(x) with g stationary, both its squared slope and the squared error of a
    map of it go with s². So this is the mean squared slope nearby, over the slopes that the belief
    knows well. Far from any reading it tends to 1.
    """
    links = sparse.triu(ground.links[sites][:, sites]).tocoo()
    short = links.data < _NEIGHBOURS * ground.pitch
    a, b, squares = links.row[short], links.col[short], links.data[short] ** 2
    slopes = (mean[a] - mean[b]) ** 2 / squares
    doubts = (covariance[a, a] + covariance[b, b] - 2 * covariance[a, b]) / squares
    if not (slopes + doubts).sum() > 0:
        return np.ones(len(sites))
    trust = np.clip(1 - doubts / np.mean(slopes + doubts), 0, 1) ** 2
    if not trust @ slopes > 0:
        return np.ones(len(sites))
    nearness = np.exp(ground.metres[np.ix_(sites, sites)] / (-_SPREAD * ground.pitch))

    def around(values: Floats) -> Floats:
        return nearness @ np.bincount(np.r_[a, b], np.r_[values, values], len(sites))

    prior = _AS_USUAL * around(np.ones(len(a))) + 1e-300
    usual = np.average(slopes, weights=trust)
    return (around(trust * slopes / usual) + prior) / (around(trust) + prior)
