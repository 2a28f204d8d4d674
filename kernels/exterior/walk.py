"""The stage that walks from far away inward, to the edge of the static region.

Its steps follow the metric's own scales, and are shortened wherever f or an orbit's condition
might cross zero twice between two nodes. So every orbit is a sign change on its nodes, and every
stable band holds one.
"""

from math import inf, nan
from typing import Any

from rzscan.kernels.exterior.bands import changes_sign, hold_lost_signs, may_hide_band, track_bands
from rzscan.kernels.exterior.boundary import classify, distance_to_zero, nearly_straight
from rzscan.kernels.exterior.nodes import evaluate_node, first_node
from rzscan.kernels.exterior.stepping import (
    BESIDE,
    CLOSEST,
    DEEP,
    REACH,
    RESOLUTION,
    STEP,
    most_steps,
    stride,
    way_to_minimum,
)
from rzscan.kernels.metric.contract import JOIN, MetricRecord
from rzscan.kernels.metric.local import Local, noisy_values
from rzscan.kernels.numerics.roots import clearance, far_clearance
from rzscan.kernels.orbits.geodesics import light_ring_condition
from rzscan.kernels.point import Point, SpacetimeRecord, WalkNode
from rzscan.kernels.simd.deferring import unless_few
from rzscan.kernels.simd.jit import inline, kernel
from rzscan.kernels.simd.lanes import (
    any_lane,
    every,
    finite,
    full,
    lane_count,
    maximum,
    minimum,
    sqrt,
    where,
)
from rzscan.kernels.simd.memory import rows_at
from rzscan.kernels.simd.record import ROW, WIDTH, Lanes, Mask
from rzscan.kernels.simd.schedule import Status

# What limits a step, beside those of `stepping`.
STRIDE = 100  # of u, from DEEP times inside the metric's scales
OVERSHOT = 8  # a step so many times the nearest feature's distance from its far end has jumped it
CLOSING = 2  # and one of so many closes in on a singularity
APPROACH = 0.8  # of the distance to a zero of f
TOO_NEAR = 1.5  # times the way that it leaves to a minimum of R, which came into sight too late
GROWTH = 200  # times the last step

# What ends the walk.
TINY_F = 2e-15  # f below this share of its largest value, or within its error of zero
SMALL_F = 1e-9  # the share from which that error is looked at
CENTRED = 1e-3  # of u_end: y is that large at a true centre, and otherwise the search gave up

# A horizon is surely next if it lies within these shares of u and of the nearest feature's
# distance, and if no step has failed within most of the way to it.
SIGHT, CLEAR_VIEW, OPEN_WAY = 0.3, 0.4, 0.9

PATIENCE = 1.2  # of a black hole's nodes: a lane that needs more may go to the centre, and waits

_FIELDS = WalkNode.size // ROW


@inline
def horizon_is_next(at: Local, distance: Lanes) -> Mask:
    """Whether f surely falls to a simple zero, with no orbit and no feature before it."""
    f, y, square = at.f, at.y, distance * distance
    near = square * at.inverse_scale2 < CLEAR_VIEW * CLEAR_VIEW
    straight = nearly_straight(f) & (abs(f[3]) * square < -0.5 * f[1])
    V_falls = light_ring_condition(f, y) + f[0] * y[1] < 0  # by a margin
    return near & straight & V_falls


@inline
def distance_in_reach(at: Local, deep: Mask) -> Lanes:
    """`distance_to_zero`, which is slow; or inf where that zero is too far to limit a step."""
    f, reach = at.f, where(deep, STRIDE / APPROACH, STEP / APPROACH) * at.u
    near = f[0] + reach * (f[1] + 0.5 * reach * minimum(f[2], 0)) < 0
    return where(near, distance_to_zero(f), inf) if any_lane(near) else full(inf)


@inline
def wanted_step(m: MetricRecord, at: Local, distance: Lanes, deep: Mask) -> Lanes:
    """The longest step that a zero of f, the nearest feature and the user's surface allow."""
    step = minimum(APPROACH * distance, where(deep, STRIDE * at.u, stride(m, at)))
    sharp = ~deep & (step * step * at.inverse_scale2 > REACH * REACH)
    if any_lane(sharp):
        step = where(sharp, REACH / sqrt(at.inverse_scale2), step)
    beyond = (at.y[0] + at.y[1] * step) * m.surface > 1
    if any_lane(beyond):
        step = where(beyond, (1 / m.surface - at.y[0]) / at.y[1], step)
    return step


