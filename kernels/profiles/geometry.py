"""The stage for what is local: the metric functions, the Kepler frequency and the curvature."""

from math import inf, nan
from typing import Any

from rzscan.kernels.exterior.areal_radius import EDGE, u_of
from rzscan.kernels.flags import FUNCTIONS_PROMISE, ORBITS_PROMISE
from rzscan.kernels.metric.contract import TYPED
from rzscan.kernels.metric.local import less_constant
from rzscan.kernels.numerics.noisy import Noisy, relative
from rzscan.kernels.orbits.geodesics import kepler_frequency
from rzscan.kernels.point import SpacetimeRecord
from rzscan.kernels.profiles.derivatives import exact_shapes
from rzscan.kernels.profiles.places import place, store
from rzscan.kernels.simd.jit import kernel
from rzscan.kernels.simd.lanes import finite, full, maximum, sqrt, where
from rzscan.kernels.simd.record import EPS, WIDTH, Lanes
from rzscan.kernels.status import ORBITS, record_error
from rzscan.kernels.step import Curves

_KEPLER, _RICCI = 4, 5  # among the outputs; Kretschmann's scalar is the last
_CANCELS = 0.02  # B^2 - N^2 is taken without cancellation where it is less than this of B^2
_LIGHT = 1 + 1e-12  # the speed of light, to rounding: the photon sphere has a frequency too


@kernel
def curvature(s: SpacetimeRecord, u: Lanes, y: Lanes, F: Any, G: Any) -> tuple[Any, Any]:
    """The Ricci and Kretschmann scalars for F = N^2 and G = B^2, with derivatives in y.

    The K are the curvatures of the planes (t, r), (t, theta), (r, theta) and (theta, phi).
    """
    gap, exact = G[0] - F[0], less_constant(s.metric, u, s.f_infinity).gap / s.f_infinity
    far = (abs(gap.value) < _CANCELS * G[0].value) & (u < s.metric.u_far)
    gap = where(far, Noisy(exact, EPS * abs(exact)), gap)
    dF, dG = y * F[1], y * G[1] / G[0]
    K1 = y * y * (0.25 * dF * dG - dF - 0.5 * y * y * F[2]) / G[0]
    K2, K3 = 0.5 * y * y * dF / G[0], 0.5 * y * y * (dF - F[0] * dG) / G[0]
    K4 = y * y * gap / G[0]
    return 2 * (K1 + K4) + 4 * (K2 + K3), 4 * (K1 * K1 + K4 * K4) + 8 * (K2 * K2 + K3 * K3)


@kernel
def give(c: Curves, function: int, k: int, y: Lanes, result: Noisy, size: Lanes) -> None:
    """Store a function. One that may pass through zero has its error against a typical `size`."""
    if c.outputs[function]:
        at_infinity = where(c.point.exact.flat, 1 if function < 2 else 0, nan)
        store(c, function, k, where(y == 0, at_infinity, result.value))
        known = (y > 0) & finite(result.value)
        error = result.error / maximum(size, abs(result.value))
        promise = ORBITS_PROMISE if function == _KEPLER else FUNCTIONS_PROMISE
        record_error(c.point, ORBITS, known & (result.error > 0), error, promise)


def local_functions(_: int, c: Curves) -> None:
    """A metric that was typed in the areal radius also holds inside its horizon or surface."""
    p, s = c.point, c.point.exact
    for k in range(c.count):
        y = place(c, k)
        u = y if s.metric.areal == TYPED else u_of(s, y)
        _y, F, G = exact_shapes(p, u, y)
        N2, slope = F[0].value, F[1].value
        field = y * maximum(abs(N2 - 1), y * abs(slope))  # the size of a slope in R
        for j, shape in ((0, F), (1, G)):
            give(c, j, k, y, shape[0], full(1))
            give(c, 2 + j, k, y, -y * y * shape[1], y if j else field)
        timelike = (y <= s.y_inner * EDGE) & (N2 > 0) & (-y * slope <= 2 * N2 * _LIGHT)
        omega = where(timelike, kepler_frequency(y, slope) + 0, nan)  # not -0
        give(c, _KEPLER, k, y, Noisy(omega, 0.5 * omega * relative(F[1])), full(0))
        if c.outputs[_KEPLER]:  # the slope's very sign may be lost
            lost = (y <= s.y_inner * EDGE) & (N2 > 0) & (y > 0) & (abs(slope) < F[1].error)
            record_error(p, ORBITS, lost, full(inf), ORBITS_PROMISE)
        if c.outputs[_RICCI] or c.outputs[_RICCI + 1]:
            ricci, kretschmann = curvature(s, u, y, F, G)
            give(c, _RICCI, k, y, ricci, sqrt(kretschmann.value))
            give(c, _RICCI + 1, k, y, kretschmann, full(0))
    c.first += WIDTH
