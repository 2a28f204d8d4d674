"""Stages for the family `rz`, whose charges are the coefficients themselves.

Its limits and its horizon are known without a search. Where the fractions end by the order of the
scan it is its own approximant, whose certificate then stands in for the walk.
"""

from math import inf, nan
from typing import Any

from rzscan.kernels.expansion.pade import convergent
from rzscan.kernels.exterior.walk import find_boundary
from rzscan.kernels.metric.local import derivatives_and_scale, set_up
from rzscan.kernels.numerics.polynomials import reaches_zero
from rzscan.kernels.orbits.geodesics import ISCO, LIGHT_RING
from rzscan.kernels.point import MAX_ORDER, PADE_TERMS, Expansion, Limit, Point
from rzscan.kernels.simd.deferring import keep_valid, unless_few
from rzscan.kernels.simd.jit import inline
from rzscan.kernels.simd.lanes import any_lane, every, full, maximum, sqrt, where
from rzscan.kernels.simd.memory import scratch
from rzscan.kernels.simd.record import EPS, Lanes, Mask
from rzscan.kernels.truncation.approximant import write_parameters

_A_TERMS = PADE_TERMS + 3  # of the polynomial A Q
_NOT_EXTREMAL = 1e-3  # dN^2/dx on the horizon; with less, the walk decides whether it is extremal
_GUESSES = 2 / 3, 1 / 3  # Schwarzschild's Y of the light ring and the ISCO


@inline
def depth_of(e: Expansion) -> int:
    """The last order at which a fraction is not zero in some lane. A zero ends a fraction."""
    depth = 1
    for k in range(2, MAX_ORDER + 1):
        e.fraction[k] = where(e.fraction[k - 1] == 0, 0, e.fraction[k])
        depth = k if any_lane(e.fraction[k] != 0) else depth
    return depth


@inline
def has_zero(e: Expansion, depth: int, first: Any, lanes: Mask) -> Mask:
    """Whether the A of Eq. (7) or the B of (8) vanishes on 0 <= x <= 1.

    Times Q, it is a polynomial: Horner's rule in Y, from P through the `first` terms, last first.
    """
    product, terms = scratch(_A_TERMS), depth // 2 + 1
    for k in range(_A_TERMS):
        product[k] = e.P[k] if k < PADE_TERMS else full(0)
    degree = (depth - 1) // 2
    for c in first:
        degree += 1
        for k in range(degree, 0, -1):
            product[k] -= product[k - 1]
        for k in range(terms):
            product[k] += c * e.Q[k]
    return reaches_zero(product, degree, lanes)


@inline
def set_limit(e: Limit, c1: Lanes, c2: Lanes) -> None:
    """Set the terms 1 + c1/R + c2/R^2 of a function at infinity."""
    e.scale, e.c[0], e.c[1], e.c[2] = full(1), full(1), c1, c2
    for k in range(3):
        e.c_error[k] = 2 * EPS * abs(e.c[k])


