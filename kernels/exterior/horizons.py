"""The stage for the radii at which f vanishes, and that of a throat."""

from math import inf, nan
from typing import Any

from rzscan.kernels.exterior.boundary import GAP
from rzscan.kernels.exterior.steps import Boundary
from rzscan.kernels.exterior.walk import CLOSEST, DEEP, REACH, RESOLUTION, STRIDE, stride
from rzscan.kernels.flags import FUNCTIONS_PROMISE
from rzscan.kernels.metric.contract import MARGIN, MetricRecord
from rzscan.kernels.metric.local import derivatives_and_scale, moved, noisy_values, slopes, values
from rzscan.kernels.numerics.noisy import Noisy, relative
from rzscan.kernels.numerics.roots import (
    FULLY,
    Bracket,
    cubic_root,
    far_clearance,
    last_step,
    solve,
)
from rzscan.kernels.point import MAX_NODES, SpacetimeRecord
from rzscan.kernels.simd.jit import inline, kernel
from rzscan.kernels.simd.lanes import any_lane, finite, full, minimum, sqrt, where
from rzscan.kernels.simd.record import Lanes, Mask
from rzscan.kernels.status import record_error

_OUTERMOST = 1e-150  # in u: beyond this, the terms of a formula overflow
_LONGER = 3  # than the exterior's strides: only f matters here, and no orbit


@inline
def _minus_f(m: MetricRecord, u: Lanes) -> tuple[Lanes, Lanes]:
    f = slopes(m, u).f
    return -f[0], -f[1]


@kernel
def rising_zero(m: MetricRecord, bracket: Any) -> Noisy:
    """1/R where f turns positive inward."""
    if not any_lane(finite(bracket.inner)):
        return Noisy(full(nan), full(0))
    root = solve(_minus_f, m, full(0), bracket, FULLY)
    at = noisy_values(m, root.u)
    y: Noisy = moved(at, last_step(root, at.f[0], at.f[1].value)).y[0]
    return y


@kernel
def cosmological_horizon(s: SpacetimeRecord, no_limit: Mask) -> Noisy:
    """1/R of the cosmological horizon, or NaN.

    The walk starts inside it, where f still falls outward.
    """
    inner, outer = s.nodes[0].u, full(nan)
    active = s.valid & no_limit & (s.nodes[0].df > 0)
    while any_lane(active):
        u = inner * (1 / MARGIN)
        f = values(s.metric, u).f[0]
        outer, inner = where(active & (f <= 0), u, outer), where(active & (f > 0), u, inner)
        active &= (f > 0) & (u > _OUTERMOST)
    return rising_zero(
        s.metric, Bracket(outer, where(finite(outer), inner, nan), sqrt(outer * inner))
    )


@kernel
def inner_horizon(s: SpacetimeRecord) -> Noisy:
    """1/R of the next zero of f inside the horizon, or NaN.

    It steps inward for as long as R falls and the metric is regular.
    """
    m, u, active = s.metric, s.u_inner, s.horizon & ~s.extremal & ~s.folded
    at, inner, guess = derivatives_and_scale(m, u), full(nan), full(nan)
    f, slope, gap = full(0), at.f[1], -2 * at.f[1] / at.f[2]  # to the parabola's other zero
    step = minimum(where(gap > 0, 0.5 * gap, inf), 0.5 * stride(m, at))
    for _ in range(MAX_NODES):
        if not any_lane(active):
            break
        at = derivatives_and_scale(m, u + step)
        regular = (minimum(at.B2, at.y[1]) > 0) & finite(at.f[1] + at.B2)
        step_too_long = far_clearance(0.5 * step, f, slope, at.f[0], at.f[1]) < 0
        taken = active & regular & ~(step_too_long & (step > RESOLUTION * u))
        found = taken & (at.f[0] >= 0)
        if any_lane(found):
            inner = where(found, at.u, inner)
            guess = where(found, u + cubic_root(step, f, slope, at.f[0], at.f[1]), guess)
        taken &= ~found
        u, f, slope = where(taken, at.u, u), where(taken, at.f[0], f), where(taken, at.f[1], slope)
        wanted = minimum(REACH / sqrt(at.inverse_scale2), _LONGER * stride(m, at))
        step = where(taken, where(u > DEEP * m.u_core, STRIDE * u, wanted), 0.5 * step)
        active &= ~found & (u < m.u_end) & (step > CLOSEST * u)
    y = rising_zero(m, Bracket(u, inner, guess))
    return Noisy(
        where(s.extremal & ~s.irregular, s.y_inner, y.value), where(s.extremal, 0, y.error)
    )


def find_radii(_: int, out: Boundary) -> None:
    """Find the radii of the three horizons and of the throat."""
    p, s = out.point, out.point.exact
    out.r_horizon, out.r_throat = where(s.horizon, p.r0, nan), where(s.throat, 1 / s.y_inner, nan)
    record_error(p, s.horizon, p.r0_error, FUNCTIONS_PROMISE)
    if any_lane(s.throat):
        y = noisy_values(s.metric, s.u_inner).y[0]
        record_error(p, s.throat, relative(y) + GAP, FUNCTIONS_PROMISE)
    outer, inner = cosmological_horizon(s, ~finite(p.A.far.scale)), inner_horizon(s)
    out.r_cosmological, out.r_inner = 1 / outer.value, 1 / inner.value
    for y in (outer, inner):
        record_error(p, finite(y.value), relative(y), FUNCTIONS_PROMISE)
