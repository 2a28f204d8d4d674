"""A survey of `rz` under the shadow of Sgr A* and the orbit of S2, as one would write it in JAX.

It judges validity on a few nodes, and takes the precession from the PPN parameters.
"""

import math
from collections.abc import Callable, Mapping
from functools import reduce
from itertools import combinations
from typing import Any

import numpy as np
from scipy.stats import qmc

from benchmarks.peers.vectorised import import_jax

CHUNK, BINS = 8192, 64
NODES, NEWTON_STEPS = 24, 3  # evenly spaced in x
MOST_ALLOWED = CHUNK // 8  # JAX's arrays have fixed sizes
SHADOW, PRECESSION = (0.86 * math.sqrt(27), 1.05 * math.sqrt(27)), (0.91, 1.29)


def _fraction(c: list[Any], x: Any) -> tuple[Any, Any]:
    """The numerator and the denominator of c1/(1 + c2 x/(1 + c3 x/(1 + c4 x)))."""
    c1, c2, c3, c4 = c
    return c1 * (1 + (c3 + c4) * x), 1 + x * (c2 + c3 + c4 + c2 * c4 * x)


def _judge(jax: Any, p: Mapping[str, Any]) -> tuple[Any, Any, Any]:
    """Where the points are valid and where allowed, and their shadows."""
    xp, epsilon, a0, b0 = jax.numpy, p["epsilon"], p["a0"], p["b0"]
    a, b = ([p[f"{letter}{k}"] for k in range(1, 5)] for letter in "ab")
    r0 = 2 / (1 + epsilon)

    def A(x: Any) -> Any:
        Y, (P, Q) = 1 - x, _fraction(a, x)
        return 1 + Y * (-epsilon + Y * (a0 - epsilon + Y * P / Q))

    def potential(x: Any) -> Any:
        return x * A(x) * (1 - x) ** 2

    def slope(function: Any) -> Any:
        return lambda x: jax.jvp(function, (x,), (xp.ones_like(x),))[1]

    def visit(k: Any, state: Any) -> Any:
        valid, highest, peak = state
        x = k / NODES
        Y, (P, Q) = 1 - x, _fraction(b, x)
        signs = _fraction(a, x)[1], Q, A(x), Q + Y * (b0 * Q + Y * P)
        V = potential(x)
        valid &= reduce(xp.minimum, signs) > 0
        return valid, xp.maximum(V, highest), xp.where(highest < V, x, peak)

    valid, _, x = jax.lax.fori_loop(0, NODES + 1, visit, (epsilon > -1, 0 * r0, 0 * r0))
    for _ in range(NEWTON_STEPS):
        x -= slope(potential)(x) / slope(slope(potential))(x)
    xi = r0 / xp.sqrt(potential(x))
    gamma = 1 + b0 * r0
    precession = (2 + 2 * gamma - (gamma + a0 * r0 * r0 / 2)) / 3
    allowed = valid & (SHADOW[0] <= xi) & (xi <= SHADOW[1])
    return valid, allowed & (PRECESSION[0] <= precession) & (precession <= PRECESSION[1]), xi


def survey_with_jax(box: Mapping[str, tuple[float, float]]) -> Callable[[int], Any]:
    """The survey as a function of the number of points.

    That gives each pair's counts of invalid, excluded and allowed points, and the least, the
    greatest and the summed shadow of the allowed ones.
    """
    jax = import_jax()
    xp, (low, high) = jax.numpy, np.transpose(list(box.values()))[..., None]
    first, second = np.transpose(list(combinations(range(len(box)), 2)))
    pair = np.arange(len(first))[:, None]

    def add(maps: Any, unit: Any) -> Any:
        counts, least, greatest, summed = maps
        unit = unit.T
        valid, allowed, xi = _judge(jax, dict(zip(box, low + (high - low) * unit, strict=True)))
        i = (BINS * unit).astype(xp.int32)
        cell = (pair * BINS + i[first]) * BINS + i[second]
        counts = counts.at[3 * cell + valid + allowed].add(1)
        (rows,) = xp.nonzero(allowed, size=MOST_ALLOWED, fill_value=CHUNK)
        cell, xi = xp.where(rows < CHUNK, cell[:, rows], least.size), xi[rows]
        return counts, least.at[cell].min(xi), greatest.at[cell].max(xi), summed.at[cell].add(xi)

    step = jax.jit(add, donate_argnums=0)

    def survey(points: int) -> Any:
        sobol, cells = qmc.Sobol(len(box), rng=0), len(pair) * BINS**2
        maps = xp.zeros(3 * cells, int), *(xp.full(cells, x) for x in (np.inf, -np.inf, 0.0))
        for _ in range(points // CHUNK):
            maps = step(maps, sobol.random(CHUNK))
        return [np.asarray(each).reshape(len(pair), BINS, BINS, -1) for each in maps]

    return survey
