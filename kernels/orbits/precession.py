"""The stage for the advance of the periastron, 2 ∫ B dy / sqrt(E^2/L^2 - W) - 2 pi.

Here W = N^2 (1/L^2 + y^2). Between the turning points a and p, what stands under the root is
(y - a)(p - y) G, with G the second divided difference of W. For Newton's ellipse B = G = 1.
"""

from math import inf, nan, pi
from typing import Any, NamedTuple

import numpy as np

from rzscan.kernels.exterior.areal_radius import u_of
from rzscan.kernels.exterior.joins import join_outside
from rzscan.kernels.exterior.search import next_root
from rzscan.kernels.metric.local import Local, less_constant, near_orbit, noisy_field
from rzscan.kernels.numerics.noisy import Noisy
from rzscan.kernels.numerics.quadrature import integrate
from rzscan.kernels.orbits.steps import Precession
from rzscan.kernels.point import SpacetimeRecord
from rzscan.kernels.profiles.places import record_overflow
from rzscan.kernels.simd.jit import inline, kernel
from rzscan.kernels.simd.lanes import any_lane, every, finite, full, maximum, minimum, sqrt, where
from rzscan.kernels.simd.record import EPS, Lanes, Mask
from rzscan.kernels.status import record_error

PRECESSION_PROMISE = 1e-8
_TOLERANCE = 1e-11  # of N^2 - 1 at the periastron, up to 1: that is about the size of the result
_CANCELLED = 0.01  # of that: a smaller result is a difference of terms, and as accurate as they
# The t of evenly spaced anomalies.
_COARSE, _FINE = (1 / (1 + np.tan((np.arange(n) + 0.5) * pi / (2 * n))) for n in (8, 17))


class Place(NamedTuple):
    """A place on the orbit, with N^2 - 1 there."""

    u: Lanes
    y: Any
    delta: Any


@kernel
def place_at(s: SpacetimeRecord, u: Lanes) -> Place:
    """The metric at u."""
    y, delta = noisy_field(s.metric, u, s.f_infinity)
    return Place(u, y, (1 / s.f_infinity) * delta)


@inline
def slope(a: Place, b: Place, k: Lanes) -> Any:
    """The divided difference of W less Newton's part, which is (N^2 - 1)(k + y^2)."""
    rise = (k + b.y.value * b.y.value) * b.delta - (k + a.y.value * a.y.value) * a.delta
    return rise / (b.y - a.y)


@kernel
def excess(orbit: Any, t: Lanes) -> Any:
    """dphi/dt less Newton's, from the periastron at t = 0 to the apastron at t = 1."""
    s, a, p, k = orbit
    norm = t * t + (1 - t) * (1 - t)  # t/(1 - t) is the tangent of half the anomaly
    here = place_at(s, p.u + (a.u - p.u) * (t * t / norm))
    far = less_constant(s.metric, here.u, s.f_infinity)
    G = Noisy(full(1), full(EPS)) + (slope(here, p, k) - slope(a, here, k)) / (p.y - a.y)
    stretch = (here.u - a.u) * (p.u - here.u) * far.y[1] * far.y[1] * (1 + far.B2 / s.f_infinity)
    rate = sqrt(Noisy(stretch, 2 * EPS * stretch) / ((here.y - a.y) * (p.y - here.y) * G))
    return Noisy(2 * (rate.value - 1) / norm, 2 * rate.error / norm)


@kernel
def midpoints(orbit: Any, nodes: Any) -> Noisy:
    """Half the advance by the midpoint rule, which suits a periodic function.

    It keeps further from the 0/0 at the ends than Gauss's rule does.
    """
    total = Noisy(full(0), full(0))
    for t in nodes:
        weight = 0.5 * pi / len(nodes) * (t * t + (1 - t) * (1 - t))
        total = total + weight * excess(orbit, full(t))
    return total


