"""What ends the exterior: a horizon, a throat, a surface, or else a centre or a singularity."""

from math import inf
from typing import Any

from rzscan.kernels.exterior.stepping import goes_on
from rzscan.kernels.metric.local import (
    derivatives_and_scale,
    near_orbit,
    noisy_values,
    slopes,
    slopes_of_B2,
)
from rzscan.kernels.point import SpacetimeRecord
from rzscan.kernels.simd.jit import inline, kernel
from rzscan.kernels.simd.lanes import any_lane, every, finite, full, maximum, sqrt, where
from rzscan.kernels.simd.record import EPS, Lanes, Mask

# These are shares of u.
GAP = 3e-12  # the walk stops within this of a throat or a singularity
INSIDE = 1e-10  # a surface lies inside a horizon if they are further apart than the promise
_BESIDE = 1e-9  # and so a feature of the formula that stalled it lies within this
_AT_ZERO = 1e-11  # f's tangent reaches zero within this, so that is what stalled the walk
_SIMPLE, _MULTIPLE = 1e-6, 5e-3  # |f'/f''| is above this at a simple zero; below this at another
_FADED = 6 * _MULTIPLE  # a multiple zero that lies further on is none
_OFF_SIMPLE, _OFF_MULTIPLE = 2e-10, 1e-4  # from this far off, B^2 is no 0/0 to rounding
_SETTLED = 1e-3  # a Halley step this small leaves no more than one Newton step can mend
_POLISHED = 1e-7  # so a larger Newton step after it shows that there was no zero

_STRAIGHT = 0.25  # |f f''|/f'^2 is 1/2 or more near a multiple zero
_TURNS = 1e-6  # d log y/d log u below this is zero, at a place that is known to GAP
_IRREGULAR = 0.25  # B^2 is zero or infinite if it goes as a larger power of the distance
_SMOOTH_R, _SMOOTH_F = 0.01, 0.05  # and so are R and f
_NEAR_GUESS, _STILL_FALLS = 0.2, 0.3  # of the distance and of f', for a horizon seen coming
_MOST_STEPS = 60  # at a zero of high order, Halley's method gains only a bit or so each


@inline
def distance_to_zero(f: Any) -> Lanes:
    """How far inward the parabola that fits f reaches zero; past its minimum if it does not."""
    fall = sqrt(maximum(f[1] * f[1] - 2 * f[0] * f[2], 0)) - f[1]
    return where(fall > 0, 2 * f[0] / fall, inf)


@inline
def nearly_straight(f: Any) -> Mask:
    """Whether f's tangent is a good guide to its zero."""
    return abs(f[0] * f[2]) < _STRAIGHT * f[1] * f[1]


@inline
def r_turns(u: Lanes, y: Lanes, dy: Lanes) -> Mask:
    """Whether the areal radius has its minimum here."""
    return abs(dy) * u < _TURNS * y


@kernel
def polish(s: SpacetimeRecord, u: Lanes, simple: Mask, double: Mask) -> tuple[Lanes, Mask]:
    """Set u_inner to a zero of f, or of f' where f's is multiple, by Halley's method.

    Returns f' there, and whether f does vanish: the method also comes to rest where f' does.
    """
    m, active, start = s.metric, simple | double, u
    for _ in range(_MOST_STEPS):
        if not any_lane(active):
            break
        f = slopes(m, u).f
        g0, g1, g2 = where(double, f[1], f[0]), where(double, f[2], f[1]), where(double, f[3], f[2])
        step = g0 * g1 / (0.5 * g0 * g2 - g1 * g1)
        u = where(active & ~(g0 == 0), u + step, u)
        active &= (abs(step) > _SETTLED * u) | (abs(step * g2) > _SETTLED * abs(g1))
    at = noisy_values(m, u)
    undefined = (simple | double) & ~finite(at.f[1].value + at.y[1].value)
    if any_lane(undefined):  # only the form may be singular, so go by the tangents beside the zero
        u = where(undefined, start, u)
        at = noisy_values(m, u)
    f0, slope, y, dy = at.f[0], at.f[1].value, at.y[0], at.y[1].value
    inverse = 1 / slope
    step, error = where(simple & ~(f0.value == 0), -f0.value * inverse, 0), f0.error * abs(inverse)
    vanishes = abs(step) <= _POLISHED * u + 2 * error
    if any_lane(double):  # a minimum that misses zero by more than rounding leaves r0 vague
        f0, f1, f2, _f3 = near_orbit(m, u, 1, full(0)).f
        inverse, miss = 1 / f2.value, maximum(abs(f0.value) - 2 * f0.error, 0)
        vanishes = (~double & vanishes) | (double & (miss <= _POLISHED * abs(f2.value) * u * u))
        step = where(double & ~(f1.value == 0), -f1.value * inverse, step)
        error = where(double, f1.error * abs(inverse) + sqrt(2 * miss * abs(inverse)), error)
    s.u_inner, s.y_inner, s.y_inner_error = u + step, y.value + dy * step, y.error
    s.u_inner_error = where(simple | double, where(finite(error), error, inf) + EPS * u, GAP * u)
    s.folded = double & r_turns(u, y.value, dy)
    return slope, vanishes


