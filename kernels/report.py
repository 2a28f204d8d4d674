"""Stages that turn what was found into results: norms, PPN parameters, x, and the flags."""

from math import inf, nan

from rzscan.kernels.flags import Flag
from rzscan.kernels.jit import kernel
from rzscan.kernels.lanes import finite, maximum, sqrt, where
from rzscan.kernels.point import Point, Spacetime
from rzscan.kernels.status import COEFFICIENTS_PROMISE, ORBITS_PROMISE, breaks, mark

PPN_BETA_BOUND, PPN_GAMMA_BOUND = 2.3e-4, 2.3e-5  # Will (2014)


def report_coefficients(_: int, p: Point) -> None:
    """The norms, and PPN from a0 = 2 (M/r0)^2 (beta - gamma) and b0 = (M/r0) (gamma - 1)."""
    s = p.exact
    p.epsilon = where(p.expandable, p.epsilon, nan)
    squares, largest = p.epsilon * p.epsilon, abs(p.epsilon)
    for e in (p.A, p.B):
        for k in range(p.order + 1):
            a = e.fraction[k] = where(p.expandable, e.fraction[k], nan)
            squares, largest = squares + a * a, maximum(abs(a), largest)
    infinite = p.expandable & (p.A.infinite | p.B.infinite)
    p.l2, p.linf = where(infinite, inf, sqrt(squares)), where(infinite, inf, largest)

    inverse = p.r0 / s.mass
    gamma = p.B.fraction[0] * inverse
    beta = gamma + 0.5 * p.A.fraction[0] * inverse * inverse
    massless = p.expandable & (s.mass == 0)
    beta, gamma = where(massless, inf, beta), where(massless, inf, gamma)
    p.ppn_beta, p.ppn_gamma, p.ppn_p1, p.ppn_p2 = 1 + beta, 1 + gamma, abs(beta), abs(gamma)
    p.ppn_allowed = where((p.ppn_p1 <= PPN_BETA_BOUND) & (p.ppn_p2 <= PPN_GAMMA_BOUND), 1, 0)

    imprecise = breaks(p, p.coefficients_error, COEFFICIENTS_PROMISE) | s.unresolved
    imprecise |= finite(p.r0) & breaks(p, p.r0_error, ORBITS_PROMISE)
    mass_error = 0.5 * p.A.c_error[1] * abs(inverse)
    imprecise |= p.expandable & ~massless & breaks(p, mass_error, ORBITS_PROMISE)
    mark(p, infinite, Flag.coefficient_pole.value)
    mark(p, imprecise, Flag.imprecise_coefficients.value)


@kernel
def place_orbits(p: Point, s: Spacetime) -> None:
    """x = 1 - r0/R of both orbits."""
    s.x_ps, s.x_isco = 1 - p.r0 / s.r_ps, 1 - p.r0 / s.r_isco


def report_orbits(with_approximant: int, p: Point) -> None:
    """The flags of the orbits, and of the approximant's."""
    s, rz = p.exact, p.rz
    place_orbits(p, s)
    mark(p, ~finite(s.r_ps), Flag.no_photon_sphere.value)
    mark(p, ~finite(s.r_isco), Flag.no_isco.value)
    mark(p, s.no_shadow, Flag.no_shadow.value)
    imprecise = breaks(p, s.orbits_error, ORBITS_PROMISE)
    imprecise |= breaks(p, s.deflection_error, ORBITS_PROMISE)
    mark(p, imprecise, Flag.imprecise_orbits.value)
    if with_approximant:
        place_orbits(p, rz)
        rz.deflection_isco = where(p.B.pole, nan, rz.deflection_isco)
        usable = p.expandable & ~p.A.pole
        lacks = (finite(s.r_ps) & ~finite(rz.r_ps)) | (finite(s.r_isco) & ~finite(rz.r_isco))
        imprecise = breaks(p, rz.orbits_error + 2 * p.r0_error, COEFFICIENTS_PROMISE)
        imprecise |= ~p.B.pole & breaks(p, rz.deflection_error, COEFFICIENTS_PROMISE)
        pole = p.expandable & (p.A.pole | p.B.pole)
        doubtful_pole = pole & breaks(p, p.coefficients_error, COEFFICIENTS_PROMISE)
        mark(p, pole, Flag.approximant_pole.value)
        mark(p, usable & lacks, Flag.approximant_no_orbit.value)
        mark(p, (usable & imprecise) | doubtful_pole, Flag.imprecise_approximant.value)
