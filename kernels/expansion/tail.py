"""The stage that gives N^2 and B as series in M/R at infinity."""

from math import nan

from rzscan.kernels.metric.contract import TAIL
from rzscan.kernels.metric.series import expand_far
from rzscan.kernels.numerics.series import term
from rzscan.kernels.profiles.places import store
from rzscan.kernels.simd.lanes import full, sqrt, where
from rzscan.kernels.simd.record import WIDTH
from rzscan.kernels.step import Curves

_SPARE = 12  # terms that cancel cost the series some of its length


def tail(terms: int, c: Curves) -> None:
    """Term k of each series stands in place of a value at place k."""
    s, m = c.point.exact, c.point.exact.metric
    expand_far(c.point, TAIL, min(c.count + _SPARE, terms), where(s.flat, s.mass, nan))
    for k in range(c.count):
        store(c, 0, k, term(m.F, k, full(0)) / s.f_infinity)
        store(c, 1, k, term(m.B, k, full(0)) / sqrt(s.f_infinity))
    c.first += WIDTH
