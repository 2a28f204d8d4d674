"""The stages before and after `balls.py`. All later steps then build on its coefficients."""

from math import nan

from rzscan.kernels.expansion.coefficients import in_units_of_r0, set_to_zero
from rzscan.kernels.expansion.steps import Start
from rzscan.kernels.flags import ORBITS_PROMISE
from rzscan.kernels.point import Point
from rzscan.kernels.simd.lanes import every, finite, full, where
from rzscan.kernels.simd.record import EPS


def read_start(_: int, out: Start) -> None:
    """Copy out what ball arithmetic starts from.

    Digits do not help a search that gave up, or an f that may not touch zero at all.
    """
    p, s = out.point, out.point.exact
    double = s.horizon & (s.folded | (s.extremal & ~s.irregular))
    not_refinable = s.unresolved | (double & ~(p.r0_error <= ORBITS_PROMISE)) | ~finite(p.r0)
    out.r0, out.u0, out.u0_error = p.r0, where(not_refinable, nan, p.u0), p.u0_error
    out.shift, out.expandable = 1 / s.metric.u_core, where(p.expandable, 1, 0)
    out.horizon, out.double = where(s.horizon, 1, 0), where(double, 1, 0)
    out.folded = where(double & s.folded, 1, 0)


def use_refined_coefficients(_: int, p: Point) -> None:
    """Make the refined r0, mass and coefficients the point's own.

    epsilon, the fractions and T are in place. All that is left of their errors is rounding.
    """
    s, given = p.exact, p.refined
    p.r0, p.r0_error, p.r0_mismatch = given.r0, full(EPS), full(2 * EPS)
    p.u0, p.u0_error, p.n0 = given.u0, EPS * given.u0, where(p.expandable, given.n0, p.n0)
    s.u_inner, s.y_inner = where(s.horizon, p.u0, s.u_inner), where(s.horizon, 1 / p.r0, s.y_inner)
    s.mass, s.inconsistent = where(p.expandable, given.mass, s.mass), s.inconsistent & ~p.expandable
    p.epsilon_error, p.coefficients_error = EPS * abs(p.epsilon), full(EPS)
    for e, m in ((p.A, 3), (p.B, 2)):
        for k in range(3):
            e.far.c_error[k] = where(p.expandable, EPS * abs(e.far.c[k]), e.far.c_error[k])
        in_units_of_r0(p, e)
        for k in range(p.order + m - 2):
            e.T_error[k] = EPS * abs(e.T[k])
        last = e.fraction[p.order]
        e.infinite, e.rounded_off, e.ends = ~finite(last), every(False), last == 0
    if s.metric.constant_B:
        set_to_zero(p.B, p.order)
