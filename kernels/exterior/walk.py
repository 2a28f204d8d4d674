"""The stage that walks from far away inward, to the edge of the static region.

Its steps follow the metric's own scales, and are shortened wherever f or an orbit's condition
might cross zero twice between two nodes. So every orbit is a sign change on its nodes, and every
stable band holds one.
"""

from math import inf, nan
from typing import Any

from rzscan.kernels.exterior.bands import (
    band_may_start,
    hold_lost_signs,
    may_hide_band,
    record_inner_band,
)
from rzscan.kernels.exterior.boundary import classify, distance_to_zero, nearly_straight
from rzscan.kernels.metric.contract import JOIN, MARGIN, MetricRecord
from rzscan.kernels.metric.local import Local, derivatives_and_scale, noisy_values
from rzscan.kernels.numerics.roots import clearance, far_clearance
from rzscan.kernels.orbits.geodesics import (
    has_stable_orbit,
    isco_condition,
    isco_slope,
    light_ring_condition,
    light_ring_slope,
)
from rzscan.kernels.point import MAX_NODES, Point, SpacetimeRecord, WalkNode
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

# What limits a step.
STEP = 0.5  # of u, and of 1/R
STRIDE = 100  # the same, from DEEP times inside the metric's scales, where it is a power law
DEEP = 3
REACH = 0.85  # of the distance to the nearest feature
OVERSHOT = 8  # a step so many times that distance from its far end has jumped a feature
CLOSING = 2  # and one of so many closes in on a singularity, where the metric is a power law
APPROACH = 0.8  # of the distance to a zero of f
BESIDE_THROAT = 0.02  # of u: within this, the conditions are power laws of the distance to it
GROWTH = 200  # times the last step
RESOLUTION = 1e-9  # of u: a pair of roots that is closer is not told apart

# Logarithmic slopes below which signs may be rounding: near a regular centre, and on a throat.
LEVEL_F, LEVEL_R = 1e-9, 1e-4

# What ends the walk.
SMOOTH_STEPS = 2000  # a metric without joins that needs more oscillates without end
CLOSEST = 1e-12  # a step of this share of u
TINY_F = 2e-15  # f below this share of its largest value, or within its error of zero
SMALL_F = 1e-9  # the share from which that error is looked at
CENTRED = 1e-3  # of u_end: y is that large at a true centre, and otherwise the search gave up

# A horizon is surely next if it lies within these shares of u and of the nearest feature's
# distance, and if no step has failed within most of the way to it.
SIGHT, CLEAR_VIEW, OPEN_WAY = 0.3, 0.4, 0.9

PATIENCE = 1.2  # of a black hole's nodes: a lane that needs more may go to the centre, and waits

_RETREATS = 12  # by MARGIN each, to where orbits are stable
_FIELDS = WalkNode.size // ROW


@inline
def most_steps(m: MetricRecord) -> int:
    """The number of steps after which a search gives up."""
    return MAX_NODES if m.has_joins else SMOOTH_STEPS


@inline
def evaluate_node(m: MetricRecord, u: Lanes, node: WalkNode) -> tuple[Local, Mask]:
    """Fill the node at u. Returns the metric there, and where it is static and regular."""
    at = derivatives_and_scale(m, u)
    f, y = at.f, at.y
    node.u, node.y, node.f, node.df, node.d2f = u, y[0], f[0], f[1], f[2]
    node.light_ring_condition, node.light_ring_slope = (
        light_ring_condition(f, y),
        light_ring_slope(f, y),
    )
    node.isco_condition, node.isco_slope = isco_condition(f, y), isco_slope(f, y)
    if not m.areal:  # it has a factor y'^3, whose growth would hide a dip from its tangents
        ratio = y[0] / u
        inverse = 1 / (y[1] + ratio)
        weight, rate = inverse * inverse * inverse, (y[2] + (y[1] - ratio) / u) * inverse
        node.isco_slope = weight * (node.isco_slope - 3 * rate * node.isco_condition)
        node.isco_condition = weight * node.isco_condition
    return at, (minimum(f[0], minimum(at.B2, y[1])) > 0) & finite(at.B2 + node.isco_slope)


@inline
def stride(m: MetricRecord, at: Local) -> Lanes:
    """The longest step in u where the metric has no feature.

    It is a share of u, and of 1/R: near the end of a coordinate, R may change much faster than u.
    It is also a share of the way to a minimum of R, where every condition has one more root.
    """
    if m.areal:
        return STEP * at.u
    free = where(at.y[1] * at.u > at.y[0], at.y[0] / at.y[1], at.u)
    to_minimum = where(at.y[2] < 0, BESIDE_THROAT * at.u - at.y[1] / at.y[2], inf)
    return STEP * minimum(to_minimum, free)


