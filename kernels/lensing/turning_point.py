"""Where a ray comes closest."""

from math import nan

from rzscan.kernels.metric.local import NoisyLocal
from rzscan.kernels.numerics.noisy import Noisy, relative
from rzscan.kernels.orbits.geodesics import potential
from rzscan.kernels.point import TurningPoint
from rzscan.kernels.simd.jit import inline
from rzscan.kernels.simd.lanes import where
from rzscan.kernels.simd.record import EPS, Lanes, Mask


@inline
def set_turning_point(
    tp: TurningPoint, at: NoisyLocal, noise: NoisyLocal, fit_error: Lanes, lanes: Mask
) -> None:
    """Describe the ray that turns `at` a place, where the metric has this `noise`.

    The part of f's error that is `fit_error` is smooth, so it does not trouble a quadrature.
    """
    f = Noisy(where(lanes, at.f[0].value, nan), abs(noise.f[0].error - fit_error))
    V = potential(f, Noisy(at.y[0].value, noise.y[0].error))
    tp.u, tp.y, tp.f = where(lanes, at.u.value, nan), at.y[0].value, f.value
    tp.V, tp.V_error, tp.B2_error = V.value, V.error + 2 * EPS * V.value, relative(at.B2)
