"""A mini boson star as a metric, with lengths in units of its mass M: u = M/r."""

from rzscan.kernels.metric.boson_star.equations import move, recur
from rzscan.kernels.metric.boson_star.shooting import gather, locate, solve_star
from rzscan.kernels.metric.boson_star.state import (
    C99,
    EDGE,
    ERROR,
    FREQUENCY,
    MASS,
    MU,
    ORDER,
    PHI,
    SCALE,
    START,
    STEP_ROWS,
    STEPS,
    TERMS,
    W_FAR,
    W_LESS_1,
)
from rzscan.kernels.metric.contract import CENTRE, FAR, LOCAL, SETUP, TAIL, MetricRecord, Series
from rzscan.kernels.numerics.polynomials import product, recentre
from rzscan.kernels.simd.jit import kernel
from rzscan.kernels.simd.lanes import any_lane, every, full, maximum, minimum, where
from rzscan.kernels.simd.memory import scratch
from rzscan.kernels.simd.record import EPS, Lanes, Mask, Rows


@kernel
def set_up(m: MetricRecord) -> None:
    """Solve for the star. Its series leave out Schwarzschild's N^2 = 1 - 2 u and B = 1."""
    state = m.state
    m.valid = where(solve_star(state), 1, 0)
    m.u_far, m.u_core = state[C99], state[MASS] / state[STEPS + SCALE]
    m.u_end, m.surface, m.tolerance_factor = CENTRE * maximum(m.u_core, 1), full(0), full(1)
    m.F_polynomial[0], m.F_polynomial[1], m.B_polynomial[0] = 1.0, -2.0, 1.0


@kernel
def metric_series(state: Rows, step: Rows, n: int, f: Rows, B2: Rows, B: Rows) -> None:
    """n terms of f, B^2 and B = omega/W, from those of mu and w."""
    w = step + W_LESS_1
    inverse = 1 / (1 + w[0])
    for k in range(n):
        B[k] = (-product(w + 1, B, k - 1) if k else state[FREQUENCY]) * inverse
        B2[k] = product(B, B, k)
        f[k] = B2[k] - product(step + MU, B2, k)


@kernel
def shift(series: Rows, t: Lanes, ratio: Lanes) -> None:
    """Rewrite the first four terms of a series about t, in a variable `ratio` times as long."""
    recentre(series, ORDER, t, 4)
    factor = full(1)
    for j in range(4):
        series[j] *= factor
        factor *= ratio


@kernel
def in_u(a: Rows, u: Lanes, inside: Mask, slope: float, out: Rows, n: int) -> None:
    """Convert a series in dr/r to derivatives in u. Outside the star it is 1 + slope u."""
    a1, a2, a3, r = a[1], a[2], a[3], 1 / u
    out[0] = where(inside, a[0], 1 + slope * u)
    out[1] = where(inside, -a1 * r, slope)
    out[2] = where(inside, 2 * (a1 + a2) * r * r, 0)
    if n > 3:
        out[3] = where(inside, -6 * (a1 + 2 * a2 + a3) * r * r * r, 0)


def evaluate(mode: int, m: MetricRecord) -> None:
    """f and B2 at u with their derivatives and errors; or, in the mode SETUP, the star itself."""
    if mode == SETUP:
        set_up(m)
        return
    state, step, u = m.state, scratch(STEP_ROWS), m.u
    f, B2, B = scratch(4), scratch(4), scratch(4)
    r = state[MASS] / u
    inside = ~(r >= state[EDGE])
    gather(state, locate(state, r, False), step, PHI)
    t, ratio = (r - step[START]) / step[SCALE], r / step[SCALE]
    shift(step + MU, t, ratio)
    shift(step + W_LESS_1, t, ratio)
    metric_series(state, step, 4, f, B2, B)
    in_u(f, u, inside, -2.0, m.f, 4)
    in_u(B2, u, inside, 0.0, m.B2, 3)
    m.y[0], m.y[1], m.y[2], m.y[3] = u, full(1), full(0), full(0)
    m.inverse_scale2 = where(inside, 0.25 * ratio * ratio / (u * u), 0)

    error = where(inside, state[ERROR], EPS)
    m.f_error[0] = EPS * m.f[0] + error * minimum(abs(1 - m.f[0]), m.f[0])
    m.f_error[1] = error * abs(m.f[1])
    m.f_error[2] = error * where(inside, abs(m.f[2]) + abs(m.f[1]) / u, 0)
    m.B2_error = error * m.B2[0]
    if mode == FAR:
        w = step[W_LESS_1]
        excess = (state[W_FAR] - w) / (1 + w) * (B[0] + 1)
        m.f_rest, m.f_limit = where(inside, excess - step[MU] * B2[0], -2 * u), full(1)
        m.B2_rest, m.B2_limit = where(inside, excess, 0), full(1)


@kernel
def in_t(a: Rows, inside: Mask, error: Lanes, out: Series, n: int) -> None:
    """Convert a series in dr/r = t/(1 - t) to one in t."""
    for k in range(n):
        value, size, weight = a[0] if k == 0 else full(0), abs(a[0]) if k == 0 else full(0), 1.0
        for j in range(1, k + 1):
            value += weight * a[j]
            size += weight * j * abs(a[j])
            weight *= (k - j) / j
        out.value[k], out.error[k] = where(inside, value, 0), where(inside, error * size, 0)


@kernel
def expand_locally(m: MetricRecord, n: int) -> None:
    """The series at m.u, from the equations' recurrence there."""
    state, step = m.state, scratch(STEP_ROWS)
    f, B2, B = scratch(TERMS), scratch(TERMS), scratch(TERMS)
    r = state[MASS] / m.u
    inside = ~(r >= state[EDGE])
    gather(state, locate(state, r, False), step, STEP_ROWS)
    move(step, (r - step[START]) / step[SCALE], step)
    step[SCALE] = r
    recur(step, False)
    metric_series(state, step, n, f, B2, B)
    B[0] = (state[W_FAR] - step[W_LESS_1]) / (1 + step[W_LESS_1])
    f[0] = B[0] * (B[0] + 2) - step[MU] * B2[0]
    error = state[ERROR] + m.u_error / m.u
    in_t(f, inside, error, m.F, n)
    in_t(B, inside, error, m.B, n)
    for k in range(min(n, 2)):
        m.F.value[k] += where(inside, (2 - 4 * k) * m.u, 0)
        m.F.error[k] += where(inside, 2 * EPS * m.u, 0)


def expand(mode: int, m: MetricRecord) -> None:
    """The series of f and B at u, or at infinity.

    The field falls exponentially, so at infinity every power is Schwarzschild's.
    """
    n = min(m.terms, TERMS) if mode == LOCAL else m.terms
    for series in (m.F, m.B):
        for k in range(m.terms):
            series.value[k], series.error[k] = full(0), full(0)
        series.known, series.analytic, series.nonzero = full(n), every(mode == LOCAL), -1
    if mode == LOCAL and any_lane(m.u > 0):
        expand_locally(m, n)
    elif mode == TAIL:
        m.F.value[0], m.F.value[1], m.B.value[0] = full(1), -2 * m.u, full(1)
