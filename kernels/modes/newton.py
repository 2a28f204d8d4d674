"""One step towards an eigenvalue s of the sampled equation T(s) φ = 0, by inverse iteration."""

from typing import Any

from rzscan.kernels.modes.sampling import D2, VECTOR, D, differentiate, entry
from rzscan.kernels.modes.steps import RUNGS, Sampled
from rzscan.kernels.numerics.complexes import Complex, conjugate, get, plus_product, put, square
from rzscan.kernels.numerics.linear import divide, divide_by_transpose, factor_column
from rzscan.kernels.simd.jit import inline, kernel
from rzscan.kernels.simd.lanes import full, sqrt
from rzscan.kernels.simd.memory import scratch
from rzscan.kernels.simd.record import EPS, Lanes, Rows


@inline
def a_of(e: Sampled, i: int, s: Any) -> Any:
    """T = D² + a D + b, at node i."""
    return get(e.dp, i) + 2 * s * get(e.H, i)


@inline
def b_of(e: Sampled, i: int, s: Any) -> Any:
    """Likewise."""
    return s * (get(e.dH, i) - s * get(e.w, i)) - get(e.q, i)


@kernel
def factor(e: Sampled, rung: int, s: Any) -> None:
    """T, into `e.LU`."""
    n, a, column = RUNGS[rung], scratch(VECTOR), scratch(VECTOR)
    for i in range(n):
        put(a, i, a_of(e, i, s))
    for j in range(n):
        for i in range(n):
            put(column, i, plus_product(entry(D2, rung, i, j), entry(D, rung, i, j), get(a, i)))
        put(column, j, get(column, j) + b_of(e, j, s))
        factor_column(e.LU, n, j, column)


@inline
def change_with_s(e: Sampled, i: int, s: Any, phi: Any, slope: Any) -> Any:
    """(dT/ds) φ at node i."""
    return 2 * get(e.H, i) * slope + (get(e.dH, i) - 2 * s * get(e.w, i)) * phi


@kernel
def eigenvector(e: Sampled, rung: int, overtone: int, s: Any, phi: Rows, slope: Rows) -> None:
    """φ and φ'. Near the light ring, an overtone's φ is that power of the distance."""
    n = RUNGS[rung]
    for i in range(n):
        power = Complex(full(1), full(0))
        for _ in range(overtone):
            power = power * get(e.phase, i)
        put(phi, i, power)
        put(slope, i, 0 * power)
    if overtone:
        differentiate(rung, phi, slope)
    for _ in range(2 if overtone else 1):
        for i in range(n):
            put(phi, i, change_with_s(e, i, s, get(phi, i), get(slope, i)))
        divide(e.LU, n, phi)
        differentiate(rung, phi, slope)


@kernel
def newton_step(e: Sampled, rung: int, overtone: int, s: Any) -> tuple[Any, Lanes]:
    """The step, and the rounding error of s.

    The left eigenvector weighs what is left of the equation. So the factors, which lose digits
    for want of pivoting, count only to second order.
    """
    phi, slope, bend, left = scratch(VECTOR), scratch(VECTOR), scratch(VECTOR), scratch(VECTOR)
    factor(e, rung, s)
    eigenvector(e, rung, overtone, s, phi, slope)
    differentiate(rung, slope, bend)
    for i in range(RUNGS[rung]):
        put(left, i, conjugate(get(phi, i)))
    divide_by_transpose(e.LU, RUNGS[rung], left)
    rest: Any = Complex(full(0), full(0))
    rate, noise = rest, full(0)
    for i in range(RUNGS[rung]):
        T_phi = get(bend, i) + a_of(e, i, s) * get(slope, i) + b_of(e, i, s) * get(phi, i)
        rest = plus_product(rest, get(left, i), T_phi)
        rate = plus_product(rate, get(left, i), change_with_s(e, i, s, get(phi, i), get(slope, i)))
        noise += square(entry(D2, rung, i, i)) ** 0.5 * square(get(left, i) * get(slope, i))
    return -1 * rest / rate, EPS * sqrt(noise / square(rate))
