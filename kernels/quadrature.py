"""Integrals over 0 < t < 1, in Gauss-Legendre panels that shrink until each is resolved."""

from collections.abc import Callable
from math import inf
from typing import Any, TypeAlias

import numpy as np
from numpy.polynomial import legendre

from rzscan.kernels.jit import kernel
from rzscan.kernels.lanes import any_lane, finite, full, minimum, where
from rzscan.kernels.point import Spacetime
from rzscan.kernels.record import Lanes, Mask, Rows

Pair: TypeAlias = tuple[Lanes, Lanes]


def legendre_rule(points: int, degrees: tuple[int, int]) -> tuple[Any, Any, Any]:
    """Gauss's nodes and weights on (-1, 1), and weights that pick out these Legendre terms."""
    nodes, weights = legendre.leggauss(points)
    terms = [(n + 0.5) * weights * legendre.Legendre.basis(n)(nodes) for n in degrees]
    return nodes, weights, np.array(terms)


_POINTS = 16
_NODES, _WEIGHTS, _HIGHEST = legendre_rule(_POINTS, (14, 15))


def integral_of(
    integrand: Callable[[Spacetime, Rows, Lanes], Pair],
) -> Callable[[Spacetime, Rows, Lanes, Mask], Pair]:
    """The kernel that integrates `integrand(s, constants, t)`: a value and its noise."""

    @kernel
    def integrate(s: Spacetime, constants: Rows, tolerance: Lanes, active: Mask) -> Pair:
        """The integral and its error."""
        total, error, a, width = full(0), full(0), full(0), full(0.5)
        for _ in range(1000):
            if not any_lane(active):
                break
            b = minimum(a + width, 1)
            half = 0.5 * (b - a)
            value, noise, even, odd = full(0), full(0), full(0), full(0)
            for k in range(_POINTS):
                term, term_noise = integrand(s, constants, a + half * (1 + _NODES[k]))
                value, noise = value + _WEIGHTS[k] * term, noise + _WEIGHTS[k] * term_noise
                even, odd = even + _HIGHEST[0, k] * term, odd + _HIGHEST[1, k] * term
            highest, noise = half * (abs(even) + abs(odd)), half * noise
            good = active & ~(highest > tolerance + 10 * noise)
            total += where(good, half * value, 0)
            error += where(good, noise + 0.1 * minimum(highest, tolerance), 0)
            a, width = where(good, b, a), half * where(good, 4, 0.8)
            active &= (a < 1) & finite(total) & (width > 1e-15)
        return total, where(a < 1, inf, error)

    return integrate
