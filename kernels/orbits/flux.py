"""The stage for circular orbits along the radius, and the flux of a thin disc of them.

The flux from one face, for unit accretion rate, is that of Page & Thorne (1974):

    -dOmega/dR / (4 pi B R (E - Omega L)^2)  times  ∫ (E - Omega L) dL, from the ISCO to R.
"""

from math import inf, nan, pi
from typing import Any

from rzscan.kernels.exterior.areal_radius import u_of
from rzscan.kernels.exterior.joins import join_outside
from rzscan.kernels.flags import FUNCTIONS_PROMISE
from rzscan.kernels.metric.local import near_orbit
from rzscan.kernels.numerics.noisy import Noisy, relative
from rzscan.kernels.numerics.quadrature import integrate
from rzscan.kernels.numerics.series import negligible
from rzscan.kernels.orbits.geodesics import (
    energy2,
    epicyclic2,
    isco_condition,
    kepler_frequency,
    light_ring_condition,
    momentum2,
)
from rzscan.kernels.orbits.steps import DiscProfiles
from rzscan.kernels.point import SpacetimeRecord
from rzscan.kernels.profiles.places import inverse_radius, record_overflow
from rzscan.kernels.simd.jit import inline, kernel
from rzscan.kernels.simd.lanes import finite, full, maximum, sqrt, where
from rzscan.kernels.simd.record import Lanes
from rzscan.kernels.status import record_error

_TOLERANCE = 1e-12  # of L
_FADES = 1e-3  # of L, and of Omega^2: near the ISCO, smaller values have their errors against this
_ON_ISCO = 1 + 1e-12


@inline
def redshift2(f: Any, y: Any, f_infinity: Lanes) -> Any:
    """(E - Omega L)^2, which is (dtau/dt)^2."""
    return (0.5 / f_infinity) * light_ring_condition(f, y) / y[1]


@kernel
def torque(context: Any, t: Lanes) -> Noisy:
    """(E - Omega L) dL/dt. Far away L goes as w = 1/sqrt(u), in which t is linear."""
    s, first, span = context
    w = first + span * t
    at = near_orbit(s.metric, 1 / (w * w), 2, full(0))
    f, y = at.f, at.y
    rise = y[0] * light_ring_condition(f, y)
    rate = (
        sqrt(redshift2(f, y, s.f_infinity) / momentum2(f, y)) * isco_condition(f, y) / (rise * rise)
    )
    term: Noisy = 2 * span / (w * w * w) * rate
    return term


@kernel
def next_join(context: Any, t: Lanes) -> Lanes:
    """The t of the next join after t; past 1 if there is none."""
    s, first, span = context
    w = first + span * t
    return (1 / sqrt(join_outside(s, 1 / (w * w))) - first) / abs(span)


@kernel
def flux(s: SpacetimeRecord, u: Lanes, L: Lanes) -> tuple[Lanes, Lanes]:
    """The disc's flux at u, and its error in the promise's measure."""
    at, first = near_orbit(s.metric, u, 2, full(0)), 1 / sqrt(s.u_isco)
    f, y, span = at.f, at.y, 1 / sqrt(u) - first
    work = integrate(torque, next_join, (s, first, span), _TOLERANCE * L, finite(span))
    omega = kepler_frequency(y[0], f[1] / (s.f_infinity * y[1]))
    shear = 0.5 * omega * (3 * y[1] / y[0] + f[2] / f[1] - y[2] / y[1])  # dOmega/du
    below = y[1] * sqrt((1 / s.f_infinity) * at.B2) * redshift2(f, y, s.f_infinity)
    factor = (0.25 / pi) * y[0] * y[0] * y[0] * shear / below
    return factor.value * work.value, relative(factor) + work.error / maximum(
        work.value, _FADES * L
    )


def along_disc(_: int, out: DiscProfiles) -> None:
    """The circular orbit at one radius, and the disc's flux there.

    Only a stable orbit has a radial frequency, and only the ISCO's band a flux.
    """
    p, s, wanted = out.point, out.point.exact, out.wanted
    place = inverse_radius(p, out.radius)
    at = near_orbit(s.metric, u_of(s, place), 2, full(0))
    f, y = at.f, at.y
    record_overflow(p, place, f[2].value)
    sign_is_lost = (f[0].value > 0) & (abs(f[1].value) < f[1].error) & (at.u.value < s.metric.u_far)
    record_error(p, sign_is_lost, full(inf), FUNCTIONS_PROMISE)
    exists = (f[0].value > 0) & (f[1].value <= 0) & (light_ring_condition(f, y).value > 0)
    E, L = sqrt(energy2(f, y, s.f_infinity)), sqrt(momentum2(f, y))
    out.orbit_energy, out.orbit_momentum = where(exists, E.value, nan), where(exists, L.value, nan)
    for is_wanted, each in ((wanted.orbit_energy, E), (wanted.orbit_momentum, L)):
        if is_wanted:
            record_error(p, exists & (each.value > 0), relative(each), FUNCTIONS_PROMISE)

    square = epicyclic2(f, y, at.B2, s.f_infinity)
    value = where(exists, where(negligible(square.value, square.error), 0, square.value), nan)
    out.radial_frequency = sqrt(value)
    if wanted.radial_frequency:
        omega = kepler_frequency(y[0].value, f[1].value / (s.f_infinity * y[1].value))
        error = square.error / maximum(_FADES * omega * omega, value)
        record_error(p, value >= 0, error, FUNCTIONS_PROMISE)

    if wanted.disc_flux:
        in_disc = (value >= 0) & (at.u.value <= s.u_isco * _ON_ISCO)
        F, error = flux(s, where(in_disc, at.u.value, nan), L.value)
        out.disc_flux = where(in_disc, F + 0, nan)
        record_error(p, in_disc, error, FUNCTIONS_PROMISE)
