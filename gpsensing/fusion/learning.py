"""Hyperparameters from the summed PITC likelihoods of the areas (Appendix I).

No reading leaves its agent. One evaluation takes two exchanges: agents add up their summaries of
an area, as they do anyway; then each sends its `agent_share`, a value and a gradient.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import reduce
from operator import add

import numpy as np

from gpsensing.arrays import Floats
from gpsensing.fusion.block import Batch, Block, summarise
from gpsensing.fusion.model import FusionModel
from gpsensing.fusion.posterior import Posterior
from gpsensing.gp.fitting import Scales, maximise
from gpsensing.gp.prior import Prior


def agent_share(block: Block, posterior: Posterior) -> Floats:
    """A block's part of [log likelihood, *gradient], in the order of `Prior.parameters`.

    The gradient is that of log p(y | f(S)), averaged over the posterior (Fisher's identity). The
    block's whitened error is ε = z − G u = N [f(S); y], with N = [−G L⁻¹, C⁻¹].
    """
    support, size = block.support, len(posterior.mean)
    spread = posterior.spread(block.design)
    error = block.values - block.design @ posterior.mean
    excess = np.outer(error, error) + spread @ spread.T - np.eye(len(block))  # E[ε εᵀ] − I
    cross = np.outer(error, posterior.mean) - spread @ posterior.root  # E[ε uᵀ]
    mixing = np.hstack([-block.design @ support.whitener, block.whitener])
    weights = 0.5 * mixing.T @ excess @ mixing
    weights[:, :size] += mixing.T @ cross @ support.whitener
    points = np.concatenate([support.points, block.points])
    value = np.log(block.whitener.diagonal()).sum()
    value -= 0.5 * (block.values @ block.values + len(block) * np.log(2 * np.pi))
    return np.r_[
        value,
        (error @ block.whitener).sum(),
        support.prior.kernel.gradient(points, (weights + weights.T) / 2),
        support.prior.noise * weights.diagonal()[size:].sum(),
    ]


def area_share(vector: Floats, posterior: Posterior) -> Floats:
    """The part that anyone holding the area's global summary, with its b, can work out."""
    support, mean, root = posterior.support, posterior.mean, posterior.root
    excess = np.outer(mean, mean) + root.T @ root - np.eye(len(mean))  # E[u uᵀ] − I
    weights = 0.5 * support.whitener.T @ excess @ support.whitener
    value = 0.5 * vector @ mean + np.log(root.diagonal()).sum()
    return np.r_[value, 0.0, support.prior.kernel.gradient(support.points, weights), 0.0]


def log_likelihood(
    model: FusionModel, areas: Mapping[int, Sequence[Batch]]
) -> tuple[float, Floats]:
    """Σ over areas of log p(y | S), and its gradient."""
    shares = []
    for area, batches in areas.items():
        support = model.factored(area)
        blocks = [Block.of(support, *batch) for batch in batches]
        summary = summarise(blocks)
        posterior = Posterior(support, summary)
        shares.append(area_share(summary.vector, posterior))
        shares += [agent_share(block, posterior) for block in blocks]
    total = reduce(add, shares)
    return float(total[0]), total[1:]


def learn_prior(model: FusionModel, areas: Mapping[int, Sequence[Batch]], scales: Scales) -> Prior:
    """The most likely stationary prior on the model's tiling, starting from the model's own."""
    count = sum(len(values) for batches in areas.values() for _, values in batches)

    def summed(prior: Prior) -> tuple[float, Floats]:
        return log_likelihood(replace(model, prior=prior), areas)

    return maximise(summed, model.prior, scales, count)[0]
