"""Several types of measurement in one Gaussian process. A point's last column is its type."""

from gpsensing.gp.multi_output.convolved import ConvolvedKernel
from gpsensing.gp.multi_output.coregional import CoregionalKernel
from gpsensing.gp.multi_output.fitting import fit_convolved, fit_coregional
from gpsensing.gp.multi_output.prior import MultiOutputPrior, typed

__all__ = [
    "ConvolvedKernel",
    "CoregionalKernel",
    "MultiOutputPrior",
    "fit_convolved",
    "fit_coregional",
    "typed",
]
