"""One zone's figures, each worked out in every draw of the map."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from gpsensing.arrays import Bools, Floats
from gpsensing.assessment.regions import Region

LEAST_SURVEYED = 0.5  # the share of a zone without which it is unknown
SURE = 0.95

Verdict = Literal["above", "under", "undecided", "unknown", ""]


class Interval(NamedTuple):
    """The median of the draws, and the range that holds 95% of them."""

    value: float
    low: float
    high: float

    @staticmethod
    def of(draws: Floats) -> Interval:
        return Interval(*np.quantile(draws, [0.5, 0.025, 0.975]).tolist())


@dataclass(frozen=True, kw_only=True, eq=False)
class ZoneFigures:
    """Of the surveyed part of a zone. None stands for unknown, or for not asked."""

    region: Region
    area: float
    surveyed: float  # the share of the area
    mean: Interval | None = None
    p10: Interval | None = None  # a tenth of the area is lower
    p90: Interval | None = None
    minimum: Interval | None = None  # for light only
    uniformity: Interval | None = None  # minimum over mean; for light only
    chance_mean_under: float | None = None  # the required level
    share_under: Interval | None = None  # of the area

    @property
    def verdict(self) -> Verdict:
        """Of the mean against the required level; empty without one."""
        if self.surveyed < LEAST_SURVEYED:
            return "unknown"
        if (chance := self.chance_mean_under) is None:
            return ""
        return "under" if chance >= SURE else "above" if chance <= 1 - SURE else "undecided"


def figures_of(
    region: Region,
    draws: Floats,
    surveyed: Bools,
    *,
    cell_area: float,
    light: bool,
    least_surveyed: float = LEAST_SURVEYED,
) -> ZoneFigures:
    rows = region.rows[surveyed[region.rows]]
    area = len(region.rows) * cell_area + region.beyond
    share = len(rows) * cell_area / (area or 1.0)
    figures = ZoneFigures(region=region, area=area, surveyed=share)
    if not len(rows) or share < least_surveyed:
        return figures
    values = draws[rows]
    values.sort(axis=0)
    means, minima, tenth = values.mean(axis=0), values[0], len(rows) // 10
    p10, p90 = Interval.of(values[tenth]), Interval.of(values[-1 - tenth])
    figures = replace(figures, mean=(mean := Interval.of(means)), p10=p10, p90=p90)
    if light:
        minimum = Interval.of(minima)
        figures = replace(figures, minimum=minimum, uniformity=_ratio(minimum, mean))
    if region.target is None:
        return figures
    return replace(
        figures,
        chance_mean_under=float(np.mean(means < region.target)),
        share_under=Interval.of(np.mean(values < region.target, axis=0)),
    )


def _ratio(minimum: Interval, mean: Interval) -> Interval | None:
    """From the far ends of both ranges, since draws are too patchy in an evenly dim room."""
    if mean.value <= 0:
        return None
    high = minimum.high / mean.low if minimum.high < mean.low else 1.0
    return Interval(minimum.value / mean.value, minimum.low / mean.high, high)
