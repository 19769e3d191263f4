"""What a sampling design is asked, and how it keeps to its budget."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from gpsensing.arrays import Bools, Floats, Ints
from gpsensing.gp.multi_output import MultiOutputPrior
from gpsensing.gp.multi_output.prior import types_of

_SLACK = 1 + 1e-9  # so that ten samples at 0.1 fit a budget of 1


@dataclass(frozen=True, kw_only=True, eq=False)
class Sampling:
    """Points carry their type in a last column. The prior is of standardised values.

    A design is a function from this to the rows of `candidates` that it picks, in order.
    """

    prior: MultiOutputPrior
    candidates: Floats
    budget: float  # samples, or in the unit of `costs`
    targets: tuple[int, ...] = (0,)
    costs: tuple[float, ...] = ()  # of a sample of each type; none means 1
    taken: Floats | None = None  # the samples so far
    goals: Floats | None = None  # where the targets are to be predicted
    inducing: Floats | None = None  # places; with them, m-Greedy and m-Var use the sparse model

    @property
    def known(self) -> Floats:
        return self.candidates[:0] if self.taken is None else self.taken

    @cached_property
    def is_target(self) -> Bools:
        return np.isin(types_of(self.candidates), self.targets)

    @cached_property
    def prices(self) -> Floats:
        """Of each candidate."""
        return np.array(self.costs or [1.0] * len(self.prior.means))[types_of(self.candidates)]

    @cached_property
    def most_picks(self) -> int:
        return int(np.sum(np.sort(self.prices).cumsum() <= self.budget * _SLACK))


class Purse:
    def __init__(self, sampling: Sampling) -> None:
        self._prices, self._left = sampling.prices, sampling.budget * _SLACK
        self.open = self._prices <= self._left  # affordable, and not yet picked
        self._picks: list[int] = []

    @property
    def picks(self) -> Ints:
        return np.array(self._picks, dtype=np.int64)

    def worth(self, gains: Floats, rows: Ints | slice = slice(None)) -> Floats:
        """Gain per cost of those rows; −∞ for any that cannot be bought."""
        return np.where(self.open[rows], gains / self._prices[rows], -np.inf)

    def buy(self, row: int) -> None:
        self._picks.append(row)
        self._left -= self._prices[row]
        self.open &= self._prices <= self._left
        self.open[row] = False

    def spend(self, gains: Callable[[], Floats], take: Callable[[int], object]) -> Ints:
        """Buys the best, tells `take`, and asks for the gains again, while anything is open."""
        while self.open.any():
            self.buy(row := int(self.worth(gains()).argmax()))
            take(row)
        return self.picks
