"""The mixture learned from readings, and kept current as more arrive."""

from dataclasses import replace

import numpy as np

from gpsensing.arrays import Floats, Ints
from gpsensing.errors import InputError
from gpsensing.gp.fitting import Scales
from gpsensing.gp.kernels import Matern32
from gpsensing.gp.mixture.belief import MixtureBelief
from gpsensing.gp.mixture.gate import Neighbourhood
from gpsensing.gp.mixture.gibbs import Chain, Process
from gpsensing.gp.mixture.search import FEWEST, improved, most_likely
from gpsensing.gp.prior import Prior

MOST_READINGS = 5000


class MixtureGP(MixtureBelief):
    """Learns labels and hyperparameters from the readings. The same seed gives the same mixture.

    The components have the kind of kernel that `start` has (Matérn-3/2 without one), and the
    search begins at it. They are fitted again whenever the readings have grown by `growth`.
    """

    def __init__(
        self,
        points: Floats,
        values: Floats,
        *,
        start: Prior | None = None,
        neighbourhood: Neighbourhood | None = None,
        concentration: float = 1.0,
        most_components: int = 4,
        growth: float = 1.3,
        seed: int = 0,
    ) -> None:
        _check(points, values, 0)
        if not (len(values) and concentration > 0 and most_components >= 1):
            raise InputError("a mixture needs a reading, a component and a positive concentration")
        self._random, self._growth = np.random.default_rng(seed), growth
        process = Process(
            base=start or Scales.of(points, values).guess(Matern32),
            neighbourhood=neighbourhood or Neighbourhood(),
            concentration=concentration,
            most_components=most_components,
        )
        self._chain = Chain(process, points, values, np.zeros(len(values), int), [process.base])
        self._refit(moves=most_components)

    @property
    def labels(self) -> Ints:
        """Of the readings, in the order given."""
        return self._chain.labels

    @property
    def priors(self) -> list[Prior]:
        return self._chain.priors

    def add(self, points: Floats, values: Floats) -> None:
        """Labels the new readings, and their neighbours again, by rank-one updates."""
        _check(points, values, len(self.labels))
        chain = self._chain
        chain.sweep(chain.append(points, values))
        if len(chain.values) >= self._growth * self._fitted:
            self._refit(moves=1)
            return
        if len(chain.experts) > 1:
            chain.sweep(np.unique(chain.process.neighbourhood.of(points, chain.points)[0]))
        super().__init__(chain.gate, chain.experts)

    def _refit(self, moves: int) -> None:
        chain = self._chain
        points, values, base = chain.points, chain.values, chain.process.base
        if len(values) >= FEWEST:
            scales = Scales.of(points, values)
            # The readings so far may have had another spread altogether, or none.
            ratio = scales.variance / base.kernel.diagonal(points).mean()
            if not 0.01 < ratio < 100:
                base = _rescaled(base, scales)
            process = replace(chain.process, base=most_likely(points, values, base, base, scales))
            priors = chain.priors if len(chain.experts) > 1 else [process.base]
            chain = Chain(process, points, values, chain.labels, priors)
            self._chain = chain = improved(chain, self._random, moves=moves)
        self._fitted = len(values)
        super().__init__(chain.gate, chain.experts)


def _rescaled(prior: Prior, scales: Scales) -> Prior:
    parameters = prior.parameters
    parameters[[0, 1, -1]] = scales.guess(Matern32).parameters[[0, 1, -1]]
    return prior.with_parameters(parameters)


def _check(points: Floats, values: Floats, held: int) -> None:
    if len(points) != len(values) or not (np.isfinite(points).all() and np.isfinite(values).all()):
        raise InputError("a mixture needs one finite value at each finite point")
    if held + len(values) > MOST_READINGS:
        raise InputError(f"a mixture holds at most {MOST_READINGS:,} readings; give it a sample")
