"""A team of robots maps a field with Gaussian processes, and says how sure it is."""

from gpsensing.errors import InputError

__version__ = "0.1.0"
__all__ = ["InputError", "__version__"]
