"""The angle that a ray from infinity sweeps, whether it turns or is captured.

A ray that does not turn ends where the exterior does: on a horizon, a throat, a surface or a
singularity. Each leg is the integral of `lensing/integral.py`, in u = u_end (1 - t^2).
"""

from math import inf, nan
from typing import Any

from rzscan.kernels.exterior.areal_radius import u_of
from rzscan.kernels.exterior.boundary import GAP
from rzscan.kernels.exterior.joins import join_outside
from rzscan.kernels.imaging.steps import MOST_PANELS, Path
from rzscan.kernels.lensing.integral import any_panel, sweep
from rzscan.kernels.lensing.rays import turning_point
from rzscan.kernels.lensing.turning_point import set_turning_point
from rzscan.kernels.metric.local import noisy_values, slopes, slopes_of_B2, values
from rzscan.kernels.numerics.noisy import Noisy, relative
from rzscan.kernels.orbits.geodesics import light_ring_condition, light_ring_slope, potential
from rzscan.kernels.point import SpacetimeRecord, TurningPoint
from rzscan.kernels.simd.jit import inline, kernel
from rzscan.kernels.simd.lanes import any_lane, every, finite, full, maximum, minimum, sqrt, where
from rzscan.kernels.simd.record import EPS, Lanes, Mask

UNSEEN = 0.1  # of a panel's highest terms: the error of a rule that is exact to twice their degree
LEFT_OUT = 10 * GAP  # of u: an integrand at the last node, times this, bounds what lies past it
STEPS_IN_PANEL = 8  # of the walk: a panel that spans no more has nodes on each of its features

_GROW, _SHRINK = 2, 0.4  # the next panel's width, after one that is resolved and one that is not
_TOWARDS, _AWAY = 0.62, 2.0  # panels of this `reach` are just resolved
_NARROWEST = 1e-15  # a panel of this width moves no t
_RADIAL = 1e-30  # of the boundary's radius: a smaller xi gives the radial ray, with a finite V
_REGULAR = 1e-6  # g_RR is this near to 1 beside a regular centre
_POWER_LAW = 1e-3  # the error of one that is fitted within GAP of a singularity, from rounding
_CLOSING_IN = 0.99  # of u_inner: from here on the walk's steps only close in on the boundary
_EDGE, _EDGE_WEIGHT = 0.0024, 0.01  # the place and the weight of a panel's first node, roughly


@kernel
def cover(add_panel: Any, stop: Any, context: Any, a: Lanes, active: Mask) -> Mask:
    """Cover a < t < 1 with panels, none of which passes `stop(context, a)`. Returns where it did.

    `add_panel(context, a, b, lanes)` keeps its own running sums, which `in_panels` cannot. It
    returns where it has resolved the panel, and so added it.
    """
    width = full(1)
    for _ in range(MOST_PANELS):
        if not any_lane(active):
            break
        b = minimum(a + width, minimum(stop(context, a), 1))
        taken = add_panel(context, a, b, active)
        width = where(taken, maximum(_GROW * (b - a), width), _SHRINK * (b - a))
        a = where(taken, b, a)
        active &= (a < 1) & (width > _NARROWEST)
    return a == 1


@inline
def u_at(end: TurningPoint, t: Lanes) -> Lanes:
    """The place on a ray."""
    return end.u * ((1 - t) * (1 + t))


@kernel
def stop_outside(s: SpacetimeRecord, u: Lanes) -> Lanes:
    """The u at which a panel from u must end: on a join or a node of the walk; or 0."""
    steps, stop = full(0), full(0)
    for k in range(s.count - 1, 0, -1):
        outer, inner = s.nodes[k - 1].u, s.nodes[k].u
        step = (outer < inner) & (inner < minimum(u, _CLOSING_IN * s.u_inner))
        steps += where(step, 1, 0)
        stop = where(step & (steps == STEPS_IN_PANEL), outer, stop)
    return maximum(stop, join_outside(s, u))


