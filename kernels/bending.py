"""The stage that gives the deflection along turning points, or along impact parameters."""

from math import inf, nan

from rzscan.kernels.geodesics import IMPACT, RING, potential, ring, solve
from rzscan.kernels.jit import kernel
from rzscan.kernels.lanes import any_lane, finite, full, maximum, minimum, sqrt, where
from rzscan.kernels.lensing import deflection
from rzscan.kernels.memory import call
from rzscan.kernels.metric import SLOPES
from rzscan.kernels.orbits import next_root
from rzscan.kernels.places import place, store
from rzscan.kernels.point import Spacetime
from rzscan.kernels.radius import u_of
from rzscan.kernels.record import WIDTH, Lanes
from rzscan.kernels.study import BY_IMPACT, Curves

_FAILED = 1e-6  # an angle whose relative error may exceed this sets `imprecise_orbits`


@kernel
def potential_at(s: Spacetime, u: Lanes) -> Lanes:
    """V at u. Leaves the metric's slopes there."""
    m = s.metric
    m.u = u
    call(m.evaluate, SLOPES, m)
    return potential(m)


@kernel
def first_ring_above(s: Spacetime, V: Lanes, before: Lanes) -> Lanes:
    """The u of the outermost light ring that is as high as V, if it lies outside `before`."""
    found, after = full(inf), full(0)
    while True:
        u, after = next_root(s, RING, after, s.valid & (after < before) & (found == inf))
        if not any_lane(u < before):
            return found
        found = where((u < before) & (potential_at(s, u) >= V), u, found)


@kernel
def turning_point(s: Spacetime, inverse_xi: Lanes) -> Lanes:
    """The u at which the ray of this impact parameter turns. NaN if it is captured."""
    V, outer, inner = s.f_infinity * inverse_xi * inverse_xi, full(0), full(inf)
    if any_lane(s.valid & ~s.horizon):
        inner = where(~s.horizon & (potential_at(s, s.u_inner) >= V), s.u_inner, inf)
    for k in range(s.count):
        node = s.nodes[k]
        inner = where(node.f * node.y * node.y >= V, minimum(node.u, inner), inner)
    inner = minimum(first_ring_above(s, V, inner), inner)
    for k in range(s.count):
        outer = where(s.nodes[k].u < inner, s.nodes[k].u, outer)
    inner = where(finite(inner) & (V > 0), inner, nan)
    guess = where(outer > 0, 0.5 * (outer + inner), inner * sqrt(V / potential_at(s, inner)))
    return solve(s.metric, IMPACT, V, outer, inner, guess)


@kernel
def bend(s: Spacetime, u: Lanes) -> tuple[Lanes, Lanes]:
    """The deflection at u and its absolute error. NaN unless a ray from infinity turns there."""
    V = potential_at(s, u)
    slope, _ = ring(s.metric)
    rises = slope * u > 1e-14 * s.metric.f[0] * s.metric.y[0]
    u = where(rises & (first_ring_above(s, V, where(rises, u, nan)) == inf), u, nan)
    return deflection(s, u)


def deflections(_: int, c: Curves) -> None:
    """Radii must lie in the exterior."""
    s = c.point.exact
    for k in range(c.count):
        y = place(c, k)
        if c.measure == BY_IMPACT:
            u = turning_point(s, y)
            angle, error = deflection(s, u)
        else:
            angle, error = bend(s, u_of(s, y))
        failed = finite(angle) & ~(error <= _FAILED * s.metric.slack * abs(angle) + 1e-14)
        s.deflection_error = maximum(where(failed, inf, 0), s.deflection_error)
        store(c, 0, k, where((y == 0) & s.flat, 0, angle))
    c.first += WIDTH
