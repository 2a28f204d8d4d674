"""A value with a first-order bound on its error. An equation gives both when it is run on these."""

import operator
from math import inf
from typing import Any, NamedTuple

from rzscan.kernels.simd.jit import complete_arithmetic, inline, rule
from rzscan.kernels.simd.lanes import exp, finite, full, log, maximum, sqrt, where
from rzscan.kernels.simd.record import Lanes, Mask


class Noisy(NamedTuple):
    """A value and its absolute error. Arithmetic carries errors on, and adds no rounding."""

    value: Lanes
    error: Lanes


@inline
def relative(a: Noisy) -> Lanes:
    """The relative error."""
    return a.error / abs(a.value)


@inline
def max_error(known: Lanes, error: Lanes) -> Lanes:
    """The larger of two errors, where NaN counts as infinite."""
    return maximum(where(finite(error), error, inf), known)


@inline
def exactly(x: Any) -> Noisy:
    """A number as a value without error."""
    return Noisy(full(x), full(0))


@rule(where, Noisy, False, True, True)
def _where(mask: Mask, a: Noisy, b: Noisy) -> Noisy:
    return Noisy(where(mask, a.value, b.value), where(mask, a.error, b.error))


@rule(operator.add, Noisy, True, True)
def _sum(a: Noisy, b: Noisy) -> Noisy:
    return Noisy(a.value + b.value, a.error + b.error)


@rule(operator.sub, Noisy, True, True)
def _difference(a: Noisy, b: Noisy) -> Noisy:
    return Noisy(a.value - b.value, a.error + b.error)


@rule(operator.neg, Noisy, True)
def _negative(a: Noisy) -> Noisy:
    return Noisy(-a.value, a.error)


@rule(operator.mul, Noisy, True, True)
def _product(a: Noisy, b: Noisy) -> Noisy:
    return Noisy(a.value * b.value, abs(a.value) * b.error + a.error * abs(b.value))


@rule(operator.mul, Noisy, False, True)
def _multiple(a: Lanes, b: Noisy) -> Noisy:
    return Noisy(a * b.value, abs(a) * b.error)


@rule(operator.truediv, Noisy, True, True)
def _quotient(a: Noisy, b: Noisy) -> Noisy:
    inverse = 1 / b.value
    value = a.value * inverse
    return Noisy(value, (a.error + abs(value) * b.error) * abs(inverse))


@rule(sqrt, Noisy, True)
def _root(a: Noisy) -> Noisy:
    root = sqrt(a.value)
    return Noisy(root, 0.5 * a.error / root)


@rule(abs, Noisy, True)
def _size(a: Noisy) -> Noisy:
    return Noisy(abs(a.value), a.error)


@rule(operator.pow, Noisy, True, False)
def _power(a: Noisy, p: Any) -> Noisy:
    return Noisy(a.value**p, abs(p * a.value ** (p - 1)) * a.error)


@rule(exp, Noisy, True)
def _exponential(a: Noisy) -> Noisy:
    value = exp(a.value)
    return Noisy(value, value * a.error)


@rule(log, Noisy, True)
def _logarithm(a: Noisy) -> Noisy:
    return Noisy(log(a.value), relative(a))


complete_arithmetic(Noisy, exactly)
