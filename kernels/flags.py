"""The bits of `status`. Their order is part of the file format."""

from enum import IntFlag, auto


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
