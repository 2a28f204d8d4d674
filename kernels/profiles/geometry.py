"""The stage for what is local: the metric functions, the Kepler frequency and the curvature."""

from math import inf, nan
from typing import Any

from rzscan.kernels.exterior.areal_radius import EDGE, u_of
from rzscan.kernels.flags import FUNCTIONS_PROMISE, ORBITS_PROMISE
from rzscan.kernels.metric.contract import TYPED
from rzscan.kernels.metric.local import less_constant, noisy_field
from rzscan.kernels.numerics.noisy import Noisy, relative
from rzscan.kernels.orbits.geodesics import kepler_frequency
from rzscan.kernels.point import Point, SpacetimeRecord
from rzscan.kernels.profiles.derivatives import exact_shapes
from rzscan.kernels.profiles.places import inverse_radius, record_overflow
from rzscan.kernels.profiles.steps import LocalFunctions
from rzscan.kernels.simd.jit import kernel
from rzscan.kernels.simd.lanes import finite, full, maximum, sqrt, where
from rzscan.kernels.simd.record import EPS, Lanes
from rzscan.kernels.status import record_error

_CANCELS = 0.02  # B^2 - N^2 is taken without cancellation where it is less than this of B^2
_LIGHT = 1 + 1e-12  # the speed of light, to rounding: the photon sphere has a frequency too


@kernel
def curvature(s: SpacetimeRecord, u: Lanes, y: Lanes, F: Any, G: Any) -> tuple[Any, Any]:
    """The Ricci and Kretschmann scalars for F = N^2 and G = B^2, with derivatives in y.

    The K are the curvatures of the planes (t, r), (t, theta), (r, theta) and (theta, phi).
    """
    gap, exact = G[0] - F[0], less_constant(s.metric, u, s.f_infinity).gap / s.f_infinity
    far = (abs(gap.value) < _CANCELS * G[0].value) & (u < s.metric.u_far)
    of_f = noisy_field(s.metric, u, s.f_infinity)[1].error / s.f_infinity
    gap = where(far, Noisy(exact, EPS * abs(exact) + of_f), gap)
    dF, dG = y * F[1], y * G[1] / G[0]
    K1 = y * y * (0.25 * dF * dG - dF - 0.5 * y * y * F[2]) / G[0]
    K2, K3 = 0.5 * y * y * dF / G[0], 0.5 * y * y * (dF - F[0] * dG) / G[0]
    K4 = y * y * gap / G[0]
    kretschmann = 4 * (K1 * K1 + K4 * K4) + 8 * (K2 * K2 + K3 * K3)
    lost = Noisy(full(0), where(far, 4 * K4.error * K4.error, 0))  # if every K is rounded to zero
    return 2 * (K1 + K4) + 4 * (K2 + K3), kretschmann + lost


@kernel
def checked(p: Point, y: Lanes, result: Noisy, size: Lanes, limit: float, promise: float) -> Lanes:
    """A function's value, or its `limit` at infinity. Its error is recorded.

    A function that may pass through zero has its error against a typical `size`.
    """
    known = (y > 0) & finite(result.value) & (result.error > 0)
    record_error(p, known, result.error / maximum(size, abs(result.value)), promise)
    record_overflow(p, y, result.value)
    return where(y == 0, where(p.exact.flat, limit, nan), result.value)


@kernel
def circular_frequency(p: Point, y: Lanes, F: Any) -> Lanes:
    """The Kepler frequency for F = N^2, where a circular orbit is timelike."""
    N2, slope = F[0].value, F[1].value
    static = (y <= p.exact.y_inner * EDGE) & (N2 > 0)
    sign_is_lost = static & (y > 0) & (abs(slope) < F[1].error)
    record_error(p, sign_is_lost, full(inf), ORBITS_PROMISE)
    timelike = static & (-y * slope <= 2 * N2 * _LIGHT)
    omega = where(timelike, kepler_frequency(y, slope) + 0, nan)  # not -0
    return checked(p, y, Noisy(omega, 0.5 * omega * relative(F[1])), full(0), 0.0, ORBITS_PROMISE)


def local_functions(_: int, out: LocalFunctions) -> None:
    """N^2 and B^2 with their slopes, the Kepler frequency and the curvature at one radius.

    A metric that was typed in the areal radius also holds inside its horizon or surface.
    """
    p, s, wanted = out.point, out.point.exact, out.wanted
    y = inverse_radius(p, out.radius)
    u = y if s.metric.areal == TYPED else u_of(s, y)
    _y, F, G = exact_shapes(p, u, y)
    if wanted.N2:
        out.N2 = checked(p, y, F[0], full(1), 1.0, FUNCTIONS_PROMISE)
    if wanted.B2:
        out.B2 = checked(p, y, G[0], full(1), 1.0, FUNCTIONS_PROMISE)
    if wanted.dN2:
        usual_slope = y * maximum(abs(F[0].value - 1), y * abs(F[1].value))
        out.dN2 = checked(p, y, -y * y * F[1], usual_slope, 0.0, FUNCTIONS_PROMISE)
    if wanted.dB2:
        out.dB2 = checked(p, y, -y * y * G[1], y, 0.0, FUNCTIONS_PROMISE)
    if wanted.kepler_frequency:
        out.kepler_frequency = circular_frequency(p, y, F)
    if wanted.ricci or wanted.kretschmann:
        ricci, kretschmann = curvature(s, u, y, F, G)
        if wanted.ricci:
            out.ricci = checked(p, y, ricci, sqrt(kretschmann.value), 0.0, FUNCTIONS_PROMISE)
        if wanted.kretschmann:
            out.kretschmann = checked(p, y, kretschmann, full(0), 0.0, FUNCTIONS_PROMISE)
