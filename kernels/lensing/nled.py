"""The stage for the light ring of the photons of non-linear electrodynamics.

They move in the potential V = f Phi/r^2, with Phi = 1 - r w'/2w, w = r^5 (m'/r^2)' and
m = r (1 - f)/2. With D = u d/du, that is Phi = Dg/2g for g = (D - 1)(D + 2)(f - 1).

That is the effective metric of Novello, De Lorenci, Salim & Klippert (2000, gr-qc/9911085), for a
magnetic source, whose Lagrangian follows from m (Bronnikov 2001, gr-qc/0006014).
"""

from math import inf, nan
from typing import Any

import numpy as np

from rzscan.kernels.flags import FUNCTIONS_PROMISE, Flag
from rzscan.kernels.lensing.steps import NledRing
from rzscan.kernels.metric.contract import LOCAL
from rzscan.kernels.metric.local import derivatives_and_scale, values
from rzscan.kernels.metric.series import expand
from rzscan.kernels.numerics.noisy import Noisy, relative
from rzscan.kernels.numerics.roots import FULLY, Bracket, solve
from rzscan.kernels.numerics.series import fill
from rzscan.kernels.point import MAX_NODES, SpacetimeRecord
from rzscan.kernels.simd.jit import inline, kernel
from rzscan.kernels.simd.lanes import any_lane, finite, full, minimum, sqrt, where
from rzscan.kernels.simd.record import EPS, Lanes
from rzscan.kernels.status import record_error, set_flag

_TERMS = 6
_STEP, _REACH = 0.1, 0.3  # of u, and of the distance to a feature: V has four derivatives of f
_CLOSEST = 1e-9  # of u: the march ends on a shorter step
_UNIT_B = 1e-9  # g is 1/f if B^2 is this near to 1


def _operators() -> Any:
    """The matrix whose [j, k] is the share of f's term t^k in Df, or in D^(j-1) g for j > 0.

    The terms are those of f(u (1 - t)).
    """
    k = np.arange(_TERMS)
    D, one = np.diag(k) - np.diag(k[1:], 1), np.eye(_TERMS)  # it is (t - 1) d/dt
    g = (D - one) @ (D + 2 * one)
    return np.array([D[0], *((np.linalg.matrix_power(D, j) @ g)[0] for j in range(4))])


_OPERATORS = _operators()


@kernel
def derivative(s: SpacetimeRecord, u: Lanes, j: int) -> Any:
    """D^j g, from the series that `expand` has left and the metric's exact polynomial."""
    m, power, total = s.metric, full(1), Noisy(full(0), full(0))
    for k in range(_TERMS):
        total = total + _OPERATORS[j + 1, k] * Noisy(m.F.value[k], m.F.error[k])
    for k in range(4):
        c = m.F_polynomial[k] - (s.f_infinity if k == 0 else full(0))
        term = Noisy(c, m.F_polynomial_error[k] + 2 * EPS * abs(c))
        total, power = total + (k**j * (k - 1) * (k + 2)) * power * term, power * u
    return total


@kernel
def photons_at(s: SpacetimeRecord, u: Lanes) -> tuple[Noisy, Noisy, Lanes]:
    """Phi, and D log V with its slope in u."""
    expand(s.metric, LOCAL, _TERMS, u, full(0))
    fill(s.metric.F, _TERMS)
    g0, g1, g2, g3 = (
        derivative(s, u, 0),
        derivative(s, u, 1),
        derivative(s, u, 2),
        derivative(s, u, 3),
    )
    f = derivatives_and_scale(s.metric, u).f
    lapse, first, second = u * f[1] / f[0], g1 / g0, g2 / g1
    rise = Noisy(lapse + 2, 8 * EPS * (abs(lapse) + 2)) + second - first
    a, b = first.value, second.value
    bend = lapse * (1 - lapse) + u * u * f[2] / f[0] + g3.value / g1.value - b * b - a * (b - a)
    return 0.5 * first, rise, bend / u


@inline
def _rise_at(s: SpacetimeRecord, u: Lanes) -> tuple[Lanes, Lanes]:
    _, rise, slope = photons_at(s, u)
    return rise.value, slope


def find_nled_ring(_: int, out: NledRing) -> None:
    """Find the photons' light ring, which is the outermost maximum of V.

    A place where Phi or f is not positive hides all inside it.
    """
    p, s, m = out.point, out.point.exact, out.point.exact.metric
    active = s.valid & (abs(p.A.far.c[2]) > 0) & (full(m.areal) > 0)  # it has a Maxwell limit
    outer, inner, wall = s.nodes[0].u, full(nan), s.u_inner
    for _step in range(MAX_NODES):
        if not any_lane(active):
            break
        step = minimum(_REACH / sqrt(derivatives_and_scale(m, outer).inverse_scale2), _STEP * outer)
        u = outer + minimum(step, 0.5 * (wall - outer))
        Phi, rise, _slope = photons_at(s, u)
        usable = (Phi.value > 0) & finite(rise.value)
        inner = where(active & usable & (rise.value <= 0), u, inner)
        active &= ~finite(inner) & (u - outer > _CLOSEST * u) & (u < m.u_end)
        outer, wall = where(active & usable, u, outer), where(usable, wall, u)
    u = solve(_rise_at, s, full(0), Bracket(outer, inner, 0.5 * (outer + inner)), FULLY).u
    Phi, rise, slope = photons_at(s, u)
    at = values(m, u)
    found = finite(u) & (abs(at.B2 / s.f_infinity - 1) < _UNIT_B * m.tolerance_factor)
    out.nled_r_ps = where(found, 1 / u, nan)
    out.nled_xi_ps = out.nled_r_ps * sqrt(s.f_infinity / (at.f[0] * Phi.value))
    error = (rise.error + abs(rise.value)) / abs(slope * u) + relative(Phi)
    record_error(p, found | active, where(active, inf, error), FUNCTIONS_PROMISE)
    set_flag(p, ~found, Flag.no_nled_ring.value)
