"""The stage that walks from far away inward, to the edge of the static region.

Its steps follow the metric's own scales, and are shortened wherever f or an orbit's condition
might cross zero twice between two nodes. So every orbit is a sign change on its nodes.
"""

from math import inf, nan

from rzscan.kernels.boundary import classify, distance_to_zero, nearly_straight
from rzscan.kernels.geodesics import has_stable_orbit, ring, stability
from rzscan.kernels.jit import inline, kernel
from rzscan.kernels.lanes import any_lane, every, finite, full, maximum, minimum, sqrt, where
from rzscan.kernels.memory import call, rows_at
from rzscan.kernels.metric import MARCH, MARGIN, NOISE, Metric
from rzscan.kernels.point import MAX_NODES, Node, Spacetime
from rzscan.kernels.record import ROW, Lanes, Mask

DEEP = 3  # the walk strides from this far inside the metric's scales
STEP = 0.5  # of u, at most
STRIDE = 100  # the same, near the centre
REACH = 0.85  # of the distance to the nearest feature
GROWTH = 200  # of one step over the last, at most
CLOSEST = 1e-12  # the walk ends when its step, over u, is this small
TINY_F = 2e-15  # f counts as zero below this fraction of its largest value
_FIELDS = Node.size // ROW


@kernel
def visit(m: Metric, u: Lanes, node: Node) -> Mask:
    """Fill the node at u. Returns where the spacetime is static and regular there."""
    m.u = u
    call(m.evaluate, MARCH, m)
    node.u, node.y, node.f, node.df = u, m.y[0], m.f[0], m.f[1]
    node.ring, node.dring = ring(m)
    node.stability, node.dstability = stability(m)
    return (minimum(m.f[0], minimum(m.B2[0], m.y[1])) > 0) & finite(m.B2[0] + node.dstability)


@kernel
def start(s: Spacetime) -> None:
    """Put the first node outside every orbit, and inside a cosmological horizon."""
    m, node = s.metric, s.nodes[0]
    u = minimum(1 / m.surface, m.u_far)
    # The mass is a scale too, which the formula's own may miss beside a term such as r exp(-r).
    u = where(s.mass * u > 1, 1 / s.mass, u) * (1 / MARGIN)
    found = visit(m, u, node)
    for _ in range(12):  # far enough from a positive mass, every orbit is stable
        further = s.valid & found & s.flat & (s.mass > 0) & ~has_stable_orbit(node)
        if not any_lane(further):
            break
        u = where(further, u * (1 / MARGIN), u)
        found = visit(m, u, node)

    s.unresolved = s.flat & ~found  # the formula overflows far away
    # Beyond a cosmological horizon f rises inward. Find where it is positive and still rising.
    outer, inner, rising = u, full(inf), node.df > 0
    for _ in range(2000):
        seeking = s.valid & ~found & (outer < m.u_end)
        if not any_lane(seeking):
            break
        narrow = inner - outer < 1e-9 * outer
        trial = where(narrow, inner, minimum(0.5 * (outer + inner), outer * (1 + STEP)))
        u = where(seeking, trial, u)
        regular = visit(m, u, node)
        found |= seeking & regular & ((node.df > 0) | narrow)
        too_far = ~narrow & (regular | (rising & (node.df <= 0)))
        outer = where(too_far, outer, u)
        inner = where(too_far, u, where(narrow, inf, inner))
        rising = (too_far & rising) | (~too_far & (node.df > 0))
    s.valid &= found


@inline
def clearance(half: Lanes, c0: Lanes, slope0: Lanes, c1: Lanes, slope1: Lanes) -> Lanes:
    """Negative if a function with these ends may cross zero more than once between them.

    That is judged by its two tangents, half way. Products, maxima and minima stand for tests
    of sign, "and" and "or", which are slower.
    """
    left, right, ends = c0 * (c0 + half * slope0), c1 * (c1 - half * slope1), c0 * c1
    turns = maximum(maximum(c0 * slope0, -c1 * slope1), -ends)
    return minimum(maximum(turns, minimum(left, right)), maximum(ends, maximum(left, right)))


@inline
def horizon_is_next(m: Metric, distance: Lanes) -> Mask:
    """Whether f surely falls to a simple zero, with no orbit and no feature before it."""
    f, y, square = m.f, m.y, distance * distance
    near = square * m.rate2 < 0.16
    straight = nearly_straight(m) & (abs(f[3]) * square < -0.5 * f[1])
    return near & straight & (f[1] * y[0] + 3 * f[0] * y[1] < 0)


