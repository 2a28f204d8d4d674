"""From an areal radius to the metric's own variable."""

from math import nan

from rzscan.kernels.metric.contract import MetricRecord
from rzscan.kernels.metric.local import NoisyLocal, values
from rzscan.kernels.numerics.roots import FULLY, Bracket, solve
from rzscan.kernels.point import SpacetimeRecord
from rzscan.kernels.simd.jit import inline, kernel
from rzscan.kernels.simd.lanes import full, minimum, where
from rzscan.kernels.simd.record import Lanes

EDGE = 1 + 2e-11  # times y_inner is still within the exterior, whose walk stops just short


@inline
def margin_to_boundary(s: SpacetimeRecord, at: NoisyLocal) -> Lanes:
    """A number that is positive if the place where a search ended lies in the exterior."""
    y = at.y[0].value
    return minimum(minimum(s.y_inner * EDGE + at.y[0].error - y, at.f[0].value), y)


@inline
def _minus_y(m: MetricRecord, u: Lanes) -> tuple[Lanes, Lanes]:
    y = values(m, u).y
    return -y[0], -y[1]


@kernel
def u_of(s: SpacetimeRecord, y: Lanes) -> Lanes:
    """The u at which 1/R is y. NaN if that lies further in than the exterior reaches."""
    within = s.valid & (y > 0) & (y <= s.y_inner * EDGE)
    if s.metric.areal:
        return where(within, y, nan)
    outer, inner = full(0), s.u_inner
    for k in range(s.count):
        node = s.nodes[k]
        outer = where(node.y < y, node.u, outer)
        inner = where((node.y >= y) & (node.u < inner), node.u, inner)
    inner = where(within, inner, nan)
    guess = where(outer > 0, 0.5 * (outer + inner), inner * y / s.nodes[0].y)
    return solve(_minus_y, s.metric, -y, Bracket(outer, inner, guess), FULLY).u
