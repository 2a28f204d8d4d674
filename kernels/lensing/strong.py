"""The stage for the strong-deflection limit, -a ln(xi/xi_ps - 1) + b, after Bozza (2002).

At a distance z in u from the ring, V_ps - V = k z^p and dphi/du = A/z. On an ordinary ring p = 2;
on a throat, seen in the areal radius, p = 1. Then a = 2A/p, and

    b = a ln(2 k u^p / V_ps) + 2 ∫ (dphi/du - A/z) du - pi.
"""

from math import inf, nan, pi
from typing import NamedTuple

from rzscan.kernels.exterior.joins import join_outside
from rzscan.kernels.lensing.steps import Strong
from rzscan.kernels.metric.contract import MetricRecord
from rzscan.kernels.metric.local import (
    derivatives_and_scale,
    noisy_slopes,
    slopes,
    slopes_of_B2,
    values,
)
from rzscan.kernels.numerics.noisy import Noisy, relative
from rzscan.kernels.numerics.quadrature import integrate
from rzscan.kernels.orbits.geodesics import light_ring_condition, light_ring_slope, potential
from rzscan.kernels.point import SpacetimeRecord
from rzscan.kernels.simd.jit import kernel
from rzscan.kernels.simd.lanes import any_lane, finite, log, maximum, sqrt, where
from rzscan.kernels.simd.record import EPS, Lanes, Mask
from rzscan.kernels.status import record_error

STRONG_PROMISE = 1e-8  # of max(1, |b|)
_TOLERANCE = 3e-9  # of a, for each panel
_CLOSE = 0.005  # of the ring's own scale: within this, V_ps - V cancels
_SMOOTH = 0.05  # of the distance to a singularity: _GAUSS holds 1e-10 within this
_BESIDE = 2e-6  # of u: a limit on a throat is taken from this far off
_ON_THROAT = 1e-9  # of u
_LINEAR = 1e-6  # of u: the parabola that fits V peaks further off than this, so p = 1
_GAUSS = (0.5 - 0.15**0.5, 5 / 18), (0.5, 8 / 18), (0.5 + 0.15**0.5, 5 / 18)


class Ring(NamedTuple):
    """What the integrand needs of the photon sphere. Its noises are relative."""

    spacetime: SpacetimeRecord
    u: Lanes
    V: Lanes
    V_noise: Lanes
    A: Lanes
    A_noise: Lanes
    cancels: Lanes  # within this share of u


@kernel
def integrand(ps: Ring, t: Lanes) -> Noisy:
    """What is left of dphi/dt without its pole, for z = u t."""
    z = ps.u * t
    at = values(ps.spacetime.metric, ps.u - z)
    fall, slope2 = ps.V - potential(at.f[0], at.y[0]), at.B2 * at.y[1] * at.y[1]
    noise, close = ps.V_noise * ps.V / fall, t < ps.cancels
    if any_lane(close):  # the difference cancels here, and the integral of V' does not
        summed = 0 * z
        for node, weight in _GAUSS:
            at = slopes(ps.spacetime.metric, ps.u - node * z)
            summed += weight * z * at.y[0] * light_ring_condition(at.f, at.y)
        fall = where(close, summed, fall)
        noise = where(close, 4 * ps.V_noise * ps.V * t / summed, noise)
    value = ps.u * sqrt(slope2 / fall)
    return Noisy(value - ps.A / t, value * (noise + ps.A_noise + 2 * EPS / t))


@kernel
def next_join(ps: Ring, t: Lanes) -> Lanes:
    """The t of the next join after t, or 1."""
    return 1 - join_outside(ps.spacetime, ps.u * (1 - t)) / ps.u


@kernel
def limit_on_throat(m: MetricRecord, u: Lanes, linear: Mask) -> Lanes:
    """(B y')^2, which is inf times 0 there; or where `linear`, the residue of its pole."""
    limit = 0 * u
    for offset, weight, linear_offset, linear_weight in ((-1, 0.5, -1, 2.0), (1, 0.5, -2, -1.0)):
        beside = u * (1 + _BESIDE * where(linear, linear_offset, offset))
        dy, B2 = values(m, beside).y[1], slopes_of_B2(m, beside)
        limit += where(linear, linear_weight * B2[0] / B2[1], weight) * B2[0] * dy * dy
    return limit


def strong_deflection(_: int, out: Strong) -> None:
    """Find a and b of the strong-deflection limit, and the Lyapunov exponent 1/(a xi_ps)."""
    s = out.point.exact
    m, u = s.metric, s.u_ps
    at = noisy_slopes(m, u)
    value, slope = light_ring_condition(at.f, at.y).value, light_ring_slope(at.f, at.y).value
    V, y, dy = potential(at.f[0], at.y[0]), at.y[0].value, at.y[1].value
    on_throat = s.throat & (s.u_inner - u < _ON_THROAT * u)
    linear = on_throat & (abs(value) > _LINEAR * abs(slope) * u)
    k = where(linear, y * value, -0.5 * y * slope)
    slope2, step = at.B2.value * dy * dy, -value / slope  # (B y')^2, and what is left of the way
    if any_lane(on_throat):
        B2 = slopes_of_B2(m, u)
        step = where(linear, B2[0] / B2[1], step)
        slope2 = where(on_throat, limit_on_throat(m, u + step, linear), slope2)
    V_ps, A = V.value + where(linear, k * step, 0), sqrt(slope2 / k)
    A_noise, cancels = (
        where(on_throat, EPS / _BESIDE, 0),
        _CLOSE / maximum(u * sqrt(s.max_inverse_scale2), 1),
    )
    reach = where(on_throat, 1, _SMOOTH / (u * sqrt(derivatives_and_scale(m, u).inverse_scale2)))
    cancels = where(reach < cancels, reach, cancels)
    ps = Ring(s, u + step, V_ps, relative(V) + 2 * EPS, A, A_noise, cancels)

    a = A * where(linear, 2, 1)
    rest = integrate(integrand, next_join, ps, _TOLERANCE * a, s.conical & finite(a))
    b = a * log(2 * k * u * where(linear, 1, u) / V.value) + 2 * rest.value - pi
    out.strong_a, out.strong_b, out.lyapunov = a, where(s.conical, b, nan), 1 / (a * s.xi_ps)
    error = where(s.conical, 2 * rest.error / maximum(abs(b), 1), 0)
    record_error(out.point, finite(u), where(finite(a), error, inf), STRONG_PROMISE)
