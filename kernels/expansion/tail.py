"""The stage that gives N^2 and B as series in M/R at infinity."""

from math import nan

from rzscan.kernels.expansion.steps import Tail
from rzscan.kernels.metric.contract import MAX_TERMS, TAIL
from rzscan.kernels.metric.series import expand_far
from rzscan.kernels.numerics.series import term
from rzscan.kernels.simd.lanes import full, sqrt, where


def find_tail(_: int, out: Tail) -> None:
    """The terms of N^2 and B in powers of M/R. Those that the series lack are NaN."""
    s, m = out.point.exact, out.point.exact.metric
    expand_far(out.point, TAIL, MAX_TERMS, where(s.flat, s.mass, nan))
    for k in range(MAX_TERMS):
        out.N2[k] = term(m.F, k, full(0)) / s.f_infinity
        out.B[k] = term(m.B, k, full(0)) / sqrt(s.f_infinity)
