"""Decentralised data fusion (Ouyang and Low 2018): readings become summaries, which add up."""

from gpsensing.fusion.baselines import full_pitcs, local_gps, local_pitcs
from gpsensing.fusion.field import FusedField
from gpsensing.fusion.layout import lay_out
from gpsensing.fusion.loss import transfer_loss, transfer_loss_bound
from gpsensing.fusion.model import FusionModel
from gpsensing.fusion.roaming import RoamingAgent
from gpsensing.fusion.summariser import Summariser
from gpsensing.fusion.summary import Summary
from gpsensing.fusion.tiling import Tiling

__all__ = [
    "FusedField",
    "FusionModel",
    "RoamingAgent",
    "Summariser",
    "Summary",
    "Tiling",
    "full_pitcs",
    "lay_out",
    "local_gps",
    "local_pitcs",
    "transfer_loss",
    "transfer_loss_bound",
]
