"""How far the approximant is from the exact metric at one place, and in the limit at infinity."""

from math import inf, nan

from rzscan.kernels.exterior.r0 import x_of
from rzscan.kernels.flags import COEFFICIENTS_PROMISE
from rzscan.kernels.lensing.rays import deflection_of_turning_point
from rzscan.kernels.metric.contract import LIMITS, LIMITS_TERMS
from rzscan.kernels.metric.local import values
from rzscan.kernels.metric.series import expand_far
from rzscan.kernels.numerics.noisy import Noisy
from rzscan.kernels.numerics.polynomials import horner
from rzscan.kernels.numerics.series import knows, term
from rzscan.kernels.orbits.geodesics import kepler_frequency
from rzscan.kernels.point import Expansion, Point
from rzscan.kernels.profiles.derivatives import Shape, exact_shapes, shapes_at
from rzscan.kernels.simd.jit import inline, kernel
from rzscan.kernels.simd.lanes import any_lane, copysign, finite, full, minimum, sqrt, where
from rzscan.kernels.simd.record import EPS, Lanes, Rows
from rzscan.kernels.status import record_error

# The functions that are compared, in the order of Errors.error.
SQUARE, SLOPE, SECOND = range(3)  # N^2, dN/dx and d2N/dx2; the same of B follow from OF_B on
OF_B, KEPLER, DEFLECTION, FUNCTIONS = 3, 6, 7, 8
_SAFETY = 4  # times the estimated noise
_SUMMED = 100 * EPS  # the rounding of a quadrature's sum
_ROUNDING = 1e-13  # of coefficients that are exact; a larger error in them is the approximant's
_SIGN_ONLY = 1e-300  # the size that a function has at infinity


@inline
def store_error(k: int, exact: Lanes, error: Lanes, noise: Lanes, size: Rows, errors: Rows) -> None:
    """Keep the exact value and the relative error; what is within `noise` of zero is zero."""
    noise *= _SAFETY
    size[k] = where(abs(exact) > noise, exact, 0)
    error = where(finite(error), where(abs(error * exact) > noise, abs(error), 0), inf)
    errors[k] = where(abs(exact) > noise, error, 0)


@inline
def root_and_slopes(G: Shape) -> tuple[Lanes, Lanes, Lanes]:
    """G, and the first two derivatives of its root."""
    G0, G1, G2 = G[0].value, G[1].value, G[2].value
    inverse = 0.5 / sqrt(G0)
    return G0, G1 * inverse, (G2 - 0.5 * G1 * G1 / G0) * inverse


@inline
def compare_function(first: int, G: Shape, H: Shape, size: Rows, errors: Rows) -> None:
    """The three errors of H, where G is the exact N^2 or B^2."""
    exact, other = root_and_slopes(G), root_and_slopes(H)
    inverse, rate = 0.5 / sqrt(exact[0]), abs(G[1].value / exact[0])
    d0 = G[0].error + H[0].error + 2 * EPS * exact[0]
    d1, d2 = G[1].error + H[1].error + rate * d0, G[2].error + H[2].error
    noise = d0, d1 * inverse, (d2 + rate * d1) * inverse + abs(exact[2]) * d0 / exact[0]
    for j in range(3):
        store_error(first + j, exact[j], 1 - other[j] / exact[j], noise[j], size, errors)


@inline
def compare_deflection(p: Point, u: Lanes, size: Rows, errors: Rows) -> None:
    """The relative error of the deflection, for rays that turn at the same radius."""
    other, angle = (
        deflection_of_turning_point(p.rz, values(p.exact.metric, u).y[0], True),
        deflection_of_turning_point(p.exact, u, True),
    )
    noise = angle.error + where(finite(other.value), other.error, 0) + _SUMMED * abs(angle.value)
    store_error(DEFLECTION, angle.value, 1 - other.value / angle.value, noise, size, errors)
    size[DEFLECTION] = where(finite(angle.value), size[DEFLECTION], nan)
    # A quadrature that gave up leaves the error unknown here, which is not to say zero.
    gave_up = finite(angle.value) & ~finite(noise)
    errors[DEFLECTION] = where(gave_up, nan, errors[DEFLECTION])
    record_error(p, gave_up, noise, COEFFICIENTS_PROMISE)


