"""N^2 and B^2 with two derivatives in y = 1/R, and the noise of each, anywhere in a spacetime."""

from typing import Any, NamedTuple, TypeAlias

from rzscan.kernels.exterior.r0 import x_of
from rzscan.kernels.metric.contract import Series
from rzscan.kernels.metric.local import noisy_slopes, slopes_of_B2
from rzscan.kernels.metric.series import expand_near
from rzscan.kernels.numerics.noisy import Noisy
from rzscan.kernels.numerics.series import fill, knows, multiply
from rzscan.kernels.point import Point, SpacetimeRecord
from rzscan.kernels.simd.jit import inline, kernel
from rzscan.kernels.simd.lanes import any_lane, finite, full, where
from rzscan.kernels.simd.record import EPS, Lanes, Mask, Rows

Shape: TypeAlias = tuple[Noisy, Noisy, Noisy]  # a function and two derivatives

_NEAR = 0.01  # in x: this near a horizon, its series are used
_TERMS = 10  # of them, which leave 1e-20 there
_CONVERGED = 1e-13  # the share of their last terms in the second derivative, at most
_CANCELS = 20  # roundings: a B^2 with a larger error is 0/0 on a horizon


class Shapes(NamedTuple):
    """Both metric functions at y."""

    y: Lanes
    N2: Any
    B2: Any


@inline
def in_y(G: Any, y: Any, scale: Lanes) -> Shape:
    """The chain rule, from derivatives in u to derivatives in y, for G times `scale`."""
    G1 = G[1] / y[1]
    G2 = (G[2] - G1 * y[2]) / y[1] / y[1]
    G0 = Noisy(G[0].value, G[0].error + abs(G1.value) * y[0].error)
    return scale * G0, scale * G1, scale * G2


@kernel
def shapes_at(s: SpacetimeRecord, u: Lanes) -> Shapes:
    """N^2 and B^2 at u, each with two derivatives in y, from the metric's formulas."""
    at, scale = noisy_slopes(s.metric, u), 1 / s.f_infinity
    # The metric estimates only the error of B2 itself. It grows towards a 0/0 at either end.
    rounding = EPS * abs(at.B2.value)
    noise = at.B2.error + rounding
    rate = 3 / u + where(noise > _CANCELS * rounding, 2 * abs(at.f[1].value / at.f[0].value), 0)
    G = slopes_of_B2(s.metric, u)
    B2 = Noisy(G[0], noise), Noisy(G[1], noise * rate), Noisy(G[2], noise * rate * rate)
    return Shapes(at.y[0].value, in_y(at.f, at.y, scale), in_y(B2, at.y, scale))


@kernel
def add_polynomial(series: Series, c: Rows, degree: int, y0: Lanes, lanes: Mask) -> None:
    """Add the terms c[j] y^j, for y = y0 (1 - x)."""
    power = where(lanes, 1, 0)
    for j in range(degree + 1):
        term = c[j] * power
        for k in range(j + 1):
            series.value[k] += term
            series.error[k] += 2 * EPS * abs(term)
            term *= (k - j) / (k + 1)
        power *= y0


@kernel
def expand_at_horizon(p: Point) -> None:
    """Fill p.horizon with the series of N^2 and B^2, and mark where they can be used."""
    s, m, h, square = p.exact, p.exact.metric, p.horizon, p.work[0]
    waiting = h.usable = s.horizon & ~s.irregular
    for terms in (_TERMS, 2 * _TERMS + 6):  # 0/0 on the horizon, or a fold, shortens the series
        if not any_lane(waiting):
            break
        expand_near(p, terms, p.u0_error)
        fill(m.F, terms)
        fill(m.B, terms)
        add_polynomial(m.F, m.F_polynomial, 3, s.y_inner, waiting)
        add_polynomial(m.B, m.B_polynomial, 2, s.y_inner, waiting)
        m.B.nonzero = -1
        multiply(square, m.B, m.B, _TERMS)
        for source, target in ((m.F, h.N2), (square, h.B2)):
            for k in range(_TERMS):
                target.value[k] = where(waiting, source.value[k] / s.f_infinity, target.value[k])
                target.error[k] = where(waiting, source.error[k] / s.f_infinity, target.error[k])
        waiting &= ~(knows(m.F, _TERMS - 1) & knows(m.B, _TERMS - 1))
    h.usable &= ~waiting
    h.N2.value[0], h.N2.value[1] = full(0), where(s.extremal, 0, h.N2.value[1])
    h.N2.error[0] = abs(h.N2.value[1]) * p.r0_error
    h.ready = 1


@inline
def summed(c: Rows, x: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """A series' value at x, and two derivatives."""
    value, slope, half_bend = full(0), full(0), full(0)
    for k in range(_TERMS - 1, -1, -1):
        value, slope, half_bend = value * x + c[k], slope * x + value, half_bend * x + slope
    return value, slope, 2 * half_bend


@kernel
def from_series(series: Series, r0: Lanes, x: Lanes, lanes: Mask, other: Shape) -> Shape:
    """A series' value and derivatives at x where it has converged, and else the `other`."""
    c = series.value
    last = (abs(c[_TERMS - 1] * x) + abs(c[_TERMS - 2])) * abs(x)
    for _ in range(_TERMS - 5):
        last *= abs(x)
    lanes &= last <= _CONVERGED * (abs(c[0]) + abs(c[1]) + abs(c[2]))
    value, error = summed(c, x), summed(series.error, abs(x))
    return (
        where(lanes, Noisy(value[0], error[0]), other[0]),
        where(lanes, -r0 * Noisy(value[1], error[1]), other[1]),
        where(lanes, r0 * r0 * Noisy(value[2], error[2]), other[2]),
    )


@inline
def exact_shapes(p: Point, u: Lanes, y: Lanes) -> Shapes:
    """N^2 and B^2 of the exact metric with two derivatives, by series if the horizon is close.

    `y` is NaN if it is not known.
    """
    at, h = shapes_at(p.exact, u), p.horizon
    y = where(finite(y), y, at.y)
    x = x_of(p, y)
    near = p.exact.horizon & (abs(x) < _NEAR) & finite(u)
    if not any_lane(near):
        return at
    if not h.ready:
        expand_at_horizon(p)
    x, near = where(abs(x) < 4 * EPS, 0, x), near & h.usable
    N2, B2 = from_series(h.N2, p.r0, x, near, at.N2), from_series(h.B2, p.r0, x, near, at.B2)
    return Shapes(at.y, N2, B2)
