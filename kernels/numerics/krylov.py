"""The largest eigenvalues of a complex linear map, by Arnoldi's method on lanes."""

from typing import Any

from rzscan.kernels.numerics.complexes import (
    Complex,
    abs2,
    conjugate,
    get,
    multiply_add,
    put,
    real,
)
from rzscan.kernels.simd.jit import inline, kernel
from rzscan.kernels.simd.lanes import any_lane, every, full, maximum, sqrt, where
from rzscan.kernels.simd.record import Rows

_SETTLED2, _SWEEPS = 1e-4, 50  # the square of a root's last relative step, and the most steps
_FEW = 5


@inline
def polynomial(polynomials: Rows, degree: int) -> Any:
    """The rows that hold the polynomial of this degree."""
    return polynomials + degree * (degree + 1)


@kernel
def extend(basis: Rows, size: int, j: int, polynomials: Rows) -> None:
    """Make vector j orthogonal to those before it, and of length 1.

    It was the map times vector j - 1. Polynomial j, whose roots are the estimates after j steps,
    takes the first vector to this one. Polynomials lie end to end.
    """
    new, p = basis + 2 * size * j, polynomial(polynomials, j)
    put(p, 0, Complex(full(0 if j else 1), full(0)))
    for k in range(j):
        put(p, k + 1, get(polynomial(polynomials, j - 1), k))
    for i in range(j):
        old, overlap = basis + 2 * size * i, real(0)
        for k in range(size):
            overlap = multiply_add(overlap, conjugate(get(old, k)), get(new, k))
        less = -overlap
        for k in range(size):
            put(new, k, multiply_add(get(new, k), less, get(old, k)))
        for k in range(i + 1):
            put(p, k, multiply_add(get(p, k), less, get(polynomial(polynomials, i), k)))
    length2 = full(0)
    for k in range(2 * size):
        length2 += new[k] * new[k]
    scale = 1 / sqrt(length2)
    for k in range(2 * size):
        new[k] *= scale
    for k in range(2 * j + 2):
        p[k] *= scale


@kernel
def root_near(p: Rows, degree: int, z: Any) -> Any:
    """The polynomial's root near z, after a few of Newton's steps."""
    for _ in range(_FEW):
        value, slope = get(p, degree), real(0)
        for k in range(degree - 1, -1, -1):
            value, slope = multiply_add(get(p, k), value, z), multiply_add(value, slope, z)
        z = z - value / slope
    return z


@inline
def _correction(p: Rows, degree: int, roots: Rows, i: int) -> Any:
    z, value, rest = get(roots, i), get(p, degree), get(p, degree)
    for k in range(degree - 1, -1, -1):
        value = multiply_add(get(p, k), value, z)
        if k != i:
            rest = rest * (z - get(roots, k))
    return value / rest


@kernel
def find_roots(p: Rows, degree: int, roots: Rows) -> None:
    """All roots of a polynomial, by Weierstrass's method. They should be of about the size 1."""
    z: Any = Complex(full(0.4), full(0.9))
    active = every(True)
    for i in range(degree):
        put(roots, i, z)
        z = z * Complex(-0.68, 0.62)  # a spiral, by the golden angle
    for _ in range(_SWEEPS):
        most = full(0)
        for i in range(degree):
            z, step = get(roots, i), _correction(p, degree, roots, i)
            put(roots, i, where(active, z - step, z))
            most = maximum(abs2(step) - _SETTLED2 * abs2(z), most)
        active &= most > 0
        if not any_lane(active):
            break
