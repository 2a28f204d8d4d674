"""The stages for the scale of t, and for a spacetime at the mass and distance of a source."""

from math import nan, pi

from rzscan.kernels.exterior.areal_radius import u_of
from rzscan.kernels.flags import FUNCTIONS_PROMISE
from rzscan.kernels.metric.local import noisy_values
from rzscan.kernels.numerics.noisy import relative
from rzscan.kernels.profiles.places import record_overflow
from rzscan.kernels.simd.lanes import finite, sqrt, where
from rzscan.kernels.source.steps import Observed, Time
from rzscan.kernels.status import record_error

_MICROARCSECONDS = 648_000e6 / pi  # in a radian


def find_time_scale(_: int, out: Time) -> None:
    """The factor sqrt(f) at infinity, by which the rescaled t runs faster than the formula's."""
    out.time_scale = sqrt(out.point.exact.f_infinity)


def observe(_: int, out: Observed) -> None:
    """The shadow's angle xi_ps N(R)/R at the source's distance R, and frequencies in Hz."""
    s = out.point.exact
    mass = where(out.mass == 0, s.mass, out.mass)
    mass = where(mass > 0, mass, nan)
    y = 1 / (out.distance * mass)
    f, xi = noisy_values(s.metric, u_of(s, y)).f[0], where(s.no_shadow, nan, s.xi_ps)
    angle = where(f.value > 0, xi * y * sqrt(f.value / s.f_infinity), nan) * _MICROARCSECONDS
    out.theta_infinity_uas, out.shadow_diameter_uas = angle, 2 * angle
    out.hertz = mass / (2 * pi * out.seconds)
    out.delay_s, out.isco_frequency_hz = xi / out.hertz, s.omega_isco * out.hertz
    record_error(out.point, finite(angle), 0.5 * relative(f), FUNCTIONS_PROMISE)
    record_overflow(out.point, y, f.value)
