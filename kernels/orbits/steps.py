"""The groups `orbits` and `deviations`, those of a disc, and `precession`."""

from rzscan.kernels.flags import Flag
from rzscan.kernels.point import Point
from rzscan.kernels.simd.record import Lanes, Record, lanes, pointer
from rzscan.kernels.step import ANGLE, LENGTH, NO_ORBIT, ONE, RATE, Curves, Quantity, Stage, Step
from rzscan.kernels.symbols import BEND_ISCO, OMEGA_ISCO, X_ISCO, X_PS, XI_PS

_ORBITS = (
    ("r_ps", LENGTH, "radius of the photon sphere", r"r_\mathrm{ps}"),
    ("x_ps", ONE, "1 - r0/r_ps", X_PS),
    ("xi_ps", LENGTH, "shadow radius: impact parameter of the photon sphere", XI_PS),
    ("r_isco", LENGTH, "radius of the innermost stable circular orbit", r"r_\mathrm{ISCO}"),
    ("x_isco", ONE, "1 - r0/r_isco", X_ISCO),
    ("omega_isco", RATE, "angular frequency at the ISCO", OMEGA_ISCO),
)
_COMPARED = {"xi_ps": XI_PS, "omega_isco": OMEGA_ISCO, "deflection_isco": BEND_ISCO}


class Deviations(Record):
    """From a Schwarzschild hole of the same mass."""

    point: Point = pointer(Point)
    xi_ps: Lanes = lanes()
    omega_isco: Lanes = lanes()
    deflection_isco: Lanes = lanes()


class Disc(Record):
    """The circular orbits that bound a disc."""

    point: Point = pointer(Point)
    energy_isco: Lanes = lanes()
    momentum_isco: Lanes = lanes()
    efficiency: Lanes = lanes()
    r_mb: Lanes = lanes()
    r_osco: Lanes = lanes()
    r_isco_inner: Lanes = lanes()


class Precession(Record):
    """An eccentric orbit."""

    point: Point = pointer(Point)
    semi_axis: Lanes = lanes()
    eccentricity: Lanes = lanes()
    precession: Lanes = lanes()


_INNER = "inner edge of the innermost stable band, if that is another band"
_DISC = (
    ("energy_isco", ONE, "energy per unit mass at the ISCO", r"E_\mathrm{ISCO}"),
    ("momentum_isco", LENGTH, "angular momentum per unit mass at the ISCO", r"L_\mathrm{ISCO}"),
    ("efficiency", ONE, "1 - energy_isco", r"\eta"),
    ("r_mb", LENGTH, "radius of the marginally bound circular orbit", r"r_\mathrm{mb}"),
    ("r_osco", LENGTH, "outer edge of the outermost stable band", r"r_\mathrm{OSCO}"),
    ("r_isco_inner", LENGTH, _INNER, r"r_\mathrm{ISCO,inner}"),
)
_ALONG_DISC = (  # in the order in which `along_disc` stores them
    ("orbit_energy", ONE, "energy per unit mass of the circular orbit", "E"),
    ("orbit_momentum", LENGTH, "its angular momentum per unit mass", "L"),
    ("radial_frequency", RATE, "its radial epicyclic frequency, in t", r"\Omega_r"),
    ("disc_flux", "1/length^2", "flux from one face of a thin disc, per accretion rate", "F"),
)
_ADVANCE = "advance of the periastron in one orbit"

STEPS = (
    Step(
        "orbits",
        (Stage("orbits.stage.find_orbits"),),
        quantities=tuple(Quantity(*row, field=f"exact.{row[0]}") for row in _ORBITS),
        flags=NO_ORBIT | Flag.no_shadow | Flag.inner_stable_band,
        imprecise=Flag.imprecise_orbits,
        rank=2,
    ),
    Step(
        "deviations",
        (Stage("orbits.deviations.find_deviations"),),
        needs=("lensing",),
        record=Deviations,
        quantities=tuple(
            Quantity(f"deviation_{o}", ONE, f"1 - {o} over Schwarzschild's", rf"\delta[{latex}]", o)
            for o, latex in _COMPARED.items()
        ),
        flags=NO_ORBIT,
        imprecise=Flag.imprecise_orbits,
        rank=6,
    ),
    Step(
        "disc",
        (Stage("orbits.disc.find_disc"),),
        needs=("orbits",),
        record=Disc,
        quantities=tuple(Quantity(*row) for row in _DISC),
        flags=Flag.no_isco | Flag.inner_stable_band,
        imprecise=Flag.imprecise_orbits,
    ),
    Step(
        "disc_profiles",
        (Stage("orbits.flux.along_disc"),),
        needs=("orbits",),
        record=Curves,
        functions=tuple(Quantity(*row, group="disc_profiles") for row in _ALONG_DISC),
        flags=Flag.no_isco,
        imprecise=Flag.imprecise_orbits,
        cost=3e-7,
    ),
    Step(
        "precession",
        (Stage("orbits.precession.find_precession"),),
        record=Precession,
        quantities=(Quantity("precession", ANGLE, _ADVANCE, r"\Delta\phi_\mathrm{prec}"),),
        inputs=("semi_axis", "eccentricity"),
        in_all=False,
        imprecise=Flag.imprecise_orbits,
        cost=1e-6,
    ),
)