def set_up_from_coefficients(_: int, p: Point) -> None:
    """Make the metric of mass 1 that has the given n0, epsilon and fractions, with its limits."""
    s, A, B = p.exact, p.A, p.B
    depth = max(depth_of(A), depth_of(B))
    for e in (A, B):
        convergent(e, depth)
        e.pole = reaches_zero(e.Q, depth // 2, every(True))
    a0, b0 = A.fraction[0], B.fraction[0]
    invalid = A.pole | B.pole | ~(p.epsilon > -1)
    invalid |= has_zero(A, depth, (a0 - p.epsilon, -p.epsilon, 1 - p.n0), ~invalid)
    invalid |= has_zero(B, depth, (b0, full(1)), ~invalid)
    if not any_lane(keep_valid(p.status, ~invalid)):
        return

    r0 = p.r0 = where(invalid, nan, 2 / (1 - p.n0 + p.epsilon))
    p.given[0], p.given[1] = p.n0, p.epsilon
    # Further out than this, the terms in a0 and a1 are smaller than the mass's.
    size = maximum(maximum(abs(a0) * r0 / 2, sqrt(abs(A.fraction[1]) * r0 / 2)) * r0, 2)
    write_parameters(p, s.metric.state, size, MAX_ORDER)
    write_parameters(p, p.rz.metric.state, size, p.order)
    set_up(s.metric, full(0))
    s.valid, s.inconsistent = s.metric.valid > 0, every(False)
    s.flat, s.conical, s.f_infinity, s.mass = every(True), every(True), full(1), full(1)
    s.metric.F.analytic = every(True)  # at infinity, as `find_limits` would find
    set_limit(A.far, full(-2), a0 * r0 * r0)
    set_limit(B.far, b0 * r0, full(0))


@inline
def is_own_approximant(p: Point) -> Mask:
    """Where both fractions end by the order of the scan."""
    if p.order == MAX_ORDER:
        return every(True)
    return (p.A.fraction[p.order + 1] == 0) & (p.B.fraction[p.order + 1] == 0)


def find_exterior(needs_nodes: int, p: Point) -> None:
    """Find the exterior, which for a certified black hole ends on its horizon at r0.

    Those lanes skip the walk, unless a later step needs its nodes. Their values are the same.
    """
    s, proof, y0, valid = p.exact, p.rz.metric.certificate, 1 / p.r0, p.exact.valid
    set_up(p.rz.metric, y0)
    certified = valid & is_own_approximant(p) & (p.n0 == 0) & (proof[0] > 0)
    certified &= (proof[1 + LIGHT_RING] < -_NOT_EXTREMAL) & (proof[1 + ISCO] < 0)
    s.valid, s.count = valid if needs_nodes else unless_few(p.status, valid & ~certified), 1
    if any_lane(s.valid):
        find_boundary(s, p.status)

    s.certified, searched = certified, s.valid & ~certified
    s.valid, s.horizon = certified | searched, certified | (searched & s.horizon)
    s.extremal, s.folded, s.throat = s.extremal & searched, s.folded & searched, s.throat & searched
    s.at_surface, s.irregular = s.at_surface & searched, s.irregular & searched
    s.unresolved, s.y_band = s.unresolved & searched, where(certified, inf, s.y_band)
    s.u_inner, s.y_inner = where(certified, y0, s.u_inner), where(certified, y0, s.y_inner)
    s.u_inner_error = where(certified, EPS * y0, s.u_inner_error)
    s.y_inner_error = where(certified, 0, s.y_inner_error)
    for kind in (LIGHT_RING, ISCO):
        s.guess[kind] = _GUESSES[kind] * y0
    half_way = derivatives_and_scale(s.metric, 0.5 * s.guess[ISCO]).inverse_scale2
    s.max_inverse_scale2 = where(certified, half_way, s.max_inverse_scale2)


def use_given_coefficients(_: int, p: Point) -> None:
    """Make the given coefficients the point's own, without error."""
    p.n0, p.epsilon = where(p.expandable, p.given[0], nan), p.given[1]
    p.epsilon_error, p.coefficients_error, p.r0_error = EPS * abs(p.epsilon), full(0), full(0)
    for e, t in ((p.A, p.A.T + 1), (p.B, p.B.T)):
        e.infinite, e.rounded_off, e.ends = every(False), every(False), every(True)
        for k in range(MAX_ORDER):  # t = P/Q
            term = e.P[k] if k < PADE_TERMS else full(0)
            for j in range(1, min(k + 1, PADE_TERMS)):
                term -= e.Q[j] * t[k - j]
            t[k] = term
        for k in range(MAX_ORDER + 1):
            e.T_error[k], e.fraction_error[k] = full(0), full(0)


def skip_own_approximant(_: int, p: Point) -> None:
    """Let the lanes sit out the approximant's stages where it is the metric itself."""
    p.status.idle = is_own_approximant(p) & p.expandable


def copy_own_approximant(_: int, p: Point) -> None:
    """Give the approximant the metric's own orbits and deflection, where the two are one."""
    s, rz, own = p.exact, p.rz, is_own_approximant(p) & p.expandable
    rz.r_ps, rz.x_ps = where(own, s.r_ps, rz.r_ps), where(own, s.x_ps, rz.x_ps)
    rz.r_isco, rz.x_isco = where(own, s.r_isco, rz.r_isco), where(own, s.x_isco, rz.x_isco)
    rz.xi_ps, rz.omega_isco = where(own, s.xi_ps, rz.xi_ps), where(own, s.omega_isco, rz.omega_isco)
    rz.deflection_isco = where(own, s.deflection_isco, rz.deflection_isco)
    rz.orbits_error = where(own, s.orbits_error, rz.orbits_error)
    rz.deflection_error = where(own, s.deflection_error, rz.deflection_error)
    rz.valid, p.status.idle = own | rz.valid, every(False)
