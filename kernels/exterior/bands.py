"""Bands of stable orbits on the walk: none is stepped over, and none is made by rounding."""

from rzscan.kernels.exterior.joins import is_jump
from rzscan.kernels.metric.contract import JOIN, MetricRecord
from rzscan.kernels.metric.local import near_orbit
from rzscan.kernels.numerics.noisy import relative
from rzscan.kernels.numerics.roots import clearance
from rzscan.kernels.orbits.geodesics import has_stable_orbit, isco_condition, light_ring_condition
from rzscan.kernels.point import SpacetimeRecord, WalkNode
from rzscan.kernels.simd.jit import inline, kernel
from rzscan.kernels.simd.lanes import any_lane, full, maximum, minimum, where
from rzscan.kernels.simd.record import Lanes, Mask


@inline
def band_may_start(node: WalkNode, new: WalkNode) -> Lanes:
    """A number that is positive if a condition for stable orbits comes to hold in this step."""
    ring = minimum(-node.light_ring_condition, new.light_ring_condition)
    marginal = minimum(-node.isco_condition, new.isco_condition)
    return maximum(maximum(ring, marginal), minimum(node.df, -new.df))


@kernel
def may_hide_band(node: WalkNode, new: WalkNode) -> Mask:
    """Whether a stable band may start between two nodes, and end before the `new` one."""
    step = new.u - node.u
    timelike = maximum(node.light_ring_condition, new.light_ring_condition)
    stable = minimum(timelike, maximum(node.isco_condition, new.isco_condition))
    attracts = minimum(node.df, new.df) < 0
    attracts |= clearance(0.5 * step, node.df, node.d2f, new.df, new.d2f) < 0
    starts = (minimum(band_may_start(node, new), stable) > 0) & attracts
    return starts & ~has_stable_orbit(new) & (step > JOIN * node.u)


@kernel
def record_inner_band(s: SpacetimeRecord, node: WalkNode, new: WalkNode, lanes: Mask) -> None:
    """Record in `y_band` that a stable band starts, in the lanes that have passed the first."""
    step = new.u - node.u
    # Orbits are stable beside a stable light ring, even if that band is too narrow for a node.
    beside_ring = minimum(-node.light_ring_condition, new.light_ring_condition) > 0
    beside_ring &= (step <= JOIN * node.u) & ~is_jump(
        node.u, step, node.df, node.d2f, new.df, new.d2f
    )
    starts = lanes & (has_stable_orbit(new) | beside_ring)
    s.y_band = where(starts, minimum(s.y_band, new.y), s.y_band)


@kernel
def hold_lost_signs(m: MetricRecord, node: WalkNode, new: WalkNode, lanes: Mask) -> None:
    """Where a condition changes its sign but is lost in rounding, keep the last node's value."""
    ring = node.light_ring_condition * new.light_ring_condition
    lanes &= minimum(node.df * new.df, minimum(ring, node.isco_condition * new.isco_condition)) <= 0
    if not any_lane(lanes):
        return
    at = near_orbit(m, new.u, 2, full(0))
    lost = lanes & (relative(at.f[1]) > 1)
    new.df = where(lost, node.df * node.u / new.u, new.df)
    lost = lanes & (relative(light_ring_condition(at.f, at.y)) > 1)
    new.light_ring_condition = where(lost, node.light_ring_condition, new.light_ring_condition)
    new.light_ring_slope = where(lost, 0, new.light_ring_slope)
    lost = lanes & (relative(isco_condition(at.f, at.y)) > 1)
    new.isco_condition = where(lost, node.isco_condition, new.isco_condition)
    new.isco_slope = where(lost, 0, new.isco_slope)
