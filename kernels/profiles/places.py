"""The kernels' y = 1/R for a value on the axis `radius`."""

from math import inf, nan

from rzscan.kernels.point import BY_X, Point
from rzscan.kernels.simd.jit import kernel
from rzscan.kernels.simd.lanes import where
from rzscan.kernels.simd.record import Lanes


@kernel
def inverse_radius(p: Point, radius: Lanes) -> Lanes:
    """1/R, or 1/xi, from a radius in the point's `measure`. NaN if that is no length."""
    y = (1 - radius) / p.r0 if p.measure == BY_X else 1 / radius
    return where(p.exact.valid & (y >= 0) & ~(radius == -inf), y, nan)
