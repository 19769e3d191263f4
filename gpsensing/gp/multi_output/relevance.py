"""Whether one type tells anything about another: a score test on their separate models."""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import cho_solve
from scipy.spatial.distance import cdist

from gpsensing.arrays import Floats, Ints
from gpsensing.gp.linalg import cholesky
from gpsensing.gp.multi_output.prior import types_of
from gpsensing.gp.prior import Prior

CLEAR = 2.6  # standard deviations; two types in a hundred that are unrelated get past it


def relatedness(
    points: Floats, values: Floats, prior: Prior, other: Prior, blocks: Sequence[Ints]
) -> float:
    """The evidence that types 0 and 1, which have those priors, covary, in standard deviations.

    With α = K⁻¹ (y − μ) for each, the likelihood's slope towards a cross-covariance C is αᵀ C α'.
    Were they independent it would be normal, with variance αᵀ C K'⁻¹ Cᵀ α. C is either type's own
    kernel, or a nugget. A plain correlation would find any two smooth fields related.
    """
    slopes, variances = np.zeros(3), np.full(3, np.finfo(float).tiny)
    for rows in blocks:
        own, theirs = (rows[types_of(points[rows]) == kind] for kind in (0, 1))
        if not (len(own) and len(theirs)):
            continue
        here, there = points[own, :-1], points[theirs, :-1]
        alpha = _solve(prior, here, values[own] - prior.mean)
        shapes = prior.kernel(here, there), other.kernel(here, there), cdist(here, there) == 0
        carried = np.array([alpha @ shape for shape in shapes])
        solved = _solve(other, there, carried.T)
        slopes += (values[theirs] - other.mean) @ solved
        variances += np.einsum("ij,ji->i", carried, solved)
    return float(np.max(np.abs(slopes) / np.sqrt(variances)))


def _solve(prior: Prior, places: Floats, right: Floats) -> Floats:
    return cho_solve((cholesky(prior.reading_covariance(places)), True), right)
