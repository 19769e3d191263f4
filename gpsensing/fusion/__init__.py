"""Decentralised data fusion (Ouyang and Low 2018): readings become summaries, which add up."""

from gpsensing.fusion.field import FusedField
from gpsensing.fusion.layout import lay_out
from gpsensing.fusion.model import FusionModel
from gpsensing.fusion.summariser import Summariser
from gpsensing.fusion.summary import Summary
from gpsensing.fusion.tiling import Tiling

__all__ = ["FusedField", "FusionModel", "Summariser", "Summary", "Tiling", "lay_out"]
