"""The walk's nodes, and where the first one lies."""

from math import inf

from rzscan.kernels.exterior.stepping import REACH, RESOLUTION, most_steps, stride
from rzscan.kernels.metric.contract import MARGIN, MetricRecord
from rzscan.kernels.metric.local import Local, derivatives_and_scale
from rzscan.kernels.numerics.roots import clearance
from rzscan.kernels.orbits.geodesics import (
    has_stable_orbit,
    isco_condition,
    isco_slope,
    light_ring_condition,
    light_ring_slope,
)
from rzscan.kernels.point import SpacetimeRecord, WalkNode
from rzscan.kernels.simd.jit import inline, kernel
from rzscan.kernels.simd.lanes import any_lane, finite, full, maximum, minimum, sqrt, where
from rzscan.kernels.simd.record import Lanes, Mask

_RETREATS = 12  # by MARGIN each, to where orbits are stable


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


@kernel
def enter_static_region(s: SpacetimeRecord, at: Local, found: Mask) -> Local:
    """Move the first node inside a cosmological horizon, in the lanes where it was not `found`.

    Beyond such a horizon f rises inward. The node goes where f is positive, and has risen all the
    way.
    """
    m, node, u = s.metric, s.nodes[0], at.u
    outer, inner, df, d2f, step = u, full(inf), node.df, node.d2f, stride(m, at)
    for _ in range(most_steps(m)):
        seeking = s.valid & ~found & (outer < m.u_end)
        if not any_lane(seeking):
            break
        narrow = inner - outer < RESOLUTION * outer
        trial = where(narrow, inner, minimum(0.5 * (outer + inner), outer + step))
        u = where(seeking, trial, u)
        at, regular = evaluate_node(m, u, node)
        may_turn = clearance(0.5 * (u - outer), df, d2f, node.df, node.d2f) < 0
        has_turned = (df > 0) & ((node.df <= 0) | may_turn)
        found |= seeking & regular & (((node.df > 0) & ~has_turned) | narrow)
        too_far = ~narrow & (regular | has_turned)
        longest = minimum(REACH / sqrt(at.inverse_scale2), stride(m, at))
        outer, step = where(too_far, outer, u), where(too_far, step, longest)
        step = maximum(step, RESOLUTION * outer)  # a singularity of R does not end the search
        inner = where(too_far, u, where(narrow, inf, inner))
        df, d2f = where(too_far, df, node.df), where(too_far, d2f, node.d2f)
    s.valid &= found
    return at


@inline
def first_node(s: SpacetimeRecord) -> Local:
    """Put the first node outside every orbit, and inside a cosmological horizon."""
    m, node = s.metric, s.nodes[0]
    # The mass is a scale too, which the formula's own may miss beside a term such as r exp(-r).
    R = maximum(s.mass, m.surface)
    beyond = R * m.u_far > 1
    u = (where(beyond, 1 / R, m.u_far) if any_lane(beyond) else m.u_far) * (1 / MARGIN)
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
