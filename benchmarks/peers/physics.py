"""The equations that the Python peers share. `xp` is math, numpy or jax.numpy.

A metric is `f(u, n)`: N² and its first n derivatives in u = 1/r.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

Function = Callable[[Any, int], list[Any]]
Orbits = tuple[Any, Any, Any, Any, Any]  # u_ps, xi_ps, u_isco, omega_isco, deflection_isco

HORIZON_NODES = tuple(0.25 * 2 ** (k / 4) for k in range(17))  # u, from r = 4 in to r = 1/4
ORBIT_NODES = 16  # evenly spaced in u, from infinity in to the horizon


class Hole(NamedTuple):
    """N² = 1 − 2u + c2 u² + ..."""

    f: Function
    c2: Any


def bardeen(xp: Any, q: Any) -> Hole:
    """N² = 1 − 2u (1 + q²u²)^(−3/2)."""
    q2 = q * q

    def f(u: Any, n: int) -> list[Any]:
        z = q2 * u * u
        w = 1 / (1 + z)
        p = -2 * w * xp.sqrt(w)
        d = [1 + u * p]
        if n > 0:
            d.append((1 - 2 * z) * (p := p * w))
        if n > 1:
            d.append(u * (6 * z - 9) * (p := p * w * q2))
        if n > 2:
            d.append((z * (72 - 24 * z) - 9) * (p := p * w))
        if n > 3:
            d.append(u * (z * (120 * z - 600) + 225) * p * w * q2)
        return d

    return Hole(f, 0 * q)


def bronnikov(xp: Any, q: Any) -> Hole:
    """N² = 1 − 2u (1 − tanh(q²u/2))."""
    c = q * q / 2

    def f(u: Any, n: int) -> list[Any]:
        z = c * u
        t = xp.tanh(z)
        p = 2 * t - 2
        d = [1 + u * p]
        if n > 0:
            s = 2 - 2 * t * t
            d.append(p + z * s)
        if n > 1:
            d.append((s := s * c) * (2 - 2 * z * t))
        if n > 2:
            d.append((s := s * c) * ((w := 6 * t * t - 2) * z - 6 * t))
        if n > 3:
            d.append(s * c * (z * t * (8 - 4 * w) + 4 * w))
        return d

    return Hole(f, 2 * c)


Family = Callable[[Any, Any], Hole]
FAMILIES: dict[str, Family] = {"bardeen": bardeen, "bronnikov": bronnikov}


def light_ring(u: Any, d: list[Any]) -> Any:
    """Positive outside the photon sphere."""
    return 2 * d[0] + u * d[1]


def light_ring_slope(u: Any, d: list[Any]) -> Any:
    return 3 * d[1] + u * d[2]


def stability(u: Any, d: list[Any]) -> Any:
    """Positive outside the ISCO."""
    return d[0] * (u * d[2] - d[1]) - 2 * u * d[1] * d[1]


def stability_slope(u: Any, d: list[Any]) -> Any:
    return u * (d[0] * d[3] - 3 * d[1] * d[2]) - 3 * d[1] * d[1]


def _ratio(a: Any, b: Any) -> Any:
    """a/b, but 0 where the fraction has ended."""
    ended = b == 0
    return a * (1 - ended) / (b + ended)


def coefficients(hole: Hole, u0: Any) -> list[Any]:
    """epsilon and a0...a4, from the Taylor series of N² at the horizon."""
    epsilon, a0, d, v = 2 * u0 - 1, hole.c2 * u0 * u0, hole.f(u0, 4), u0 * u0
    c = a0 - epsilon
    t = [
        -u0 * d[1] - (1 - epsilon + c),
        v * d[2] / 2 - (epsilon - 2 * c),
        -v * u0 * d[3] / 6 - c,
        v * v * d[4] / 24,
    ]
    for _ in range(3):  # divide by (1 - x)^3
        for k in 1, 2, 3:
            t[k] = t[k] + t[k - 1]
    low, high = t[0] * t[2] - t[1] * t[1], t[1] * t[3] - t[2] * t[2]
    a2, a3, a4 = _ratio(t[1], t[0]), _ratio(low, t[0] * t[1]), _ratio(t[0] * high, t[1] * low)
    return [epsilon, a0, t[0], -a2, -a3, -a4]


def approximant(a: list[Any]) -> Function:
    """The order-4 metric with r0 as its unit: N² = 1 − (1 + ε)u + a0 u² + u³ P(x)/Q(x)."""
    epsilon, a0, a1, a2, a3, a4 = a
    Q1, Q2, P0, c1 = a2 + a3 + a4, a2 * a4, epsilon - a0, -1 - epsilon
    P1, P2 = P0 * Q1 + a1, P0 * Q2 + a1 * (a3 + a4)

    def f(u: Any, n: int) -> list[Any]:
        x = 1 - u
        w = 1 / (1 + x * (Q1 + x * Q2))
        R0 = (P0 + x * (P1 + x * P2)) * w  # Rk is the kth Taylor coefficient of P/Q in u
        d = [1 + u * (c1 + u * (a0 + u * R0))]
        if n > 0:
            slope = Q1 + 2 * x * Q2
            R1 = (slope * R0 - P1 - 2 * x * P2) * w
            d.append(c1 + u * (2 * a0 + u * (3 * R0 + u * R1)))
        if n > 1:
            R2 = (P2 + slope * R1 - Q2 * R0) * w
            d.append(2 * (a0 + u * (3 * R0 + u * (3 * R1 + u * R2))))
        if n > 2:
            R3 = (slope * R2 - Q2 * R1) * w
            d.append(6 * (R0 + u * (3 * R1 + u * (3 * R2 + u * R3))))
        return d

    return f


def results(
    xp: Any, hole: Hole, u0: Any, a: list[Any], linf: Any, exact: Orbits, rz: Orbits
) -> dict[str, Any]:
    """The default quantities, but for those that are the same for every such hole."""
    p1 = abs(hole.c2) / 2
    return {
        "r0": 1 / u0,
        **dict(zip(("epsilon", "a0", "a1", "a2", "a3", "a4"), a, strict=True)),
        "l2": xp.sqrt(sum(value * value for value in a)),
        "linf": linf,
        "ppn_beta": 1 + hole.c2 / 2,
        "ppn_p1": p1,
        "ppn_allowed": p1 <= 2.3e-4,
        "r_ps": 1 / exact[0],
        "x_ps": 1 - exact[0] / u0,
        "xi_ps": exact[1],
        "r_isco": 1 / exact[2],
        "x_isco": 1 - exact[2] / u0,
        "omega_isco": exact[3],
        "deflection_isco": exact[4],
        "rz_x_ps": 1 - rz[0],
        "rz_xi_ps": rz[1] / u0,
        "rz_x_isco": 1 - rz[2],
        "rz_omega_isco": rz[3] * u0,
        "rz_deflection_isco": rz[4],
    }
