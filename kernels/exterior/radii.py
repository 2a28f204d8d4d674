"""The stage that gives the radius of what ends the exterior."""

from math import nan

from rzscan.kernels.exterior.boundary import GAP
from rzscan.kernels.exterior.steps import Boundary
from rzscan.kernels.metric.local import noisy_values
from rzscan.kernels.simd.lanes import any_lane, where
from rzscan.kernels.status import FUNCTIONS_PROMISE, ORBITS, doubt


def find_radii(_: int, out: Boundary) -> None:
    """The walk stops within GAP of a throat."""
    p, s = out.point, out.point.exact
    out.r_horizon, out.r_throat = where(s.horizon, p.r0, nan), where(s.throat, 1 / s.y_inner, nan)
    doubt(p, ORBITS, s.horizon, p.r0_error, FUNCTIONS_PROMISE)
    if any_lane(s.throat):
        y = noisy_values(s.metric, s.u_inner).y[0]
        doubt(p, ORBITS, s.throat, y.error / y.value + GAP, FUNCTIONS_PROMISE)
