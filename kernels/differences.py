"""How far the approximant is from the exact metric at one place, and in the limit at infinity."""

from math import inf, nan

from rzscan.kernels.bending import bend
from rzscan.kernels.jit import inline, kernel
from rzscan.kernels.lanes import any_lane, copysign, finite, full, minimum, sqrt, where
from rzscan.kernels.memory import call, scratch
from rzscan.kernels.metric import LIMITS, LIMITS_TERMS, VALUES
from rzscan.kernels.point import Expansion, Point
from rzscan.kernels.probe import B2, ERROR, N2, ROWS, mend_near_horizon, probe
from rzscan.kernels.rational import horner
from rzscan.kernels.record import EPS, Lanes, Rows
from rzscan.kernels.reversion import expand_far
from rzscan.kernels.series import knows, term
from rzscan.kernels.study import Study

# The functions that are compared, in the order of Study.error.
SQUARE, SLOPE, SECOND = range(3)  # N^2, dN/dx and d2N/dx2; the same of B follow from OF_B on
OF_B, KEPLER, DEFLECTION, FUNCTIONS = 3, 6, 7, 8
_SAFETY = 4  # times the estimated noise


@inline
def keep(k: int, exact: Lanes, error: Lanes, noise: Lanes, size: Rows, errors: Rows) -> None:
    """Keep the exact value and the relative error; what is within `noise` of zero is zero."""
    noise *= _SAFETY
    size[k] = where(abs(exact) > noise, exact, 0)
    error = where(finite(error), where(abs(error * exact) > noise, abs(error), 0), inf)
    errors[k] = where(abs(exact) > noise, error, 0)


@inline
def root_and_slopes(G: Rows) -> tuple[Lanes, Lanes, Lanes]:
    """G, and the first two derivatives of its root."""
    inverse = 0.5 / sqrt(G[0])
    return G[0], G[1] * inverse, (G[2] - 0.5 * G[1] * G[1] / G[0]) * inverse


@kernel
def compare_function(first: int, G: Rows, H: Rows, size: Rows, errors: Rows) -> None:
    """The three errors of H, where G is the exact N^2 or B^2."""
    exact, other = root_and_slopes(G), root_and_slopes(H)
    dG, dH, inverse, rate = G + ERROR, H + ERROR, 0.5 / sqrt(G[0]), abs(G[1] / G[0])
    d0, d1, d2 = dG[0] + dH[0] + 2 * EPS * G[0], dG[1] + dH[1], dG[2] + dH[2]
    noise = d0, (d1 + rate * d0) * inverse, (d2 + rate * (d1 + rate * d0)) * inverse
    for j in range(3):
        extra = abs(exact[j]) * d0 / G[0] if j == SECOND else full(0)
        keep(first + j, exact[j], 1 - other[j] / exact[j], noise[j] + extra, size, errors)


@kernel
def compare(study: Study, function: int, u: Lanes, size: Rows, errors: Rows) -> None:
    """Fill `size` and `errors` at u: for KEPLER, for DEFLECTION, or else for all of N and B."""
    p, m = study.point, study.point.exact.metric
    if function == DEFLECTION:
        m.u = u
        call(m.evaluate, VALUES, m)
        other, other_error = bend(p.rz, m.y[0])
        angle, error = bend(p.exact, u)
        noise = error + where(finite(other), other_error, 0) + 100 * EPS * abs(angle)
        keep(DEFLECTION, angle, 1 - other / angle, noise, size, errors)
        size[DEFLECTION] = where(finite(angle), size[DEFLECTION], nan)
        return
    G, H = scratch(ROWS), scratch(ROWS)
    probe(p.exact, u, G)
    y = m.y[0]
    mend_near_horizon(p, study.horizon, y, G)
    probe(p.rz, y, H)
    rounding = minimum(p.rz.ring_fit_error, 1e-13)  # of the coefficients
    for k in range(3):
        H[N2 + ERROR + k] += rounding * (abs(1 - p.r0 * y) if k == 0 else full(1))
        rounding *= p.r0
    if function == KEPLER:  # Omega^2 goes as -dN^2/dy, and only where that is positive
        noise = G[N2 + ERROR + 1] + H[N2 + ERROR + 1]
        keep(KEPLER, -G[N2 + 1], 1 - sqrt(H[N2 + 1] / G[N2 + 1]), noise, size, errors)
        errors[KEPLER] = where(size[KEPLER] > 0, errors[KEPLER], 0)
    else:
        compare_function(0, G + N2, H + N2, size, errors)
        compare_function(OF_B, G + B2, H + B2, size, errors)


@kernel
def last_term_error(p: Point, e: Expansion, shift: Lanes, c: Lanes) -> Lanes:
    """The relative error of P/Q + shift at x = 1: the first term c at infinity that it misses."""
    P, _, size = horner(e.P, (p.order - 1) // 2, full(1))
    Q, _, _ = horner(e.Q, p.order // 2, full(1))
    miss, size = P / Q + shift - c, size / Q + abs(p.epsilon) * where(shift == 0, 0, 1)
    return where(abs(miss) > where(c == 0, 1e-9, 1e-13) * size, abs(miss / c), 0)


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
    second_of_N = where(abs(4 * c2 - c1 * c1) > 1e-13 * c1 * c1, 4 * c2 - c1 * c1, 0)
    slope_of_N = where(c1 == 0, c2, c1)
    for k in range(FUNCTIONS):
        size[k], errors[k] = full(0), full(0)
    size[SLOPE], errors[SLOPE] = slope_of_N, where(slope_of_N == 0, of_N, 0)
    size[SECOND], errors[SECOND] = second_of_N, where(second_of_N == 0, of_N, 0)
    size[OF_B + SLOPE], errors[OF_B + SLOPE] = where(b0 == 0, d2, b0), where(b0 == 0, of_B, 0)
    size[OF_B + SECOND], errors[OF_B + SECOND] = d2, of_B
    size[KEPLER], errors[KEPLER] = -slope_of_N, where(errors[SLOPE] == inf, inf, 0)
    for k in range(FUNCTIONS):
        size[k] = where(abs(size[k]) > 0, copysign(1e-300, size[k]), 0)
