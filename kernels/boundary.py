"""What ends the exterior: a horizon, a throat, a surface, or else a centre or a singularity."""

from math import inf

from rzscan.kernels.jit import inline, kernel
from rzscan.kernels.lanes import any_lane, every, finite, maximum, sqrt, where
from rzscan.kernels.memory import call
from rzscan.kernels.metric import DETAIL, NOISE, SLOPES, Metric
from rzscan.kernels.point import Spacetime
from rzscan.kernels.record import EPS, Lanes, Mask

GAP = 3e-12  # the walk stops within this fraction of u of a throat or a singularity
_SETTLED = 1e-4  # a Halley step this small leaves no more than one Newton step can mend
_MULTIPLE = 5e-3  # where f has vanished, |f'/f''| is below this fraction of u near a multiple zero
_IRREGULAR = 0.25  # B^2 is zero or infinite if it goes as a larger power of the distance


@inline
def distance_to_zero(m: Metric) -> Lanes:
    """How far inward the parabola that fits f reaches zero; past its minimum if it does not."""
    f = m.f
    fall = sqrt(maximum(f[1] * f[1] - 2 * f[0] * f[2], 0)) - f[1]
    return where(fall > 0, 2 * f[0] / fall, inf)


@inline
def nearly_straight(m: Metric) -> Mask:
    """Whether f's tangent is a good guide to its zero."""
    return abs(m.f[0] * m.f[2]) < 0.25 * m.f[1] * m.f[1]


@kernel
def polish(s: Spacetime, u: Lanes, simple: Mask, double: Mask) -> None:
    """Halley's method for a zero of f, or of f' where the zero is double or higher."""
    m, f = s.metric, s.metric.f
    active = simple | double
    for _ in range(60):
        if not any_lane(active):
            break
        m.u = u
        call(m.evaluate, SLOPES, m)
        g0, g1, g2 = where(double, f[1], f[0]), where(double, f[2], f[1]), where(double, f[3], f[2])
        step = g0 * g1 / (0.5 * g0 * g2 - g1 * g1)
        u = where(active & ~(g0 == 0), u + step, u)
        active &= (abs(step) > _SETTLED * u) | (abs(step * g2) > _SETTLED * abs(g1))
    m.u = u
    call(m.evaluate, NOISE, m)
    inverse = 1 / where(double, f[2], f[1])
    value = where(double, f[1], f[0])
    step = where((simple | double) & ~(value == 0), -value * inverse, 0)
    error = where(double, m.f_error[1], m.f_error[0]) * abs(inverse)
    if any_lane(double):  # a minimum that misses zero by more than rounding leaves r0 vague
        miss = maximum(abs(f[0]) - 2 * m.f_error[0], 0)
        error += where(double, sqrt(2 * miss * abs(inverse)), 0)
    s.u_inner, s.y_inner, s.y_inner_error = u + step, m.y[0] + m.y[1] * step, m.y_error[0]
    s.u_inner_error = where(simple | double, where(finite(error), error, inf) + EPS * u, GAP * u)
    s.folded = double & (abs(m.y[1]) * u < 1e-6 * m.y[0])


@kernel
def classify(s: Spacetime, horizon: Lanes) -> Mask:
    """`horizon` is a guess at a simple horizon where the walk saw one coming, else NaN.

    Returns where that guess proved wrong.
    """
    m, last, f = s.metric, s.nodes[s.count - 1], s.metric.f
    u, seen = last.u, finite(horizon)
    stalled = s.valid & ~(seen | s.at_surface | s.centre | s.unresolved)
    simple, double, power, smooth = seen, every(False), 0 * u, every(True)
    if any_lane(stalled):
        m.u = u
        call(m.evaluate, SLOPES, m)
        vanishes = stalled & (s.f_vanishes | (f[0] < -1e-11 * u * f[1]))
        straight = nearly_straight(m) & (-f[1] > 1e-6 * u * f[2])
        simple |= vanishes & straight
        double = vanishes & ~simple & (abs(f[1]) < _MULTIPLE * u * f[2])
        # B^2 goes as distance^-power. Where f vanishes it may be 0/0, so look from further out.
        distance = where(double, 1e-4, where(vanishes, 2e-10, GAP)) * u
        m.u = where(vanishes, u - distance, u)
        call(m.evaluate, DETAIL, m)
        power = where(stalled, distance * m.B2[1] / m.B2[0], 0)
        call(m.evaluate, SLOPES, m)
        smooth = ~stalled | (distance * abs(m.y[1]) < 0.01 * m.y[0])
        smooth &= vanishes | ~stalled | (distance * abs(f[1]) < 0.05 * f[0])
    s.irregular = abs(power) > _IRREGULAR
    # Where B vanishes with f, or R does, the curvature diverges.
    regular = smooth & (power > -_IRREGULAR)
    simple, double = simple & regular, double & regular
    polish(s, where(seen, horizon, u), simple, double)
    borne_out = (abs(s.u_inner - horizon) < 0.2 * (horizon - u)) & (f[1] < 0.3 * last.df)

    # Without a zero nearby, f only fades, as exp(-1/r) does; or it ends in a fractional power.
    s.unresolved |= double & ~finite(s.y_inner)
    lost = ~finite(s.y_inner) | (double & (s.u_inner > u * (1 + 6 * _MULTIPLE)))
    s.u_inner, s.y_inner = where(lost, u, s.u_inner), where(lost, last.y, s.y_inner)
    surface = 1 / m.surface
    s.at_surface |= (simple | double) & (s.y_inner > surface * (1 + 1e-10))
    s.horizon = (simple | double) & ~s.at_surface & ~lost
    s.extremal = s.horizon & ((double & ~s.folded) | s.irregular)
    s.throat = stalled & ~simple & ~double & regular & s.irregular
    return seen & ~borne_out
