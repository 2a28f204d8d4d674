"""The y = 1/R of a radius that the user names, and whether the formula has a value there."""

from math import inf, nan

from rzscan.kernels.exterior.areal_radius import u_of
from rzscan.kernels.flags import FUNCTIONS_PROMISE
from rzscan.kernels.metric.local import derivatives_and_scale
from rzscan.kernels.point import BY_X, Point
from rzscan.kernels.simd.jit import kernel
from rzscan.kernels.simd.lanes import any_lane, finite, full, where
from rzscan.kernels.simd.record import Lanes
from rzscan.kernels.status import record_error


@kernel
def inverse_radius(p: Point, radius: Lanes) -> Lanes:
    """1/R, or 1/xi, from a radius in the point's `measure`. NaN if that is no length."""
    y = (1 - radius) / p.r0 if p.measure == BY_X else 1 / radius
    return where(p.exact.valid & (y >= 0) & ~(radius == -inf), y, nan)


@kernel
def record_overflow(p: Point, y: Lanes, result: Lanes) -> None:
    """Flag a result that is missing because the formula overflows at y, outside the walk."""
    s = p.exact
    lanes = s.conical & (y > 0) & (y < s.nodes[0].y) & ~finite(result)
    if any_lane(lanes):
        at = derivatives_and_scale(s.metric, u_of(s, where(lanes, y, nan)))
        overflows = ~finite(at.f[0] + at.f[1] + at.f[2] + at.B2)
        record_error(p, lanes & overflows, full(inf), FUNCTIONS_PROMISE)
