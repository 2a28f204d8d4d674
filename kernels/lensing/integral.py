"""The bending of light: 2 ∫ B dy / sqrt(V_tp - V) - pi, from infinity to the turning point.

That is the paper's Eq. (38). With u = u_tp (1 - t^2) the integrand is smooth and even in t. One
Gauss-Legendre rule usually does; where its highest terms say otherwise, the range is cut up.
"""

from math import inf, nan, pi
from typing import Any, NamedTuple

from rzscan.kernels.exterior.joins import join_outside
from rzscan.kernels.flags import ORBITS_PROMISE
from rzscan.kernels.lensing.turning_point import set_turning_point
from rzscan.kernels.metric.contract import RAY_NODES
from rzscan.kernels.metric.local import less_constant, noisy_values, sweep_ray
from rzscan.kernels.numerics.noisy import Noisy
from rzscan.kernels.numerics.quadrature import Panel, in_panels, legendre_rule
from rzscan.kernels.orbits.geodesics import potential
from rzscan.kernels.point import EXACT, Point, SpacetimeRecord, TurningPoint
from rzscan.kernels.simd.deferring import unless_few
from rzscan.kernels.simd.jit import inline, kernel
from rzscan.kernels.simd.lanes import any_lane, every, finite, full, maximum, minimum, sqrt, where
from rzscan.kernels.simd.record import EPS, Lanes, Mask
from rzscan.kernels.status import record_error

_POINTS = 2 * RAY_NODES
_NODES, _WEIGHTS, _HIGHEST = legendre_rule(_POINTS, (20, 22))  # an even function has no odd terms
_NOISE_GAIN = 30  # noise alone can make this rule's highest terms so many times its own size
_TOLERANCE = 1e-11  # a tenth of the promise
_CANCELLED = 0.01  # of N^2 - 1: a smaller angle is a difference of terms, and as accurate as they
_WEAK = 0.02  # where |N^2 - 1| is less than this, pi is subtracted inside the integral
_FIT_GAIN = 4  # an error in N^2 or B moves the angle by no more than so many times itself


class Estimate(NamedTuple):
    """The angle that a ray sweeps on its way in, by one Gauss-Legendre rule."""

    total: Lanes
    straight: Lanes  # the part of that which a straight ray would sweep too
    error: Lanes
    tolerance: Lanes
    too_rough: Mask


@inline
def sweep(V_tp: Any, f: Any, y: Any, B2: Any) -> tuple[Any, Any]:
    """dphi/du along a ray, Eq. (36); and how much an error in V_tp counts, relatively."""
    gain = 1 / (V_tp - potential(f, y[0]))
    return sqrt(B2 * gain) * y[1], gain


@inline
def excess_sweep(tp: TurningPoint, delta: Lanes, beta: Lanes, y: Any) -> tuple[Lanes, Lanes]:
    """dphi/du less flat space's, without cancellation, for N^2 = 1 + delta and B^2 = 1 + beta."""
    flat = (tp.y - y[0]) * (tp.y + y[0])
    extra = potential(tp.delta, tp.y) - potential(delta, y[0])
    root, flat_root = sqrt(flat + extra), sqrt(flat)
    below = root * flat_root * (sqrt(1 + beta) * flat_root + root)
    return (beta * flat - extra) / below * y[1], 1 / (flat + extra)  # B/root - 1/flat_root


@kernel
def sweep_weak_ray(s: SpacetimeRecord, tp: TurningPoint) -> None:
    """Put the excess in place of the sweep, where the field is weak."""
    m, limit = s.metric, s.f_infinity
    for k in range(RAY_NODES):
        far = less_constant(m, m.ray_u[k], limit)
        rate, gain = excess_sweep(tp, far.f / limit, far.B2 / limit, far.y)
        m.ray_rate[k] = where(tp.weak, rate, m.ray_rate[k])
        m.ray_gain[k] = where(tp.weak, gain, m.ray_gain[k])


@inline
def swept(s: SpacetimeRecord, tp: TurningPoint, a: Lanes, b: Lanes, first: bool) -> Panel:
    """The angle that is swept over a < t < b.

    The `first` panel has a = 0. It keeps its nodes from the 0/0 there, by taking the right half of
    the rule for -b < t < b.
    """
    middle, half = (a, b) if first else (0.5 * (a + b), 0.5 * (b - a))
    m, total, high, higher, noise = s.metric, full(0), full(0), full(0), full(0)
    m.ray_V = tp.V
    for start in range(RAY_NODES if first else 0, _POINTS, RAY_NODES):
        for k in range(RAY_NODES):
            t = middle + half * _NODES[start + k]
            m.ray_u[k] = tp.u * ((1 - t) * (1 + t))
        if any_lane(tp.strong):
            sweep_ray(m, sweep)
        if any_lane(tp.weak):
            sweep_weak_ray(s, tp)
        for k in range(start, start + RAY_NODES):
            value = m.ray_rate[k - start] * (middle + half * _NODES[k])
            total += _WEIGHTS[k] * value
            high, higher = high + _HIGHEST[0, k] * value, higher + _HIGHEST[1, k] * value
            noise += _WEIGHTS[k] * abs(value) * m.ray_gain[k - start]
    scale = 2 * tp.u * half
    noise = scale * noise * where(tp.weak, 4 * EPS * tp.y * tp.y, tp.V_error)
    return Panel(scale * total, scale * (abs(high) + abs(higher)), noise, _NOISE_GAIN * noise)


