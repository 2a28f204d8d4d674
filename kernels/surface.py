"""The stage that chooses r0, the inner end of the paper's coordinate x = 1 - r0/R."""

from math import nan

from rzscan.kernels.flags import Flag
from rzscan.kernels.lanes import any_lane, finite, full, where
from rzscan.kernels.memory import call
from rzscan.kernels.metric import NOISE
from rzscan.kernels.point import Point
from rzscan.kernels.radius import u_of
from rzscan.kernels.record import EPS
from rzscan.kernels.status import mark


def find_r0(_: int, p: Point) -> None:
    """r0 is the horizon, or the user's surface, or 2 mass; and n0 = N^2(r0)."""
    s, m = p.exact, p.exact.metric
    chosen = m.surface > 0
    r0 = where(s.horizon, 1 / s.y_inner, where(chosen, m.surface, 2 * s.mass))
    p.u0, p.u0_error, p.n0 = s.u_inner, s.u_inner_error, full(0)
    p.r0_mismatch = s.y_inner_error * r0 + 2 * EPS
    p.r0_error = s.y_inner_error * r0 + where(s.folded, 0, s.u_inner_error / s.u_inner) + 2 * EPS
    if any_lane(s.valid & ~s.horizon):
        room = s.at_surface | (~chosen & (r0 * s.y_inner > 1 + 1e-9))
        m.u = u_of(s, where(room & ~s.horizon, 1 / r0, nan))
        call(m.evaluate, NOISE, m)
        error = where(chosen, 0, p.A.c_error[1] / r0) + EPS
        mismatch = abs(m.y[0] * r0 - 1) + m.y_error[0] * r0 + 2 * EPS
        p.r0_mismatch = where(s.horizon, p.r0_mismatch, mismatch)
        p.u0 = where(s.horizon, p.u0, m.u)
        p.u0_error = where(s.horizon, p.u0_error, (error + mismatch) * m.y[0] / m.y[1])
        p.r0_error = where(s.horizon, p.r0_error, error + mismatch)
        p.n0 = where(s.horizon, 0, m.f[0] / s.f_infinity)

    swallowed = chosen & (m.surface < r0 * (1 - 1e-10))  # the surface is inside the horizon
    p.expandable = s.valid & s.flat & finite(p.A.c[2] + p.B.c[1] + p.u0) & ~swallowed
    p.expandable &= ~(s.horizon & s.irregular)
    p.r0 = where(s.horizon | s.at_surface | p.expandable, r0, nan)
    p.n0 = where(p.expandable, p.n0, nan)

    p.status = full(0)
    mark(p, ~s.horizon, Flag.no_horizon.value)
    mark(p, s.extremal, Flag.extremal.value)
    mark(p, s.throat, Flag.throat.value)
    mark(p, ~p.expandable, Flag.no_expansion.value)
