"""Integrals over 0 < t < 1, in Gauss-Legendre panels that shrink until each is resolved."""

from math import inf
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import legendre

from rzscan.kernels.numerics.noisy import Noisy
from rzscan.kernels.simd.jit import inline, kernel
from rzscan.kernels.simd.lanes import any_lane, finite, full, minimum, where
from rzscan.kernels.simd.record import Lanes, Mask


def legendre_rule(points: int, degrees: tuple[int, int]) -> tuple[Any, Any, Any]:
    """Gauss's nodes and weights on (-1, 1), and weights that pick out these Legendre terms."""
    nodes, weights = legendre.leggauss(points)
    terms = [(n + 0.5) * weights * legendre.Legendre.basis(n)(nodes) for n in degrees]
    return nodes, weights, np.array(terms)


_POINTS = 16
_NODES, _WEIGHTS, _HIGHEST = legendre_rule(_POINTS, (14, 15))
_NOISE_GAIN = 10  # noise alone can make this rule's highest terms so many times its own size

_GROW, _SHRINK = 2, 0.4  # the next panel's width, after one that is resolved and one that is not
_UNSEEN = 0.1  # of a panel's highest terms: the error of a rule that is exact to twice their degree
_NARROWEST, _MOST_PANELS = 1e-15, 1000  # beyond these, the error is infinite


class Panel(NamedTuple):
    """The integral over one panel."""

    value: Lanes
    highest: Lanes  # the size of the integrand's highest Legendre terms
    noise: Lanes
    floor: Lanes  # what noise alone can make of `highest`


@kernel
def in_panels(panel: Any, stop: Any, context: Any, tolerance: Lanes, active: Mask) -> Noisy:
    """The sum of `panel(context, a, b, active)` over panels a < t < b.

    None reaches past `stop(context, a)`: no rule sees a jump beyond its last node.
    """
    total, error, a, width = full(0), full(0), full(0), full(0.5)
    for _ in range(_MOST_PANELS):
        if not any_lane(active):
            break
        b = minimum(a + width, minimum(stop(context, a), 1))
        part = panel(context, a, b, active)
        good = active & ~(part.highest > tolerance + part.floor)
        total += where(good, part.value, 0)
        error += where(good, part.noise + _UNSEEN * minimum(part.highest, tolerance), 0)
        a, width = where(good, b, a), (b - a) * where(good, _GROW, _SHRINK)
        active &= (a < 1) & finite(total) & (width > _NARROWEST)
    return Noisy(total, where(a < 1, inf, error))


@inline
def _gauss(problem: Any, a: Lanes, b: Lanes, _: Mask) -> Panel:
    context, integrand, _stop_at = problem
    half = 0.5 * (b - a)
    value, noise, even, odd = full(0), full(0), full(0), full(0)
    for k in range(_POINTS):
        term = integrand(context, a + half * (1 + _NODES[k]))
        value, noise = value + _WEIGHTS[k] * term.value, noise + _WEIGHTS[k] * term.error
        even, odd = even + _HIGHEST[0, k] * term.value, odd + _HIGHEST[1, k] * term.value
    noise *= half
    return Panel(half * value, half * (abs(even) + abs(odd)), noise, _NOISE_GAIN * noise)


@inline
def _stop(problem: Any, a: Lanes) -> Lanes:
    context, _, stop = problem
    return stop(context, a)


@inline
def integrate(integrand: Any, stop: Any, context: Any, tolerance: Lanes, active: Mask) -> Noisy:
    """The integral of `integrand(context, t)`, which is Noisy."""
    # Numba warns of a tuple that starts with a function.
    return in_panels(_gauss, _stop, (context, integrand, stop), tolerance, active)