@kernel
def any_panel(ray: Any, a: Lanes, b: Lanes, lanes: Mask) -> Panel:
    """The angle swept over a < t < b, where some lanes are on their first panel and others not."""
    s, tp = ray
    value, highest, noise = full(0), full(0), full(0)
    for first in (True, False):
        here = lanes & ((a == 0) ^ every(not first))
        if any_lane(here):
            part = swept(s, tp, a, b, first)
            overflows = tp.strong & (s.metric.ray_rate[0] == 0)  # as a formula may, deep inside
            value = where(here, where(overflows, nan, part.value), value)
            highest, noise = where(here, part.highest, highest), where(here, part.noise, noise)
    return Panel(value, highest, noise, _NOISE_GAIN * noise)


@kernel
def next_join(ray: Any, t: Lanes) -> Lanes:
    """The t of the next join after t, or 1."""
    s, tp = ray
    return sqrt(1 - join_outside(s, tp.u * (1 - t * t)) / tp.u)


@kernel
def first_estimate(s: SpacetimeRecord, tp: TurningPoint, smooth: Mask) -> Estimate:
    """Half the deflection by one rule. With `smooth`, the metric has no feature further out."""
    tp.delta = where(s.conical, tp.f / s.f_infinity - 1, nan)
    tp.weak, tp.strong = abs(tp.delta) < _WEAK, abs(tp.delta) >= _WEAK
    if any_lane(tp.weak):
        delta = less_constant(s.metric, tp.u, s.f_infinity).f / s.f_infinity
        tp.delta = where(tp.weak, delta, tp.delta)
    straight = where(tp.weak, 0, pi / 2)

    total, highest, noise, _ = swept(s, tp, full(0), full(1), True)
    total = where(finite(tp.delta), total, nan)
    # The terms of a smooth function fall geometrically, and the rule is exact to degree 47.
    error = where(smooth, highest * minimum(highest / abs(total), 1), highest)
    tolerance = _TOLERANCE * maximum(abs(total - straight), _CANCELLED * abs(tp.delta))
    again = error > tolerance
    if s.metric.has_joins:
        again |= finite(total) & (join_outside(s, tp.u) > 0)
    return Estimate(total, straight, error + noise, tolerance, again)


@kernel
def angle_from(s: SpacetimeRecord, tp: TurningPoint, first: Estimate, again: Mask) -> Noisy:
    """The deflection from its first estimate, or by panels in the lanes that are tried `again`."""
    total, straight, error, tolerance, _ = first
    if any_lane(again):
        better = in_panels(any_panel, next_join, (s, tp), tolerance, again)
        total, error = where(again, better.value, total), where(again, better.error, error)
    return Noisy(2 * (total - straight), 2 * error + tp.B2_error * abs(total))


@inline
def is_smooth(s: SpacetimeRecord, u: Lanes) -> Mask:
    """Whether a ray that turns at u, on or outside the ISCO, passes no feature of the metric."""
    return s.max_inverse_scale2 * u * u < 1


@kernel
def deflection(s: SpacetimeRecord, u: Lanes, outside_isco: bool) -> Noisy:
    """The deflection of the ray that turns at u. NaN if no ray turns there."""
    at = noisy_values(s.metric, u)
    set_turning_point(s.turning, at, at, full(0), every(True))
    first = first_estimate(s, s.turning, every(outside_isco) & is_smooth(s, u))
    return angle_from(s, s.turning, first, first.too_rough)


def deflect_at_isco(which: int, p: Point) -> None:
    """Find the deflection of the ray that turns on the ISCO, of either metric."""
    s = p.exact[which]
    if not any_lane(finite(s.u_isco)):
        s.deflection_isco, s.deflection_error = full(nan), full(0)
        return
    first = first_estimate(s, s.at_isco, is_smooth(s, s.u_isco))
    angle, error = angle_from(s, s.at_isco, first, unless_few(p.status, first.too_rough))
    error = (error + _FIT_GAIN * (s.fit_error + s.B_fit_error)) / abs(angle) + s.isco_error
    s.deflection_isco = angle
    s.deflection_error = where(finite(s.u_isco) & s.conical, where(finite(angle), error, inf), 0)
    if which == EXACT:
        record_error(p, every(True), s.deflection_error, ORBITS_PROMISE)
