"""The wave equation Ψ'' + (ω² − U) Ψ = 0, in a form whose regular solutions are the modes.

Lengths are in units of r0, and Y = r0/r. The variable t runs from 0, at infinity or on the
cosmological horizon, to 1 on the black hole's. A prime on Ψ is d/dr* = −p d/dt. Writing
Ψ = exp(iω ∫ H dr*) φ, where H runs from 1 to −1, leaves

    (p φ')' − q φ + s (2 H φ' + H' φ) − s² w φ = 0,    s = −iω,  q = U/p,  w = (1 − H²)/p.

U is that of Regge & Wheeler (1957) and its like for lower spins; Berti, Cardoso & Starinets
(2009, arXiv:0905.2975) review them. The phase H is that of Dolan & Ottewill (2009,
arXiv:0908.0329), and the collocation follows Jansen (2017, arXiv:1709.09178).

These functions run on lanes and on NumPy's arrays, at real or complex t.
"""

from typing import Any, NamedTuple

from rzscan.kernels.simd.jit import inline
from rzscan.kernels.simd.lanes import sqrt

PROMISE = 1e-6
ROUGH = 1e-2  # with a larger error, the mode has not been found at all
OSCILLATES = 0.03  # of |s|: with a smaller frequency, an eigenvalue is purely damped
RINGS = 0.1  # and the fundamental mode is the least damped one whose frequency is larger than this
_RESOLVED = 5  # up to this multipole, the damping is a tenth of |s| or more


class Problem(NamedTuple):
    """The parameters of the wave equation, beside the metric's functions."""

    spin: Any
    multipole: Any
    Y_outer: Any  # at t = 0
    infinite: Any  # 1 if that is infinity, where p has a double zero; otherwise 0
    outer_slope: Any  # dY/dt at either end, over its mean; a small one crowds the nodes there
    inner_slope: Any
    Y_ps: Any
    xi2: Any  # the shadow's radius, squared


@inline
def least_frequency(overtone: int) -> float:
    """The share of |s| that an eigenvalue's frequency must exceed for it to be this overtone."""
    return OSCILLATES if overtone else RINGS


@inline
def error_weight(multipole: Any) -> Any:
    """The factor on a mode's relative error, lest its damping be lost beside a high frequency."""
    return sqrt(1 + multipole * multipole * (1 / _RESOLVED**2))


@inline
def Y_of(it: Problem, t: Any) -> tuple[Any, Any, Any]:
    """r0/r, a cubic in t, and its two derivatives."""
    span = 1 - it.Y_outer
    c1 = span * it.outer_slope
    c3 = span * (it.outer_slope + it.inner_slope - 2)
    c2 = span - c1 - c3
    Y = it.Y_outer + t * (c1 + t * (c2 + c3 * t))
    return Y, c1 + t * (2 * c2 + 3 * c3 * t), 2 * c2 + 6 * c3 * t


@inline
def outer_zero(it: Problem, t: Any) -> Any:
    """The zero of light's potential N² Y² at t = 0. What is left, G, suits interpolation better."""
    return t * ((1 - it.infinite) + it.infinite * t)


@inline
def G_of(it: Problem, t: Any, N2: Any) -> Any:
    """G = N² Y²/`outer_zero`, at a real t."""
    Y = Y_of(it, t)[0]
    return N2 * Y * Y / outer_zero(it, t)


@inline
def angular_term(spin: Any, multipole: Any) -> Any:
    """The factor of N²/r² in U: l (l + 1), or (l − 1)(l + 2) for spin 2."""
    return multipole * (multipole + 1) - spin * (spin - 1)


@inline
def q_of(spin: Any, multipole: Any, Y: Any, dY: Any, B_dY: Any, P: Any, dP: Any) -> Any:
    """q = U/p, where d/dr* = −P d/dY. The slopes dY and dP are in t."""
    r = 1 / Y
    return angular_term(spin, multipole) * B_dY + (spin - 1) * r * (dP + (spin - 2) * r * dY * P)


@inline
def terms(it: Problem, t: Any, G: Any, dG: Any, C: Any, dC: Any) -> tuple[Any, ...]:
    """p, p', q, H, H' and w, from G and C = 1/B with their slopes.

    H is the phase of a ray that winds onto the light ring, which keeps φ smooth at any multipole.
    """
    Y, dY, d2Y = Y_of(it, t)
    V = outer_zero(it, t) * G
    dV = outer_zero(it, t) * dG + ((1 - it.infinite) + 2 * it.infinite * t) * G
    P, dP, B_dY = V * C, dV * C + V * dC, dY / C
    q = q_of(it.spin, it.multipole, Y, dY, B_dY, P, dP)
    p, ahead = P / dY, it.Y_ps - Y
    H = ahead * sqrt((1 - it.xi2 * V) / (ahead * ahead))
    return p, (dP - p * d2Y) / dY, q, H, -0.5 * it.xi2 * dV / H, it.xi2 * B_dY
