"""From the walk's nodes to the roots of the conditions for orbits."""

from math import nan

from rzscan.kernels.exterior.joins import is_jump
from rzscan.kernels.metric.contract import MetricRecord
from rzscan.kernels.metric.local import slopes
from rzscan.kernels.numerics.roots import NEARLY, Bracket, Root, cubic_root, solve
from rzscan.kernels.orbits.geodesics import (
    ISCO,
    LIGHT_RING,
    has_stable_orbit,
    isco_condition,
    isco_slope,
    light_ring_condition,
    light_ring_slope,
)
from rzscan.kernels.point import SpacetimeRecord, WalkNode
from rzscan.kernels.simd.jit import inline, kernel
from rzscan.kernels.simd.lanes import any_lane, every, finite, full, where
from rzscan.kernels.simd.memory import rows_at, scratch
from rzscan.kernels.simd.record import ROW, Lanes, Mask

_ROWS = (
    WalkNode.offset("light_ring_condition") // ROW,
    WalkNode.offset("isco_condition") // ROW,
)  # by LIGHT_RING and ISCO


@inline
def _jumps(outer: WalkNode, inner: WalkNode, kind: int) -> Mask:
    a, b = rows_at(outer) + _ROWS[kind], rows_at(inner) + _ROWS[kind]
    return is_jump(outer.u, inner.u - outer.u, a[0], a[1], b[0], b[1])


@inline
def next_bracket(
    s: SpacetimeRecord, kind: int, after: Lanes, before: Lanes, lanes: Mask
) -> tuple[Bracket, Lanes]:
    """The bracket of the outermost light ring between these u, or of a stable band's end.

    Also the u after which to look for another.
    """
    certified, lanes = lanes & s.certified, lanes & ~s.certified
    ends = scratch(6)  # u, the condition and its slope, outside and inside the root
    found = every(False)
    for k in range(1, s.count):
        outer, inner = s.nodes[k - 1], s.nodes[k]
        if kind == LIGHT_RING:
            here = lanes & (outer.light_ring_condition > 0) & (inner.light_ring_condition <= 0)
            here &= (outer.u >= after) & (outer.u < before)
            if s.metric.has_joins:  # a jump is no root
                here &= ~_jumps(outer, inner, kind)
        else:
            here = lanes & has_stable_orbit(outer) & ~has_stable_orbit(inner) & (outer.u >= after)
        if any_lane(here):
            for side in range(2):
                node = outer[side]
                condition = rows_at(node) + _ROWS[kind]
                ends[side] = where(found, ends[side], node.u)
                ends[2 + side] = where(found, ends[2 + side], condition[0])
                ends[4 + side] = where(found, ends[4 + side], condition[1])
            lanes, found = lanes & ~here, found | here
            if not any_lane(lanes):
                break
    outer_u, inner_u, guess, end = full(0), full(nan), full(nan), full(nan)
    if any_lane(found):
        end = where(found, ends[1], nan)
        found &= ends[3] <= 0  # a stable band may also end where gravity does, or at a jump
        if s.metric.has_joins:
            found &= ~is_jump(ends[0], ends[1] - ends[0], ends[2], ends[4], ends[3], ends[5])
        outer_u, inner_u = where(found, ends[0], 0), where(found, ends[1], nan)
        guess = outer_u + cubic_root(inner_u - outer_u, ends[2], ends[4], ends[3], ends[5])
    if any_lane(certified):
        guess = where(certified, s.guess[kind], guess)
        inner_u = where(certified & finite(guess), s.u_inner, inner_u)
    return Bracket(outer_u, inner_u, guess), end


@inline
def _ring_at(m: MetricRecord, u: Lanes) -> tuple[Lanes, Lanes]:
    at = slopes(m, u)
    return light_ring_condition(at.f, at.y), light_ring_slope(at.f, at.y)


@inline
def _stability_at(m: MetricRecord, u: Lanes) -> tuple[Lanes, Lanes]:
    at = slopes(m, u)
    return isco_condition(at.f, at.y), isco_slope(at.f, at.y)


@kernel
def next_ring(s: SpacetimeRecord, after: Lanes, before: Lanes, lanes: Mask) -> tuple[Root, Lanes]:
    """The outermost ring between these u, and the u after which to look for another."""
    bracket, end = next_bracket(s, LIGHT_RING, after, before, lanes)
    return solve(_ring_at, s.metric, full(0), bracket, NEARLY), end


@inline
def end_of_stable_band(s: SpacetimeRecord, after: Lanes) -> tuple[Root, Lanes]:
    """The inner edge of the outermost stable band past this u, and the u from which to look on."""
    bracket, end = next_bracket(s, ISCO, after, full(0), s.valid)
    return solve(_stability_at, s.metric, full(0), bracket, NEARLY), end
