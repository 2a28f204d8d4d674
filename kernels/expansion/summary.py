"""The stage that sums the coefficients up: their norms, the PPN parameters, and their flags."""

from math import inf, nan

from rzscan.kernels.flags import COEFFICIENTS_PROMISE, ORBITS_PROMISE, Flag
from rzscan.kernels.numerics.noisy import max_error
from rzscan.kernels.point import Point
from rzscan.kernels.simd.jit import inline
from rzscan.kernels.simd.lanes import any_lane, every, finite, maximum, sqrt, where
from rzscan.kernels.simd.record import Lanes
from rzscan.kernels.status import record_error, set_flag

PPN_BETA_BOUND, PPN_GAMMA_BOUND = 2.3e-4, 2.3e-5  # Eq. (15), from Will (2014)


@inline
def norms(p: Point) -> tuple[Lanes, Lanes]:
    """The norms L^2 and L^infinity of the coefficients up to the order N: Eqs. (40) and (41)."""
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
    """Find the norms, the PPN parameters and the coefficients' flags.

    Without an expansion, all but the PPN parameters are NaN.
    """
    s, expandable = p.exact, p.expandable
    p.epsilon = where(expandable, p.epsilon, nan)
    for k in range(p.order + 1):
        for e in (p.A, p.B):
            e.fraction[k] = where(expandable, e.fraction[k], nan)
    infinite = expandable & (p.A.infinite | p.B.infinite)
    l2, linf = norms(p)
    p.l2, p.linf = where(infinite, inf, l2), where(infinite, inf, linf)

    a0, b0, r0, error = p.A.fraction[0], p.B.fraction[0], p.r0, p.coefficients_error
    A, B, far, per_mass = p.A.far, p.B.far, s.flat & ~expandable, 1 / s.mass
    if any_lane(far):  # the PPN parameters are limits at infinity, so any length will do for r0
        a0, b0, r0 = where(far, A.c[2], a0), where(far, B.c[1], b0), where(far, 1, r0)
        beta_error = abs((0.5 * A.c_error[2] * per_mass + B.c_error[1]) * per_mass)
        beta_error /= maximum(abs(ppn(a0, b0, per_mass)[0]), 1)
        error = where(far & finite(beta_error + a0), beta_error, error)
    beta, gamma = ppn(a0, b0, r0 * per_mass)
    mass_error = maximum(0.5 * A.c_error[1] * abs(per_mass), 0)  # and 0 without a mass
    if any_lane(~finite(beta)):
        massless = s.mass == 0
        error = where(expandable & ~massless & ~finite(beta), inf, error)  # it has overflowed
        beta, gamma = (
            where(massless & finite(a0), inf, beta),
            where(massless & finite(b0), inf, gamma),
        )
        mass_error = where(massless & every(p.mass_maybe_nonzero == 0), 0, mass_error)
    p.ppn_beta, p.ppn_gamma, p.ppn_p1, p.ppn_p2 = 1 + beta, 1 + gamma, abs(beta), abs(gamma)
    p.ppn_allowed = where((p.ppn_p1 <= PPN_BETA_BOUND) & (p.ppn_p2 <= PPN_GAMMA_BOUND), 1, 0)

    lengths = max_error(mass_error, where(finite(p.r0), p.r0_error, 0))
    error = maximum(lengths * (COEFFICIENTS_PROMISE / ORBITS_PROMISE), error)
    record_error(
        p,
        every(True),
        where(s.unresolved | s.inconsistent, inf, error),
        COEFFICIENTS_PROMISE,
    )
    set_flag(p, infinite, Flag.coefficient_pole.value)
