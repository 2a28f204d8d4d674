"""The wave equation on lanes, at the nodes of one grid. Each level has a finer grid."""

from typing import Any

import numpy as np

from rzscan.kernels.exterior.areal_radius import u_of
from rzscan.kernels.metric.local import values
from rzscan.kernels.modes.equation import G_of, Problem, Y_of, terms
from rzscan.kernels.modes.grids import ROUNDING, Grid, grid
from rzscan.kernels.modes.steps import GRID_SIZES, MOST_NODES, Sampled
from rzscan.kernels.numerics.complexes import Complex, get, multiply_add, put, real
from rzscan.kernels.point import Point
from rzscan.kernels.simd.jit import inline, kernel
from rzscan.kernels.simd.lanes import any_lane, every, full, sqrt, where
from rzscan.kernels.simd.memory import scratch
from rzscan.kernels.simd.record import Lanes, Mask, Rows


def _joined(field: str) -> Any:
    return np.concatenate([getattr(grid(count, True), field).ravel() for count in GRID_SIZES])


# The tables of all levels, end to end; and where a level's vectors and matrices start.
_Z, _WEIGHTS, _T, _TO_SERIES, _VALUES, _SLOPES, D, D2 = map(_joined, Grid._fields)
_VECTORS, _MATRICES = (np.cumsum([0, *GRID_SIZES**k]) for k in (1, 2))
VECTOR = 2 * MOST_NODES  # rows


@inline
def entry(matrix: Any, level: int, i: int, j: int) -> Any:
    """Entry (i, j) of a level's matrix."""
    z = matrix[_MATRICES[level] + i * GRID_SIZES[level] + j]
    return Complex(z.real, z.imag)


@inline
def node(level: int, i: int) -> Any:
    """The t of a level's node i."""
    t = _T[_VECTORS[level] + i]
    return Complex(full(t.real), full(t.imag))


@kernel
def differentiate(level: int, x: Rows, slope: Rows) -> None:
    """d/dt along the path. On differences, the matrix's large entries leave little rounding."""
    for i in range(GRID_SIZES[level]):
        total = real(0)
        for j in range(GRID_SIZES[level]):
            total = multiply_add(total, entry(D, level, i, j), get(x, j) - get(x, i))
        put(slope, i, total)


@kernel
def to_series(level: int, x: Rows, c: Rows) -> int:
    """The Chebyshev series through real samples, and the most terms that any lane keeps."""
    n, count = GRID_SIZES[level], 1
    for k in range(n):
        total = full(0)
        for j in range(n):
            total += _TO_SERIES[_MATRICES[level] + k * n + j] * x[j]
        c[k] = total
    least = ROUNDING * abs(c[0])
    for k in range(n - 1, 0, -1):
        least = where(abs(c[k]) < least, least, 0)
        c[k] = where(least > 0, 0, c[k])
        if count == 1 and any_lane(abs(c[k]) > 0):
            count = k + 1
    return count


@kernel
def on_path(basis: Any, level: int, c: Rows, count: int, i: int) -> Any:
    """A series, or its slope, at node i."""
    total = real(0)
    for k in range(count - 1, -1, -1):
        total = total + c[k] * entry(basis, level, i, k)
    return total


@kernel
def metric_at(p: Point, it: Problem, t: Lanes, u: Lanes) -> tuple[Lanes, Lanes]:
    """G and C = 1/B of the wave equation, at t."""
    at, scale = values(p.exact.metric, u), 1 / p.exact.f_infinity
    return G_of(it, t, at.f[0] * scale), 1 / sqrt(at.B2 * scale)


@inline
def tail(level: int, c: Rows) -> Lanes:
    """The size of a series' last two terms, as a share of its first."""
    n = GRID_SIZES[level]
    return (abs(c[n - 1]) + abs(c[n - 2])) / abs(c[0])


@kernel
def series_of_B(level: int, out: Sampled, c: Rows) -> int:
    """The series of C = 1/B or of B, whichever falls faster, and the most terms that it has.

    B may have a zero or a pole just behind the horizon, and no series follows a pole.
    """
    n, B, b = GRID_SIZES[level], scratch(MOST_NODES), scratch(MOST_NODES)
    for i in range(n):
        B[i] = 1 / out.C[i]
    count = max(to_series(level, out.C, c), to_series(level, B, b))
    out.inverted = tail(level, b) < tail(level, c)
    for i in range(n):
        out.C[i], c[i] = where(out.inverted, B[i], out.C[i]), where(out.inverted, b[i], c[i])
    return count


@kernel
def sample(p: Point, it: Problem, level: int, out: Sampled) -> None:
    """Fill the wave equation's terms at a level's nodes.

    Each level has samples of its own, so that a poor continuation does not seem to converge.
    """
    n, first = GRID_SIZES[level], _VECTORS[level]
    G, C = scratch(MOST_NODES), scratch(MOST_NODES)
    for i in range(n):
        z = full(_Z[first + i])
        u = u_of(p.exact, Y_of(it, z)[0] * p.exact.y_inner)
        out.G[i], out.C[i] = metric_at(p, it, z, u)
    G_count, C_count, C[0] = to_series(level, out.G, G), 1, out.C[0]
    out.inverted = every(False)
    if not p.exact.metric.constant_B:
        C_count = series_of_B(level, out, C)
    for i in range(n):
        G_here, dG = on_path(_VALUES, level, G, G_count, i), on_path(_SLOPES, level, G, G_count, i)
        C_here, dC = on_path(_VALUES, level, C, C_count, i), on_path(_SLOPES, level, C, C_count, i)
        if any_lane(out.inverted):
            C_here = where(out.inverted, 1 / C_here, C_here)
            dC = where(out.inverted, -dC * C_here * C_here, dC)
        p_here, dp, q, H, dH, w = terms(it, node(level, i), G_here, dG, C_here, dC)
        over = 1 / p_here
        put(out.phase, i, H)
        put(out.dp, i, dp * over)
        put(out.q, i, q * over)
        put(out.H, i, H * over)
        put(out.w, i, w * over)
        put(out.dH, i, dH * over)


@inline
def spans(level: int, t: Lanes) -> Mask:
    """Where t lies between a level's first and last samples."""
    return (t > _Z[_VECTORS[level]]) & (t < _Z[_VECTORS[level + 1] - 1])


@inline
def interpolate(sampled: Sampled, level: int, t: Lanes) -> tuple[Lanes, Lanes]:
    """G and C at a real t, from a level's samples."""
    first, G, C, below = _VECTORS[level], full(0), full(0), full(0)
    for j in range(GRID_SIZES[level]):
        weight = _WEIGHTS[first + j] / (t - _Z[first + j])
        G, C, below = G + weight * sampled.G[j], C + weight * sampled.C[j], below + weight
    return G / below, where(sampled.inverted, below / C, C / below)
