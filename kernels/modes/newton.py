"""One step towards an eigenvalue s of the sampled equation T(s) φ = 0, by inverse iteration."""

from typing import Any

from rzscan.kernels.modes.sampling import D2, VECTOR, D, differentiate, entry
from rzscan.kernels.modes.steps import GRID_SIZES, Sampled
from rzscan.kernels.numerics.complexes import abs2, conjugate, get, multiply_add, put, real
from rzscan.kernels.numerics.linear import factor_column, lu_solve, lu_solve_transposed
from rzscan.kernels.simd.jit import inline, kernel
from rzscan.kernels.simd.lanes import full, sqrt
from rzscan.kernels.simd.memory import scratch
from rzscan.kernels.simd.record import EPS, Lanes, Rows


@inline
def a_of(e: Sampled, i: int, s: Any) -> Any:
    """The a of T = D² + a D + b, at node i."""
    return get(e.dp, i) + 2 * s * get(e.H, i)


@inline
def b_of(e: Sampled, i: int, s: Any) -> Any:
    """The b of T = D² + a D + b, at node i."""
    return s * (get(e.dH, i) - s * get(e.w, i)) - get(e.q, i)


@kernel
def factor(e: Sampled, level: int, s: Any) -> None:
    """Put the LU factors of T(s) into `e.LU`."""
    n, a, column = GRID_SIZES[level], scratch(VECTOR), scratch(VECTOR)
    for i in range(n):
        put(a, i, a_of(e, i, s))
    for j in range(n):
        for i in range(n):
            put(column, i, multiply_add(entry(D2, level, i, j), entry(D, level, i, j), get(a, i)))
        put(column, j, get(column, j) + b_of(e, j, s))
        factor_column(e.LU, n, j, column)


@inline
def dT_ds_times(e: Sampled, i: int, s: Any, phi: Any, slope: Any) -> Any:
    """(dT/ds) φ at node i."""
    return 2 * get(e.H, i) * slope + (get(e.dH, i) - 2 * s * get(e.w, i)) * phi


@kernel
def eigenvector(e: Sampled, level: int, overtone: int, s: Any, phi: Rows, slope: Rows) -> None:
    """φ and φ'. Near the light ring, an overtone's φ is that power of the distance."""
    n = GRID_SIZES[level]
    for i in range(n):
        power = real(1)
        for _ in range(overtone):
            power = power * get(e.phase, i)
        put(phi, i, power)
        put(slope, i, 0 * power)
    if overtone:
        differentiate(level, phi, slope)
    for _ in range(2 if overtone else 1):
        for i in range(n):
            put(phi, i, dT_ds_times(e, i, s, get(phi, i), get(slope, i)))
        lu_solve(e.LU, n, phi)
        differentiate(level, phi, slope)


@kernel
def newton_step(e: Sampled, level: int, overtone: int, s: Any) -> tuple[Any, Lanes]:
    """Newton's step towards the eigenvalue, and the rounding error of s.

    The left eigenvector weighs what is left of the equation. So the factors, which lose digits
    for want of pivoting, count only to second order.
    """
    phi, slope, second, left = scratch(VECTOR), scratch(VECTOR), scratch(VECTOR), scratch(VECTOR)
    factor(e, level, s)
    eigenvector(e, level, overtone, s, phi, slope)
    differentiate(level, slope, second)
    for i in range(GRID_SIZES[level]):
        put(left, i, conjugate(get(phi, i)))
    lu_solve_transposed(e.LU, GRID_SIZES[level], left)
    residual: Any = real(0)
    rate, noise = residual, full(0)
    for i in range(GRID_SIZES[level]):
        T_phi = get(second, i) + a_of(e, i, s) * get(slope, i) + b_of(e, i, s) * get(phi, i)
        residual = multiply_add(residual, get(left, i), T_phi)
        rate = multiply_add(rate, get(left, i), dT_ds_times(e, i, s, get(phi, i), get(slope, i)))
        noise += abs2(entry(D2, level, i, i)) ** 0.5 * abs2(get(left, i) * get(slope, i))
    return -residual / rate, EPS * sqrt(noise / abs2(rate))
