"""The bits of `status`. Their order is part of the file format."""

from enum import IntFlag, auto

ORBITS_PROMISE = 1e-10  # also of the mass and r0
COEFFICIENTS_PROMISE = 1e-9  # also of the approximant's quantities
FUNCTIONS_PROMISE = 1e-9  # of the temperature, and of the functions of the radius


class Flag(IntFlag):
    """Why a quantity is missing or imprecise, and what bounds the exterior."""

    invalid = auto()
    unfinished = auto()
    no_horizon = auto()
    extremal = auto()
    throat = auto()
    no_photon_sphere = auto()
    no_isco = auto()
    no_shadow = auto()
    no_expansion = auto()
    coefficient_pole = auto()
    approximant_pole = auto()
    approximant_no_orbit = auto()
    imprecise_coefficients = auto()
    imprecise_orbits = auto()
    imprecise_approximant = auto()
    imprecise_qnm = auto()
    inner_stable_band = auto()
    no_nled_ring = auto()
    imprecise_greybody = auto()
