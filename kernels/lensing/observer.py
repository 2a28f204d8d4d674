"""The stage for the shadow that a static observer sees: R sin(alpha) = xi_ps N(R)."""

from math import nan

from rzscan.kernels.exterior.areal_radius import u_of
from rzscan.kernels.flags import FUNCTIONS_PROMISE
from rzscan.kernels.lensing.steps import Observer
from rzscan.kernels.metric.local import noisy_values
from rzscan.kernels.numerics.noisy import relative
from rzscan.kernels.profiles.places import record_overflow
from rzscan.kernels.simd.lanes import finite, sqrt, where
from rzscan.kernels.status import record_error


def find_shadow_radius(_: int, out: Observer) -> None:
    """R sin(alpha) of the shadow, for a static observer at R.

    It does not depend on the scale of t, so it needs no flat infinity.
    """
    s = out.point.exact
    f = noisy_values(s.metric, u_of(s, 1 / out.radius)).f[0]
    out.shadow_radius = where(f.value > 0, s.xi_ps * sqrt(f.value / s.f_infinity), nan)
    record_error(out.point, finite(out.shadow_radius), 0.5 * relative(f), FUNCTIONS_PROMISE)
    record_overflow(out.point, 1 / out.radius, f.value)
