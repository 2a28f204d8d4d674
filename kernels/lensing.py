"""The bending of light: 2 ∫ B dy / sqrt(V_tp - V) - pi, from infinity to the turning point.

With u = u_tp (1 - t^2) the integrand is smooth and even in t. One Gauss-Legendre rule usually
does; where its highest Legendre terms say otherwise, the range is cut into panels. They are
not those of quadrature.py, because the first must keep its nodes away from the 0/0 at t = 0.
"""

from math import inf, nan, pi

from rzscan.kernels.far import less_flat
from rzscan.kernels.geodesics import potential
from rzscan.kernels.jit import kernel
from rzscan.kernels.lanes import any_lane, finite, full, maximum, minimum, sqrt, where
from rzscan.kernels.memory import call, scratch
from rzscan.kernels.metric import NOISE, VALUES
from rzscan.kernels.point import Spacetime
from rzscan.kernels.quadrature import legendre_rule
from rzscan.kernels.record import EPS, Lanes, Mask, Rows

_POINTS = 24
_NODES, _WEIGHTS, _HIGHEST = legendre_rule(_POINTS, (20, 22))  # an even function has no odd terms
_TOLERANCE = 1e-11
_WEAK = 0.02  # where |N^2 - 1| is less than this, pi is subtracted inside the integral
_U, _Y, _F, _DELTA, _NOISE = range(5)  # rows that describe the turning point


@kernel
def integrand(s: Spacetime, tp: Rows, t: Lanes) -> tuple[Lanes, Lanes]:
    """Half of dphi/dt, less that of flat space where the field is weak; and its noise."""
    m, weak = s.metric, abs(tp[_DELTA]) < _WEAK
    m.u = tp[_U] * (1 - t) * (1 + t)
    value, noise, H = full(0), full(0), tp[_Y] * tp[_Y]
    if any_lane(abs(tp[_DELTA]) >= _WEAK):
        call(m.evaluate, VALUES, m)
        inverse = 1 / (tp[_F] * H - potential(m))
        value = sqrt(m.B2[0] * inverse)
        noise = tp[_NOISE] * tp[_F] * H * inverse
    if any_lane(weak):
        delta, beta = less_flat(s)
        y = m.y[0]
        flat, extra = (tp[_Y] - y) * (tp[_Y] + y), tp[_DELTA] * H - delta * y * y
        root, flat_root = sqrt(flat + extra), sqrt(flat)
        below = root * flat_root * (sqrt(1 + beta) * flat_root + root)
        value = where(weak, (beta * flat - extra) / below, value)  # B/root - 1/flat_root
        noise = where(weak, 4 * EPS * H / (flat + extra), noise)
    value *= 2 * tp[_U] * t * m.y[1]
    return value, abs(value) * noise


@kernel
def panel(s: Spacetime, tp: Rows, a: Lanes, b: Lanes, first: bool) -> tuple[Lanes, Lanes, Lanes]:
    """The integral over a < t < b, the size of its highest terms, and its noise.

    The first panel starts at t = 0, and takes the right half of the rule for -b < t < b.
    """
    middle, half = (a, b) if first else (0.5 * (a + b), 0.5 * (b - a))
    sums = scratch(4)
    for k in range(4):
        sums[k] = 0
    for k in range(_POINTS // 2 if first else 0, _POINTS):
        value, noise = integrand(s, tp, middle + half * _NODES[k])
        sums[0] += _WEIGHTS[k] * value
        sums[1] += _HIGHEST[0, k] * value
        sums[2] += _HIGHEST[1, k] * value
        sums[3] += _WEIGHTS[k] * noise
    return half * sums[0], half * (abs(sums[1]) + abs(sums[2])), half * sums[3]


@kernel
def in_panels(s: Spacetime, tp: Rows, tolerance: Lanes, active: Mask) -> tuple[Lanes, Lanes]:
    """The integral and its error, from panels that shrink until each is resolved."""
    total, error, a, width = full(0), full(0), full(0), full(0.5)
    for _ in range(300):
        first = any_lane(active & (a == 0))
        now = active & (a == 0) if first else active
        b = minimum(a + width, 1)
        value, highest, noise = panel(s, tp, a, b, first)
        good = now & ~(highest > tolerance + 30 * noise)
        total += where(good, value, 0)
        error += where(good, noise + 0.1 * minimum(highest, tolerance), 0)
        a, width = where(good, b, a), where(now, (b - a) * where(good, 2, 0.4), width)
        active &= (a < 1) & finite(total) & (width > 1e-14)
        if not any_lane(active):
            break
    return total, where(a < 1, inf, error)


@kernel
def deflection(s: Spacetime, u: Lanes, smooth: Mask) -> tuple[Lanes, Lanes]:
    """The angle for the ray that turns at u, and its absolute error. NaN if no ray turns there.

    `smooth` says that the metric has no feature between u and infinity.
    """
    m, tp = s.metric, scratch(5)
    m.u = u
    call(m.evaluate, NOISE, m)
    tp[_U], tp[_Y], tp[_F] = u, m.y[0], m.f[0]
    tp[_NOISE] = m.f_error[0] / m.f[0] + 2 * m.y_error[0] / m.y[0] + 2 * EPS
    B_noise = m.B2_error / m.B2[0]
    tp[_DELTA] = where(s.flat, m.f[0] / s.f_infinity - 1, nan)
    weak = abs(tp[_DELTA]) < _WEAK
    if any_lane(weak):
        tp[_DELTA] = where(weak, less_flat(s)[0], tp[_DELTA])
    straight = where(abs(tp[_DELTA]) < _WEAK, 0, pi / 2)

    total, highest, noise = panel(s, tp, full(0), full(1), True)
    total = where(finite(tp[_DELTA]), total, nan)
    # The terms of a smooth function fall geometrically, and the rule is exact to degree 47.
    error = where(smooth, highest * minimum(highest / abs(total), 1), highest)
    tolerance = _TOLERANCE * maximum(abs(total - straight), 0.01 * abs(tp[_DELTA]))
    again = error > tolerance
    error += noise
    if any_lane(again):
        better, better_error = in_panels(s, tp, tolerance, again)
        total, error = where(again, better, total), where(again, better_error, error)
    return 2 * (total - straight), 2 * error + B_noise * abs(total)


def deflect_at_isco(_: int, s: Spacetime) -> None:
    """The stage for `deflection_isco`."""
    u = s.u_isco
    angle, error = deflection(s, u, s.sharpest * u * u < 1)
    s.deflection_isco = angle
    error = (error + 4 * (s.fit_error + s.B_fit_error)) / abs(angle) + s.isco_error
    s.deflection_error = where(finite(u) & s.flat, where(finite(angle), error, inf), 0)
