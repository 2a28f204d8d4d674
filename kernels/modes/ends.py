"""Where waves leave the exterior."""

from math import nan

from rzscan.kernels.exterior.horizons import cosmological_horizon
from rzscan.kernels.point import Point
from rzscan.kernels.simd.jit import inline
from rzscan.kernels.simd.lanes import finite, where
from rzscan.kernels.simd.record import Lanes


@inline
def outer_end(p: Point) -> Lanes:
    """1/R of a black hole's cosmological horizon, or 0 for a flat or conical infinity; else NaN."""
    s = p.exact
    y = where(s.conical, 0, cosmological_horizon(s, ~finite(p.A.far.scale)).value)
    return where(s.valid & s.horizon, y, nan)
