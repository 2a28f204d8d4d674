"""Rays and intensities by QUADPACK, in the areal radius. It shares no code with rzscan."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.integrate import fixed_quad, quad
from scipy.optimize import brentq, minimize_scalar

_OPTIONS = {"epsabs": 0, "epsrel": 1e-11, "limit": 100, "full_output": 1}


@dataclass
class Ray:
    """The ray of impact parameter xi, in a spacetime whose exterior ends at `edge`."""

    N2: Callable
    xi: float
    edge: float
    B: Callable = lambda r: 1
    breaks: tuple = ()  # radii at which the metric or the emissivity changes quickly

    def __post_init__(self):
        r = np.geomspace(4 * self.xi + 100, self.edge, 4000)
        w2 = np.array([self.w2(each) for each in r])
        dips = np.flatnonzero((w2[1:-1] < w2[:-2]) & (w2[1:-1] < w2[2:])) + 1
        rings = [minimize_scalar(self.w2, tuple(r[k - 1 : k + 2]), tol=1e-12).x for k in dips]
        forbidden = [each for each in (*r[w2 < 0][:1], *rings) if self.w2(each) < 0]
        self.turns, self.deepest = bool(forbidden), self.edge
        if forbidden:
            inner = max(forbidden)
            self.deepest = brentq(self.w2, inner, r[(r > inner) & (w2 > 0)][-1], xtol=1e-300)
        self.breaks = (*self.breaks, *rings)
        self.leg = self.integral(self.dphi_dlambda)
        self.swept_angle = self.leg * (1 + self.turns)

    def w2(self, r):
        return 1 - self.xi**2 * self.N2(r) / r**2

    def dphi_dlambda(self, r):
        return self.xi / r**2

    def integral(self, function, until=1.0):
        """∫ function(r) dlambda over one leg, in t for r = deepest/(1 - t^2)."""

        def integrand(t):
            r = self.deepest / (1 - t * t)
            return function(r) * self.B(r) / math.sqrt(self.w2(r)) * 2 * t * r * r / self.deepest

        cuts = [math.sqrt(1 - self.deepest / r) for r in self.breaks if r > self.deepest]
        edges = sorted([until, *(t for t in (0.01, *cuts) if t < until)])
        first = fixed_quad(np.vectorize(integrand), 0, edges[0], n=8)[0]  # it keeps off the 0/0
        return first + sum(quad(integrand, *ends, **_OPTIONS)[0] for ends in pairwise(edges))

    def crossing(self, n):
        angle = (n - 0.5) * math.pi
        if self.swept_angle < angle:
            return math.nan
        rest = abs(self.leg - angle)
        t = brentq(lambda t: self.integral(self.dphi_dlambda, t) - rest, 1e-3, 1, xtol=1e-14)
        return self.deepest / (1 - t * t)

    def values(self, j, p):
        """Every quantity of the groups `rays` and `image`."""

        def falling(r):
            wv = math.sqrt(self.w2(r) * max(1 - self.N2(r), 0))
            return sum(
                (self.N2(r) / (1 + sign * wv)) ** (p - 1) for sign in (1, -1)[: 1 + self.turns]
            )

        radii = {f"r_crossing{n}": self.crossing(n) for n in (1, 2, 3)}
        static = self.integral(lambda r: j(r) * self.N2(r) ** ((p - 1) / 2))
        return radii | {
            "swept_angle": self.swept_angle,
            "intensity_static": static * (1 + self.turns),
            "intensity_infall": self.integral(lambda r: j(r) * falling(r)),
            "intensity_disc": sum(j(r) * self.N2(r) ** (p / 2) for r in radii.values() if r > 0),
        }
