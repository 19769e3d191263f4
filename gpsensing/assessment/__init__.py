"""What a map says about the floor and its zones, how surely, and where to measure next."""

from gpsensing.assessment.assessment import Assessment, assess
from gpsensing.assessment.figures import Interval, ZoneFigures

__all__ = ["Assessment", "Interval", "ZoneFigures", "assess"]
