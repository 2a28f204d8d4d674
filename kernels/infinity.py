"""The stage that sets a metric up and reads its limits at infinity: flatness and mass."""

from math import nan

from rzscan.kernels.jit import kernel
from rzscan.kernels.lanes import any_lane, every, full, where
from rzscan.kernels.memory import call
from rzscan.kernels.metric import LIMITS, LIMITS_TERMS, SETUP, Series
from rzscan.kernels.point import Expansion, Point
from rzscan.kernels.record import EPS, Mask, Rows
from rzscan.kernels.reversion import revert
from rzscan.kernels.series import knows, negligible


@kernel
def read_limits(e: Expansion, rest: Series, exact: Rows, exact_error: Rows, lanes: Mask) -> None:
    """The terms in 1/R^0..2, divided by the first. One that the function lacks is NaN."""
    limit = where(knows(rest, 0) & ~rest.diverges, exact[0] + rest.value[0], nan)
    e.scale = where(lanes, where(limit > 0, limit, nan), e.scale)
    inverse = where(e.scale > 0, 1 / e.scale, 1)
    for k in range(3):
        part = where(negligible(rest.value[k], rest.error[k]), 0, rest.value[k])
        c, error = exact[k] + part, exact_error[k] + rest.error[k]
        c = where(knows(rest, k), where(negligible(c, error), 0, c), nan)
        e.c[k] = where(lanes, c * inverse, e.c[k])
        e.c_error[k] = where(lanes, (error + EPS * abs(c)) * inverse, e.c_error[k])
        e.rest[k] = where(lanes, part * inverse, e.rest[k])
        e.rest_error[k] = where(lanes, rest.error[k] * inverse, e.rest_error[k])


def find_limits(_: int, p: Point) -> None:
    """Far away N^2 = 1 - 2 mass/R + ..., and B tends to 1 if the spacetime is flat there."""
    s, m = p.exact, p.exact.metric
    call(m.evaluate, SETUP, m)
    s.valid = m.valid > 0
    waiting, reaches_infinity = every(True), every(True)
    for terms in LIMITS_TERMS:
        m.terms, m.u, m.u_error = terms, full(1), full(0)
        call(m.expand, LIMITS, m)
        if not m.areal:
            grows = negligible(m.Y.value[0], m.Y.error[0]) & (m.Y.value[1] > 0)
            reaches_infinity = (waiting & grows) | (~waiting & reaches_infinity)
            revert(m, p.work, full(1), every(False))
        read_limits(p.A, m.F, m.F_polynomial, m.F_polynomial_error, waiting)
        read_limits(p.B, m.B, m.B_polynomial, m.B_polynomial_error, waiting)
        waiting &= s.valid & ~(knows(m.F, 2) & knows(m.B, 1))
        if not any_lane(waiting):
            break
    s.f_infinity = where(p.A.scale > 0, p.A.scale, 1)
    deficit = p.B.scale * p.B.scale / p.A.scale - 1
    noise = 1e-14 * m.slack + 2 * p.A.c_error[0] + 4 * p.B.c_error[0]
    s.flat = reaches_infinity & (abs(deficit) <= noise)
    s.mass = where(reaches_infinity, 0 - p.A.c[1] / 2, nan)
    s.fit_error = s.ring_fit_error = s.B_fit_error = full(0)
