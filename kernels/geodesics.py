"""The conditions for circular geodesics in any radial coordinate, and their roots.

A prime is d/du, and H = y^2 = 1/R^2. Light sees the potential V = f H. A massive particle
circles with L^2 = -f'/V', stably where L^2 falls inward.
"""

from rzscan.kernels.jit import inline, kernel
from rzscan.kernels.lanes import any_lane, maximum, minimum, where
from rzscan.kernels.memory import call
from rzscan.kernels.metric import SLOPES, Metric
from rzscan.kernels.point import Node, TurningPoint
from rzscan.kernels.record import EPS, Lanes, Mask

# What `solve` can find. Each condition is positive outside its root.
RING = 0
STABILITY = 1
RADIUS = 2  # y = target
IMPACT = 3  # V = target

_ROUNDING = 4e-16  # of u: a smaller step moves nothing


@inline
def potential(m: Metric) -> Lanes:
    """V = f/R^2. A ray from infinity turns where V first reaches f_infinity/xi^2."""
    return m.f[0] * m.y[0] * m.y[0]


@inline
def ring(m: Metric) -> tuple[Lanes, Lanes]:
    """V'/y and its slope. It falls through zero on an unstable light ring."""
    f, y = m.f, m.y
    return f[1] * y[0] + 2 * f[0] * y[1], f[2] * y[0] + 3 * f[1] * y[1] + 2 * f[0] * y[2]


@inline
def stability(m: Metric) -> tuple[Lanes, Lanes]:
    """(f'' V' - f' V'')/2 and its slope. It falls through zero on the ISCO."""
    f, y = m.f, m.y
    H1, H2, H3 = y[0] * y[1], y[1] * y[1] + y[0] * y[2], 3 * y[1] * y[2] + y[0] * y[3]  # halved
    value = f[0] * (f[2] * H1 - f[1] * H2) - 2 * f[1] * f[1] * H1
    return value, f[0] * (f[3] * H1 - f[1] * H3) - 3 * f[1] * (f[2] * H1 + f[1] * H2)


@inline
def has_stable_orbit(node: Node) -> Mask:
    """Whether a circular orbit exists here, and is stable."""
    return minimum(minimum(-node.df, node.ring), node.stability) > 0


@kernel
def solve(m: Metric, kind: int, target: Lanes, outer: Lanes, inner: Lanes, u: Lanes) -> Lanes:
    """Newton's method from u, kept between outer and inner. A lane without a bracket stays at u."""
    active = outer < inner
    # An orbit takes its last step together with its error estimate.
    close = minimum(u, 20 * (inner - outer)) * (3e-6 if kind <= STABILITY else 1e-9)
    close = maximum(close, _ROUNDING * u)
    for _ in range(100):
        if not any_lane(active):
            break
        m.u = u
        call(m.evaluate, SLOPES, m)
        if kind == STABILITY:
            value, slope = stability(m)
        elif kind == RADIUS:
            value, slope = target - m.y[0], -m.y[1]
        else:
            value, slope = ring(m)
            if kind == IMPACT:
                value, slope = target - potential(m), -m.y[0] * value
        outer, inner = where(value > 0, u, outer), where(value > 0, inner, u)
        newton = u - value / slope
        inside = (newton >= outer) & (newton <= inner)
        better = where(inside, newton, 0.5 * (outer + inner))
        moved = abs(better - u)
        u = where(active, better, u)
        m.root_slope = where(active, slope, m.root_slope)
        active &= moved > where(inside, close, _ROUNDING * u)
    return u


@inline
def cubic_root(width: Lanes, c0: Lanes, slope0: Lanes, c1: Lanes, slope1: Lanes) -> Lanes:
    """Roughly how far into an interval the cubic with these ends crosses zero."""
    t = c0 / (c0 - c1)
    d0, d1 = width * slope0 - (c1 - c0), width * slope1 - (c1 - c0)
    bend = (1 - t) * d0 - t * d1
    better = t - t * (1 - t) * bend / (c1 - c0 + (1 - 2 * t) * bend - t * (1 - t) * (d0 + d1))
    return width * where((better > 0) & (better < 1), better, t)


@inline
def turn_here(m: Metric, tp: TurningPoint, fit_error: Lanes) -> None:
    """Describe the ray that turns where the metric was evaluated, in mode NOISE.

    The part of f's error that is `fit_error` is smooth, so it does not trouble a quadrature.
    """
    f, y = m.f[0], m.y[0]
    tp.u, tp.y, tp.f, tp.V = m.u, y, f, potential(m)
    tp.V_error = (abs(m.f_error[0] - fit_error) * y + 2 * f * m.y_error[0]) * y + 2 * EPS * tp.V
    tp.B2_error = m.B2_error / m.B2[0]
