"""One step of the wave equation along the real axis, by collocation on Radau's nodes.

Let x = ±r* rise towards the end at which the wave leaves. The potential of `modes/equation.py` is
U = W + g' + g², with W = Λ N²/r² and g = (1 − spin) r'/r. For Ψ = exp(iωx) a and
Ψ' − g Ψ = exp(iωx) (iω a + b), that leaves

    a' = b + g a,    b' + 2iω a' = W a − g b.

This has no derivative of the metric, so it holds across a join. Collocation is stable on panels of
any number of wavelengths, and so a panel may start at the end itself, where a = 1 and b = 0.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import legendre

from rzscan.kernels.metric.local import values
from rzscan.kernels.modes.equation import angular_term
from rzscan.kernels.numerics.complexes import Complex, abs2, get, put, real
from rzscan.kernels.numerics.linear import factor_column, lu_solve
from rzscan.kernels.scattering.steps import Greybody
from rzscan.kernels.simd.jit import inline, kernel
from rzscan.kernels.simd.lanes import copysign, full, sqrt
from rzscan.kernels.simd.memory import scratch
from rzscan.kernels.simd.record import Lanes, Rows

NODES = 10  # in a panel, beside its start
_VECTOR, _MATRIX = 2 * NODES, 2 * NODES**2  # rows


def _radau_rule() -> tuple[Any, Any, Any]:
    """Nodes on (0, 1], and two matrices for a polynomial that vanishes at 0.

    One takes its slopes at the nodes to its values, and one those to its highest Legendre terms.
    """
    roots = legendre.legroots([0] * (NODES - 1) + [-1, 1]).real  # complex from NumPy 2.5 on
    z = np.append(roots[:-1], 1)
    to_series = np.linalg.inv(legendre.legvander(z, NODES - 1))
    integrals = legendre.legval(z, legendre.legint(to_series, lbnd=-1, scl=0.5)).T
    highest = np.linalg.inv(legendre.legvander(np.append(-1, z), NODES))[-2:, 1:]
    return (1 + z) / 2, np.ascontiguousarray(integrals), np.ascontiguousarray(highest)


_T, _A, _HIGHEST = _radau_rule()


class Wave(NamedTuple):
    """The wave at the end of a panel."""

    a: Any
    b: Any
    k: Lanes  # its wavenumber there, or its rate of growth
    size: Lanes  # of Ψ and Ψ'/k together, which has no nodes
    error: Lanes  # the highest terms on the panel, as a share of that


@inline
def momentum(omega: Lanes, a: Any, b: Any) -> Any:
    """iω a + b."""
    return b + omega * Complex(-a.im, a.re)


@inline
def row_times(matrix: Any, i: int, x: Rows) -> Any:
    """Row i of a real matrix, times a complex vector."""
    total = real(0)
    for j in range(NODES):
        total = total + matrix[i, j] * get(x, j)
    return total


@inline
def highest2(x: Rows) -> Lanes:
    """The sum of the squares of a polynomial's two highest terms."""
    return abs2(row_times(_HIGHEST, 0, x)) + abs2(row_times(_HIGHEST, 1, x))


@inline
def solve_slopes(omega: Lanes, rate: Rows, g: Rows, source: Rows, a: Any, b: Any, v: Rows) -> None:
    """v = da/dt at the nodes, from a and b at the start. rate = dt/dx; source = (W + g²)/rate.

    With A for ∫ dt, (rate + A g − g A + 2iω A − A source A) v = b + (g + A source) a. In this
    integral form the matrix needs no pivoting.
    """
    LU, column, inner = scratch(_MATRIX), scratch(_VECTOR), scratch(NODES)
    for j in range(NODES):
        weight = g[j]
        for m in range(NODES):
            inner[m], weight = source[m] * _A[m, j], weight + _A[j, m] * source[m]
        put(v, j, b + weight * a)
        for i in range(NODES):
            total = (g[j] - g[i]) * _A[i, j] + (rate[i] if i == j else full(0))
            for m in range(NODES):
                total -= _A[i, m] * inner[m]
            put(column, i, Complex(total, 2 * omega * _A[i, j]))
        factor_column(LU, NODES, j, column)
    lu_solve(LU, NODES, v)


@kernel
def across_panel(out: Greybody, u: Lanes, width: Lanes, a: Any, b: Any) -> Wave:
    """The wave at u + width, from a and b at u. The wave leaves at the end that lies behind u."""
    s, omega, scale = out.point.exact, out.frequency, 1 / out.point.exact.f_infinity
    rate, g, source, k2 = scratch(NODES), scratch(NODES), scratch(NODES), full(0)
    for i in range(NODES):
        at = values(s.metric, u + width * _T[i])
        y, N2, B = at.y[0], abs(at.f[0] * scale), sqrt(at.B2 * scale)
        dr_dx = copysign(N2 / B, width)
        rate[i], g[i] = -dr_dx * y * y / (at.y[1] * width), (1 - out.spin) * y * dr_dx
        # (W + g²)/(N² y²): beside an extremal horizon N² may round to 0, so nothing divides by it
        barrier = angular_term(out.spin, out.multipole) + (1 - out.spin) ** 2 * N2 / (B * B)
        source[i], k2 = -barrier * B * at.y[1] * abs(width), omega * omega + barrier * N2 * y * y

    v, da, db = scratch(_VECTOR), scratch(_VECTOR), scratch(_VECTOR)
    solve_slopes(omega, rate, g, source, a, b, v)
    for i in range(NODES):  # the changes since the start
        put(da, i, row_times(_A, i, v))
        put(db, i, rate[i] * get(v, i) - g[i] * (a + get(da, i)) - b)
    a, b = a + get(da, NODES - 1), b + get(db, NODES - 1)
    size2 = abs2(a) + abs2(momentum(omega, a, b)) / k2
    return Wave(a, b, sqrt(k2), sqrt(size2), sqrt((highest2(da) + highest2(db) / k2) / size2))
