"""Complex numbers on lanes. An equation that is written for them also runs on NumPy's."""

import operator
from typing import Any, NamedTuple

from rzscan.kernels.simd.jit import complete_arithmetic, inline, rule
from rzscan.kernels.simd.lanes import copysign, full, sqrt, where
from rzscan.kernels.simd.record import Lanes, Mask, Rows


class Complex(NamedTuple):
    """A complex number in each lane."""

    re: Lanes
    im: Lanes


@inline
def get(rows: Rows, k: int) -> Any:
    """Entry k of a vector, which takes two rows for each."""
    return Complex(rows[2 * k], rows[2 * k + 1])


@inline
def put(rows: Rows, k: int, z: Any) -> None:
    """Set entry k of a vector."""
    rows[2 * k], rows[2 * k + 1] = z.re, z.im


@inline
def conjugate(z: Any) -> Any:
    """The complex conjugate."""
    return Complex(z.re, -z.im)


@inline
def abs2(z: Any) -> Lanes:
    """|z|^2."""
    return z.re * z.re + z.im * z.im


@inline
def multiply_add(c: Any, a: Any, b: Any) -> Any:
    """c + a b, in four fused operations."""
    return Complex(c.re + a.re * b.re - a.im * b.im, c.im + a.re * b.im + a.im * b.re)


@inline
def real(x: Any) -> Any:
    """A real number as a complex one."""
    return Complex(full(x), full(0))


@rule(where, Complex, False, True, True)
def _where(mask: Mask, a: Complex, b: Complex) -> Complex:
    return Complex(where(mask, a.re, b.re), where(mask, a.im, b.im))


@rule(operator.neg, Complex, True)
def _negative(z: Complex) -> Complex:
    return Complex(-z.re, -z.im)


@rule(abs, Complex, True)
def _modulus(z: Complex) -> Lanes:
    return sqrt(abs2(z))


@rule(operator.add, Complex, True, True)
def _sum(a: Complex, b: Complex) -> Complex:
    return Complex(a.re + b.re, a.im + b.im)


@rule(operator.add, Complex, False, True)
def _real_plus(a: Lanes, b: Complex) -> Complex:
    return Complex(a + b.re, b.im)


@rule(operator.sub, Complex, True, True)
def _difference(a: Complex, b: Complex) -> Complex:
    return Complex(a.re - b.re, a.im - b.im)


@rule(operator.sub, Complex, False, True)
def _real_less(a: Lanes, b: Complex) -> Complex:
    return Complex(a - b.re, -b.im)


@rule(operator.mul, Complex, True, True)
def _product(a: Complex, b: Complex) -> Complex:
    return Complex(a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re)


@rule(operator.mul, Complex, False, True)
def _multiple(a: Lanes, b: Complex) -> Complex:
    return Complex(a * b.re, a * b.im)


@rule(operator.truediv, Complex, False, True)
def _real_over(a: Lanes, b: Complex) -> Any:
    return (a / abs2(b)) * conjugate(b)


@rule(operator.truediv, Complex, True, True)
def _quotient(a: Any, b: Any) -> Any:
    return a * (1 / b)


@rule(sqrt, Complex, True)
def _root(z: Any) -> Complex:
    large = sqrt(0.5 * (abs(z) + abs(z.re)))
    small = 0.5 * z.im / large
    right = z.re > 0
    return Complex(where(right, large, abs(small)), where(right, small, copysign(large, z.im)))


@rule(operator.pow, Complex, True, False)
def _whole_power(z: Any, n: int) -> Any:
    power = real(1)
    for _ in range(abs(n)):
        power *= z
    return power if n >= 0 else 1 / power


complete_arithmetic(Complex, real)
