"""The stage that gives the deflection by turning point, or by impact parameter."""

from math import inf, nan, pi

from rzscan.kernels.exterior.areal_radius import u_of
from rzscan.kernels.exterior.joins import is_join
from rzscan.kernels.flags import ORBITS_PROMISE
from rzscan.kernels.lensing.integral import deflection
from rzscan.kernels.lensing.steps import Deflection
from rzscan.kernels.metric.contract import MetricRecord
from rzscan.kernels.metric.local import near_orbit, slopes
from rzscan.kernels.numerics.noisy import Noisy
from rzscan.kernels.numerics.roots import FULLY, Bracket, solve
from rzscan.kernels.orbits.brackets import next_ring
from rzscan.kernels.orbits.geodesics import light_ring_condition, potential
from rzscan.kernels.point import BY_IMPACT, SpacetimeRecord
from rzscan.kernels.profiles.places import inverse_radius, record_overflow
from rzscan.kernels.simd.jit import inline, kernel
from rzscan.kernels.simd.lanes import any_lane, finite, full, maximum, minimum, sqrt, where
from rzscan.kernels.simd.record import Lanes
from rzscan.kernels.status import record_error

_SMALL = 1e-4  # of |N^2 - 1|: a smaller angle may be passing through zero, so its error counts so
_HIGHER = 1 + 1e-14  # by more than rounding
_LEVEL = 1e-14  # d log V/d log u below this is rounding, and no ray turns there


@kernel
def potential_at(m: MetricRecord, u: Lanes) -> tuple[Lanes, Lanes]:
    """V and its slope."""
    at = slopes(m, u)
    return potential(at.f[0], at.y[0]), at.y[0] * light_ring_condition(at.f, at.y)


@inline
def _below(m: MetricRecord, u: Lanes) -> tuple[Lanes, Lanes]:
    V, slope = potential_at(m, u)
    return -V, -slope


@kernel
def first_ring_above(s: SpacetimeRecord, V: Lanes, before: Lanes) -> Lanes:
    """The u of the outermost light ring that is as high as V, if it lies outside `before`."""
    found, after = full(inf), full(0)
    while True:
        root, after = next_ring(s, after, before, s.valid & (after < before) & (found == inf))
        if not any_lane(root.u < before):
            return found
        high = potential_at(s.metric, root.u)[0] >= V
        found = where((root.u < before) & high, root.u, found)


@kernel
def turning_point(s: SpacetimeRecord, inverse_xi: Lanes) -> Lanes:
    """The u at which the ray of this impact parameter turns, by Eq. (37). NaN if it is captured."""
    m, V, outer, inner = s.metric, potential(s.f_infinity, inverse_xi), full(0), full(inf)
    if any_lane(s.valid & ~s.horizon):
        inner = where(~s.horizon & (potential_at(m, s.u_inner)[0] >= V), s.u_inner, inf)
    for k in range(s.count):
        node = s.nodes[k]
        inner = where(potential(node.f, node.y) >= V, minimum(node.u, inner), inner)
    inner = minimum(first_ring_above(s, V, inner), inner)
    for k in range(s.count):
        outer = where(s.nodes[k].u < inner, s.nodes[k].u, outer)
    inner = where(finite(inner) & (V > 0), inner, nan)
    guess = where(outer > 0, 0.5 * (outer + inner), inner * sqrt(V / potential_at(m, inner)[0]))
    return solve(_below, m, -V, Bracket(outer, inner, guess), FULLY).u


@kernel
def deflection_of_turning_point(s: SpacetimeRecord, u: Lanes, outside_isco: bool) -> Noisy:
    """The deflection at u. NaN unless a ray from infinity turns there."""
    V, slope = potential_at(s.metric, u)
    rises = slope * u > _LEVEL * V
    # In a certified spacetime V has no second rise.
    hidden = first_ring_above(s, V, where(rises & ~s.certified, u, nan)) < inf
    for k in range(1, s.count if s.metric.has_joins else 0):  # V may also peak on a join
        node = s.nodes[k]
        hidden |= (
            is_join(s.nodes[k - 1], node) & (node.u < u) & (potential(node.f, node.y) > V * _HIGHER)
        )
    return deflection(s, where(rises & ~hidden, u, nan), outside_isco)


def find_deflection(_: int, out: Deflection) -> None:
    """The deflection of the ray with this turning point or impact parameter."""
    p, s = out.point, out.point.exact
    deficit = pi * (p.B.far.scale / sqrt(s.f_infinity) - 1)
    y = inverse_radius(p, out.radius)
    if p.measure == BY_IMPACT:
        u = turning_point(s, y)
        angle, error = deflection(s, u, False)
    else:
        u = u_of(s, y)
        angle, error = deflection_of_turning_point(s, u, False)
    # Far away the angle is about 2 u |dN^2/du|, and the formula for f may cancel there.
    error += 2 * u * near_orbit(s.metric, u, 1, full(0)).f[1].error / s.f_infinity
    size = maximum(_SMALL * abs(s.turning.delta), abs(angle))
    has_error = s.conical & finite(s.turning.u) & ~(error == 0)  # there is such a ray
    record_overflow(p, y, angle)
    record_error(p, has_error, where(finite(angle), error / size, inf), ORBITS_PROMISE)
    out.deflection = where((y == 0) & s.conical, where(s.flat, 0, deficit), angle)
