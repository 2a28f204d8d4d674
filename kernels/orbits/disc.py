"""The stage for the circular orbits that bound a disc."""

from math import inf, nan
from typing import Any

from rzscan.kernels.exterior.bands import passes_stable_ring
from rzscan.kernels.exterior.search import next_root
from rzscan.kernels.exterior.stepping import RESOLUTION
from rzscan.kernels.flags import FUNCTIONS_PROMISE
from rzscan.kernels.metric.contract import JOIN
from rzscan.kernels.metric.local import Local, NoisyLocal, moved, near_orbit
from rzscan.kernels.numerics.noisy import Noisy, relative
from rzscan.kernels.numerics.roots import is_rounding, last_step
from rzscan.kernels.orbits.brackets import end_of_stable_band
from rzscan.kernels.orbits.geodesics import (
    energy2,
    has_stable_orbit,
    isco_condition,
    isco_slope,
    light_ring_condition,
    light_ring_slope,
    momentum2,
)
from rzscan.kernels.orbits.isco import marginal_orbit
from rzscan.kernels.orbits.steps import Disc
from rzscan.kernels.orbits.throat import may_lie_on_throat
from rzscan.kernels.point import Point, SpacetimeRecord
from rzscan.kernels.simd.jit import inline, kernel
from rzscan.kernels.simd.lanes import any_lane, finite, full, sqrt, where
from rzscan.kernels.simd.record import EPS, Lanes, Mask
from rzscan.kernels.status import record_error

_FURTHEST = 1e-40  # of the first node's u: no band's edge is sought beyond this


@inline
def binding(f: Any, y: Any, f_infinity: Lanes) -> Any:
    """(1 - E^2) times `light_ring_condition`, which has no pole on the photon sphere."""
    return light_ring_condition(f, y) - (2 / f_infinity) * f[0] * f[0] * y[1]


@inline
def binding_slope(f: Any, y: Any, f_infinity: Lanes) -> Any:
    """The derivative of `binding`."""
    return light_ring_slope(f, y) - (2 / f_infinity) * f[0] * (2 * f[1] * y[1] + f[0] * y[2])


@inline
def _binding_at(s: SpacetimeRecord, at: Local) -> tuple[Lanes, Lanes]:
    return binding(at.f, at.y, s.f_infinity), binding_slope(at.f, at.y, s.f_infinity)


@inline
def _noisy_binding(s: SpacetimeRecord, at: NoisyLocal) -> Any:
    return binding(at.f, at.y, s.f_infinity)


@kernel
def marginally_bound(s: SpacetimeRecord, bound: Mask) -> Noisy:
    """1/R of the first circular orbit inside the ISCO that has E = 1."""
    y, start = Noisy(full(nan), full(0)), where(bound, s.u_isco, nan)
    end = s.u_inner * (1 - RESOLUTION)  # where R has its minimum the condition vanishes anyway
    if s.metric.areal:
        end = where(s.throat, s.u_inner, end)
    while any_lane(finite(start)):
        next_ = next_root(_binding_at, s, s.metric, start, end)
        near = near_orbit(s.metric, next_.root.u, 1, full(0))
        slope = binding_slope(near.f, near.y, s.f_infinity).value
        at = moved(near, last_step(next_.root, binding(near.f, near.y, s.f_infinity), slope))
        within = at.u.value + 2 * at.u.error < s.u_inner
        goes_on = next_.jumps | (within & ~is_rounding(at.u))
        found = goes_on & ~next_.jumps & (at.f[1].value < 0)  # where gravity repels, L^2 < 0
        y = where(found, at.y[0], Noisy(y.value, where(next_.gave_up, inf, y.error)))
        start = where(goes_on & ~found & (next_.reached < end), next_.reached, nan)
    if not s.metric.areal:
        hidden = may_lie_on_throat(s, _noisy_binding, 1, s.throat & bound & ~finite(y.value))
        y = Noisy(y.value, where(hidden, inf, y.error))
    return y


@inline
def _stability_at(_: SpacetimeRecord, at: Local) -> tuple[Lanes, Lanes]:
    """The least of the conditions for a stable orbit, and its slope."""
    value, slope = -at.f[1], -at.f[2]
    for other, other_slope in (
        (light_ring_condition(at.f, at.y), light_ring_slope(at.f, at.y)),
        (isco_condition(at.f, at.y), isco_slope(at.f, at.y)),
    ):
        value, slope = where(other < value, other, value), where(other < value, other_slope, slope)
    return value, slope


