"""Which samples, of which type, to take next (Zhang, Hoang, Low and Kankanhalli 2016)."""

from gpsensing.planning.multi_output import guarantees
from gpsensing.planning.multi_output.criterion import choose
from gpsensing.planning.multi_output.greedy import m_greedy, m_var, s_mi, s_var
from gpsensing.planning.multi_output.reduction import variance_reduction
from gpsensing.planning.multi_output.sampling import Sampling

__all__ = [
    "Sampling",
    "choose",
    "guarantees",
    "m_greedy",
    "m_var",
    "s_mi",
    "s_var",
    "variance_reduction",
]
