"""The sparse convolved model (Zhang, Hoang, Low and Kankanhalli 2016, equation 3).

It is PITC with the latent functions as the support set and one block for each type.
"""

import warnings

import numpy as np
from scipy.cluster.vq import kmeans2
from scipy.spatial import KDTree

from gpsensing.arrays import Floats, Ints
from gpsensing.fusion.block import Block
from gpsensing.fusion.layout import spread_over
from gpsensing.fusion.learning import agent_share, area_share
from gpsensing.fusion.posterior import Posterior
from gpsensing.fusion.summary import Summary, Support
from gpsensing.gp.multi_output import ConvolvedKernel, MultiOutputPrior
from gpsensing.gp.multi_output.prior import rows_by_type

LARGEST_BLOCK = 3000  # readings; a type with more is cut into blocks of neighbours
_CLUSTERED = 10_000  # places at most


def cluster_centres(places: Floats, count: int) -> Floats:
    """Inducing locations by k-means: `count` of them, or one for each place if those are fewer."""
    places = np.unique(places, axis=0)
    places = places[np.random.default_rng(0).permutation(len(places))[:_CLUSTERED]]
    offsets = places - places[0]
    start = spread_over(offsets, count, np.full(places.shape[1], np.ptp(offsets) or 1.0))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "One of the clusters is empty")  # it stays where it was
        return places[0] + kmeans2(offsets, start, minit="matrix")[0]


def latent_support(prior: MultiOutputPrior, inducing: Floats) -> Support:
    if not isinstance(prior.kernel, ConvolvedKernel):
        raise ValueError("only a convolved kernel has latent functions to put inducing points on")
    return Support.of(prior, prior.kernel.inducing(inducing))


def type_blocks(points: Floats, largest: int = LARGEST_BLOCK) -> list[Ints]:
    blocks = []
    for rows in rows_by_type(points).values():
        order = KDTree(points[rows]).indices  # in which neighbours follow one another
        blocks += np.array_split(rows[order], -(-len(rows) // largest))
    return blocks


def sparse_posterior(support: Support, points: Floats, values: Floats) -> Posterior:
    summaries = (
        Block.of(support, points[rows], values[rows]).summary() for rows in type_blocks(points)
    )
    return Posterior(support, sum(summaries, Summary.empty(len(support.points))))


def sparse_log_likelihood(
    prior: MultiOutputPrior, points: Floats, values: Floats, *, inducing: Floats
) -> tuple[float, Floats]:
    """log N(y | μ, Γ + Λ) and its gradient, in the order of `prior.parameters`."""
    support, kinds = latent_support(prior, inducing), len(prior.means)
    blocks = [Block.of(support, points[rows], values[rows]) for rows in type_blocks(points)]
    summary = sum((block.summary() for block in blocks), Summary.empty(len(support.points)))
    posterior = Posterior(support, summary)
    total, means, noises = area_share(summary.vector, posterior), np.zeros(kinds), np.zeros(kinds)
    for block in blocks:
        # A share is for one mean and one noise, which is all that a block of one type has.
        share, kind = agent_share(block, posterior), int(block.points[0, -1])
        total += share
        means[kind] += share[1]
        noises[kind] += share[-1] * prior.noises[kind] / prior.noise
    return float(total[0]), np.r_[means, total[2:-1], noises]
