"""The stage that sets a metric up and reads its limits at infinity: flatness and mass."""

from math import nan

from rzscan.kernels.metric.contract import LIMITS, LIMITS_TERMS, Series
from rzscan.kernels.metric.local import set_up
from rzscan.kernels.metric.series import expand, revert
from rzscan.kernels.numerics.series import has, knows, negligible
from rzscan.kernels.point import Limit, Point
from rzscan.kernels.simd.jit import inline
from rzscan.kernels.simd.lanes import any_lane, every, full, where
from rzscan.kernels.simd.record import EPS, Mask, Rows

_FLAT = 1e-14  # what constants that were typed to all their digits may leave of B^2 - 1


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
        c = where(knows(rest, k), where(negligible(c, error), 0, c), nan)
        e.c[k] = where(lanes, c * inverse, e.c[k])
        e.c_error[k] = where(lanes, (error + EPS * abs(c)) * inverse, e.c_error[k])
        e.rest[k] = where(lanes, part * inverse, e.rest[k])
        e.rest_error[k] = where(lanes, part_error * inverse, e.rest_error[k])


def find_limits(_: int, p: Point) -> None:
    """Far away N^2 = 1 - 2 mass/R + ..., as in Eq. (14). B tends to 1 if space is flat there."""
    s, m, A, B = p.exact, p.exact.metric, p.A.far, p.B.far
    set_up(m, full(0))
    s.valid = m.valid > 0
    waiting, reaches_infinity = every(True), every(True)
    for terms in LIMITS_TERMS:
        expand(m, LIMITS, terms, full(1), full(0))
        if not m.areal:
            grows = negligible(m.Y.value[0], m.Y.error[0]) & (m.Y.value[1] > 0)
            reaches_infinity = (waiting & grows) | (~waiting & reaches_infinity)
            revert(m, p.work, full(1), every(False))
        read_limits(A, m.F, m.F_polynomial, m.F_polynomial_error, 3, waiting)
        read_limits(B, m.B, m.B_polynomial, m.B_polynomial_error, 2 - m.constant_B, waiting)
        waiting &= s.valid & ~(knows(m.F, 2) & knows(m.B, 1))
        if not any_lane(waiting):
            break
    s.f_infinity = where(A.scale > 0, A.scale, 1)
    deficit = B.scale * B.scale / A.scale - 1
    noise = _FLAT * m.slack + 2 * A.c_error[0] + 4 * B.c_error[0]
    s.flat = reaches_infinity & (abs(deficit) <= noise)
    s.mass = where(reaches_infinity, 0 - A.c[1] / 2, nan)