@inline
def least_clearance(clearance: Any, node: WalkNode, new: WalkNode, half: Lanes) -> Lanes:
    """The least `clearance` of the orbits' conditions, between two nodes."""
    ring, new_ring = node.light_ring_condition, new.light_ring_condition
    clear = clearance(half, ring, node.light_ring_slope, new_ring, new.light_ring_slope)
    timelike = maximum(ring, new_ring) > 0  # elsewhere there is no orbit to be stable
    if any_lane(timelike):
        marginal = clearance(
            half, node.isco_condition, node.isco_slope, new.isco_condition, new.isco_slope
        )
        clear = where(timelike, minimum(marginal, clear), clear)
    return clear


@kernel
def may_dip(node: WalkNode, new: WalkNode, half: Lanes) -> Mask:
    """Whether f or an orbit's condition may turn towards zero, where they are power laws."""
    of_f = far_clearance(half, node.f, node.df, new.f, new.df)
    return minimum(least_clearance(far_clearance, node, new, half), of_f) < 0


@inline
def may_hide_roots(node: WalkNode, new: WalkNode, half: Lanes, power_law: Mask) -> Mask:
    """Whether f or an orbit's condition may cross zero twice between two nodes."""
    of_f = new.f - half * new.df  # APPROACH keeps its other tangent clear
    may_hide = minimum(least_clearance(clearance, node, new, half), of_f) < 0
    if any_lane(may_hide & power_law):
        may_hide &= ~power_law | may_dip(node, new, half)
    return may_hide


@inline
def sees_horizon(at: Local, u: Lanes, distance: Lanes, u_irregular: Lanes, lanes: Mask) -> Mask:
    """Where a horizon surely lies `distance` ahead of the node at u, so that the walk can stop."""
    lanes &= (u + OPEN_WAY * distance < u_irregular) & (distance < SIGHT * u)
    if any_lane(lanes):
        lanes &= horizon_is_next(at, distance)
    return lanes


@inline
def f_is_zero(s: SpacetimeRecord, node: WalkNode, f_most: Lanes, lanes: Mask) -> Mask:
    """Where f vanishes on a node, to rounding. `f_most` is its largest value further out."""
    lanes &= node.f < SMALL_F * f_most
    if any_lane(lanes):
        tiny = TINY_F * minimum(f_most, s.f_infinity)  # far away f may grow without end
        lanes &= node.f <= maximum(tiny, 2 * noisy_values(s.metric, node.u).f[0].error)
    return lanes


@inline
def step_too_long(node: WalkNode, new: WalkNode, at: Local, step: Lanes, deep: Mask) -> Mask:
    """Where the step to the `new` node may have passed two roots or a feature, and can shrink."""
    length2 = step * step * at.inverse_scale2
    closing = (length2 > CLOSING * CLOSING) & (step < BESIDE * node.u)
    passed = may_hide_roots(node, new, 0.5 * step, deep | closing)
    passed |= ~deep & (length2 > OVERSHOT * OVERSHOT)
    return passed & (step > RESOLUTION * node.u)


@inline
def repeat_node(node: WalkNode, new: WalkNode, lanes: Mask) -> None:
    """Make the `new` node a copy of the last in these lanes, whose step was not taken."""
    if any_lane(lanes):
        for k in range(_FIELDS):
            rows_at(new)[k] = where(lanes, rows_at(node)[k], rows_at(new)[k])


@inline
def record_ending(s: SpacetimeRecord, last: WalkNode, unfinished: Mask) -> None:
    """Record whether the walk gave up, and whether it ended on the user's surface."""
    s.unresolved |= unfinished | (s.centre & (last.y < CENTRED * s.metric.u_end))
    near = 10 * CLOSEST  # the last few steps
    s.at_surface = s.valid & (last.y * s.metric.surface > 1 - near)
    s.at_surface &= ~s.f_vanishes & (last.f > -near * last.u * last.df)  # short of a horizon


