"""The Dirichlet process mixture of Gaussian processes (Ouyang, Low, Chen and Jaillet 2014)."""

from gpsensing.gp.mixture.belief import MixtureBelief
from gpsensing.gp.mixture.gate import Gate, Neighbourhood
from gpsensing.gp.mixture.model import MixtureGP

__all__ = ["Gate", "MixtureBelief", "MixtureGP", "Neighbourhood"]
