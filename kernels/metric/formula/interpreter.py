"""A formula's series to any length, at infinity or at a point, by running its tape.

All lanes share each instruction, so interpreting costs little, and a new
formula needs no long compilation.
"""

from math import inf

from rzscan.kernels.metric.contract import LOCAL, STRAIGHT, TAPE_SETUP, MetricRecord, Series
from rzscan.kernels.metric.formula.special import compose, hypergeometric_terms, lambert_terms
from rzscan.kernels.metric.formula.tape import (
    ADD,
    CONSTANT,
    END,
    EXPONENTIAL,
    HEADER,
    HYPERGEOMETRIC,
    INTEGRAL,
    LAMBERT,
    LENGTH,
    LOGARITHM,
    MULTIPLY,
    OUTPUT,
    PIECE,
    POWER,
    PRESENT,
    RICCATI,
    SIGN,
    START,
    STRAIGHT_TERMS,
    VARIABLE,
    WAVE,
)
from rzscan.kernels.numerics.noisy import Noisy
from rzscan.kernels.numerics.series import (
    SAME,
    ZERO,
    accumulate,
    clear,
    convolve,
    fill,
    has,
    multiply,
    negligible,
    trim,
)
from rzscan.kernels.simd.jit import inline, kernel
from rzscan.kernels.simd.lanes import any_lane, copysign, every, finite, full, log, minimum, where
from rzscan.kernels.simd.memory import call
from rzscan.kernels.simd.record import EPS, Lanes, Mask

FLAT = 1e3  # exp(-1/t) counts as t^FLAT, exp(1/t) as t^-FLAT, and log t as t^-SLOW
SLOW = 1e-6
UNKNOWN = 1e12  # t^-WILD stands for a size that is unknown, as that of exp(c log t) is


@inline
def has_unknown_size(z: Series) -> Mask:
    """Whether nothing is known of z's size. Powers and factors leave the mark recognisable."""
    return z.known < -(UNKNOWN**0.5)


@kernel
def start(m: MetricRecord, out: Series, function: int, z: Lanes, z_error: Lanes) -> None:
    """Set the leading term of out to a function's value at z."""
    m.function[0] = z
    call(m.evaluate, function, m)
    carried = where(z_error > 0, abs(m.function[2]) * z_error, 0)
    out.value[0] = m.function[1]
    out.error[0] = carried + m.function[3]
    out.nonzero = 1


@kernel
def bound(out: Series, lanes: Mask, known: Lanes, n: int) -> None:
    """Reduce out, in these lanes, to a finite first term and the bound O(t^known)."""
    if any_lane(lanes):
        first = out.value[0]
        alone = lanes & ~((abs(first) > 0) & finite(first) & (known > 0))
        fill(out, n)
        for k in range(n):
            out.value[k] = where(lanes, 0, out.value[k])
            out.error[k] = where(alone if k == 0 else lanes, 0, out.error[k])
        out.value[0] = where(alone, copysign(1, first), first)  # the sign may yet be needed
        out.valuation = where(lanes, where(alone, known, 0), out.valuation)
        out.known = where(lanes, known, out.known)
        out.analytic &= ~lanes
        out.nonzero |= 1


@kernel
def power(m: MetricRecord, out: Series, z: Series, exponent: Noisy, function: int, n: int) -> None:
    """y = z^p, from z y' = p y z'."""
    p = exponent.value
    trim(z, inf, n)
    start(m, out, function, z.value[0], z.error[0])
    inverse = 1 / z.value[0]
    relative = z.error[0] * abs(inverse)
    for k in range(1, n):
        convolve(out, k, z, out, inverse * (1 / k), exponent, -1.0, 1)
        if has(out, k):
            out.error[k] += relative * abs(out.value[k])
    out.valuation = p * z.valuation
    out.known = out.valuation + minimum(z.known - z.valuation, n)
    out.analytic = z.analytic
    # Of a mere bound, only positive powers and the inverse of a growing one are bounded.
    uncertain = ~(z.known > z.valuation + SAME)
    bounded = (p > 0) | (z.known < 0)
    overflowed = (abs(z.value[0]) == inf) & (p < 0)
    out.value[0] = where(uncertain, 0, out.value[0])
    known = where(overflowed, FLAT, where(bounded, p * z.known, -FLAT))
    known = where(has_unknown_size(z), -UNKNOWN, known)
    bound(out, uncertain | overflowed, known, n)