@kernel
def enter_static_region(s: SpacetimeRecord, at: Local, found: Mask) -> Local:
    """Move the first node inside a cosmological horizon, in the lanes where it was not `found`.

    Beyond such a horizon f rises inward. The node goes where f is positive and still rising.
    """
    m, node, u = s.metric, s.nodes[0], at.u
    outer, inner, rising, step = u, full(inf), node.df > 0, stride(m, at)
    for _ in range(most_steps(m)):
        seeking = s.valid & ~found & (outer < m.u_end)
        if not any_lane(seeking):
            break
        narrow = inner - outer < RESOLUTION * outer
        trial = where(narrow, inner, minimum(0.5 * (outer + inner), outer + step))
        u = where(seeking, trial, u)
        at, regular = evaluate_node(m, u, node)
        found |= seeking & regular & ((node.df > 0) | narrow)
        too_far = ~narrow & (regular | (rising & (node.df <= 0)))
        longest = minimum(REACH / sqrt(at.inverse_scale2), stride(m, at))
        outer, step = where(too_far, outer, u), where(too_far, step, longest)
        step = maximum(step, RESOLUTION * outer)  # a singularity of R does not end the search
        inner = where(too_far, u, where(narrow, inf, inner))
        rising = (too_far & rising) | (~too_far & (node.df > 0))
    s.valid &= found
    return at


@inline
def first_node(s: SpacetimeRecord) -> Local:
    """Put the first node outside every orbit, and inside a cosmological horizon."""
    m, node = s.metric, s.nodes[0]
    u = minimum(1 / m.surface, m.u_far)
    # The mass is a scale too, which the formula's own may miss beside a term such as r exp(-r).
    u = where(s.mass * u > 1, 1 / s.mass, u) * (1 / MARGIN)
    at, found = evaluate_node(m, u, node)
    for _ in range(_RETREATS):
        # Far enough from a positive mass, every orbit is stable. Where space is not flat or the
        # mass grows without end, that may hold for as long as gravity attracts.
        attracted = (found & s.flat & (s.mass > 0)) | ((node.df < 0) & ~(s.mass <= 0))
        further = s.valid & attracted & ~has_stable_orbit(node)
        if not any_lane(further):
            break
        u = where(further, u * (1 / MARGIN), u)
        at, found = evaluate_node(m, u, node)

    s.unresolved = s.flat & ~found  # the formula overflows far away
    return enter_static_region(s, at, found) if any_lane(~found) else at


@inline
def horizon_is_next(at: Local, distance: Lanes) -> Mask:
    """Whether f surely falls to a simple zero, with no orbit and no feature before it."""
    f, y, square = at.f, at.y, distance * distance
    near = square * at.inverse_scale2 < CLEAR_VIEW * CLEAR_VIEW
    straight = nearly_straight(f) & (abs(f[3]) * square < -0.5 * f[1])
    return (
        near & straight & (light_ring_condition(f, y) + f[0] * y[1] < 0)
    )  # V falls, with room to spare


@inline
def wanted_step(m: MetricRecord, at: Local, distance: Lanes, deep: Mask, y_surface: Lanes) -> Lanes:
    """The longest step that a zero of f, the nearest feature and the user's surface allow."""
    step = minimum(APPROACH * distance, where(deep, STRIDE * at.u, stride(m, at)))
    sharp = ~deep & (step * step * at.inverse_scale2 > REACH * REACH)
    if any_lane(sharp):
        step = where(sharp, REACH / sqrt(at.inverse_scale2), step)
    beyond = at.y[0] + at.y[1] * step > y_surface
    if any_lane(beyond):
        step = where(beyond, (y_surface - at.y[0]) / at.y[1], step)
    return step


@inline
def least_clearance(clearance: Any, node: WalkNode, new: WalkNode, half: Lanes) -> Lanes:
    """The least `clearance` of f and of the orbits' conditions, between two nodes."""
    clear = clearance(half, node.f, node.df, new.f, new.df)
    timelike = (
        maximum(node.light_ring_condition, new.light_ring_condition) > 0
    )  # elsewhere there is no orbit to be stable
    if any_lane(timelike):
        ahead = clearance(
            half, node.isco_condition, node.isco_slope, new.isco_condition, new.isco_slope
        )
        clear = where(timelike, minimum(ahead, clear), clear)
    return minimum(
        clear,
        clearance(
            half,
            node.light_ring_condition,
            node.light_ring_slope,
            new.light_ring_condition,
            new.light_ring_slope,
        ),
    )


@kernel
def may_dip(node: WalkNode, new: WalkNode, step: Lanes) -> Mask:
    """Whether f or an orbit's condition may turn towards zero, where they are power laws."""
    return least_clearance(far_clearance, node, new, 0.5 * step) < 0


