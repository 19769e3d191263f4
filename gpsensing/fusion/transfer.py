"""Moving a summary from one support set to another (Propositions 1 and 2, Algorithm 1)."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from gpsensing.arrays import Floats
from gpsensing.fusion.posterior import Posterior
from gpsensing.fusion.summary import Summary, Support
from gpsensing.gp.linalg import cholesky, inverse_from
from gpsensing.gp.prior import Prior

WEAKEST = 0.01  # a direction less correlated than this explains under 1e-4 of its variance


@dataclass(frozen=True, eq=False)
class Link:
    """T = L'⁻¹ K(S', S) L⁻ᵀ = U diag(σ) Vᵀ: the canonical correlations of two support sets.

    Neighbouring sets share few directions, so a transfer costs m² r rather than m³.
    """

    target: Floats  # U, (m', r)
    strengths: Floats  # σ
    source: Floats  # Vᵀ, (r, m)

    @staticmethod
    def between(source: Support, target: Support, *, weakest: float = WEAKEST) -> Link:
        cross = target.whitener @ source.features(target.points)
        left, strengths, right = np.linalg.svd(cross, full_matrices=False)
        kept = strengths > weakest
        return Link(left[:, kept], strengths[kept].clip(max=1.0), right[kept])

    def carry(self, posterior: Posterior) -> Summary:
        """The summary behind `posterior`, along the target's directions U.

        The prior summary (equation 6) is ω = P b and Φ = I − P. Equation 7 makes it T ω and T Φ Tᵀ,
        and equation 8 makes that b' = (I − Φ')⁻¹ ω' and A' = (I − Φ')⁻¹ − I. Along U, I − Φ' is
        1 − σ² + σ Vᵀ P V σ: a sum of positive terms, however few the readings.
        """
        if not len(self.strengths):
            return replace(Summary.empty(0), count=posterior.count)
        scaled = self.strengths[:, None] * self.source
        spread = posterior.spread(scaled)
        precision = inverse_from(cholesky(np.diag(1 - self.strengths**2) + spread @ spread.T))
        vector = precision @ (scaled @ posterior.mean)
        precision.flat[:: len(precision) + 1] -= 1
        return Summary(posterior.count, vector, precision)


def assemble(carried: Sequence[tuple[Link, Summary]]) -> Summary:
    """The sum of summaries carried to one support set, in one product."""
    directions = np.hstack([link.target for link, _ in carried])
    weighted = np.hstack([link.target @ summary.matrix for link, summary in carried])
    vector = directions @ np.concatenate([summary.vector for _, summary in carried])
    return Summary(sum(summary.count for _, summary in carried), vector, weighted @ directions.T)


def transfer(summary: Summary, source: Support, target: Support) -> Summary:
    """One transfer, in every direction that the two sets share."""
    link = Link.between(source, target, weakest=0.0)
    return assemble([(link, link.carry(Posterior(source, summary)))])


def reinterpret(summary: Summary, support: Support, prior: Prior) -> Posterior:
    """What a summary made under another prior says under this one, on the same points.

    A summary is a likelihood of f(S), so only the coordinates change: u_old = J u + d.
    """
    renewed = Support.of(prior, support.points)
    change = support.whitener @ renewed.factor
    moved = prior.mean_at(support.points) - support.prior.mean_at(support.points)
    vector = (summary.vector - summary.matrix @ (support.whitener @ moved)) @ change
    return Posterior(renewed, Summary(summary.count, vector, change.T @ summary.matrix @ change))
