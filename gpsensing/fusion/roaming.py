"""Algorithm 1: an agent that carries one summary, and transfers it at every change of area."""

from collections.abc import Iterable

from gpsensing.arrays import Floats
from gpsensing.fusion.model import FusionModel
from gpsensing.fusion.posterior import Posterior
from gpsensing.fusion.summariser import Summariser
from gpsensing.fusion.summary import Summary
from gpsensing.fusion.transfer import transfer
from gpsensing.gp.belief import Prediction


class RoamingAgent:
    """Its memory is constant, but each transfer loses something. `FusedField` transfers lazily."""

    def __init__(self, model: FusionModel, start: Floats) -> None:
        self.model = model
        self.area = int(model.area_of(start[None])[0])
        self._carried = Summary.empty(model.support_size)
        self._here = Summariser(model)

    @property
    def summary(self) -> Summary:
        """Equation 9: all that it has read, on the support set of its present area."""
        return self._carried + self._here.summary(self.area)

    def add(self, point: Floats, value: float) -> None:
        area = int(self.model.area_of(point[None])[0])
        if area != self.area:
            self._carried = self.summary_on(area)
            self._here.take(self.area)
            self.area = area
        self._here.add(point, value)

    def summary_on(self, area: int) -> Summary:
        if area == self.area:
            return self.summary
        return transfer(self.summary, self.model.factored(self.area), self.model.factored(area))

    def predict(
        self, points: Floats, others: Iterable["RoamingAgent"], *, plus: bool = False
    ) -> Prediction:
        total = sum((other.summary_on(self.area) for other in others), self.summary)
        blocks = self._here.blocks(self.area) if plus else ()
        return Posterior(self.model.factored(self.area), total).predict(points, blocks)