@kernel
def walk(s: SpacetimeRecord, status: Status, may_stop_early: Mask) -> Lanes:
    """Lay the nodes from far away inward, until the exterior ends.

    A lane that `may_stop_early` does so if it sees a horizon coming, and returns a guess at its u.
    """
    m, at = s.metric, first_node(s)  # `at` is the last place tried, even if it was not taken
    active = taken = isco_ahead = s.valid
    usual = 0  # the number of nodes within which half of the lanes have seen a horizon
    step, u_irregular, horizon, f_most = full(inf), full(inf), full(nan), full(0)
    s.count, s.max_inverse_scale2, s.f_vanishes, s.y_band = 1, full(0), every(False), full(inf)
    while True:
        node = s.nodes[s.count - 1]
        u, f_most = node.u, maximum(node.f, f_most)
        largest = maximum(at.inverse_scale2, s.max_inverse_scale2)
        s.max_inverse_scale2 = where(taken & isco_ahead, largest, s.max_inverse_scale2)

        # Choose the next step. One that was not taken is halved.
        deep = (u > DEEP * m.u_core) & (u_irregular == inf)
        distance = distance_in_reach(at, deep)
        longest = minimum(0.5 * (u_irregular - u), GROWTH * step)
        wanted = minimum(longest, wanted_step(m, at, distance, deep))
        step = where(taken, wanted, 0.5 * step)

        # Stop at a horizon or a centre, or where no step is possible.
        arrived = sees_horizon(at, u, distance, u_irregular, may_stop_early & taken)
        s.centre = maximum(u, node.y) > m.u_end
        s.f_vanishes |= f_is_zero(s, node, f_most, taken)
        horizon = where(arrived & ~s.f_vanishes, u + distance, horizon)
        active &= ~(arrived | s.centre | s.f_vanishes) & (step > CLOSEST * u)
        if lane_count(finite(horizon)) < WIDTH // 2:
            usual = s.count + 1
        elif s.count > PATIENCE * usual:
            active = unless_few(status, active)
            s.valid &= ~status.deferred
        if s.count == most_steps(m) or not any_lane(active):
            break

        # Try the step, and take it if it stays in the exterior and passes nothing.
        new = s.nodes[s.count]
        at, regular = evaluate_node(m, u + step, new)
        if any_lane(~regular):  # a piece may have no slope on its join, which the next try misses
            blocked = active & ~regular & (step > m.has_joins * JOIN * u)
            u_irregular = where(blocked, new.u, u_irregular)
        taken = active & regular & (new.y * m.surface < 1 + CLOSEST)
        crosses = taken & changes_sign(node, new)
        if any_lane(crosses):
            hold_lost_signs(m, at, node, new, crosses)
            taken &= ~may_hide_band(node, new, crosses)
        taken &= ~step_too_long(node, new, at, step, deep)
        if not m.areal and any_lane(at.y[2] < 0):
            taken &= deep | ~(step > TOO_NEAR * way_to_minimum(at))
        repeat_node(node, new, ~taken)
        if any_lane(crosses):
            isco_ahead = track_bands(s, node, new, crosses & taken, isco_ahead)
        s.count += 1

    record_ending(s, node, active)
    return horizon


@kernel
def find_boundary(s: SpacetimeRecord, status: Status) -> None:
    """Walk inward, and find out what ends the walk. Where a guess proves wrong, walk again."""
    may_stop_early = every(True)
    for _attempt in range(2):
        may_stop_early = ~classify(s, walk(s, status, may_stop_early))
        if not any_lane(~may_stop_early):
            break


def find_exterior(which: int, p: Point) -> None:
    """Find the nodes and the inner boundary of the exact metric, or of its approximant.

    A certified approximant needs no search: it ends at r0.
    """
    s = p.exact[which]
    certified, max_inverse_scale2 = s.certified, s.max_inverse_scale2
    s.valid, s.count = s.valid & ~certified, 1
    if any_lane(s.valid) or not any_lane(certified):
        find_boundary(s, p.status)
    if any_lane(certified):
        s.valid |= certified
        s.throat, s.unresolved = s.throat & ~certified, s.unresolved & ~certified
        y0 = 1 / s.metric.surface
        s.u_inner, s.y_inner = where(certified, y0, s.u_inner), where(certified, y0, s.y_inner)
        s.max_inverse_scale2 = where(certified, max_inverse_scale2, s.max_inverse_scale2)
