"""Learning a stationary model from the robots' statistics alone, by Fisher scoring."""

from __future__ import annotations

from collections.abc import Generator, Sequence

import numpy as np

from gpsensing.arrays import Floats
from gpsensing.fusion import lay_out
from gpsensing.gp import Matern32, Matern52, Prior, SquaredExponential
from gpsensing.gp.fitting import Scales
from gpsensing.gp.kernels import Stationary
from gpsensing.team.models import SingleModel
from gpsensing.team.recipe import Learning, Overview, Question
from gpsensing.team.team_messages import Evidence

AREA_SUPPORT = 100  # points; a summary is then 41 kB
COMMON_SUPPORT = 256
_KERNELS = (Matern32, Matern52, SquaredExponential)
_FEWEST = 12  # readings below which a guess serves as well as a fit
_ROUNDS = 10
_SMOOTHER_BY = 3.0  # log likelihood; a smooth kernel that is wrong is far too sure of itself


def learn(overview: Overview) -> Learning:
    prior = yield from most_likely_prior(overview)
    name = overview.settings.model
    common = None if name == "auto" else not name.endswith("-ass")
    limit = COMMON_SUPPORT if common else AREA_SUPPORT
    fusion = lay_out(prior, overview.floor, support_limit=limit, common=common)
    assert isinstance(prior.kernel, Stationary)
    scales = " and ".join(f"{scale:.3g}" for scale in prior.kernel.lengthscales)
    support = "one common support set" if fusion.tiling.is_common else "a support set for each area"
    description = (
        f"A {prior.kernel.name} Gaussian process with length-scales {scales} m and a noise of"
        f" {prior.noise**0.5:.3g}, learned by the team from {overview.readings} readings and fused"
        f" from PITC summaries on {support}, of {fusion.support_size} points."
    )
    return SingleModel(fusion, overview.settings.quantity, prior.kernel.variance, description)


def most_likely_prior(overview: Overview) -> Generator[Question, Sequence[Evidence], Prior]:
    climbs = [_Climb(overview.scales, kernel) for kernel in _KERNELS]
    if overview.readings < _FEWEST:
        return climbs[0].best
    voters: set[str] = set()
    for _ in range(_ROUNDS):
        answers = yield Question([climb.trial for climb in climbs])
        answers = [answer for answer in answers if _is_whole(answer, len(climbs))]
        comparable = voters == (voters := {answer.robot for answer in answers})
        if not answers:
            break
        likelihoods = np.sum([answer.likelihoods for answer in answers], axis=0)
        gradients = np.sum([answer.gradients for answer in answers], axis=0).reshape(-1, 5)
        curvatures = np.sum([answer.curvatures for answer in answers], axis=0).reshape(-1, 5, 5)
        for climb, *found in zip(climbs, likelihoods, gradients, curvatures, strict=True):
            climb.advance(*found, comparable=comparable)
        if all(climb.hope < 0.05 for climb in climbs):
            break
    return max(climbs, key=lambda c: c.height - _SMOOTHER_BY * (c is not climbs[0])).best


def _is_whole(answer: Evidence, priors: int) -> bool:
    numbers = (answer.likelihoods, answer.gradients, answer.curvatures)
    sizes = [len(array) for array in numbers]
    return sizes == [priors, 5 * priors, 25 * priors] and all(np.isfinite(a).all() for a in numbers)


class _Climb:
    """One kernel's ascent of the likelihood times a weak hyperprior.

    The parameters are the mean and the logarithms of variance, two length-scales and noise. Early
    readings lie on a few lines, which alone would leave the length-scale across them free.
    """

    def __init__(self, scales: Scales, kernel: type[Stationary]) -> None:
        even = Scales(
            mean=scales.mean, variance=scales.variance, extent=np.full(2, scales.extent.mean())
        )
        self.best = self.trial = even.guess(kernel, share=0.1)
        self.height, self.hope = -np.inf, np.inf
        self._centre, self._steps, self._bounds = self.best.parameters, even.steps(), even.bounds()
        self._pull = np.diag(1 / (self._steps * [1.0, 1.0, 1.5, 1.5, 2.5]) ** 2)
        self._pull[2:4, 2:4] += np.array([[1, -1], [-1, 1]]) / 0.3**2
        self._move = np.zeros(5)

    def advance(
        self, likelihood: float, gradient: Floats, curvature: Floats, *, comparable: bool
    ) -> None:
        offset = self.trial.parameters - self._centre
        height = float(likelihood - 0.5 * offset @ self._pull @ offset)
        if height >= self.height or not comparable:
            self.best, self.height = self.trial, height
            slope = (gradient - self._pull @ offset) * self._steps
            bend = (curvature + self._pull) * np.outer(self._steps, self._steps)
            move = np.linalg.lstsq(bend, slope, rcond=None)[0]
            self.hope = float(0.5 * slope @ move)
            self._move = self._steps * move / max(1.0, np.abs(move).max() / 1.5)
        else:
            self._move /= 3
            self.hope /= 3
        self.trial = self.best.with_parameters(
            (self.best.parameters + self._move).clip(*self._bounds)
        )