@kernel
def walk(s: Spacetime, bold: Mask) -> Lanes:
    """Lay the nodes. A `bold` lane stops if it sees a horizon coming, and returns a guess."""
    m = s.metric
    y_surface = 1 / m.surface
    active = taken = isco_ahead = s.valid
    step, wall, horizon = full(inf), full(inf), full(nan)
    f_most, s.sharpest, s.f_vanishes = full(0), full(0), every(False)
    count, stable = 1, has_stable_orbit(s.nodes[0])
    while True:
        # The metric's values are still those of the node that was just tried.
        node = s.nodes[count - 1]
        u, distance = node.u, distance_to_zero(m)
        f_most = maximum(node.f, f_most)
        s.sharpest = where(taken & isco_ahead, maximum(m.rate2, s.sharpest), s.sharpest)
        deep = (u > DEEP * m.u_core) & (wall == inf)
        wanted = minimum(0.8 * distance, u * where(deep, STRIDE, STEP))
        sharp = ~deep & (wanted * wanted * m.rate2 > REACH * REACH)
        if any_lane(sharp):
            wanted = where(sharp, REACH / sqrt(m.rate2), wanted)
        beyond = node.y + m.y[1] * wanted > y_surface
        if any_lane(beyond):
            wanted = where(beyond, (y_surface - node.y) / m.y[1], wanted)
        step = where(taken, minimum(minimum(0.5 * (wall - u), GROWTH * step), wanted), 0.5 * step)

        arrived = bold & taken & (u + 0.9 * distance < wall) & (distance < 0.3 * u)
        if any_lane(arrived):
            arrived &= horizon_is_next(m, distance)
        s.centre = maximum(u, node.y) > m.u_end
        small = taken & (node.f < 1e-9 * f_most)
        if any_lane(small):
            call(m.evaluate, NOISE, m)
            s.f_vanishes |= small & (node.f <= maximum(TINY_F * f_most, 2 * m.f_error[0]))
        horizon = where(arrived & ~s.f_vanishes, u + distance, horizon)
        active &= ~(arrived | s.centre | s.f_vanishes) & (step > CLOSEST * u)
        if count == MAX_NODES or not any_lane(active):
            break

        new = s.nodes[count]
        regular = visit(m, u + step, new)
        wall = where(active & ~regular, new.u, wall)
        half = 0.5 * step
        clear = clearance(half, node.stability, node.dstability, new.stability, new.dstability)
        clear = where(isco_ahead, clear, 0)
        clear = minimum(clear, clearance(half, node.f, node.df, new.f, new.df))
        hasty = minimum(clear, clearance(half, node.ring, node.dring, new.ring, new.dring)) < 0
        hasty |= ~deep & (step * step * m.rate2 > 64)
        outside = new.y < y_surface * (1 + CLOSEST)
        taken = active & regular & outside & ~(hasty & (step > 1e-9 * u))
        if any_lane(~taken):  # these lanes repeat their last node
            for k in range(_FIELDS):
                rows_at(new)[k] = where(taken, rows_at(new)[k], rows_at(node)[k])
        was_stable, stable = stable, has_stable_orbit(new)
        isco_ahead &= stable | ~was_stable
        count += 1

    s.count = count
    s.unresolved |= active | (s.centre & (node.y < 1e-3 * m.u_end))
    s.at_surface = s.valid & (node.y > y_surface * (1 - 10 * CLOSEST))
    short_of_horizon = node.f > -10 * CLOSEST * node.u * node.df
    s.at_surface &= ~s.f_vanishes & short_of_horizon
    return horizon


def find_exterior(to_surface: int, s: Spacetime) -> None:
    """Walk inward, and find out what ends the walk. `to_surface` is for the approximant."""
    bold = every(True)
    for _attempt in range(2):
        start(s)
        horizon = walk(s, bold)
        if to_surface:  # a horizon that was seen coming at r0 is r0, and needs no search
            y0 = 1 / s.metric.surface
            there = abs(horizon - y0) < 0.1 * (horizon - s.nodes[s.count - 1].u)
            if not any_lane(s.valid & ~there):
                s.u_inner = s.y_inner = y0
                s.horizon, s.throat = there, every(False)
                break
        bold = ~classify(s, horizon)
        if not any_lane(~bold):
            break
