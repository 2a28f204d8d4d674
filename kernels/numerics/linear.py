"""Complex linear systems on lanes. There is no pivoting, since lanes cannot swap rows apart.

A matrix of size n lies row by row. Its factors take its place: L without its unit diagonal, and U
with its diagonal inverted.
"""

from typing import Any

from rzscan.kernels.numerics.complexes import get, multiply_add, put, real
from rzscan.kernels.simd.jit import inline, kernel
from rzscan.kernels.simd.record import Rows


@inline
def dot(a: Rows, stride: int, b: Rows, count: int) -> Any:
    """The sum of a[k stride] b[k]."""
    total = real(0)
    for k in range(count):
        total = multiply_add(total, get(a, k * stride), get(b, k))
    return total


@kernel
def factor_column(LU: Rows, n: int, j: int, column: Rows) -> None:
    """Add column j to the LU factors, after those before it. The matrix is never held whole."""
    for i in range(n):
        entry = get(column, i) - dot(LU + 2 * n * i, 1, column, min(i, j))
        if i >= j:
            entry = 1 / entry if i == j else entry * get(column, j)
        put(column, i, entry)
        put(LU, n * i + j, entry)


@kernel
def lu_solve(LU: Rows, n: int, x: Rows) -> None:
    """Solve A x = b in place, from the LU factors of A."""
    for i in range(n):
        put(x, i, get(x, i) - dot(LU + 2 * n * i, 1, x, i))
    for i in range(n - 1, -1, -1):
        row = LU + 2 * (n * i + i)
        put(x, i, (get(x, i) - dot(row + 2, 1, x + 2 * (i + 1), n - 1 - i)) * get(row, 0))


@kernel
def lu_solve_transposed(LU: Rows, n: int, x: Rows) -> None:
    """Solve A^T x = b in place, from the LU factors of A."""
    for i in range(n):
        put(x, i, (get(x, i) - dot(LU + 2 * i, n, x, i)) * get(LU, n * i + i))
    for i in range(n - 2, -1, -1):
        put(x, i, get(x, i) - dot(LU + 2 * (n * (i + 1) + i), n, x + 2 * (i + 1), n - 1 - i))
