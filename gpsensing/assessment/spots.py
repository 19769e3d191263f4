"""Where to measure next."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from gpsensing.arrays import Bools, Floats
from gpsensing.results import Grid

SPOTS = 5
_APART = 1 / 8  # of the map's longer side, at least


@dataclass(frozen=True, kw_only=True)
class Spot:
    name: str  # a letter
    row: int  # of grid.points
    zone: str  # "" outside every zone
    reason: str


def best_rows(grid: Grid, std: Floats, surveyed: Bools, doubt: Floats, reach: float) -> list[int]:
    """Points well apart, each amid much that is not known.

    A surveyed cell is worth its standard deviation, or up to twice that as `doubt`, from 0 to 1,
    says that it matters to a verdict. A cell that was never visited is worth more than any other.
    """
    worth = np.where(surveyed, (1 + doubt) * std / (std.max() or 1.0), 2.0)
    around = ndimage.gaussian_filter(
        np.nan_to_num(grid.image(worth)), reach / 3 / grid.cell[::-1], mode="constant"
    )
    worth, points, rows = worth * around[grid.inside], grid.points, []
    apart = max(1.5 * reach, _APART * np.ptp(points, axis=0).max())
    while len(rows) < SPOTS and worth.max() > 0:
        rows.append(int(worth.argmax()))
        worth[np.linalg.norm(points - points[rows[-1]], axis=1) <= apart] = 0
    return rows