@inline
def reach(path: Path, t: Lanes, towards: float, away: float) -> Lanes:
    """The width of a panel from t, or NaN if the path has no peak.

    It is a share of the distance to the peak's poles: `towards` before them, `away` past them.
    """
    past = t - path.peak
    distance = sqrt(past * past + path.peak_width * path.peak_width)
    blend = 0.5 * (away * (distance + past) + towards * (distance - past))
    return where(t == 0, towards * distance, blend)


@inline
def next_stop(ray: Any, a: Lanes) -> Lanes:
    """The t at which the longest panel from a ends."""
    s, path = ray
    u = u_at(path.end, a + 4 * EPS)  # far from the end, a's rounding may fall short of a join
    stop = sqrt(1 - stop_outside(s, u) / path.end.u)
    return minimum(a + reach(path, a, _TOWARDS, _AWAY), stop)


@inline
def add_angle(ray: Any, a: Lanes, b: Lanes, lanes: Mask) -> Mask:
    """Add the panel a < t < b to the path, where it is resolved."""
    s, path = ray
    value, highest, noise, floor = any_panel((s, path.end), a, b, lanes)
    beside = lanes & (a < b - a) & (s.throat | ~path.turns)
    if any_lane(beside):  # on the boundary B^2 may be infinite or 0/0, so near it it is noisy
        B2 = noisy_values(s.metric, u_at(path.end, a + _EDGE * (b - a))).B2
        rounding = where(beside, relative(B2) * abs(value), 0)
        noise, floor = noise + _EDGE_WEIGHT * rounding, floor + rounding
    k = path.count
    tolerance = path.tolerance * minimum(path.angle[k] + value, 1)
    taken = lanes & ~(highest > tolerance + floor)
    path.t[k + 1] = where(taken, b, path.t[k])
    path.angle[k + 1] = path.angle[k] + where(taken, value, 0)
    error = noise + UNSEEN * minimum(highest, tolerance)
    path.error[k + 1] = path.error[k] + where(taken, error, 0)
    path.count = k + 1
    return taken


@kernel
def innermost_ray(s: SpacetimeRecord) -> tuple[Lanes, Mask]:
    """The xi of the last ray that is followed past a centre, or NaN; and whether that is regular.

    It turns outside `u_end`, beyond which a formula may overflow.
    """
    m, last = s.metric, s.nodes[s.count - 1]
    has_centre = s.centre & ~s.horizon & (last.light_ring_condition > 0)
    if not any_lane(has_centre):
        return full(nan), has_centre
    half = 0.5 * m.u_end  # which limits both u and y
    at = values(m, minimum(u_of(s, where(has_centre, minimum(half, s.y_inner), nan)), half))
    xi = where(has_centre, sqrt(s.f_infinity / potential(at.f[0], at.y[0])), nan)
    return xi, has_centre & (abs(at.B2 / at.f[0] - 1) < _REGULAR * m.tolerance_factor)


@inline
def find_end(s: SpacetimeRecord, path: Path, xi: Lanes) -> None:
    """Find where the ray turns or ends."""
    m, end = s.metric, path.end
    inverse_xi = where(s.valid & s.conical, 1 / maximum(_RADIAL / s.y_inner, xi), nan)
    nearest, regular = innermost_ray(s)
    path.central = regular & (inverse_xi * nearest > 1)  # rays pass there, so that one stands in
    inverse_xi = where(path.central, 1 / nearest, inverse_xi)
    u, u_inner = turning_point(s, inverse_xi), s.u_inner
    path.turns = finite(u)
    path.singular = ~(path.turns | s.horizon | s.throat | s.at_surface)
    if any_lane(s.at_surface & ~path.turns):  # the walk may have seen a horizon below it
        u_inner = where(s.at_surface, u_of(s, minimum(1 / m.surface, s.y_inner)), u_inner)
    if any_lane(s.throat & ~path.turns):  # the walk stops short of the pole of B^2
        B2 = slopes_of_B2(m, u_inner)
        u_inner += where(s.throat, B2[0] / B2[1], 0)

    # The noise of V counts most where the ray turns, or else where it passes the photon sphere.
    at = noisy_values(m, where(path.turns, u, where(finite(s.u_ps), s.u_ps, s.u_inner)))
    set_turning_point(end, at, at, full(0), every(True))
    end.u = where(finite(inverse_xi), where(path.turns, u, u_inner), nan)
    end.V = where(path.turns, end.V, potential(s.f_infinity, inverse_xi))
    end.V_error += where(path.turns, 0, 4 * EPS * end.V)
    end.weak, end.strong = every(False), every(True)  # the whole angle needs no subtraction


