"""The stage for the radii at which f vanishes, and that of a throat."""

from math import inf, nan

from rzscan.kernels.exterior.boundary import GAP
from rzscan.kernels.exterior.search import next_root
from rzscan.kernels.exterior.stepping import RESOLUTION
from rzscan.kernels.exterior.steps import Boundary
from rzscan.kernels.flags import FUNCTIONS_PROMISE
from rzscan.kernels.metric.contract import MetricRecord
from rzscan.kernels.metric.local import Local, moved, noisy_values
from rzscan.kernels.numerics.noisy import Noisy, relative
from rzscan.kernels.numerics.roots import last_step
from rzscan.kernels.point import SpacetimeRecord
from rzscan.kernels.simd.jit import inline, kernel
from rzscan.kernels.simd.lanes import any_lane, finite, full, where
from rzscan.kernels.simd.record import Lanes, Mask
from rzscan.kernels.status import record_error

_OUTERMOST = 1e-150  # in u: beyond this, the terms of a formula overflow
_CLEAR = 4  # error bars: so far from a zero, f has its true sign


@inline
def _f_at(_: MetricRecord, at: Local) -> tuple[Lanes, Lanes]:
    return at.f[0], at.f[1]


@kernel
def zero_of_f(m: MetricRecord, start: Lanes, end: Lanes) -> Noisy:
    """1/R of the first zero of f between these u, or NaN. Its error is inf if the search gave up.

    A zero may also be what stops the search: R turns there, or the formula is singular.
    """
    y = Noisy(full(nan), full(0))
    while any_lane(finite(start)):
        next_ = next_root(_f_at, m, m, start, end)
        root, stopped = next_.root, finite(start) & ~finite(next_.root.u)
        at = noisy_values(m, where(stopped, next_.reached, root.u))
        gap = GAP * at.u.value
        on_zero = abs(at.f[0].value) < gap * abs(at.f[1].value) + at.f[0].error
        on_zero &= gap * at.y[1].value < FUNCTIONS_PROMISE * at.y[0].value  # R does not vanish
        step = where(stopped, Noisy(full(0), gap), last_step(root, at.f[0], at.f[1].value))
        y = where((stopped & on_zero) | (finite(root.u) & ~next_.jumps), moved(at, step).y[0], y)
        y = where(next_.gave_up & ~on_zero, Noisy(full(nan), full(inf)), y)
        start = where(next_.jumps, next_.reached, nan)
    return y


@kernel
def cosmological_horizon(s: SpacetimeRecord, no_limit: Mask) -> Noisy:
    """1/R of the cosmological horizon, or NaN.

    The walk starts inside it, where f still falls outward.
    """
    first = s.nodes[0]
    start = where(s.valid & no_limit & (first.df > 0), first.u, nan)
    return zero_of_f(s.metric, start, full(_OUTERMOST))


@inline
def inner_horizon(s: SpacetimeRecord) -> Noisy:
    """1/R of the next zero of f inside the horizon, or NaN."""
    inside = s.u_inner * (1 + RESOLUTION) + _CLEAR * s.u_inner_error
    start = where(s.horizon & ~s.extremal & ~s.folded, inside, nan)
    y = zero_of_f(s.metric, start, s.metric.u_end)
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
        record_error(p, finite(y.value) | (y.error == inf), relative(y), FUNCTIONS_PROMISE)
