"""All that a planner may know of the field."""

from typing import NamedTuple, Protocol

from gpsensing.arrays import Floats


class Prediction(NamedTuple):
    mean: Floats
    variance: Floats  # of the field, without the sensor's noise


class Belief(Protocol):
    def predict(self, points: Floats) -> Prediction: ...

    def covariance(self, points: Floats) -> Floats:
        """(n, n) posterior covariance of the field; positive semi-definite."""
        ...

    def noise_at(self, points: Floats) -> Floats:
        """(n,) variance that the sensor adds to a reading."""
        ...
