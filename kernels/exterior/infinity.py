"""The stage that sets a metric up and reads its limits at infinity: flatness and mass."""

from math import nan

from rzscan.kernels.metric.contract import LIMITS, LIMITS_TERMS, MetricRecord, Series
from rzscan.kernels.metric.local import noisy_values, set_up
from rzscan.kernels.metric.series import expand, revert
from rzscan.kernels.numerics.series import has, knows, negligible
from rzscan.kernels.point import Limit, Point
from rzscan.kernels.simd.jit import inline, kernel
from rzscan.kernels.simd.lanes import any_lane, every, finite, full, minimum, where
from rzscan.kernels.simd.record import EPS, Mask, Rows

_FLAT = 1e-14  # what constants that were typed to all their digits may leave of B^2 - 1
_LOGS, _LOG_TERMS = (-1.2345, -2.7183), 10  # any two numbers; t is small, so they are negative
# A series with a worse bound has exp(log t) or the like, for which no number can stand.
_TAME = -100
_FAR = (1e-3, 1e-5)  # of u_far
_CLEARLY = 0.4  # a rest that is smaller by this power of u falls sixfold between those


@inline
def read_limits(
    e: Limit, rest: Series, exact: Rows, exact_error: Rows, count: int, lanes: Mask
) -> None:
    """The first terms in 1/R, divided by the first. One that the function lacks is NaN."""
    limit = where(knows(rest, 0) & ~rest.diverges, exact[0] + rest.value[0], nan)
    e.scale = where(lanes, where(limit > 0, limit, nan), e.scale)
    inverse = where(e.scale > 0, 1 / e.scale, 1)
    for k in range(count):
        part, part_error = full(0), full(0)
        if has(rest, k):
            part_error = rest.error[k]
            part = where(negligible(rest.value[k], part_error), 0, rest.value[k])
        c, error = exact[k] + part, exact_error[k] + part_error
        c = where(knows(rest, k) & finite(c), where(negligible(c, error), 0, c), nan)
        e.c[k] = where(lanes, c * inverse, e.c[k])
        e.c_error[k] = where(lanes, (error + EPS * abs(c)) * inverse, e.c_error[k])
        e.rest[k] = where(lanes, part * inverse, e.rest[k])
        e.rest_error[k] = where(lanes, part_error * inverse, e.rest_error[k])


@inline
def read_series(p: Point, terms: int, A: Limit, B: Limit, lanes: Mask) -> Mask:
    """The limits of N^2 and B from series of this length. Returns where R grows without end."""
    m, grows = p.exact.metric, every(True)
    expand(m, LIMITS, terms, full(1), full(0))
    if not m.areal:
        grows = knows(m.Y, 1) & negligible(m.Y.value[0], m.Y.error[0]) & (m.Y.value[1] > 0)
        revert(m, p.work, full(1), every(False))
    read_limits(A, m.F, m.F_polynomial, m.F_polynomial_error, 3, lanes)
    read_limits(B, m.B, m.B_polynomial, m.B_polynomial_error, 2 - m.constant_B, lanes)
    return grows


@kernel
def past_logarithms(p: Point, lanes: Mask) -> None:
    """Read the limits of a series with logarithms, which may cancel as a coordinate's do.

    A term that is the same whatever number stands for log t holds none.
    """
    m, other = p.exact.metric, p.other_limits
    for k in range(2):
        m.log_t = full(_LOGS[k])
        read_series(p, _LOG_TERMS, other[0] if k else p.A.far, other[1] if k else p.B.far, lanes)
    m.log_t = full(0)
    for function in range(2):
        e, differs = p.A[function].far, every(False)
        for k in range(3 - function):
            change = e.rest[k] - other[function].rest[k]
            differs |= ~negligible(change, e.rest_error[k] + other[function].rest_error[k])
            e.c[k] = where(lanes & differs, nan, e.c[k])
        e.scale = where(lanes & ~finite(e.c[0]), nan, e.scale)


@kernel
def contradicts(m: MetricRecord, e: Limit) -> Mask:
    """Whether f itself, far away, disagrees with the mass and a0 that its series gave.

    What is left of N^2 without those terms must fall faster than the last of them.
    """
    has_a0 = finite(e.c[2])
    c2, c2_error = where(has_a0, e.c[2], 0), where(has_a0, e.c_error[2], 0)
    left, falls = full(0), every(True)
    for share in _FAR:
        at = noisy_values(m, m.u_far * share)
        y, N2 = at.y[0].value, at.f[0].value / e.scale
        noise = at.f[0].error / e.scale + 4 * EPS + e.c_error[0] + y * (e.c_error[1] + y * c2_error)
        rest = abs(N2 - (1 + y * (e.c[1] + y * c2)))
        before, left = left, rest / where(has_a0, y * y, y)
        falls = ~(rest > 4 * noise) | (left < 0.5 * before)
    return ~falls & (m.F.known > where(has_a0, 2, 1) + _CLEARLY)


def find_limits(_: int, p: Point) -> None:
    """Set the metric up, and find f at infinity, the mass, and whether space is flat there.

    Far away N^2 = 1 - 2 mass/R + ..., as in Eq. (14), and in flat space B tends to 1.
    """
    s, m, A, B = p.exact, p.exact.metric, p.A.far, p.B.far
    set_up(m, full(0))
    s.valid, m.has_log, s.inconsistent = m.valid > 0, every(False), every(False)
    waiting, reaches_infinity = every(True), every(True)
    for terms in LIMITS_TERMS:
        grows = read_series(p, terms, A, B, waiting)
        if not m.areal:
            reaches_infinity = (waiting & grows) | (~waiting & reaches_infinity)
        waiting &= s.valid & ~(knows(m.F, 2) & knows(m.B, 1))
        if not any_lane(waiting):
            break
    if any_lane(waiting & m.has_log):
        past_logarithms(p, waiting & m.has_log & (minimum(m.F.known, m.B.known) > _TAME))
    if any_lane(~m.F.analytic):  # a series that is the whole function leaves nothing to claim
        s.inconsistent = ~m.F.analytic & finite(A.scale + A.c[1]) & contradicts(m, A)
    s.f_infinity = where(A.scale > 0, A.scale, 1)
    deficit = B.scale * B.scale / A.scale - 1
    noise = _FLAT * m.tolerance_factor + 2 * A.c_error[0] + 4 * B.c_error[0]
    s.conical = reaches_infinity & finite(deficit)
    s.flat = reaches_infinity & (abs(deficit) <= noise)
    s.mass = where(reaches_infinity, 0 - A.c[1] / 2, nan)
