"""Chebyshev grids for 0 < t < 1, on the real axis or on a path beside it.

On the real axis, the wrong wave of a strongly damped mode looks regular at the ends too. The path
leaves both ends at an angle, where that wave oscillates or grows.
"""

from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

Array = np.ndarray[Any, Any]

# The path's slopes at its ends and its sag, from a search for the quickest convergence of
# Reissner-Nordström's modes. An error of interpolation grows along it by 1.11 for each node.
_OUTER, _INNER, _SAG = 0.64 - 0.27j, 1.02 - 0.25j, -0.25 - 0.46j
ROUNDING = 1.5e-15  # of a series' first term: smaller ones at its end are dropped, lest they grow


class Grid(NamedTuple):
    """A collocation grid: the metric is sampled at `z`, and the equation is solved at `t`."""

    z: Array
    weights: Array  # barycentric, of z
    t: Array
    # Matrices: from values at z to a Chebyshev series; from that to values and slopes at t; d/dt.
    to_series: Array
    T: Array
    dT: Array
    D: Array
    D2: Array


def _rows_sum_to_zero(matrix: Array) -> Array:
    return np.asarray(matrix - np.diag(matrix.sum(axis=1)))


@cache
def grid(count: int, bent: bool) -> Grid:
    """The Chebyshev grid of `count` nodes, on the real axis or `bent` away from it."""
    angle = np.pi * (np.arange(count) + 0.5) / count
    z, weights = np.sin(angle / 2) ** 2, (-1) ** np.arange(count) * np.sin(angle)
    gaps = np.sin((angle[:, None] + angle) / 2) * np.sin((angle[:, None] - angle) / 2)
    D = _rows_sum_to_zero(weights / weights[:, None] / (gaps + np.eye(count)))
    t, k = z, np.arange(count)
    if bent:
        x = np.polynomial.Polynomial([0, 1])
        path = x + x * (1 - x) * ((_OUTER - 1) * (1 - x) - (_INNER - 1) * x + _SAG * x * (1 - x))
        t, D = path(z), D / path.deriv()(z)[:, None]
    turns = np.outer(k, 2 * k + 1) % (4 * count)  # whole numbers, so that no angle is large
    to_series = np.cos(np.pi * turns / (2 * count)) * np.where(k, 2, 1)[:, None] / count
    T = chebyshev.chebvander(1 - 2 * t, count - 1)
    dT = chebyshev.chebval(1 - 2 * t, chebyshev.chebder(np.eye(count), scl=-2)).T
    # einsum, since the last bits of a product in BLAS depend on the CPU and on its threads.
    return Grid(z, weights, t, to_series, T, dT, D, _rows_sum_to_zero(np.einsum("ij,jk", D, D)))
