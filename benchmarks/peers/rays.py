"""Rings, rays and intensities of a black hole with B = 1, by `quad` and `brentq`."""

import math
from collections.abc import Callable

from scipy.integrate import quad
from scipy.optimize import brentq

from benchmarks.peers import physics
from benchmarks.peers.pointwise import horizon, outermost

_ANGLE, _LIGHT = 1e-10, 1e-8  # a tenth of the errors that rzscan allows itself


class Hole:
    """A metric, its horizon and its photon sphere, in u = 1/r."""

    def __init__(self, f: physics.Function) -> None:
        self.N2, self.u0 = lambda u: f(u, 0)[0], horizon(f)
        step = self.u0 / physics.ORBIT_NODES
        self.u_ps = outermost(lambda u: physics.light_ring(u, f(u, 1)), step)
        self.xi_ps = 1 / (self.u_ps * math.sqrt(self.N2(self.u_ps)))


class Ray:
    """One leg runs from its deepest point at t = 0 to infinity, with u = end (1 - t^2)."""

    def __init__(self, hole: Hole, xi: float) -> None:
        self.N2, self.xi, self.legs, self.end = hole.N2, xi, 1 + (xi > hole.xi_ps), hole.u0
        if self.legs == 2:
            self.end = brentq(lambda u: 1 - (xi * u) ** 2 * self.N2(u), 0, hole.u_ps, xtol=1e-16)
        self.leg = self.angle_until(0)

    def integral(self, of: Callable[[float, float, float], float], t: float, error: float) -> float:
        """∫ of(u, N^2, w) du/w, from infinity to t."""

        def integrand(t: float) -> float:
            N2 = self.N2(u := self.end * (1 - t * t))
            w = math.sqrt(abs(1 - (self.xi * u) ** 2 * N2))
            return of(u, N2, w) * t / w

        return (
            2 * self.end * float(quad(integrand, t, 1, epsabs=0, epsrel=error, full_output=True)[0])
        )

    def angle_until(self, t: float) -> float:
        return self.integral(lambda u, N2, w: self.xi, t, _ANGLE)

    def crossing(self, angle: float) -> float:
        if self.legs * self.leg < angle:
            return math.nan
        on_leg = min(angle, 2 * self.leg - angle)
        t = brentq(lambda t: self.angle_until(t) - on_leg, 0, 1, xtol=_ANGLE)
        return float(1 / (self.end * (1 - t * t)))

    def falling(self, u: float, N2: float, w: float) -> float:
        wv = w * math.sqrt(1 - N2)
        return u * u * sum((N2 / (1 + sign * wv)) ** 3 for sign in (1, -1)[: self.legs])


def ray(hole: Hole, xi: float) -> dict[str, float]:
    """The groups `rays` and `image`, for j = 1/r^4 and p = 4."""
    path = Ray(hole, xi)
    radii = {f"r_crossing{n}": path.crossing((n - 0.5) * math.pi) for n in (1, 2, 3)}
    static = path.integral(lambda u, N2, w: u * u * abs(N2) ** 1.5, 0, _LIGHT)
    return radii | {
        "swept_angle": path.legs * path.leg,
        "intensity_static": path.legs * static,
        "intensity_infall": path.integral(path.falling, 0, _LIGHT),
        "intensity_disc": sum(hole.N2(1 / r) ** 2 / r**4 for r in radii.values() if r > 0),
    }


def rings(hole: Hole) -> dict[str, float]:
    """The group `rings`. Each search runs in the logarithm of the distance from xi_ps."""

    def edge(side: int, angle: float) -> float:
        def xi(z: float) -> float:
            return hole.xi_ps * (1 + side * math.exp(z))

        def excess(z: float) -> float:
            path = Ray(hole, xi(z))
            return path.legs * path.leg - angle

        return xi(brentq(excess, -9, -0.1, xtol=1e-9))

    found = {"xi_inner_shadow": edge(-1, math.pi / 2)}
    for n in 1, 2:
        for name, side in ("in", -1), ("out", 1):
            found[f"xi_ring{n}_{name}"] = edge(side, (n + 0.5) * math.pi)
    return found