@kernel
def next_join(orbit: Any, t: Lanes) -> Lanes:
    """The t of the next join after t, or 1."""
    s, a, p, _ = orbit
    join = join_outside(s, p.u + (a.u - p.u) * t * t / (t * t + (1 - t) * (1 - t)))
    inner, outer = sqrt(p.u - join), sqrt(maximum(join - a.u, 0))
    return inner / (inner + outer)


@inline
def force(f: Any, y: Any, k: Any) -> Any:
    """dW/du, but for the factor of f at infinity. It is positive where it pushes outward."""
    return f[1] * (k + y[0] * y[0]) + 2 * f[0] * y[0] * y[1]


@inline
def _force_at(k: Lanes, at: Local) -> tuple[Lanes, Lanes]:
    f, y = at.f, at.y
    bend = (
        f[2] * (k + y[0] * y[0]) + 4 * f[1] * y[0] * y[1] + 2 * f[0] * (y[1] * y[1] + y[0] * y[2])
    )
    return force(f, y, k), bend


@kernel
def is_barred(s: SpacetimeRecord, a: Place, p: Place, k: Any) -> tuple[Mask, Mask]:
    """Whether W rises above its value at the turning points, beside or between them.

    Also whether the search for its peaks gave up.
    """
    barred, gave_up = every(False), every(False)
    for u, inward in ((a.u, 1), (p.u, -1)):
        at = near_orbit(s.metric, u, 1, full(0))
        push = force(at.f, at.y, k)
        barred |= inward * push.value > push.error
    start = where(barred | ~(k.value > 0), nan, a.u)
    while any_lane(finite(start)):
        next_ = next_root(_force_at, k.value, s.metric, start, p.u)
        here = place_at(s, next_.root.u)
        rise = k * (here.delta - a.delta) + (here.y - a.y) * (here.y + a.y)
        rise = rise + here.y * here.y * here.delta - a.y * a.y * a.delta
        barred, gave_up = barred | (rise.value > rise.error), gave_up | next_.gave_up
        start = where(finite(here.u) & ~barred & (next_.reached < p.u), next_.reached, nan)
    return barred, gave_up


def find_precession(_: int, out: Precession) -> None:
    """The advance of the periastron; NaN if no bound orbit has these turning points."""
    s, A, E = out.point.exact, out.semi_axis, out.eccentricity
    a, p = place_at(s, u_of(s, 1 / (A * (1 + E)))), place_at(s, u_of(s, 1 / (A * (1 - E))))
    # k = 1/L^2 makes W the same at both ends.
    pull = (p.delta - a.delta) / (p.y - a.y)
    inverse_L2 = -(a.y + p.y + slope(a, p, full(0))) / pull
    k = inverse_L2.value
    barred, gave_up = is_barred(s, a, p, Noisy(k, inverse_L2.error + 8 * EPS * abs(k)))
    bound = (k > 0) & finite(k) & (a.delta.value > -1) & (E > 0) & ~barred
    size = minimum(maximum(abs(p.delta.value), abs(a.delta.value)), 1)
    orbit, tolerance = (s, a, p, k), _TOLERANCE * size
    half, finer = midpoints(orbit, _COARSE), midpoints(orbit, _FINE)
    change, has_join = abs(half.value - finer.value), join_outside(s, p.u) > a.u
    again = bound & ((change > tolerance + finer.error) | has_join)
    half = Noisy(half.value, half.error + change)
    if any_lane(again):
        panels = integrate(excess, next_join, orbit, tolerance, again)
        is_noisier = (panels.error > half.error) & ~has_join  # its nodes lie nearer to the ends
        half = where(again & ~is_noisier, panels, half)
    out.precession = where(bound, 2 * half.value, nan)
    error = half.error / maximum(_CANCELLED * size, abs(half.value))
    record_overflow(out.point, 1 / (A * (1 + E)), k)
    record_error(out.point, bound, where(gave_up, inf, error), PRECESSION_PROMISE)
