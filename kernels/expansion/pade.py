"""A truncated continued fraction as a ratio of polynomials, P(x)/Q(x)."""

from rzscan.kernels.numerics.polynomials import product
from rzscan.kernels.point import PADE_TERMS, Expansion
from rzscan.kernels.simd.jit import inline, kernel
from rzscan.kernels.simd.lanes import full, where
from rzscan.kernels.simd.memory import scratch
from rzscan.kernels.simd.record import Lanes, Mask, Rows

_MATRIX = PADE_TERMS * PADE_TERMS


@inline
def next_order(Q: Rows, earlier: Rows, k: int, a: Lanes) -> None:
    """Q_k = Q_(k-1) + a_k x Q_(k-2), in place. `earlier` goes from Q_(k-2) to Q_(k-1)."""
    for j in range(k // 2, 0, -1):
        earlier[j], Q[j] = Q[j], Q[j] + a * earlier[j - 1]
    earlier[0] = Q[0]


@kernel
def convergent(e: Expansion, order: int) -> None:
    """P and Q from the coefficients. Both follow the same recurrence."""
    earlier = scratch(PADE_TERMS)
    for numerator in range(2):
        Q = e.P if numerator else e.Q
        for j in range(1, PADE_TERMS):
            Q[j] = 0
        for j in range(1, order // 2):
            earlier[j] = 0
        Q[0], earlier[0] = (e.fraction[1], full(0)) if numerator else (full(1), full(1))
        for k in range(2, order + 1):
            next_order(Q, earlier, k, e.fraction[k])


@kernel
def pade(e: Expansion, t: Rows, order: int, lanes: Mask) -> None:
    """P and Q as the Padé approximant of the Taylor terms t, which are finite at a pole of a_k."""
    L, M = (order - 1) // 2, order // 2
    matrix, Q = scratch(_MATRIX), scratch(PADE_TERMS)
    for i in range(M):  # the terms x^(L+1)..x^(L+M) of Q t vanish; column M holds Q[0]
        for j in range(M + 1):
            matrix[i * PADE_TERMS + j] = t[L + 1 + i - M + j] if L + 1 + i - M + j >= 0 else full(0)
    for j in range(M):
        pivot = matrix + j * PADE_TERMS
        for i in range(j + 1, M):
            row = matrix + i * PADE_TERMS
            swap = abs(row[j]) > abs(pivot[j])
            for k in range(j, M + 1):
                pivot[k], row[k] = where(swap, row[k], pivot[k]), where(swap, pivot[k], row[k])
            factor = where(row[j] == 0, 0, row[j] / pivot[j])
            for k in range(j, M + 1):
                row[k] -= factor * pivot[k]
    Q[0] = 1
    for j in range(M - 1, -1, -1):  # column j belongs to Q[M - j]
        row, total = matrix + j * PADE_TERMS, full(0)
        for k in range(j + 1, M + 1):
            total -= row[k] * Q[M - k]
        Q[M - j] = where(total == 0, 0, total / row[j])
    for k in range(M + 1):
        total = full(0)
        for j in range(k + 1 if k <= L else 0):
            total += Q[j] * t[k - j]
        e.P[k], e.Q[k] = where(lanes, total, e.P[k]), where(lanes, Q[k], e.Q[k])


@kernel
def square_terms(Q: Rows, degree: int, out: Rows, terms: int) -> None:
    """The first terms of Q^2."""
    for k in range(terms):
        skip = max(k - degree, 0)
        out[k] = product(Q + skip, Q + skip, k - 2 * skip)