@kernel
def outer_edge(s: SpacetimeRecord) -> Noisy:
    """1/R where the outermost stable band starts: at a marginal orbit, a light ring or a join."""
    first, walked = s.nodes[0], s.valid & ~s.certified
    seeking = walked & ~has_stable_orbit(first)
    # A mass that grows without end, as a logarithm does, may turn negative beyond every scale.
    further = walked & ~seeking & s.conical & ~finite(s.mass)
    if not any_lane(seeking | further):
        return Noisy(full(nan), full(0))
    outer, inner = where(further, _FURTHEST * first.u, nan), where(further, first.u, nan)
    for k in range(1, s.count):
        here = seeking & has_stable_orbit(s.nodes[k])
        outer, inner = where(here, s.nodes[k - 1].u, outer), where(here, s.nodes[k].u, inner)
        seeking &= ~here
    edge = next_root(_stability_at, s, s.metric, inner, outer)
    on_join = inner - outer < JOIN * outer
    at = near_orbit(s.metric, where(on_join, inner, edge.root.u), 2, full(0))
    ring = last_step(
        edge.root, light_ring_condition(at.f, at.y), light_ring_slope(at.f, at.y).value
    )
    marginal = last_step(edge.root, isco_condition(at.f, at.y), isco_slope(at.f, at.y).value)
    step = where(abs(ring.value) < abs(marginal.value), ring, marginal)
    y = moved(at, where(on_join, Noisy(full(0), inner - outer), step)).y[0]
    expected = (finite(inner) & ~further) | edge.gave_up
    return Noisy(y.value, where(expected & ~finite(y.value), inf, y.error))


@kernel
def inner_edge(p: Point) -> Noisy:
    """1/R of the innermost band's inner edge, if that is marginally stable and no ISCO."""
    s, y, after = p.exact, Noisy(full(nan), full(0)), full(nan)
    if any_lane(finite(s.y_band)):
        after = end_of_stable_band(s, full(0))[1]
    last_end = full(nan)
    while any_lane(finite(after)):
        root, after = end_of_stable_band(s, after)
        last_end = where(finite(after), after, last_end)
        at, _near, found = marginal_orbit(s, root)
        record_error(p, found, relative(at.y[0]), FUNCTIONS_PROMISE)  # it may be the last real one
        y = where(finite(after), Noisy(where(found, at.y[0].value, nan), at.y[0].error), y)
    # The last band ends on the boundary, or may do so where an orbit there is in doubt.
    is_open = has_stable_orbit(s.nodes[s.count - 1]) | (s.isco_error == inf)
    for k in range(1, s.count if any_lane(finite(last_end)) else 0):  # or where gravity does
        is_open |= (s.nodes[k - 1].u >= last_end) & passes_stable_ring(s.nodes[k - 1], s.nodes[k])
    return Noisy(where(is_open, nan, y.value), y.error)


def find_disc(_: int, out: Disc) -> None:
    """Find E and L on the ISCO, the marginally bound orbit, and the edges of other stable bands.

    E and L are stationary on the ISCO, so its own error does not move them.
    """
    p, s = out.point, out.point.exact
    at = near_orbit(s.metric, s.u_isco, 1, full(0))
    E, L = sqrt(energy2(at.f, at.y, s.f_infinity)), sqrt(momentum2(at.f, at.y))
    out.energy_isco, out.momentum_isco, out.efficiency = E.value, L.value, 1 - E.value
    bound, outer, inner = marginally_bound(s, E.value < 1), outer_edge(s), inner_edge(p)
    out.r_mb, out.r_osco, out.r_isco_inner = 1 / bound.value, 1 / outer.value, 1 / inner.value
    for each in (L, Noisy(out.efficiency, E.error + EPS), bound, outer, inner):
        record_error(p, finite(each.value), relative(each), FUNCTIONS_PROMISE)
    lost = s.unresolved | (bound.error == inf) | (outer.error == inf)
    record_error(p, lost, full(inf), FUNCTIONS_PROMISE)
