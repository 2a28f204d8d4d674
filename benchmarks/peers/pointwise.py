"""The job point by point: plain floats, `brentq` and `quad`."""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.integrate import quad
from scipy.optimize import brentq

from benchmarks.peers import physics
from benchmarks.peers.physics import Family, Function, Orbits, light_ring, stability

XTOL = 1e-12  # a hundredth of the error that rzscan allows itself


def horizon(f: Function) -> float:
    for low, high in pairwise(physics.HORIZON_NODES):
        value, slope = f(high, 1)
        if value > 0 and slope > 0:  # both horizons lie between these nodes
            high = brentq(lambda u: f(u, 1)[1], low, high, xtol=XTOL)
        elif value > 0:
            continue
        return float(brentq(lambda u: f(u, 0)[0], low, high, xtol=XTOL))
    raise ValueError("no horizon")


def outermost(condition: Callable[[float], float], step: float) -> float:
    for k in range(1, physics.ORBIT_NODES + 1):
        if condition(k * step) <= 0:
            return float(brentq(condition, (k - 1) * step, k * step, xtol=XTOL))
    raise ValueError("no orbit")


def _orbits(f: Function, u0: float) -> Orbits:
    step = u0 / physics.ORBIT_NODES
    ring = outermost(lambda u: light_ring(u, f(u, 1)), step)
    isco = outermost(lambda u: stability(u, f(u, 2)), step)
    N2, slope = f(isco, 1)

    def integrand(t: float) -> float:
        s = 1 - t * t
        return t / math.sqrt(N2 - s * s * f(isco * s, 0)[0])

    angle = 4 * quad(integrand, 0, 1, epsabs=0, epsrel=1e-10, full_output=True)[0] - math.pi
    return ring, 1 / (ring * math.sqrt(f(ring, 0)[0])), isco, math.sqrt(-slope * isco**3 / 2), angle


def _point(family: Family, q: float) -> dict[str, Any]:
    hole = family(math, q)
    u0 = horizon(hole.f)
    a = physics.coefficients(hole, u0)
    try:
        rz = _orbits(physics.approximant(a), 1.0)
    except (ValueError, ZeroDivisionError):  # at a small charge the fraction is noise
        rz = (math.nan,) * 5
    return physics.results(math, hole, u0, a, max(map(abs, a)), _orbits(hole.f, u0), rz)


def with_scipy(name: str) -> Callable[[Any], dict[str, Any]]:
    """The job of this family, as a function of an array of charges."""
    family = physics.FAMILIES[name]

    def run(charges: Any) -> dict[str, Any]:
        points = [_point(family, q) for q in charges.tolist()]
        return {key: np.array([point[key] for point in points]) for key in points[0]}

    return run
