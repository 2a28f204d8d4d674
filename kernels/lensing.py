"""The bending of light: 2 ∫ B dy / sqrt(V_tp - V) - pi, from infinity to the turning point.

With u = u_tp (1 - t^2) the integrand is smooth and even in t. One Gauss-Legendre rule usually
does; where its highest Legendre terms say otherwise, the range is cut into panels. They are
not those of quadrature.py, because the first must keep its nodes away from the 0/0 at t = 0.
"""

from math import inf, nan, pi

from rzscan.kernels.far import less_flat
from rzscan.kernels.geodesics import potential, turn_here
from rzscan.kernels.jit import kernel
from rzscan.kernels.lanes import any_lane, every, finite, full, maximum, minimum, sqrt, where
from rzscan.kernels.memory import call, scratch
from rzscan.kernels.metric import NOISE, VALUES
from rzscan.kernels.point import Spacetime, TurningPoint
from rzscan.kernels.quadrature import legendre_rule
from rzscan.kernels.record import EPS, Lanes, Mask

_POINTS = 24
_NODES, _WEIGHTS, _HIGHEST = legendre_rule(_POINTS, (20, 22))  # an even function has no odd terms
_TOLERANCE = 1e-11
_WEAK = 0.02  # where |N^2 - 1| is less than this, pi is subtracted inside the integral


@kernel
def integrand(s: Spacetime, tp: TurningPoint, t: Lanes) -> tuple[Lanes, Lanes]:
    """Half of dphi/dt, less that of flat space where the field is weak; and its noise."""
    m = s.metric
    m.u = tp.u * (1 - t) * (1 + t)
    value, noise = full(0), full(0)
    if any_lane(tp.strong):
        call(m.evaluate, VALUES, m)
        inverse = 1 / (tp.V - potential(m))
        value = sqrt(m.B2[0] * inverse)
        noise = tp.V_error * inverse
    if any_lane(tp.weak):
        delta, beta = less_flat(s)
        y, H = m.y[0], tp.y * tp.y
        flat, extra = (tp.y - y) * (tp.y + y), tp.delta * H - delta * y * y
        root, flat_root = sqrt(flat + extra), sqrt(flat)
        below = root * flat_root * (sqrt(1 + beta) * flat_root + root)
        value = where(tp.weak, (beta * flat - extra) / below, value)  # B/root - 1/flat_root
        noise = where(tp.weak, 4 * EPS * H / (flat + extra), noise)
    value *= 2 * tp.u * t * m.y[1]
    return value, abs(value) * noise


@kernel
def panel(
    s: Spacetime, tp: TurningPoint, a: Lanes, b: Lanes, first: bool
) -> tuple[Lanes, Lanes, Lanes]:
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
def in_panels(
    s: Spacetime, tp: TurningPoint, tolerance: Lanes, active: Mask
) -> tuple[Lanes, Lanes]:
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
def angle_from(s: Spacetime, tp: TurningPoint, smooth: Mask) -> tuple[Lanes, Lanes]:
    """The angle and its absolute error. With `smooth`, the metric has no feature further out."""
    tp.delta = where(s.flat, tp.f / s.f_infinity - 1, nan)
    tp.weak, tp.strong = abs(tp.delta) < _WEAK, abs(tp.delta) >= _WEAK
    if any_lane(tp.weak):
        s.metric.u = tp.u
        tp.delta = where(tp.weak, less_flat(s)[0], tp.delta)
    straight = where(tp.weak, 0, pi / 2)

    total, highest, noise = panel(s, tp, full(0), full(1), True)
    total = where(finite(tp.delta), total, nan)
    # The terms of a smooth function fall geometrically, and the rule is exact to degree 47.
    error = where(smooth, highest * minimum(highest / abs(total), 1), highest)
    tolerance = _TOLERANCE * maximum(abs(total - straight), 0.01 * abs(tp.delta))
    again = error > tolerance
    error += noise
    if any_lane(again):
        better, better_error = in_panels(s, tp, tolerance, again)
        total, error = where(again, better, total), where(again, better_error, error)
    return 2 * (total - straight), 2 * error + tp.B2_error * abs(total)


@kernel
def deflection(s: Spacetime, u: Lanes) -> tuple[Lanes, Lanes]:
    """The same for the ray that turns at u. NaN if no ray turns there."""
    m = s.metric
    m.u = u
    call(m.evaluate, NOISE, m)
    turn_here(m, s.turning, full(0))
    return angle_from(s, s.turning, every(False))


def deflect_at_isco(_: int, s: Spacetime) -> None:
    """The stage for `deflection_isco`."""
    u = s.u_isco
    angle, error = angle_from(s, s.at_isco, s.sharpest * u * u < 1)
    s.deflection_isco = angle
    error = (error + 4 * (s.fit_error + s.B_fit_error)) / abs(angle) + s.isco_error
    s.deflection_error = where(finite(u) & s.flat, where(finite(angle), error, inf), 0)