@inline
def may_hide_roots(node: WalkNode, new: WalkNode, step: Lanes, power_law: Mask) -> Mask:
    """Whether f or an orbit's condition may cross zero twice between two nodes."""
    may_hide = least_clearance(clearance, node, new, 0.5 * step) < 0
    if any_lane(may_hide & power_law):
        may_hide &= ~power_law | may_dip(node, new, step)
    return may_hide


@inline
def levelness(m: MetricRecord, at: Local) -> Lanes:
    """A number that is positive where f or R hardly changes, so that the conditions may cancel."""
    level = maximum(at.u - DEEP * m.u_core, LEVEL_F * at.f[0] - abs(at.f[1]) * at.u)
    return level if m.areal else maximum(level, LEVEL_R * at.y[0] - at.y[1] * at.u)


@inline
def sees_horizon(at: Local, u: Lanes, distance: Lanes, u_irregular: Lanes, lanes: Mask) -> Mask:
    """Where a horizon surely lies `distance` ahead of the node at u, so that the walk can stop."""
    lanes &= (u + OPEN_WAY * distance < u_irregular) & (distance < SIGHT * u)
    if any_lane(lanes):
        lanes &= horizon_is_next(at, distance)
    return lanes


@inline
def f_is_zero(m: MetricRecord, node: WalkNode, f_most: Lanes, lanes: Mask) -> Mask:
    """Where f vanishes on a node, to rounding. `f_most` is its largest value further out."""
    lanes &= node.f < SMALL_F * f_most
    if any_lane(lanes):
        lanes &= node.f <= maximum(TINY_F * f_most, 2 * noisy_values(m, node.u).f[0].error)
    return lanes


@inline
def step_too_long(node: WalkNode, new: WalkNode, at: Local, step: Lanes, deep: Mask) -> Mask:
    """Where the step to the `new` node may have passed two roots or a feature, and can shrink."""
    length2 = step * step * at.inverse_scale2
    passed = may_hide_roots(node, new, step, deep | (length2 > CLOSING * CLOSING))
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
    s.at_surface = s.valid & (last.y > (1 / s.metric.surface) * (1 - near))
    s.at_surface &= ~s.f_vanishes & (last.f > -near * last.u * last.df)  # short of a horizon


@kernel
def walk(s: SpacetimeRecord, status: Status, may_stop_early: Mask) -> Lanes:
    """Lay the nodes from far away inward, until the exterior ends.

    A lane that `may_stop_early` does so if it sees a horizon coming, and returns a guess at its u.
    """
    m, at = s.metric, first_node(s)  # `at` is the last place tried, even if it was not taken
    y_surface = 1 / m.surface
    active = taken = isco_ahead = s.valid
    usual = 0  # the number of nodes within which half of the lanes have seen a horizon
    step, u_irregular, horizon, f_most = full(inf), full(inf), full(nan), full(0)
    s.count, s.max_inverse_scale2, s.f_vanishes, s.y_band = 1, full(0), every(False), full(inf)
    while True:
        node = s.nodes[s.count - 1]
        u, distance, f_most = node.u, distance_to_zero(at.f), maximum(node.f, f_most)
        largest = maximum(at.inverse_scale2, s.max_inverse_scale2)
        s.max_inverse_scale2 = where(taken & isco_ahead, largest, s.max_inverse_scale2)

        # Choose the next step. One that was not taken is halved.
        deep = (u > DEEP * m.u_core) & (u_irregular == inf)
        longest = minimum(0.5 * (u_irregular - u), GROWTH * step)
        wanted = minimum(longest, wanted_step(m, at, distance, deep, y_surface))
        step = where(taken, wanted, 0.5 * step)

        # Stop at a horizon or a centre, or where no step is possible.
        arrived = sees_horizon(at, u, distance, u_irregular, may_stop_early & taken)
        s.centre = maximum(u, node.y) > m.u_end
        s.f_vanishes |= f_is_zero(m, node, f_most, taken)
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
        taken, level = active & regular & (new.y < y_surface * (1 + CLOSEST)), levelness(m, at)
        delicate = any_lane(maximum(level, band_may_start(node, new)) > 0)
        if delicate:
            hold_lost_signs(m, node, new, taken & (level > 0))
            taken &= ~may_hide_band(node, new)
        if any_lane(~regular):  # a piece may have no slope on its join, which the next try misses
            u_irregular = where(
                active & ~regular & (step > m.has_joins * JOIN * u), new.u, u_irregular
            )
        taken &= ~step_too_long(node, new, at, step, deep)
        repeat_node(node, new, ~taken)
        isco_ahead &= has_stable_orbit(new) | ~has_stable_orbit(node)
        if delicate:
            record_inner_band(s, node, new, ~isco_ahead)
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
