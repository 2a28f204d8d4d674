"""Where waves leave the exterior."""

from math import inf, nan

from rzscan.kernels.exterior.horizons import cosmological_horizon
from rzscan.kernels.modes.equation import PROMISE
from rzscan.kernels.point import Point
from rzscan.kernels.simd.jit import inline
from rzscan.kernels.simd.lanes import finite, where
from rzscan.kernels.simd.record import Lanes
from rzscan.kernels.status import record_error


@inline
def outer_end(p: Point) -> Lanes:
    """1/R of a black hole's cosmological horizon, or 0 for a flat or conical infinity; else NaN."""
    s = p.exact
    y, error = cosmological_horizon(s, ~finite(p.A.far.scale))
    record_error(p, s.horizon & (error == inf), error, PROMISE)  # the search for it gave up
    return where(s.valid & s.horizon, where(s.conical, 0, y), nan)
