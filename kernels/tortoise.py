"""The tortoise coordinate: R + c ln(R/2M) - ∫ (B/N^2 - 1 - c/R) dR, from R to infinity."""

from math import inf, nan

from rzscan.kernels.far import less_flat
from rzscan.kernels.jit import kernel
from rzscan.kernels.lanes import finite, log, sqrt, where
from rzscan.kernels.memory import call, scratch
from rzscan.kernels.metric import NOISE
from rzscan.kernels.places import place, store
from rzscan.kernels.point import Spacetime
from rzscan.kernels.quadrature import integral_of
from rzscan.kernels.radius import u_of
from rzscan.kernels.record import EPS, WIDTH, Lanes, Rows
from rzscan.kernels.study import Curves

_U, _C = range(2)


@kernel
def integrand(s: Spacetime, at: Rows, t: Lanes) -> tuple[Lanes, Lanes]:
    """With u = u_R (1 - t^2), which takes the root out of B at a throat."""
    m = s.metric
    m.u = at[_U] * (1 - t) * (1 + t)
    call(m.evaluate, NOISE, m)
    y, N2, B = m.y[0], m.f[0] / s.f_infinity, sqrt(m.B2[0] / s.f_infinity)
    noise = (m.f_error[0] / m.f[0] + m.B2_error / m.B2[0] + 2 * EPS) * B / N2
    delta, beta = less_flat(s)
    excess = where(abs(delta) < 0.1, beta / (1 + B) - delta, B - N2) / N2
    measure = 2 * at[_U] * t * m.y[1] / (y * y)
    return (excess - at[_C] * y) * measure, noise * abs(measure)


integrate = integral_of(integrand)


def tortoise(_: int, c: Curves) -> None:
    """It needs B.c in powers of 1/R, so the coefficients' stage must not have run."""
    p, s, at = c.point, c.point.exact, scratch(2)
    at[_C] = where(s.flat, 2 * s.mass + p.B.c[1], nan)
    for k in range(c.count):
        y = place(c, k)
        on_horizon = s.horizon & (abs(y - s.y_inner) <= 4 * EPS * y)
        at[_U] = where(on_horizon, nan, u_of(s, y))
        rest, error = integrate(s, at, 1e-11 / y, finite(at[_U] + at[_C]))
        logarithm = where(at[_C] == 0, 0, -at[_C] * log(2 * abs(s.mass) * y))
        value = 1 / y + logarithm - rest
        value = where(finite(value + error), value, nan)
        store(c, 0, k, where(on_horizon, -inf, where((y == 0) & s.flat, inf, value)))
    c.first += WIDTH
