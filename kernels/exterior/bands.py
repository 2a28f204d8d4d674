"""Bands of stable orbits on the walk: none is stepped over, and none is made by rounding.

An orbit is stable where three conditions hold: gravity attracts, the orbit is timelike, and
`isco_condition` is positive. So only a step in which one of them changes its sign matters here.
"""

from rzscan.kernels.exterior.joins import is_jump
from rzscan.kernels.exterior.stepping import DEEP
from rzscan.kernels.metric.contract import JOIN, MetricRecord
from rzscan.kernels.metric.local import Local, near_orbit
from rzscan.kernels.numerics.noisy import relative
from rzscan.kernels.numerics.roots import clearance
from rzscan.kernels.orbits.geodesics import has_stable_orbit, isco_condition, light_ring_condition
from rzscan.kernels.point import SpacetimeRecord, WalkNode
from rzscan.kernels.simd.jit import inline, kernel
from rzscan.kernels.simd.lanes import any_lane, full, maximum, minimum, where
from rzscan.kernels.simd.record import Mask

# Logarithmic slopes below which signs may be rounding: near a regular centre, and on a throat.
_LEVEL_F, _LEVEL_R = 1e-9, 1e-2


@inline
def changes_sign(node: WalkNode, new: WalkNode) -> Mask:
    """Whether one of the conditions changes its sign between two nodes, or vanishes on one."""
    ring = node.light_ring_condition * new.light_ring_condition
    return minimum(node.df * new.df, minimum(ring, node.isco_condition * new.isco_condition)) <= 0


@kernel
def _hold_signs(m: MetricRecord, node: WalkNode, new: WalkNode, lanes: Mask) -> None:
    at = near_orbit(m, new.u, 2, full(0))
    lost = lanes & (relative(at.f[1]) > 1)
    new.df = where(lost, node.df * node.u / new.u, new.df)
    lost = lanes & (relative(light_ring_condition(at.f, at.y)) > 1)
    new.light_ring_condition = where(lost, node.light_ring_condition, new.light_ring_condition)
    new.light_ring_slope = where(lost, 0, new.light_ring_slope)
    lost = lanes & (relative(isco_condition(at.f, at.y)) > 1)
    new.isco_condition = where(lost, node.isco_condition, new.isco_condition)
    new.isco_slope = where(lost, 0, new.isco_slope)


@inline
def hold_lost_signs(m: MetricRecord, at: Local, node: WalkNode, new: WalkNode, lanes: Mask) -> None:
    """Where a condition is lost in rounding `at` the new node, keep the last node's value.

    That happens where f or R hardly changes, so that the conditions' terms cancel. Far away f
    hardly changes either, but a sign there is its mass's.
    """
    level = maximum(new.u - DEEP * m.u_core, _LEVEL_F * new.f - abs(new.df) * new.u)
    if not m.areal:
        level = maximum(level, _LEVEL_R * new.y - at.y[1] * new.u)
    lanes &= minimum(level, new.u - m.u_far) > 0
    if any_lane(lanes):
        _hold_signs(m, node, new, lanes)


@inline
def may_hide_band(node: WalkNode, new: WalkNode, lanes: Mask) -> Mask:
    """Whether a stable band may start between two nodes, and end before the `new` one."""
    ring = minimum(-node.light_ring_condition, new.light_ring_condition)
    marginal = minimum(-node.isco_condition, new.isco_condition)
    lanes &= maximum(maximum(ring, marginal), minimum(node.df, -new.df)) > 0  # one comes to hold
    if any_lane(lanes):
        step = new.u - node.u
        timelike = maximum(node.light_ring_condition, new.light_ring_condition)
        lanes &= minimum(timelike, maximum(node.isco_condition, new.isco_condition)) > 0
        attracts = clearance(0.5 * step, node.df, node.d2f, new.df, new.d2f)
        lanes &= minimum(minimum(node.df, new.df), attracts) < 0
        lanes &= ~has_stable_orbit(new) & (step > JOIN * node.u)
    return lanes


@inline
def passes_stable_ring(node: WalkNode, new: WalkNode) -> Mask:
    """Where a tiny step passes a stable light ring, whose band may be too narrow for a node."""
    step = new.u - node.u
    passes = (node.light_ring_condition < 0) & (new.light_ring_condition > 0)
    passes &= step <= JOIN * node.u
    return passes & ~is_jump(node.u, step, node.df, node.d2f, new.df, new.d2f)


@inline
def track_bands(
    s: SpacetimeRecord, node: WalkNode, new: WalkNode, lanes: Mask, isco_ahead: Mask
) -> Mask:
    """Record in `y_band` where a second band starts. Returns where the first has not yet ended."""
    stable = has_stable_orbit(new)
    isco_ahead &= stable | ~has_stable_orbit(node)
    lanes &= ~isco_ahead & (new.light_ring_condition > 0)
    if any_lane(lanes):
        starts = lanes & (stable | passes_stable_ring(node, new))
        s.y_band = where(starts, minimum(s.y_band, new.y), s.y_band)
    return isco_ahead
