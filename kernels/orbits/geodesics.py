"""Circular geodesics in any radial coordinate. Equations are those of arXiv:2007.15593.

f and y = 1/R come with their derivatives in u, and H = y^2. Light sees the potential V = f H.
A massive particle circles with L^2 = -f'/V', stably where L^2 falls inward. The equations run
on Lanes, on Noisy values, and on polynomials.
"""

from typing import Any

from rzscan.kernels.point import WalkNode
from rzscan.kernels.simd.jit import inline
from rzscan.kernels.simd.lanes import minimum, sqrt
from rzscan.kernels.simd.record import Lanes, Mask

# The two kinds of orbit. Each one's condition is positive outside it.
LIGHT_RING, ISCO = range(2)


@inline
def potential(f: Any, y: Any) -> Any:
    """V = f/R^2. A ray from infinity turns where V first reaches f_infinity/xi^2: Eq. (37)."""
    return f * y * y


@inline
def impact_parameter(r: Lanes, inverse_N2: Lanes) -> Lanes:
    """xi = r/N: Eq. (27)."""
    return r * sqrt(inverse_N2)


@inline
def light_ring_condition(f: Any, y: Any) -> Any:
    """V'/y. It falls through zero on an unstable light ring: Eq. (26)."""
    return f[1] * y[0] + 2 * f[0] * y[1]


@inline
def light_ring_slope(f: Any, y: Any) -> Any:
    """The derivative of `light_ring_condition`."""
    return f[2] * y[0] + 3 * f[1] * y[1] + 2 * f[0] * y[2]


@inline
def isco_condition(f: Any, y: Any) -> Any:
    """(f'' V' - f' V'')/2. It falls through zero on the ISCO: Eq. (33)."""
    H1, H2 = y[0] * y[1], y[1] * y[1] + y[0] * y[2]  # halved
    return f[0] * (f[2] * H1 - f[1] * H2) - 2 * (f[1] * f[1]) * H1


@inline
def isco_slope(f: Any, y: Any) -> Any:
    """The derivative of `isco_condition`."""
    H1, H2, H3 = y[0] * y[1], y[1] * y[1] + y[0] * y[2], 3 * y[1] * y[2] + y[0] * y[3]
    return f[0] * (f[3] * H1 - f[1] * H3) - 3 * f[1] * (f[2] * H1 + f[1] * H2)


@inline
def kepler_frequency(y: Any, dN2_dy: Any) -> Any:
    """Omega^2 = N (dN/dr)/r: Eq. (31)."""
    return y * sqrt(-0.5 * y * dN2_dy)


@inline
def energy2(f: Any, y: Any, f_infinity: Lanes) -> Any:
    """E^2 of the circular orbit, per unit mass."""
    return (2 / f_infinity) * f[0] * f[0] * y[1] / light_ring_condition(f, y)


@inline
def momentum2(f: Any, y: Any) -> Any:
    """L^2 of the circular orbit, per unit mass."""
    return -f[1] / (y[0] * light_ring_condition(f, y))


@inline
def epicyclic2(f: Any, y: Any, B2: Any, f_infinity: Lanes) -> Any:
    """The square of the radial frequency in t, of small swings about the circular orbit."""
    ratio = y[0] / y[1]
    return (0.5 / f_infinity) * isco_condition(f, y) * ratio * ratio * ratio / B2


@inline
def has_stable_orbit(node: WalkNode) -> Mask:
    """Whether a circular orbit exists here, and is stable."""
    return minimum(minimum(-node.df, node.light_ring_condition), node.isco_condition) > 0
