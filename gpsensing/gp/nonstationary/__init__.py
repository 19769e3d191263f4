"""Non-stationary Gaussian processes, learned with LISAL (Garg)."""

from gpsensing.gp.nonstationary.latent import LatentFields
from gpsensing.gp.nonstationary.lisal import Lisal
from gpsensing.gp.nonstationary.model import LatentKernel, LatentPrior

__all__ = ["LatentFields", "LatentKernel", "LatentPrior", "Lisal"]