@kernel
def argument(m: MetricRecord, out: Series, z: Series, function: int, n: int) -> Mask:
    """Start out = F(z), and put z's Taylor series in slot 0. Returns where z diverges."""
    trim(z, 0.0, n)
    taylor = m.slots[0]
    clear(taylor, full(0), n)
    accumulate(taylor, z, n)
    diverges = z.valuation < -SAME
    start(m, out, function, where(diverges, z.value[0] * inf, taylor.value[0]), taylor.error[0])
    return diverges


@kernel
def solve(
    m: MetricRecord, y: Series, z: Series, kind: int, sign: int, function: int, n: int
) -> None:
    """y = F(z) from y' = w z', for the functions whose slope w follows from y."""
    diverges = argument(m, y, z, function, n)
    taylor, w = m.slots[0], m.slots[1]
    w.value[0] = m.function[2]
    bend = abs(w.value[0]) if kind != WAVE else abs(y.value[0])
    w.error[0] = 2 * EPS * abs(w.value[0]) + 2 * bend * taylor.error[0]
    if kind == RICCATI:  # 1 - tanh^2 cancels
        w.error[0] += 4 * EPS * y.value[0] * y.value[0]
    w.nonzero = 1
    # w' = w z' for exp, w' = sign y z' for a wave, and w = 1 + sign y^2 for tan and tanh
    squares, one = int(kind == RICCATI), Noisy(full(1), full(0))
    a, b = y if squares else taylor, w if kind == EXPONENTIAL else y
    if not any_lane(~((y.value[0] == 0) & (y.error[0] == 0))):  # keeps an odd function sparse
        y.nonzero = 0
    for k in range(1, n):
        convolve(y, k, taylor, w, full(1 / k), one, 0.0, 1)
        convolve(w, k, a, b, full(sign / k), one, float(squares), 1 - squares)
    y.valuation = full(0)
    y.known = taylor.known
    y.analytic = taylor.analytic
    fast = z.valuation < -100 * SLOW
    oscillates = every(kind == WAVE and sign < 0)
    known = where(fast & ~has_unknown_size(z), where(w.value[0] == 0, FLAT, -FLAT), -UNKNOWN)
    bound(y, diverges, where(oscillates, 0, known), n)


@kernel
def integrate(
    m: MetricRecord, y: Series, z: Series, slope: Series, function: int, is_log: bool, n: int
) -> None:
    """y = F(z) as its limit plus the integral of F'(z) z'; that holds where z diverges, too."""
    argument(m, y, z, function, n)
    limit, limit_error = y.value[0], y.error[0]
    dz, dy = m.slots[0], m.slots[1]
    clear(dz, z.valuation, n)
    accumulate(dz, z, n)
    fill(dz, n)
    for k in range(n):  # t d/dt
        dz.value[k] *= z.valuation + k
        dz.error[k] *= abs(z.valuation + k)
    multiply(dy, slope, dz, n)
    fill(dy, n)
    logarithmic = ~finite(limit)
    for k in range(n):
        exponent = dy.valuation + k
        constant = abs(exponent) < SAME
        logarithmic |= constant & ~negligible(dy.value[k], dy.error[k])
        factor = where(constant, 0, 1 / exponent)
        dy.value[k] *= factor
        dy.error[k] *= abs(factor)
    trim(dy, 0.0, n)
    is_power = z.known > z.valuation + SAME  # z goes as a power, so its logarithm grows slowly
    if is_log:
        m.has_log |= logarithmic & is_power
        fixed = logarithmic & is_power & (m.log_t < 0)
        if any_lane(fixed):
            first, power = log(z.value[0]), z.valuation * m.log_t
            error = z.error[0] / z.value[0] + 2 * EPS * (abs(first) + abs(power))
            limit, limit_error = (
                where(fixed, first + power, limit),
                where(fixed, error, limit_error),
            )
            logarithmic &= ~fixed
    clear(y, full(0), n)
    y.value[0], y.error[0], y.nonzero = limit, limit_error, 1
    accumulate(y, dy, n)
    bound(y, logarithmic, where(is_power | (abs(z.known) < 100 * SLOW), -SLOW, -UNKNOWN), n)


