"""The ISCO: the marginally stable inner edge of the outermost stable band."""

from math import inf, nan
from typing import Any

from rzscan.kernels.exterior.areal_radius import margin_to_boundary
from rzscan.kernels.lensing.turning_point import set_turning_point
from rzscan.kernels.metric.local import NoisyLocal, moved, near_orbit
from rzscan.kernels.numerics.noisy import relative
from rzscan.kernels.numerics.roots import Root, is_rounding, last_step
from rzscan.kernels.orbits.brackets import end_of_stable_band
from rzscan.kernels.orbits.geodesics import (
    isco_condition,
    isco_slope,
    kepler_frequency,
    light_ring_condition,
)
from rzscan.kernels.orbits.throat import may_lie_on_throat
from rzscan.kernels.point import SpacetimeRecord
from rzscan.kernels.simd.jit import inline, kernel
from rzscan.kernels.simd.lanes import any_lane, finite, full, minimum, where
from rzscan.kernels.simd.record import Mask


@inline
def marginal_orbit(s: SpacetimeRecord, root: Root) -> tuple[NoisyLocal, NoisyLocal, Mask]:
    """The metric on the orbit, and at the root that is next to it; and where it attracts."""
    near = near_orbit(s.metric, root.u, 2, s.fit_error)
    slope = isco_slope(near.f, near.y).value
    at = moved(near, last_step(root, isco_condition(near.f, near.y), slope))
    return at, near, finite(root.u) & ~(near.f[1].value >= 0)


@inline
def _stability(_: SpacetimeRecord, at: NoisyLocal) -> Any:
    return isco_condition(at.f, at.y)


@kernel
def find_isco(s: SpacetimeRecord) -> None:
    """Find the ISCO's radius and frequency, and the ray that turns there."""
    at, near, found = marginal_orbit(s, end_of_stable_band(s, full(0))[0])
    omega = kepler_frequency(at.y[0], at.f[1] / (s.f_infinity * at.y[1]))
    exists = found & (omega.value > 0) & ~is_rounding(at.u)
    s.u_isco, s.y_isco = where(exists, at.u.value, nan), where(exists, at.y[0].value, nan)
    s.r_isco, s.omega_isco = 1 / s.y_isco, where(exists, omega.value, nan)
    is_timelike = minimum(margin_to_boundary(s, at), light_ring_condition(at.f, at.y).value) > 0
    s.isco_error = where(exists & is_timelike, relative(omega), where(found, inf, 0))
    if not s.metric.areal and any_lane(s.throat):
        s.isco_error = where(may_lie_on_throat(s, _stability, 3, s.throat), inf, s.isco_error)
    set_turning_point(s.at_isco, at, near, s.fit_error, exists)
