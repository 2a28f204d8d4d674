"""The stage that compares a point with a Schwarzschild hole of its own mass."""

from math import nan, sqrt

from rzscan.kernels.orbits.steps import Deviations
from rzscan.kernels.simd.lanes import where

XI_PS, OMEGA_ISCO = sqrt(27), 1 / sqrt(216)  # for M = 1
DEFLECTION_ISCO = 1.0148754322175717  # of the ray that turns at r = 6M: an elliptic integral


def find_deviations(_: int, out: Deviations) -> None:
    """1 - O/O_Schwarzschild. Without a mass, Schwarzschild's shadow shrinks to nothing."""
    s = out.point.exact
    mass = where(s.flat, s.mass, nan)
    out.xi_ps = 1 - s.xi_ps / (XI_PS * mass)
    out.omega_isco = 1 - s.omega_isco * mass / OMEGA_ISCO
    out.deflection_isco = 1 - s.deflection_isco / DEFLECTION_ISCO
