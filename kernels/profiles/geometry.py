"""The stage for what is local: the metric functions, the Kepler frequency and the curvature."""

from math import nan
from typing import Any

from rzscan.kernels.exterior.radius import EDGE, u_of
from rzscan.kernels.metric.contract import TYPED
from rzscan.kernels.metric.local import less_constant
from rzscan.kernels.numerics.noisy import relative
from rzscan.kernels.orbits.geodesics import kepler_frequency
from rzscan.kernels.point import Spacetime
from rzscan.kernels.profiles.derivatives import exact_shapes
from rzscan.kernels.profiles.places import place, store
from rzscan.kernels.simd.jit import kernel
from rzscan.kernels.simd.lanes import full, where
from rzscan.kernels.simd.record import WIDTH, Lanes
from rzscan.kernels.status import ORBITS, ORBITS_PROMISE, doubt
from rzscan.kernels.step import Curves

_KEPLER, _RICCI = 4, 5  # among the outputs; Kretschmann's scalar is the last
_CANCELS = 0.02  # B^2 - N^2 is taken without cancellation where it is less than this of B^2
_LIGHT = 1 + 1e-12  # the speed of light, to rounding: the photon sphere has a frequency too


@kernel
def curvature(s: Spacetime, u: Lanes, y: Lanes, F: Any, G: Any) -> tuple[Lanes, Lanes]:
    """The Ricci and Kretschmann scalars for F = N^2 and G = B^2, with derivatives in y.

    The K are the curvatures of the planes (t, r), (t, theta), (r, theta) and (theta, phi).
    """
    far = (abs(G[0] - F[0]) < _CANCELS * G[0]) & (u < s.metric.u_far)
    gap = where(far, less_constant(s.metric, u, s.f_infinity).gap / s.f_infinity, G[0] - F[0])
    scale, dF, dG = y * y / G[0], y * F[1], y * G[1] / G[0]
    K1 = scale * (0.25 * dF * dG - dF - 0.5 * y * y * F[2])
    K2, K3, K4 = 0.5 * scale * dF, 0.5 * scale * (dF - F[0] * dG), scale * gap
    return 2 * (K1 + K4) + 4 * (K2 + K3), 4 * (K1 * K1 + K4 * K4) + 8 * (K2 * K2 + K3 * K3)


def local_functions(_: int, c: Curves) -> None:
    """A metric that was typed in the areal radius also holds inside its horizon or surface."""
    p, s = c.point, c.point.exact
    for k in range(c.count):
        y = place(c, k)
        u = y if s.metric.areal == TYPED else u_of(s, y)
        _y, N2, B2 = exact_shapes(p, u, y)
        F, G = (N2[0].value, N2[1].value, N2[2].value), (B2[0].value, B2[1].value)
        timelike = (y <= s.y_inner * EDGE) & (F[0] > 0) & (-y * F[1] <= 2 * F[0] * _LIGHT)
        omega = where(timelike, kepler_frequency(y, F[1]) + 0, nan)  # not -0
        if c.outputs[_KEPLER]:  # it goes as the root of the slope, whose very sign may be lost
            doubt(p, ORBITS, timelike & (N2[1].error > 0), 0.5 * relative(N2[1]), ORBITS_PROMISE)
        ricci, kretschmann = full(nan), full(nan)
        if c.outputs[_RICCI] or c.outputs[_RICCI + 1]:
            ricci, kretschmann = curvature(s, u, y, F, G)
        results = F[0], G[0], -y * y * F[1], -y * y * G[1], omega, ricci, kretschmann
        for j in range(len(results)):
            store(c, j, k, where(y == 0, where(s.flat, 1 if j < 2 else 0, nan), results[j]))
    c.first += WIDTH