@kernel
def special(
    m: MetricRecord, y: Series, z: Series, kind: int, row: int, function: int, n: int
) -> None:
    """y = F(z), for the functions whose Taylor terms follow from their first two."""
    diverges = argument(m, y, z, function, n)
    taylor, terms, spare = m.slots[0], m.slots[1], m.slots[2]
    place, slope = taylor.value[0], m.function[2]
    terms.value[0], terms.error[0] = y.value[0], y.error[0]
    terms.value[1], terms.error[1] = slope, abs(slope / y.value[0]) * m.function[3]
    if kind == LAMBERT:
        terms.error[1] = abs(slope) * (4 * EPS + 2 * y.error[0] / abs(1 + y.value[0]))
        lambert_terms(terms, spare, place, n)
    else:
        hypergeometric_terms(terms, m.state + row, place, n)
    compose(y, terms, taylor, spare, n)
    bound(y, diverges, full(-UNKNOWN), n)


@kernel
def piece(out: Series, a: Series, z: Series, positive: bool, n: int) -> None:
    """out = a where z has this sign, and else zero."""
    trim(z, inf, n)
    here = (z.value[0] > 0) ^ every(not positive)
    fill(a, n)
    clear(out, where(here, a.valuation, ZERO), n)
    for k in range(n):
        out.value[k], out.error[k] = where(here, a.value[k], 0), where(here, a.error[k], 0)
    out.known, out.analytic = where(here, a.known, out.known), a.analytic | ~here
    out.nonzero = a.nonzero | 1


def expand(mode: int, m: MetricRecord) -> None:
    """Run the tape's program for this mode."""
    n, tape, header = m.terms, m.data, mode * HEADER
    if n <= tape[header + STRAIGHT_TERMS]:
        call(m.evaluate, STRAIGHT + mode, m)
        for k in range(2 if m.areal else 3):
            out = m.F[k]
            out.known, out.nonzero = full(n), tape[header + PRESENT + k]
            out.diverges, out.analytic = every(False), every(True)
        return
    call(m.evaluate, TAPE_SETUP, m)
    at = tape[header + START]
    while tape[at] != END:
        operation, out = tape[at], m.slots[tape[at + 1]]
        a, b, c = m.slots[tape[at + 2]], tape[at + 3], tape[at + 4]
        if operation == CONSTANT:
            value, error = m.state[tape[at + 2]], m.state[tape[at + 2] + 1]
            clear(out, where((value == 0) & (error == 0), ZERO, 0), n)
            out.value[0], out.error[0], out.nonzero = value, error, 1
        elif operation == VARIABLE:
            clear(out, full(0 if mode == LOCAL else 1), n)
            out.value[0], out.error[0], out.nonzero = m.u, m.u_error, 1
            if mode == LOCAL:
                out.value[1], out.error[1], out.nonzero = -m.u, m.u_error, 3
        elif operation == ADD:
            clear(out, minimum(a.valuation, m.slots[b].valuation), n)
            accumulate(out, a, n)
            accumulate(out, m.slots[b], n)
        elif operation == MULTIPLY:
            multiply(out, a, m.slots[b], n)
        elif operation == SIGN:
            trim(a, 0.0, n)
            clear(out, full(0), n)
            out.value[0], out.nonzero = copysign(1, a.value[0]), 1
            out.analytic = a.analytic
        elif operation == POWER:
            power(m, out, a, Noisy(m.state[b], m.state[b + 1]), c, n)
        elif operation in (INTEGRAL, LOGARITHM):
            integrate(m, out, a, m.slots[b], c, operation == LOGARITHM, n)
        elif operation in (LAMBERT, HYPERGEOMETRIC):
            special(m, out, a, operation, b, c, n)
        elif operation == PIECE:
            piece(out, a, m.slots[b], c == 1, n)
        elif operation == OUTPUT:
            trim(a, 0.0, n)
            clear(m.F[b], full(0), n)
            accumulate(m.F[b], a, n)
            m.F[b].diverges = a.valuation < -SAME
            if mode == LOCAL or not m.areal:  # only a mass is read off beside a growing term
                m.F[b].known = where(m.F[b].diverges, minimum(m.F[b].known, -1), m.F[b].known)
        else:
            solve(m, out, a, operation, b, c, n)
        at += LENGTH
