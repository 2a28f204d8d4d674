"""The stage that sums the coefficients up: their norms, the PPN parameters, and their flags."""

from math import inf, nan

from rzscan.kernels.flags import Flag
from rzscan.kernels.point import Point
from rzscan.kernels.simd.jit import inline
from rzscan.kernels.simd.lanes import every, finite, maximum, sqrt, where
from rzscan.kernels.simd.record import Lanes
from rzscan.kernels.status import COEFFICIENTS, COEFFICIENTS_PROMISE, ORBITS_PROMISE, doubt, mark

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
    """Without an expansion, all but the PPN parameters are NaN."""
    s, expandable = p.exact, p.expandable
    p.epsilon = where(expandable, p.epsilon, nan)
    for k in range(p.order + 1):
        for e in (p.A, p.B):
            e.fraction[k] = where(expandable, e.fraction[k], nan)
    infinite = expandable & (p.A.infinite | p.B.infinite)
    l2, linf = norms(p)
    p.l2, p.linf = where(infinite, inf, l2), where(infinite, inf, linf)

    # These are limits at infinity, so without an r0 any length will do.
    A, B, far = p.A.far, p.B.far, s.flat & ~expandable
    a0 = where(expandable, p.A.fraction[0], where(far, A.c[2], nan))
    b0 = where(expandable, p.B.fraction[0], where(far, B.c[1], nan))
    beta, gamma = ppn(a0, b0, where(expandable, p.r0, 1) / s.mass)
    massless = s.mass == 0
    beta, gamma = where(massless & finite(a0), inf, beta), where(massless & finite(b0), inf, gamma)
    p.ppn_beta, p.ppn_gamma, p.ppn_p1, p.ppn_p2 = 1 + beta, 1 + gamma, abs(beta), abs(gamma)
    p.ppn_allowed = where((p.ppn_p1 <= PPN_BETA_BOUND) & (p.ppn_p2 <= PPN_GAMMA_BOUND), 1, 0)

    ppn_error = (A.c_error[2] / (2 * s.mass) + B.c_error[1]) / s.mass
    ppn_error = abs(ppn_error) / maximum(p.ppn_p1, 1)
    error = where(far & finite(beta), ppn_error, p.coefficients_error)
    error = where(expandable & ~massless & ~finite(beta), inf, error)  # it has overflowed
    doubt(
        p, COEFFICIENTS, s.valid, where(s.unresolved | s.at_odds, inf, error), COEFFICIENTS_PROMISE
    )
    doubt(p, COEFFICIENTS, finite(p.r0), p.r0_error, ORBITS_PROMISE)
    unproved = massless & (A.c_error[1] > 0) & every(p.doubts_mass != 0)
    mass_error = where(massless, where(unproved, inf, 0), A.c_error[1] / abs(A.c[1]))
    doubt(p, COEFFICIENTS, finite(s.mass), mass_error, ORBITS_PROMISE)
    mark(p, infinite, Flag.coefficient_pole.value)
