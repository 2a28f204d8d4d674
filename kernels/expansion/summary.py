"""The stage that sums the coefficients up: their norms, the PPN parameters, and their flags."""

from math import inf, nan

from rzscan.kernels.flags import Flag
from rzscan.kernels.point import Point
from rzscan.kernels.simd.jit import inline
from rzscan.kernels.simd.lanes import finite, maximum, sqrt, where
from rzscan.kernels.simd.record import Lanes
from rzscan.kernels.status import COEFFICIENTS_PROMISE, ORBITS_PROMISE, breaks, mark

PPN_BETA_BOUND, PPN_GAMMA_BOUND = 2.3e-4, 2.3e-5  # Eq. (15), from Will (2014)


@inline
def norms(p: Point) -> tuple[Lanes, Lanes]:
    """Eqs. (40) and (41), to the order N."""
    squares, largest = p.epsilon * p.epsilon, abs(p.epsilon)
    for e in (p.A, p.B):
        for k in range(p.order + 1):
            a = e.fraction[k]
            squares, largest = squares + a * a, maximum(abs(a), largest)
    return sqrt(squares), largest


@inline
def ppn(a0: Lanes, b0: Lanes, r0_over_M: Lanes) -> tuple[Lanes, Lanes]:
    """beta - 1 and gamma - 1, from a0 = 2 (M/r0)^2 (beta - gamma) and b0 = (M/r0) (gamma - 1).

    Those are Eq. (17), and their sizes are P1 and P2 of Eq. (18).
    """
    gamma = b0 * r0_over_M
    return gamma + 0.5 * a0 * r0_over_M * r0_over_M, gamma


def summarise(_: int, p: Point) -> None:
    """Without an expansion, everything is NaN."""
    s, expandable = p.exact, p.expandable
    p.epsilon = where(expandable, p.epsilon, nan)
    for k in range(p.order + 1):
        for e in (p.A, p.B):
            e.fraction[k] = where(expandable, e.fraction[k], nan)
    infinite = expandable & (p.A.infinite | p.B.infinite)
    l2, linf = norms(p)
    p.l2, p.linf = where(infinite, inf, l2), where(infinite, inf, linf)

    r0_over_M, massless = p.r0 / s.mass, expandable & (s.mass == 0)
    beta, gamma = ppn(p.A.fraction[0], p.B.fraction[0], r0_over_M)
    beta, gamma = where(massless, inf, beta), where(massless, inf, gamma)
    p.ppn_beta, p.ppn_gamma, p.ppn_p1, p.ppn_p2 = 1 + beta, 1 + gamma, abs(beta), abs(gamma)
    p.ppn_allowed = where((p.ppn_p1 <= PPN_BETA_BOUND) & (p.ppn_p2 <= PPN_GAMMA_BOUND), 1, 0)

    imprecise = breaks(p, p.coefficients_error, COEFFICIENTS_PROMISE) | s.unresolved
    imprecise |= finite(p.r0) & breaks(p, p.r0_error, ORBITS_PROMISE)
    mass_error = 0.5 * p.A.c_error[1] * abs(r0_over_M)
    imprecise |= expandable & ~massless & breaks(p, mass_error, ORBITS_PROMISE)
    mark(p, infinite, Flag.coefficient_pole.value)
    mark(p, imprecise, Flag.imprecise_coefficients.value)
