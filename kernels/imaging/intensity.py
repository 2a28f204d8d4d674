"""The intensity that a ray brings from transparent gas: ∫ j g^(p-1) dlambda.

For unit energy dlambda = B dr/w, with w^2 = 1 - xi^2 N^2/r^2. Gas at rest has g = N. Gas that falls
from rest at infinity has the speed v = sqrt(1 - N^2), and g = N^2/(1 ± w v), with + where the
photon moves outward. In t, for u = u_end (1 - t^2)^2, both w and v are smooth.
"""

from math import inf, nan

from rzscan.kernels.imaging.path import LEFT_OUT, UNSEEN, cover, reach, stop_outside, u_at
from rzscan.kernels.imaging.steps import Integral, Ray
from rzscan.kernels.metric.local import noisy_values, values
from rzscan.kernels.numerics.noisy import Noisy
from rzscan.kernels.numerics.quadrature import legendre_rule
from rzscan.kernels.orbits.geodesics import potential
from rzscan.kernels.point import SpacetimeRecord
from rzscan.kernels.simd.jit import inline, kernel
from rzscan.kernels.simd.lanes import any_lane, every, full, maximum, minimum, sqrt, where
from rzscan.kernels.simd.memory import scratch
from rzscan.kernels.simd.record import EPS, Lanes, Mask, Rows

_POINTS = 24
_NODES, _WEIGHTS, _HIGHEST = legendre_rule(_POINTS, (22, 23))
_NOISE_GAIN = 30  # noise alone can make this rule's highest terms so many times its own size
_TOLERANCE = 2e-7  # of the largest panel so far
_TOWARDS, _AWAY = 0.8, 6.0  # panels of this `reach` are just resolved
_UNDERFLOW = 1e-300  # a smaller term has lost its digits
_PAST = 1e-12  # of u, and in t: a stop within this of a panel's start is that start
_BESIDE_END = 1 - 1e-9  # of u: a panel from a horizon to a nearer stop would be all rounding
_REPELS = 1e-12  # the limit of f is known to this
_DIVERGES = 1.999  # j rises by this from 2r to r if it goes as 1/r or more steeply


@inline
def power(g: Lanes, n: Lanes) -> Lanes:
    """g^n, quickly for the usual n."""
    product, usual = g * g * where(n == 2, 1, g), (n == 2) | (n == 3)
    return where(usual, product, g**n) if any_lane(~usual) else product


@inline
def emitted(out: Ray, u: Lanes, per_f: Lanes, per_V: Lanes) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """dI/du of all legs, for gas at rest and for falling gas; and N^2 and 1/w^2.

    `per_f` is 1/f_infinity and `per_V` the ray's 1/V: divisions take most of the time.
    """
    turns, n = out.path.turns, out.image.redshift_power - 1
    at = values(out.point.exact.metric, u)
    y, N2, B2 = at.y[0], at.f[0] * per_f, at.B2 * per_f
    w2 = 1 - potential(at.f[0], y) * per_V
    r2_per_w2 = 1 / (w2 * y * y)
    wv = sqrt(where(out.path.central, 1, w2) * maximum(1 - N2, 0))  # it stands for the radial ray
    j_dlambda = values(out.image.emissivity, y).f[0] * sqrt(B2 * w2) * r2_per_w2 * at.y[1]
    static, infall = where(turns, 2, 1) * power(sqrt(N2), n), power(N2 / (1 + wv), n)
    if any_lane(turns):
        infall += where(turns, power(N2 / (1 - wv), n), 0)
    return j_dlambda * static, j_dlambda * infall, N2, r2_per_w2 * y * y


@inline
def next_stop(out: Ray, a: Lanes) -> Lanes:
    """The t at which the longest panel from a ends."""
    path, stops = out.path, out.image.stops
    u = u_at(path.end, a) * ((1 - a) * (1 + a)) * (1 - _PAST)
    u = where(path.turns, u, minimum(u, _BESIDE_END * path.end.u))
    t = a * sqrt(2 - a * a)  # that of the angle
    t += reach(path, t, _TOWARDS, _AWAY)
    found = maximum(u_at(path.end, t), stop_outside(out.point.exact, u))
    for k in range(out.image.count):
        found = where((stops[k] < u) & (stops[k] > found), stops[k], found)
    return maximum(sqrt(1 - sqrt(found / path.end.u)), a + _PAST)


