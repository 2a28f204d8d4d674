"""N^2 and B as series in 1/R at infinity."""

from math import nan

from rzscan.kernels.jit import kernel
from rzscan.kernels.lanes import every, full, sqrt, where
from rzscan.kernels.memory import call
from rzscan.kernels.metric import TAIL, Series
from rzscan.kernels.places import store
from rzscan.kernels.point import Point
from rzscan.kernels.record import WIDTH, Lanes
from rzscan.kernels.reversion import revert
from rzscan.kernels.series import SAME, negligible
from rzscan.kernels.study import Curves


@kernel
def expand_far(p: Point, mode: int, terms: int, length: Lanes) -> None:
    """Fill the metric's F and B in powers of length/R."""
    m = p.exact.metric
    m.terms, m.u, m.u_error = terms, 1 / length, full(0)
    call(m.expand, mode, m)
    if not m.areal:
        revert(m, p.work, length, every(False))


@kernel
def term(series: Series, k: int, exact: Lanes) -> Lanes:
    """Term k plus `exact`: zero if that is only rounding, and NaN if there is no such term."""
    value = series.value[k] + exact
    return where(series.known > k + SAME, where(negligible(value, series.error[k]), 0, value), nan)


def tail(terms: int, c: Curves) -> None:
    """The stage that gives term k of each series in M/R, in place of a value at place k."""
    s, m = c.point.exact, c.point.exact.metric
    expand_far(c.point, TAIL, min(c.count + 12, terms), where(s.flat, s.mass, nan))
    for k in range(c.count):
        store(c, 0, k, term(m.F, k, full(0)) / s.f_infinity)
        store(c, 1, k, term(m.B, k, full(0)) / sqrt(s.f_infinity))
    c.first += WIDTH
