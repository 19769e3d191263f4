"""The default model: whichever candidate predicts held-out readings best."""

from collections.abc import Callable
from dataclasses import dataclass

from gpsensing.mapping.contract import FittedMap, Request
from gpsensing.mapping.stationary import stationary

MARGIN = 0.03  # by which a later, more elaborate candidate must lower the error


@dataclass(frozen=True)
class Candidate:
    """Its map must report "cross_validation" on `validation.Folds.of(request.target)`."""

    fit: Callable[[Request], FittedMap]
    suits: Callable[[Request], bool] = lambda request: True


CANDIDATES = [Candidate(stationary)]  # simplest first


def auto(request: Request) -> FittedMap:
    best, *others = (each.fit(request) for each in CANDIDATES if each.suits(request))
    for other in others:
        if _error(other) < (1 - MARGIN) * _error(best):
            best = other
    return best


def _error(fitted: FittedMap) -> float:
    return fitted.metrics().get("cross_validation", {}).get("rmse", float("inf"))
