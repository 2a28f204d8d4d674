"""The stage that finds the horizon's Hawking temperature."""

from math import inf, nan, pi
from typing import Any

from rzscan.kernels.exterior.steps import Boundary
from rzscan.kernels.flags import FUNCTIONS_PROMISE
from rzscan.kernels.numerics.noisy import Noisy, relative
from rzscan.kernels.point import Point
from rzscan.kernels.profiles.derivatives import Shapes, exact_shapes, shapes_at
from rzscan.kernels.simd.jit import inline
from rzscan.kernels.simd.lanes import any_lane, sqrt, where
from rzscan.kernels.status import exceeds, record_error


@inline
def surface_gravity(p: Point, at: Shapes) -> Noisy:
    """kappa = (dN^2/dR)/2B at the horizon, which is itself known only to r0_error."""
    y: Any = Noisy(at.y, at.y * p.r0_error)
    slope = Noisy(at.N2[1].value, at.N2[1].error + abs(at.N2[2].value) * y.error)
    kappa: Noisy = -0.5 * y * y * slope / sqrt(at.B2[0])
    return kappa


def find_temperature(_: int, out: Boundary) -> None:
    """The horizon's Hawking temperature, T = kappa/2 pi."""
    p, s = out.point, out.point.exact
    hot = s.horizon & ~s.extremal
    kappa = surface_gravity(p, shapes_at(s, s.u_inner))
    uncertain = hot & exceeds(p, relative(kappa), FUNCTIONS_PROMISE)
    if any_lane(
        uncertain
    ):  # a formula that is 0/0 on the horizon needs its series, which is slower
        kappa = where(uncertain, surface_gravity(p, exact_shapes(p, s.u_inner, s.y_inner)), kappa)
    out.temperature = where(hot, kappa.value / (2 * pi), where(s.extremal, 0, nan))
    error = where(s.unresolved, inf, relative(kappa))
    record_error(p, hot | s.unresolved, error, FUNCTIONS_PROMISE)
