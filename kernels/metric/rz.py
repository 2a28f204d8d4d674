"""Stages for the family `rz`, whose charges are the coefficients themselves."""

from math import nan
from typing import Any

from rzscan.kernels.expansion.pade import convergent
from rzscan.kernels.numerics.polynomials import reaches_zero
from rzscan.kernels.point import MAX_ORDER, PADE_TERMS, Expansion, Point
from rzscan.kernels.simd.jit import inline
from rzscan.kernels.simd.lanes import every, full, maximum, sqrt, where
from rzscan.kernels.simd.memory import scratch
from rzscan.kernels.simd.record import EPS, Mask
from rzscan.kernels.truncation.approximant import write_parameters

_A_TERMS = PADE_TERMS + 3  # of the polynomial A Q


@inline
def has_zero(e: Expansion, first: Any, lanes: Mask) -> Mask:
    """Whether the A of Eq. (7) or the B of (8) vanishes on 0 <= x <= 1.

    Times Q, it is a polynomial: Horner's rule in Y, from P through the `first` terms, last first.
    """
    product = scratch(_A_TERMS)
    for k in range(_A_TERMS):
        product[k] = e.P[k] if k < PADE_TERMS else full(0)
    for c in first:
        for k in range(_A_TERMS - 1, 0, -1):
            product[k] -= product[k - 1]
        for k in range(PADE_TERMS):
            product[k] += c * e.Q[k]
    return reaches_zero(product, _A_TERMS - 1, lanes)


def set_up_from_coefficients(_: int, p: Point) -> None:
    """Make the metric of mass 1 that has the given n0, epsilon and fractions."""
    for e in (p.A, p.B):
        for k in range(2, MAX_ORDER + 1):  # a zero ends the fraction
            e.fraction[k] = where(e.fraction[k - 1] == 0, 0, e.fraction[k])
        convergent(e, MAX_ORDER)
        e.pole = reaches_zero(e.Q, PADE_TERMS - 1, every(True))

    invalid = p.A.pole | p.B.pole | ~(p.epsilon > -1)
    invalid |= has_zero(p.A, (p.A.fraction[0] - p.epsilon, -p.epsilon, 1 - p.n0), ~invalid)
    invalid |= has_zero(p.B, (p.B.fraction[0], full(1)), ~invalid)
    p.r0 = where(invalid, nan, 2 / (1 - p.n0 + p.epsilon))
    p.given[0], p.given[1] = p.n0, p.epsilon
    # Further out than this, the terms in a0 and a1 are smaller than the mass's.
    size = maximum(abs(p.A.fraction[0]) * p.r0 / 2, sqrt(abs(p.A.fraction[1]) * p.r0 / 2)) * p.r0
    write_parameters(p, p.exact.metric.state, maximum(size, 2), MAX_ORDER)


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