@inline
def find_peak(s: SpacetimeRecord, path: Path) -> None:
    """Find the peak of the integrand by the photon sphere, from the parabola that fits V.

    That only saves trying panels that are too wide.
    """
    end, passes = path.end, path.end.u > s.u_ps
    at = slopes(s.metric, where(passes, s.u_ps, end.u))
    bend = -0.5 * at.y[0] * light_ring_slope(at.f, at.y)
    path.peak = where(passes, sqrt(1 - s.u_ps / end.u), where(path.turns, 0, nan))
    passing = (end.V - potential(at.f[0], at.y[0])) / (4 * end.u * (end.u - s.u_ps))
    turning = at.y[0] * light_ring_condition(at.f, at.y) / end.u
    path.peak_width = sqrt(where(passes, passing, turning) / bend)


@inline
def sweep_rate(s: SpacetimeRecord, path: Path, u: Lanes) -> Lanes:
    """dphi/du on the path."""
    at = values(s.metric, u)
    return sweep(path.end.V, at.f[0], at.y, at.B2)[0]


@inline
def past_last_node(s: SpacetimeRecord, path: Path) -> Noisy:
    """The angle from the walk's last node to a singularity, where dphi/du is a power law.

    If it goes as d^-alpha at the distance d, its logarithm has the slopes alpha/d and alpha/d^2.
    """
    u, rate = s.u_inner, sweep_rate(s, path, s.u_inner)
    B2, at = slopes_of_B2(s.metric, u), slopes(s.metric, u)
    of_B2, of_y = B2[1] / B2[0], at.y[2] / at.y[1]
    slope = 0.5 * of_B2 + of_y
    bend = 0.5 * (B2[2] / B2[0] - of_B2 * of_B2) + at.y[3] / at.y[1] - of_y * of_y
    rest, bound = rate * slope / (bend - slope * slope), rate * u * where(s.centre, 1, LEFT_OUT)
    error = rest * (potential(at.f[0], at.y[0]) / path.end.V + _POWER_LAW)  # that left V out
    found = where((rest > 0) & (rest < 2 * bound), Noisy(rest, error), Noisy(full(0), bound))
    rises = light_ring_condition(at.f, at.y) > 0  # so the ray may turn further in
    return Noisy(found.value, where(rises, inf, found.error))


@kernel
def swept_angle(s: SpacetimeRecord, path: Path, xi: Lanes, tolerance: Lanes) -> Noisy:
    """Lay the path of the ray with this impact parameter, and give the angle of all its legs.

    Without such a ray the angle is NaN, and its error zero.
    """
    find_end(s, path, xi)
    find_peak(s, path)
    exists = finite(path.end.u)
    start = where(path.turns, 0, EPS)  # a panel from 0 takes its integrand to be even in t
    path.t[0], path.angle[0], path.count = start, full(0), 0
    path.tolerance, path.error[0] = tolerance, full(0)
    covered = cover(add_angle, next_stop, (s, path), start, exists)
    if any_lane(path.singular & exists):
        rest = where(path.singular, past_last_node(s, path), Noisy(full(0), full(0)))
        for k in range(path.count + 1):
            path.angle[k], path.error[k] = path.angle[k] + rest.value, path.error[k] + rest.error
    legs, angle = where(path.turns, 2, 1), where(covered, path.angle[path.count], nan)
    error = where(finite(angle) & (path.turns | ~s.unresolved), legs * path.error[path.count], inf)
    return Noisy(legs * angle, where(exists, error, 0))
