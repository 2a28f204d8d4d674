"""The stage that compares a point with a Schwarzschild hole of its own mass."""

from math import nan, sqrt

from rzscan.kernels.lanes import where
from rzscan.kernels.study import Study

XI_PS, OMEGA_ISCO = sqrt(27), 1 / sqrt(216)  # for M = 1
DEFLECTION_ISCO = 1.0148754322175717  # of the ray that turns at r = 6M: an elliptic integral


def deviate(_: int, study: Study) -> None:
    """1 - O/O_Schwarzschild. Without a mass, Schwarzschild's shadow shrinks to nothing."""
    s = study.point.exact
    mass = where(s.flat, s.mass, nan)
    study.deviation_xi_ps = 1 - s.xi_ps / (XI_PS * mass)
    study.deviation_omega_isco = 1 - s.omega_isco * mass / OMEGA_ISCO
    study.deviation_deflection_isco = 1 - s.deflection_isco / DEFLECTION_ISCO
