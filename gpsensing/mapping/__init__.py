"""From readings to a fitted map, with no files involved."""

from gpsensing.mapping.contract import MODELS, FittedMap, Request
from gpsensing.mapping.estimates import estimate_from, least_value
from gpsensing.mapping.grid import grid_for

__all__ = ["MODELS", "FittedMap", "Request", "estimate_from", "grid_for", "least_value"]
