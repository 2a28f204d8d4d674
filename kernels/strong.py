"""The stage for the strong-deflection limit, -a ln(xi/xi_ps - 1) + b, after Bozza (2002).

At a distance z in u from the ring, V_ps - V = k z^p and dphi/du = A/z. On an ordinary ring p = 2;
on a throat, seen in the areal radius, p = 1. Then a = 2A/p, and

    b = a ln(2 k u^p / V_ps) + 2 ∫ (dphi/du - A/z) du - pi.
"""

from math import inf, nan, pi

from rzscan.kernels.geodesics import potential, ring
from rzscan.kernels.jit import kernel
from rzscan.kernels.lanes import any_lane, finite, log, maximum, sqrt, where
from rzscan.kernels.memory import call, scratch
from rzscan.kernels.metric import DETAIL, NOISE, SLOPES, VALUES, Metric
from rzscan.kernels.point import Spacetime
from rzscan.kernels.quadrature import integral_of
from rzscan.kernels.record import EPS, Lanes, Mask, Rows
from rzscan.kernels.study import Study

STRONG_PROMISE = 1e-8  # of max(1, |b|)
_U, _V, _A, _A_NOISE, _NOISE, _CANCELS = range(6)  # rows that describe the ring
_CLOSE = 0.02  # of the ring's own scale: within this, V_ps - V cancels
_BESIDE = 2e-6  # of u: a limit on a throat is taken from this far off
_GAUSS = (0.5 - 0.15**0.5, 5 / 18), (0.5, 8 / 18), (0.5 + 0.15**0.5, 5 / 18)


@kernel
def integrand(s: Spacetime, ps: Rows, t: Lanes) -> tuple[Lanes, Lanes]:
    """What is left of dphi/dt without its pole, for z = u t; and its noise."""
    m, z = s.metric, ps[_U] * t
    m.u = ps[_U] - z
    call(m.evaluate, VALUES, m)
    fall, slope2 = ps[_V] - potential(m), m.B2[0] * m.y[1] * m.y[1]
    noise, close = ps[_NOISE] * ps[_V] / fall, t < ps[_CANCELS]
    if any_lane(close):  # the difference cancels here, and the integral of V' does not
        summed = 0 * z
        for node, weight in _GAUSS:
            m.u = ps[_U] - node * z
            call(m.evaluate, SLOPES, m)
            summed += weight * z * m.y[0] * ring(m)[0]
        fall = where(close, summed, fall)
        noise = where(close, 4 * ps[_NOISE] * ps[_V] * t / summed, noise)
    value = ps[_U] * sqrt(slope2 / fall)
    return value - ps[_A] / t, value * (noise + ps[_A_NOISE] + 2 * EPS / t)


integrate = integral_of(integrand)


@kernel
def limit_on_throat(m: Metric, u: Lanes, linear: Mask) -> Lanes:
    """(B y')^2, which is inf times 0 there; or where `linear`, the residue of its pole."""
    limit = 0 * u
    for offset, weight, linear_offset, linear_weight in ((-1, 0.5, -1, 2.0), (1, 0.5, -2, -1.0)):
        m.u = u * (1 + _BESIDE * where(linear, linear_offset, offset))
        call(m.evaluate, VALUES, m)
        call(m.evaluate, DETAIL, m)
        factor = where(linear, linear_weight * m.B2[0] / m.B2[1], weight)
        limit += factor * m.B2[0] * m.y[1] * m.y[1]
    return limit


def strong_deflection(_: int, study: Study) -> None:
    """Also the ring's Lyapunov exponent, which is 1/(a xi_ps)."""
    s, m, ps = study.point.exact, study.point.exact.metric, scratch(6)
    u = s.u_ps
    m.u = u
    call(m.evaluate, NOISE, m)
    value, slope = ring(m)
    V, y, dy = potential(m), m.y[0], m.y[1]
    ps[_NOISE] = m.f_error[0] / m.f[0] + 2 * m.y_error[0] / y + 2 * EPS
    on_throat = s.throat & (s.u_inner - u < 1e-9 * u)
    linear = on_throat & (abs(value) > 1e-6 * abs(slope) * u)
    k = where(linear, y * value, -0.5 * y * slope)
    slope2, step = m.B2[0] * dy * dy, -value / slope  # (B y')^2, and what is left of the way
    if any_lane(on_throat):
        call(m.evaluate, DETAIL, m)
        step = where(linear, m.B2[0] / m.B2[1], step)
        slope2 = where(on_throat, limit_on_throat(m, u + step, linear), slope2)
    ps[_U], ps[_V], ps[_A] = u + step, V + where(linear, k * step, 0), sqrt(slope2 / k)
    ps[_A_NOISE] = where(on_throat, EPS / _BESIDE, 0)
    ps[_CANCELS] = _CLOSE / maximum(4 * u * sqrt(s.sharpest), 4)

    a = ps[_A] * where(linear, 2, 1)
    rest, error = integrate(s, ps, 3e-9 * a, s.flat & finite(a))
    b = a * log(2 * k * u * where(linear, 1, u) / V) + 2 * rest - pi
    study.strong_a, study.strong_b, study.lyapunov = a, where(s.flat, b, nan), 1 / (a * s.xi_ps)
    precise = 2 * error <= STRONG_PROMISE * m.slack * maximum(abs(b), 1)
    failed = finite(u) & ~(finite(a) & (~s.flat | (precise & finite(b))))
    s.deflection_error = where(failed, inf, s.deflection_error)
