"""The tortoise coordinate: R + c ln(R/2M) - ∫ (B/N^2 - 1 - c/R) dR, from R to infinity.

That is the paper's Appendix A, with the constant chosen so that it vanishes at infinity. With a
deficit angle B is taken over its limit, and that limit multiplies the whole.
"""

from math import inf, nan
from typing import Any

from rzscan.kernels.exterior.areal_radius import u_of
from rzscan.kernels.exterior.joins import join_outside
from rzscan.kernels.flags import FUNCTIONS_PROMISE
from rzscan.kernels.metric.local import less_constant, noisy_values
from rzscan.kernels.numerics.noisy import Noisy, relative
from rzscan.kernels.numerics.quadrature import integrate
from rzscan.kernels.profiles.places import inverse_radius
from rzscan.kernels.profiles.steps import Tortoise
from rzscan.kernels.simd.jit import kernel
from rzscan.kernels.simd.lanes import any_lane, finite, log, maximum, sqrt, where
from rzscan.kernels.simd.record import EPS, Lanes
from rzscan.kernels.status import record_error

_WEAK = 0.1  # where |N^2 - 1| is less than this, B - N^2 is taken without cancellation
_TOLERANCE = 1e-11  # of R


@kernel
def integrand(context: Any, t: Lanes) -> Noisy:
    """The integrand in t, for u = u_R (1 - t^2), which takes the root out of B at a throat."""
    s, u_R, c, B2_limit = context
    u, limit = u_R * (1 - t) * (1 + t), s.f_infinity
    at, far = noisy_values(s.metric, u), less_constant(s.metric, u, limit)
    y, N2, B = at.y[0].value, at.f[0].value / limit, sqrt(at.B2.value / B2_limit)
    noise = (relative(at.f[0]) + relative(at.B2) + 2 * EPS) * B / N2
    delta, beta = far.f / limit, far.B2 / B2_limit
    if any_lane(B2_limit != limit):
        beta = less_constant(s.metric, u, B2_limit).B2 / B2_limit
    excess = where(abs(delta) < _WEAK, beta / (1 + B) - delta, B - N2) / N2
    term: Noisy = 2 * u_R * t * far.y[1] / (y * y) * Noisy(excess - c * y, noise)
    return term


@kernel
def next_join(context: Any, t: Lanes) -> Lanes:
    """The t of the next join after t, or 1."""
    s, u_R = context[:2]
    return sqrt(1 - join_outside(s, u_R * (1 - t * t)) / u_R)


def tortoise(_: int, out: Tortoise) -> None:
    """The tortoise coordinate at one radius. c = 2M + b0 r0 makes the integral converge."""
    p, s = out.point, out.point.exact
    c = where(s.conical, 2 * s.mass + p.B.far.c[1], nan)
    B2_limit = where(s.flat, s.f_infinity, p.B.far.scale * p.B.far.scale)
    y = inverse_radius(p, out.radius)
    on_horizon = s.horizon & (abs(y - s.y_inner) <= 4 * EPS * y)
    u = where(on_horizon, nan, u_of(s, y))
    rest = integrate(integrand, next_join, (s, u, c, B2_limit), _TOLERANCE / y, finite(u + c))
    value = 1 / y + where(c == 0, 0, -c * log(2 * abs(s.mass) * y)) - rest.value
    record_error(p, finite(u + c), rest.error / maximum(abs(value), 1 / y), FUNCTIONS_PROMISE)
    value = where(finite(value + rest.error), value * sqrt(B2_limit / s.f_infinity), nan)
    out.tortoise = where(on_horizon, -inf, where((y == 0) & s.conical, inf, value))