@kernel
def compare(p: Point, function: int, u: Lanes, size: Rows, errors: Rows) -> None:
    """Fill `size` and `errors` at u: for KEPLER, for DEFLECTION, or else for all of N and B."""
    if function == DEFLECTION:
        compare_deflection(p, u, size, errors)
        return
    y, N2, B2 = exact_shapes(p, u, full(nan))
    _, H, rz_B2 = shapes_at(p.rz, y)
    rounding = minimum(p.rz.light_ring_fit_error, _ROUNDING)
    rz_N2 = (
        Noisy(H[0].value, H[0].error + rounding * abs(x_of(p, y))),
        Noisy(H[1].value, H[1].error + rounding * p.r0),
        Noisy(H[2].value, H[2].error + rounding * p.r0 * p.r0),
    )
    if function == KEPLER:  # only where gravity attracts
        ratio = kepler_frequency(y, rz_N2[1].value) / kepler_frequency(y, N2[1].value)
        store_error(KEPLER, -N2[1].value, 1 - ratio, N2[1].error + rz_N2[1].error, size, errors)
        errors[KEPLER] = where(size[KEPLER] > 0, errors[KEPLER], 0)
    else:
        compare_function(SQUARE, N2, rz_N2, size, errors)
        compare_function(OF_B, B2, rz_B2, size, errors)


@kernel
def last_term_error(p: Point, e: Expansion, shift: Lanes, c: Lanes) -> Lanes:
    """The relative error of P/Q + shift at x = 1: the first term c at infinity that it misses."""
    P, _, size = horner(e.P, (p.order - 1) // 2, full(1))
    Q, _, _ = horner(e.Q, p.order // 2, full(1))
    miss, size = P / Q + shift - c, size / Q + abs(p.epsilon) * where(shift == 0, 0, 1)
    return where(
        abs(miss) > where(c == 0, COEFFICIENTS_PROMISE, _ROUNDING) * size, abs(miss / c), 0
    )


@kernel
def compare_at_infinity(p: Point, size: Rows, errors: Rows) -> None:
    """The limits of the errors at x = 1, and in `size` the sign that each function has there.

    N^2 = 1 + c1 Y + c2 Y^2 + c3 Y^3 and B = 1 + b0 Y + d2 Y^2 are matched up to c2 and b0. So an
    error has a limit other than zero only if c3 or d2 leads its function.
    """
    s, m = p.exact, p.exact.metric
    c3, d2, waiting, y0 = full(nan), full(nan), p.expandable, 1 / p.r0
    for terms in LIMITS_TERMS:
        if any_lane(waiting):
            expand_far(p, LIMITS, terms, p.r0)
            c3 = where(waiting, term(m.F, 3, m.F_polynomial[3] * y0 * y0 * y0) / s.f_infinity, c3)
            d2 = where(waiting, term(m.B, 2, m.B_polynomial[2] * y0 * y0) / sqrt(s.f_infinity), d2)
            waiting &= ~(knows(m.F, 3) & knows(m.B, 2))
    c1, c2, b0 = -2 * s.mass * y0, p.A.fraction[0], p.B.fraction[0]
    of_N, of_B = last_term_error(p, p.A, p.epsilon - c2, c3), last_term_error(p, p.B, full(0), d2)
    second_of_N = where(abs(4 * c2 - c1 * c1) > _ROUNDING * c1 * c1, 4 * c2 - c1 * c1, 0)
    slope_of_N = where(c1 == 0, c2, c1)
    for k in range(FUNCTIONS):
        size[k], errors[k] = full(0), full(0)
    size[SLOPE], errors[SLOPE] = slope_of_N, where(slope_of_N == 0, of_N, 0)
    size[SECOND], errors[SECOND] = second_of_N, where(second_of_N == 0, of_N, 0)
    size[OF_B + SLOPE], errors[OF_B + SLOPE] = where(b0 == 0, d2, b0), where(b0 == 0, of_B, 0)
    size[OF_B + SECOND], errors[OF_B + SECOND] = d2, of_B
    size[KEPLER], errors[KEPLER] = -slope_of_N, where(errors[SLOPE] == inf, inf, 0)
    for k in range(FUNCTIONS):
        size[k] = where(abs(size[k]) > 0, copysign(_SIGN_ONLY, size[k]), 0)
