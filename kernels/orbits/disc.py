"""The stage for the circular orbits that bound a disc."""

from math import inf, nan
from typing import Any

from rzscan.kernels.exterior.joins import is_join
from rzscan.kernels.flags import FUNCTIONS_PROMISE
from rzscan.kernels.metric.local import moved, near_orbit, slopes
from rzscan.kernels.numerics.noisy import Noisy, relative
from rzscan.kernels.numerics.roots import FULLY, NEARLY, Bracket, last_step, solve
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
from rzscan.kernels.point import SpacetimeRecord
from rzscan.kernels.simd.jit import inline, kernel
from rzscan.kernels.simd.lanes import any_lane, every, finite, full, sqrt, where
from rzscan.kernels.simd.record import EPS, Lanes
from rzscan.kernels.status import record_error


@inline
def binding(f: Any, y: Any, f_infinity: Lanes) -> Any:
    """(1 - E^2) times `light_ring_condition`, which has no pole on the photon sphere."""
    return light_ring_condition(f, y) - (2 / f_infinity) * f[0] * f[0] * y[1]


@inline
def _binding_at(s: SpacetimeRecord, u: Lanes) -> tuple[Lanes, Lanes]:
    at = slopes(s.metric, u)
    f, y = at.f, at.y
    slope = light_ring_slope(f, y) - 2 * f[0] * (2 * f[1] * y[1] + f[0] * y[2]) / s.f_infinity
    return binding(f, y, s.f_infinity), slope


@kernel
def marginally_bound(s: SpacetimeRecord, bound: Any) -> Noisy:
    """1/R of the first circular orbit inside the ISCO that has E = 1."""
    outer, inner = where(bound, s.u_isco, nan), full(nan)
    for k in range(1, s.count):
        node = s.nodes[k]
        ahead = (node.u > outer) & ~finite(inner)
        unbound = node.light_ring_condition * s.f_infinity <= node.f * (
            node.light_ring_condition - node.df * node.y
        )
        inner = where(ahead & unbound, node.u, inner)
        outer = where(ahead & ~unbound, node.u, outer)
        outer = where(ahead & unbound & is_join(s.nodes[k - 1], node), nan, outer)
    inner = where(finite(outer), inner, nan)
    root = solve(_binding_at, s, full(0), Bracket(outer, inner, 0.5 * (outer + inner)), NEARLY)
    near = near_orbit(s.metric, root.u, 1, full(0))
    step = last_step(root, binding(near.f, near.y, s.f_infinity), _binding_at(s, root.u)[1])
    y: Noisy = moved(near, step).y[0]
    return y


@inline
def _unstable_at(context: Any, u: Lanes) -> tuple[Lanes, Lanes]:
    m, repels, too_fast = context
    at = slopes(m, u)
    value = where(
        repels,
        at.f[1],
        -where(too_fast, light_ring_condition(at.f, at.y), isco_condition(at.f, at.y)),
    )
    slope = -where(too_fast, light_ring_slope(at.f, at.y), isco_slope(at.f, at.y))
    return value, where(repels, at.f[2], slope)


@kernel
def outer_edge(s: SpacetimeRecord) -> Noisy:
    """1/R where the outermost stable band starts: orbits turn stable there, or come to exist."""
    seeking = s.valid & ~has_stable_orbit(s.nodes[0])
    if not any_lane(seeking):
        return Noisy(full(nan), full(0))
    outer, inner, repels, too_fast = full(nan), full(nan), every(False), every(False)
    for k in range(1, s.count):
        before, node = s.nodes[k - 1], s.nodes[k]
        here = seeking & has_stable_orbit(node)
        outer, inner = where(here, before.u, outer), where(here, node.u, inner)
        exists = here & (before.isco_condition > 0)
        repels, too_fast = (
            repels | (exists & (before.df >= 0)),
            too_fast | (exists & (before.light_ring_condition <= 0)),
        )
        seeking &= ~here
    context = s.metric, repels, too_fast
    u = solve(_unstable_at, context, full(0), Bracket(outer, inner, 0.5 * (outer + inner)), FULLY).u
    at = near_orbit(s.metric, u, 2, full(0))
    condition = where(
        repels,
        at.f[1],
        where(too_fast, light_ring_condition(at.f, at.y), isco_condition(at.f, at.y)),
    )
    y: Noisy = moved(at, Noisy(full(0), condition.error / abs(_unstable_at(context, u)[1]))).y[0]
    return y


@kernel
def inner_edge(s: SpacetimeRecord) -> Noisy:
    """1/R of the innermost band's inner edge, if that is marginally stable and no ISCO."""
    y, after = Noisy(full(nan), full(0)), full(nan)
    if any_lane(finite(s.y_band)):
        after = end_of_stable_band(s, full(0))[1]
    while any_lane(finite(after)):
        root, after = end_of_stable_band(s, after)
        at, _near, found = marginal_orbit(s, root)
        y = where(finite(after), Noisy(where(found, at.y[0].value, nan), at.y[0].error), y)
    return Noisy(where(has_stable_orbit(s.nodes[s.count - 1]), nan, y.value), y.error)


def find_disc(_: int, out: Disc) -> None:
    """Find E and L on the ISCO, the marginally bound orbit, and the edges of other stable bands.

    E and L are stationary on the ISCO, so its own error does not move them.
    """
    p, s = out.point, out.point.exact
    at = near_orbit(s.metric, s.u_isco, 1, full(0))
    E, L = sqrt(energy2(at.f, at.y, s.f_infinity)), sqrt(momentum2(at.f, at.y))
    out.energy_isco, out.momentum_isco, out.efficiency = E.value, L.value, 1 - E.value
    bound, outer, inner = marginally_bound(s, E.value < 1), outer_edge(s), inner_edge(s)
    out.r_mb, out.r_osco, out.r_isco_inner = 1 / bound.value, 1 / outer.value, 1 / inner.value
    for each in (L, Noisy(out.efficiency, E.error + EPS), bound, outer, inner):
        record_error(p, finite(each.value), relative(each), FUNCTIONS_PROMISE)
    record_error(p, s.unresolved, full(inf), FUNCTIONS_PROMISE)
