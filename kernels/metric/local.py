"""A metric's values at a place. Only this module and `metric/series.py` ask a metric for anything.

f and y = 1/R come with their derivatives in u. What a function does not name is meaningless.
"""

from typing import Any, NamedTuple

from rzscan.kernels.metric import contract as mode
from rzscan.kernels.metric.contract import RAY_NODES, MetricRecord
from rzscan.kernels.numerics.noisy import Noisy
from rzscan.kernels.simd.jit import inline
from rzscan.kernels.simd.lanes import full, minimum, where
from rzscan.kernels.simd.memory import call
from rzscan.kernels.simd.record import EPS, Lanes

STEEPEST_FIT = 4  # a fit's error falls off no faster than this power of u


class Local(NamedTuple):
    """The metric at u."""

    u: Lanes
    f: Any  # four Lanes each
    y: Any
    B2: Lanes
    inverse_scale2: Lanes  # 1/(distance in u to the nearest feature or singularity)^2


class NoisyLocal(NamedTuple):
    """The metric at u, with errors."""

    u: Noisy
    f: Any  # four Noisy each; the last has no error
    y: Any
    B2: Noisy


class Far(NamedTuple):
    """f and B2 less a constant, without the cancellation that this has far away; y and y'."""

    f: Lanes
    B2: Lanes
    gap: Lanes  # B2 - f
    y: Any


@inline
def set_up(m: MetricRecord, u: Lanes) -> Lanes:
    """Take in new charges. An approximant returns its inverse_scale2 at u."""
    return _local(m, mode.SETUP, u).inverse_scale2


@inline
def _local(m: MetricRecord, wanted: int, u: Lanes) -> Local:
    m.u = u
    call(m.evaluate, wanted, m)
    f, y = m.f, m.y
    return Local(u, (f[0], f[1], f[2], f[3]), (y[0], y[1], y[2], y[3]), m.B2[0], m.inverse_scale2)


@inline
def values(m: MetricRecord, u: Lanes) -> Local:
    """f[0], y[0], y[1] and B2."""
    return _local(m, mode.VALUES, u)


@inline
def slopes(m: MetricRecord, u: Lanes) -> Local:
    """f and y, each with three derivatives."""
    return _local(m, mode.SLOPES, u)


@inline
def derivatives_and_scale(m: MetricRecord, u: Lanes) -> Local:
    """f and y with three derivatives, B2, and the distance to the nearest feature."""
    return _local(m, mode.MARCH, u)


@inline
def slopes_of_B2(m: MetricRecord, u: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """B2 and two derivatives."""
    _local(m, mode.DETAIL, u)
    return m.B2[0], m.B2[1], m.B2[2]


@inline
def less_constant(m: MetricRecord, u: Lanes, constant: Lanes) -> Far:
    """f and B2 less the constant to which both tend, without cancellation."""
    y = _local(m, mode.FAR, u).y
    f, B2 = m.f_rest + (m.f_limit - constant), m.B2_rest + (m.B2_limit - constant)
    return Far(f, B2, (m.B2_limit - m.f_limit) + (m.B2_rest - m.f_rest), y)


@inline
def _noisy(m: MetricRecord, wanted: int, u: Lanes, fit_error: Lanes, rounding: float) -> NoisyLocal:
    at, df, dy, steeper = _local(m, wanted, u), m.f_error, m.y_error, STEEPEST_FIT / u
    f, y, slope_error, exact = at.f, at.y, fit_error * steeper, full(0)
    return NoisyLocal(
        Noisy(u, exact),
        (
            Noisy(f[0], df[0] + fit_error),
            Noisy(f[1], df[1] + slope_error),
            Noisy(f[2], df[2] + slope_error * steeper),
            Noisy(f[3], exact),
        ),
        (
            Noisy(y[0], dy[0]),
            Noisy(y[1], dy[1] + rounding * abs(y[1])),
            Noisy(y[2], dy[2]),
            Noisy(y[3], exact),
        ),
        Noisy(at.B2, m.B2_error),
    )


@inline
def noisy_values(m: MetricRecord, u: Lanes) -> NoisyLocal:
    """f[0], y[0] and B2 with their errors, and the values of f[1] and y[1]."""
    return _noisy(m, mode.VALUE_NOISE, u, full(0), 0.0)


@inline
def noisy_slopes(m: MetricRecord, u: Lanes) -> NoisyLocal:
    """f and y with three derivatives, and B2; all but the third derivatives with errors."""
    return _noisy(m, mode.NOISE, u, full(0), 0.0)


@inline
def near_orbit(m: MetricRecord, u: Lanes, derivatives: int, fit_error: Lanes) -> NoisyLocal:
    """f and y with the errors of one or two `derivatives`, and the value of the next.

    With two it gives B2 too.

    `fit_error` is a further, smooth error of f. The error of y' stands for the rounding of the
    orbit's equations too.
    """
    wanted = mode.SLOPE_NOISE if derivatives == 1 else mode.ORBIT_NOISE
    return _noisy(m, wanted, u, fit_error, 2 * EPS)


@inline
def noisy_field(m: MetricRecord, u: Lanes, constant: Lanes) -> tuple[Noisy, Noisy]:
    """y, and f less the constant. Where that is split off, f is as good as its slope."""
    at, rest = near_orbit(m, u, 1, full(0)), less_constant(m, u, constant).f
    split = minimum(2 * u * at.f[1].error + 4 * EPS * abs(rest), at.f[0].error)
    return at.y[0], Noisy(rest, where(m.f_limit == 0, at.f[0].error, split))


@inline
def _along(a: Any, step: Noisy) -> tuple[Noisy, Noisy, Noisy, Noisy]:
    return (
        Noisy(a[0].value + a[1].value * step.value, a[0].error + abs(a[1].value) * step.error),
        Noisy(a[1].value + a[2].value * step.value, a[1].error + abs(a[2].value) * step.error),
        a[2],
        a[3],
    )


@inline
def moved(at: NoisyLocal, step: Noisy) -> NoisyLocal:
    """The metric a small step further in, by its tangents."""
    u = Noisy(at.u.value + step.value, step.error)
    return NoisyLocal(u, _along(at.f, step), _along(at.y, step), at.B2)


@inline
def sweep_ray(m: MetricRecord, sweep: Any) -> None:
    """Fill `ray_rate` and `ray_gain` at each `ray_u`. A formula has `sweep` built in."""
    if m.has_ray:
        call(m.evaluate, mode.RAY, m)
    else:
        for k in range(RAY_NODES):
            at = values(m, m.ray_u[k])
            m.ray_rate[k], m.ray_gain[k] = sweep(m.ray_V, at.f[0], at.y, at.B2)
