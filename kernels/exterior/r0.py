"""The stage that chooses r0, the inner end of the paper's coordinate x = 1 - r0/R."""

from math import inf, nan

from rzscan.kernels.exterior.areal_radius import u_of
from rzscan.kernels.exterior.boundary import INSIDE
from rzscan.kernels.flags import ORBITS_PROMISE, Flag
from rzscan.kernels.metric.local import noisy_values
from rzscan.kernels.point import Point
from rzscan.kernels.simd.jit import inline
from rzscan.kernels.simd.lanes import any_lane, finite, full, where
from rzscan.kernels.simd.record import EPS, Lanes
from rzscan.kernels.status import clear_status, record_error, set_flag

_MARGIN = 1 + 1e-9  # r0 = 2 mass must lie this far outside the boundary, so that it has a series
_TRUSTED = 1e-6  # of f: with a larger error, the walk cannot vouch that there is no horizon


@inline
def x_of(p: Point, y: Lanes) -> Lanes:
    """x = 1 - r0/R: Eq. (4)."""
    return 1 - p.r0 * y


def find_r0(_: int, p: Point) -> None:
    """Find r0, which is the horizon, the user's surface or 2 mass; and n0 = N^2(r0) of Eq. (5)."""
    s, m = p.exact, p.exact.metric
    chosen = m.surface > 0
    r0 = where(s.horizon, 1 / s.y_inner, where(chosen, m.surface, 2 * s.mass))
    p.u0, p.u0_error, p.n0 = s.u_inner, s.u_inner_error, full(0)
    p.r0_mismatch = s.y_inner_error * r0 + 2 * EPS
    drift = s.u_inner_error / s.u_inner  # on a fold, R feels only its square
    p.r0_error = s.y_inner_error * r0 + where(s.folded, drift * drift, drift) + 2 * EPS
    if any_lane(s.valid & ~s.horizon):
        in_exterior = s.at_surface | (~chosen & (r0 * s.y_inner > _MARGIN))
        at = noisy_values(m, u_of(s, where(in_exterior & ~s.horizon, 1 / r0, nan)))
        y, dy = at.y[0], at.y[1].value
        error = where(chosen, 0, p.A.far.c_error[1] / r0) + EPS
        mismatch = abs(y.value * r0 - 1) + y.error * r0 + 2 * EPS
        p.r0_mismatch = where(s.horizon, p.r0_mismatch, mismatch)
        p.u0 = where(s.horizon, p.u0, at.u.value)
        p.u0_error = where(s.horizon, p.u0_error, (error + mismatch) * y.value / dy)
        p.r0_error = where(s.horizon, p.r0_error, error + mismatch)
        p.n0 = where(s.horizon, 0, at.f[0].value / s.f_infinity)

    surface_is_hidden = chosen & (m.surface < r0 * (1 - INSIDE))  # inside the horizon
    p.expandable = (
        s.valid
        & s.flat
        & finite(p.A.far.c[1] + p.A.far.c[2] + p.B.far.c[1] + p.u0)
        & ~surface_is_hidden
    )
    p.expandable &= ~(s.horizon & s.irregular)
    p.r0 = where(s.horizon | s.at_surface | p.expandable, r0, nan)
    p.n0 = where(p.expandable, p.n0, nan)

    p.status.valid, p.horizon.ready = s.valid, 0
    clear_status(p)
    set_flag(p, ~s.horizon, Flag.no_horizon.value)
    set_flag(p, s.extremal, Flag.extremal.value)
    set_flag(p, s.throat, Flag.throat.value)
    set_flag(p, ~p.expandable, Flag.no_expansion.value)
    if any_lane(s.unresolved | (s.valid & ~s.horizon)):
        record_error(p, s.unresolved, full(inf), ORBITS_PROMISE)
        f = noisy_values(m, s.nodes[0].u).f[0]
        record_error(p, s.valid & ~s.horizon, f.error / (f.value + s.f_infinity), _TRUSTED)
