"""The stage for the light ring of the photons of non-linear electrodynamics.

They move in the potential V = f Phi/r^2, with Phi = 1 - r w'/2w, w = r^5 (m'/r^2)' and
m = r (1 - f)/2. With D = u d/du, that is Phi = Dg/2g for g = (D - 1)(D + 2)(f - 1).

That is the effective metric of Novello, De Lorenci, Salim & Klippert (2000, gr-qc/9911085), for a
magnetic source, whose Lagrangian follows from m (Bronnikov 2001, gr-qc/0006014).
"""

from math import inf, nan
from typing import Any

import numpy as np

from rzscan.kernels.exterior.search import next_root
from rzscan.kernels.flags import FUNCTIONS_PROMISE, Flag
from rzscan.kernels.lensing.steps import NledRing
from rzscan.kernels.metric.contract import LOCAL, MARGIN
from rzscan.kernels.metric.local import Local, derivatives_and_scale
from rzscan.kernels.metric.series import expand
from rzscan.kernels.numerics.noisy import Noisy, relative
from rzscan.kernels.numerics.roots import is_rounding
from rzscan.kernels.numerics.series import fill
from rzscan.kernels.point import SpacetimeRecord
from rzscan.kernels.simd.jit import inline, kernel
from rzscan.kernels.simd.lanes import any_lane, every, finite, full, sqrt, where
from rzscan.kernels.simd.record import EPS, Lanes
from rzscan.kernels.status import record_error, set_flag

_TERMS = 6
_RETREATS, _NEARLY_MAXWELL = 20, 0.1  # by MARGIN each, until D^2 g is 4 g to this share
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
    """D^j g/u^2, from the series that `expand` has left and the metric's exact polynomial."""
    m, power, total = s.metric, full(1), Noisy(full(0), full(0))
    for k in range(_TERMS):
        total = total + _OPERATORS[j + 1, k] * Noisy(m.F.value[k], m.F.error[k])
    for k in range(4):
        c = m.F_polynomial[k] - (s.f_infinity if k == 0 else full(0))
        term = Noisy(c, m.F_polynomial_error[k] + 2 * EPS * abs(c))
        total, power = total + (k**j * (k - 1) * (k + 2)) * power * term, power * u
    return 1 / (u * u) * total


@kernel
def source_at(s: SpacetimeRecord, u: Lanes) -> Any:
    """g, Dg, D^2 g and D^3 g, each over u^2, which is how they fall far away."""
    expand(s.metric, LOCAL, _TERMS, u, full(0))
    fill(s.metric.F, _TERMS)
    return derivative(s, u, 0), derivative(s, u, 1), derivative(s, u, 2), derivative(s, u, 3)


@inline
def rise(at: Local, g: Any) -> tuple[Noisy, Lanes]:
    """f g Dg D(log V), which has no poles, and its slope in u."""
    f, Df, DDf = at.f[0], at.u * at.f[1], at.u * (at.f[1] + at.u * at.f[2])
    g0, g1, g2, g3 = g[0].value, g[1].value, g[2].value, g[3].value
    lapse = Noisy(Df + 2 * f, 8 * EPS * (abs(Df) + 2 * abs(f)))
    value = lapse * g[0] * g[1] + f * (g[0] * g[2] - g[1] * g[1])
    slope = (DDf + 2 * Df) * g0 * g1 + lapse.value * (g1 * g1 + g0 * g2)
    slope += Df * (g0 * g2 - g1 * g1) + f * (g0 * g3 - g1 * g2)
    return value, (slope - 4 * value.value) / at.u


@inline
def _rise_at(s: SpacetimeRecord, at: Local) -> tuple[Lanes, Lanes]:
    value, slope = rise(at, source_at(s, at.u))
    return value.value, slope


@inline
def _sign_of_Phi_at(s: SpacetimeRecord, at: Local) -> tuple[Lanes, Lanes]:
    g = source_at(s, at.u)
    g0, g1, g2 = g[0].value, g[1].value, g[2].value
    return g0 * g1, (g1 * g1 + g0 * g2 - 4 * g0 * g1) / at.u


@inline
def maxwell_region(s: SpacetimeRecord, u: Lanes) -> Lanes:
    """A u, at this one or further out, from which on the source is nearly Maxwell's."""
    for _ in range(_RETREATS):
        g = source_at(s, u)
        further = (
            abs(0.25 * g[2].value - g[0].value) > _NEARLY_MAXWELL * abs(g[0].value) + g[2].error
        )
        if not any_lane(further):
            break
        u = where(further, u * (1 / MARGIN), u)
    return u


def find_nled_ring(_: int, out: NledRing) -> None:
    """Find the photons' light ring, which is the outermost maximum of V.

    A place where Phi or f is not positive hides all inside it.
    """
    p, s, m = out.point, out.point.exact, out.point.exact.metric
    has_maxwell_limit = s.valid & (abs(p.A.far.c[2]) > 0) & (full(m.areal) > 0)
    first = start = maxwell_region(s, where(has_maxwell_limit, s.nodes[0].u, nan))
    u, gave_up = full(nan), every(False)
    while any_lane(finite(start)):
        next_ = next_root(_rise_at, s, m, start, s.u_inner)
        peak = finite(next_.root.u) & next_.falls & ~next_.jumps
        u, gave_up = where(peak, next_.root.u, u), gave_up | next_.gave_up
        start = where(finite(next_.root.u) & ~peak, next_.reached, nan)
    wall = next_root(_sign_of_Phi_at, s, m, first, u)

    at, g = derivatives_and_scale(m, u), source_at(s, u)
    Phi, (value, slope) = 0.5 * g[1] / g[0], rise(at, g)
    root = Noisy(u, (value.error + abs(value.value)) / abs(slope))
    found = (Phi.value > 0) & ~finite(wall.root.u) & ~is_rounding(root)
    found &= abs(at.B2 / s.f_infinity - 1) < _UNIT_B * m.tolerance_factor
    out.nled_r_ps = where(found, 1 / u, nan)
    out.nled_xi_ps = out.nled_r_ps * sqrt(s.f_infinity / (at.f[0] * Phi.value))
    record_error(p, found, relative(root) + relative(Phi), FUNCTIONS_PROMISE)
    record_error(p, gave_up | wall.gave_up, full(inf), FUNCTIONS_PROMISE)
    set_flag(p, ~found, Flag.no_nled_ring.value)