@inline
def inspect_stall(s: SpacetimeRecord, u: Lanes, stalled: Mask) -> tuple[Mask, Mask, Lanes, Mask]:
    """Whether f has a simple zero where the walk has stalled, and whether a multiple one.

    Also the power of 1/distance that B^2 goes as, and whether f and R are smooth.
    """
    m = s.metric
    f = slopes(m, u).f
    vanishes = stalled & (s.f_vanishes | (f[0] < -_AT_ZERO * u * f[1]))
    simple = vanishes & nearly_straight(f) & (-f[1] > _SIMPLE * u * f[2])
    double = vanishes & ~simple & (abs(f[1]) < _MULTIPLE * u * f[2])
    distance = where(double, _OFF_MULTIPLE, where(vanishes, _OFF_SIMPLE, GAP)) * u
    u = where(vanishes, u - distance, u)
    B2, at = slopes_of_B2(m, u), slopes(m, u)
    smooth = distance * abs(at.y[1]) < _SMOOTH_R * at.y[0]
    linear = _SIMPLE * u * abs(at.f[2]) < abs(at.f[1])  # as just outside a simple zero
    smooth &= vanishes | linear | (distance * abs(at.f[1]) < _SMOOTH_F * at.f[0])
    return simple, double, where(stalled, distance * B2[1] / B2[0], 0), smooth | ~stalled


@kernel
def classify(s: SpacetimeRecord, horizon: Lanes) -> Mask:
    """Find what ends the exterior, and where.

    `horizon` is a guess at a simple horizon where the walk saw one coming, else NaN.

    Returns where that guess proved wrong.
    """
    last = s.nodes[s.count - 1]
    u, seen = last.u, finite(horizon)
    stalled = s.valid & ~(seen | s.at_surface | s.centre | s.unresolved)
    simple, double, power, smooth = every(False), every(False), full(0), every(True)
    if any_lane(stalled):
        simple, double, power, smooth = inspect_stall(s, u, stalled)
    s.irregular = abs(power) > _IRREGULAR
    if any_lane(stalled):  # with nothing there, the formula has overflowed or its coordinate ended
        nothing = stalled & smooth & ~(simple | double | s.irregular | s.f_vanishes)
        nothing &= ~(derivatives_and_scale(s.metric, u).inverse_scale2 * (_BESIDE * u) ** 2 > 1)
        nothing |= goes_on(s.metric, u, stalled & ~(simple | double | s.f_vanishes))
        # Data just end, and their kind judges whether too soon.
        s.unresolved |= nothing & (s.metric.tolerance_factor == 1)
    # Where B vanishes with f, or R does, the curvature diverges.
    regular = smooth & (power > -_IRREGULAR)
    simple, double = (seen | simple) & regular, double & regular
    slope, vanishes = polish(s, where(seen, horizon, u), simple, double)
    confirmed = abs(s.u_inner - horizon) < _NEAR_GUESS * (horizon - u)
    confirmed &= vanishes & (slope < _STILL_FALLS * last.df)

    # Without a zero nearby, f only fades, as exp(-1/r) does; or it ends in a fractional power.
    s.unresolved |= double & ~finite(s.y_inner)
    lost = ~finite(s.y_inner) | (double & (s.u_inner > u * (1 + _FADED)))
    if any_lane(~vanishes):
        s.unresolved |= (simple | double) & ~(vanishes | lost | seen)
        lost |= (simple | double) & ~vanishes
    s.u_inner, s.y_inner = where(lost, u, s.u_inner), where(lost, last.y, s.y_inner)
    s.at_surface |= (simple | double) & (s.y_inner * s.metric.surface > 1 + INSIDE)
    s.horizon = (simple | double) & ~s.at_surface & ~lost
    s.extremal = s.horizon & ((double & ~s.folded) | s.irregular)
    s.throat = stalled & ~simple & ~double & regular & s.irregular
    return seen & ~confirmed
