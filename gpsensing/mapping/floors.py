"""The floor plan, for models that use one if it is there."""

from functools import lru_cache

from gpsensing.errors import InputError
from gpsensing.gp.relational import FloorEmbedding
from gpsensing.world.occupancy import OccupancyMap


@lru_cache(maxsize=1)
def walled_floor(occupancy: OccupancyMap | None) -> FloorEmbedding | None:
    """None unless there is a map with both walls and a usable floor."""
    if occupancy is None or occupancy.free.all():
        return None
    try:
        return FloorEmbedding.of(occupancy.free, occupancy.resolution, occupancy.origin)
    except InputError:
        return None
