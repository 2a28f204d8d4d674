"""Stages that say how far the results of a table can be trusted."""

from math import inf, nan

from rzscan.kernels.flags import COEFFICIENTS_PROMISE, ORBITS_PROMISE
from rzscan.kernels.metric.local import noisy_slopes
from rzscan.kernels.metric.table.layout import (
    FALLS,
    HIGH_ERROR,
    LOW_ERROR,
    MASS_ERROR,
    SCATTER,
    U_ROW,
)
from rzscan.kernels.numerics.noisy import max_error
from rzscan.kernels.point import Point
from rzscan.kernels.simd.lanes import every, finite, full, maximum, where
from rzscan.kernels.simd.memory import doubles_at

_NEARBY = 0.1  # of u: so near its lowest node, a parabola gives the minimum of f
_AT_ROW = 1e-9  # of u: a walk that ends this near the last row has reached it
_NO_METRIC = 0.01  # rows that scatter more than this are no smooth function


def check_exterior(_: int, p: Point) -> None:
    """Mark the exterior unresolved if the rows end short of it, or f is zero within its error."""
    s, m = p.exact, p.exact.metric
    data = doubles_at(m.data)
    u, least = s.u_inner, full(inf)
    for k in range(s.count):
        node = s.nodes[k]
        u, least = where(node.f < least, node.u, u), where(node.f < least, node.f, least)
    at = noisy_slopes(m, u)
    f = at.f[0].value, at.f[1].value, at.f[2].value
    dip = where(abs(f[1]) < _NEARBY * u * f[2], 0.5 * f[1] * f[1] / f[2], 0)
    unseen = (f[0] - dip < 2 * at.f[0].error) & (u > s.nodes[0].u)
    short = every(data[FALLS] > 0) | (s.u_inner < data[U_ROW] * (1 - _AT_ROW))
    short &= ~(at.B2.value < 2 * at.B2.error)  # B vanishes: a singularity ends the exterior
    s.unresolved |= ~(s.horizon | s.throat | s.at_surface) & (unseen | short)
    s.unresolved |= m.state[SCATTER] > _NO_METRIC
    error = 0.5 * p.A.far.c_error[1] * where(s.mass == 0, s.y_inner, 1 / abs(s.mass))
    m.state[MASS_ERROR] = where(finite(s.mass), error, nan)


def estimate_errors(_: int, p: Point) -> None:
    """Estimate the errors of a table's low and high coefficients.

    Data cannot tell a small coefficient from zero, so errors count against max(1, |value|).
    """
    s, state = p.exact, p.exact.metric.state
    low = high = where(s.unresolved, inf, p.epsilon_error / maximum(abs(p.epsilon), 1))
    for e in (p.A, p.B):
        for k in range(p.order + 1):
            error = e.fraction_error[k] / maximum(abs(e.fraction[k]), 1)
            low, high = max_error(low, error) if k < 2 else low, max_error(high, error)
    high = where(p.A.infinite | p.B.infinite, inf, high)
    state[LOW_ERROR] = where(p.expandable, low, nan)
    state[HIGH_ERROR] = where(p.expandable, high, nan)
    of_mass = state[MASS_ERROR] * (COEFFICIENTS_PROMISE / ORBITS_PROMISE)
    p.coefficients_error = maximum(of_mass, where(p.expandable, high, 0))