@kernel
def is_resolved(integral: Integral, terms: Rows, noises: Rows, lanes: Mask) -> Mask:
    """Sum these terms into `integral.panel`, with its error. Returns where that error is small."""
    value, noise, even, odd = full(0), full(0), full(0), full(0)
    for k in range(_POINTS):
        value += _WEIGHTS[k] * terms[k]
        noise += _WEIGHTS[k] * abs(terms[k]) * noises[k]
        even, odd = even + _HIGHEST[0, k] * terms[k], odd + _HIGHEST[1, k] * terms[k]
    integral.largest = where(lanes, maximum(abs(value), integral.largest), integral.largest)
    highest, tolerance = abs(even) + abs(odd), _TOLERANCE * integral.largest
    integral.panel, integral.panel_error = value, noise + UNSEEN * minimum(highest, tolerance)
    return ~(highest > tolerance + _NOISE_GAIN * noise + _UNDERFLOW)


@kernel
def is_repelled(s: SpacetimeRecord, u: Lanes) -> Mask:
    """Whether N^2 exceeds 1 at u by more than its error: far away, a formula may cancel."""
    f = noisy_values(s.metric, u).f[0]
    return f.value - 2 * f.error > s.f_infinity * (1 + _REPELS * s.metric.tolerance_factor)


@inline
def add_intensities(out: Ray, a: Lanes, b: Lanes, lanes: Mask) -> Mask:
    """Add the panel a < t < b to both integrals, where it is resolved."""
    s, end = out.point.exact, out.path.end
    static, infall, noises = scratch(_POINTS), scratch(_POINTS), scratch(_POINTS)
    # About a turning point the integrand is even, and the rule for -b < t < b keeps off its 0/0.
    even = (a == 0) & out.path.turns
    middle, half = where(even, 0, 0.5 * (a + b)), where(even, b, 0.5 * (b - a))
    per_f, per_V = 1 / s.f_infinity, 1 / end.V
    for k in range(_POINTS):
        t = abs(middle + half * _NODES[k])
        root = u_at(end, t)
        u = root * ((1 - t) * (1 + t))
        at_rest, falling, N2, gain = emitted(out, u, per_f, per_V)
        du = 2 * (b - a) * t * root
        static[k], infall[k] = at_rest * du, falling * du
        noises[k] = 0.5 * end.V_error * per_V * gain + EPS
        if any_lane(N2 > 1):
            out.repelled |= lanes & is_repelled(s, u)
    taken = lanes & is_resolved(out.static, static, noises, lanes)
    taken &= is_resolved(out.infall, infall, noises, lanes) | out.repelled
    for integral in (out.static, out.infall):
        integral.value += where(taken, integral.panel, 0)
        integral.error += where(taken, integral.panel_error, 0)
    return taken


@kernel
def gas_intensities(out: Ray, lanes: Mask) -> tuple[Noisy, Noisy]:
    """The intensities of gas at rest and of falling gas, on the path that has been laid."""
    s, path = out.point.exact, out.path
    for integral in (out.static, out.infall):
        integral.value, integral.error, integral.largest = full(0), full(0), full(0)
    out.repelled = every(False)
    lost = where(cover(add_intensities, next_stop, out, full(0), lanes), 0, nan)
    static = Noisy(out.static.value + lost, out.static.error)
    infall = Noisy(out.infall.value + lost, out.infall.error)
    if any_lane(lanes & path.singular):
        at_rest, falling, _N2, _gain = emitted(out, s.u_inner, 1 / s.f_infinity, 1 / path.end.V)
        rest = s.u_inner * where(s.centre, 1, LEFT_OUT)
        static = Noisy(static.value, static.error + where(path.singular, abs(at_rest) * rest, 0))
        infall = Noisy(infall.value, infall.error + where(path.singular, abs(falling) * rest, 0))
    if any_lane(lanes & path.central):  # the ray that stands in misses what j does further in
        j = values(out.image.emissivity, path.end.y).f[0]
        j_outside = values(out.image.emissivity, 0.5 * path.end.y).f[0]
        diverges = path.central & (abs(j) > _DIVERGES * abs(j_outside))
        missed = Noisy(full(0), where(path.central, 4 * abs(j - j_outside) / path.end.y, 0))
        # A ray that is not quite radial meets falling gas sideways, over a length of about xi.
        falling = emitted(out, 0.5 * path.end.u, 1 / s.f_infinity, 1 / path.end.V)[1]
        sideways = where(path.central, abs(falling) * path.end.u * out.impact * path.end.y, 0)
        endless = Noisy(where(out.impact == 0, j * inf, nan), full(0))
        static = where(diverges, endless, static + missed)
        infall = where(diverges, endless, infall + missed + Noisy(full(0), sideways))
    return static, infall
