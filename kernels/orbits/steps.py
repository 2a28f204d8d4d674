"""The groups `orbits` and `deviations`, those of a disc, and `precession`."""

from math import inf

from rzscan.kernels.flags import Flag
from rzscan.kernels.options import Input
from rzscan.kernels.point import Point
from rzscan.kernels.profiles.steps import RADIUS
from rzscan.kernels.simd.record import Lanes, Record, integer, lanes, nested, pointer
from rzscan.kernels.step import ANGLE, LENGTH, NO_ORBIT, ONE, RATE, Quantity, Stage, Step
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
    """The deviations from a Schwarzschild hole of the same mass."""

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


class WantedOfDisc(Record):
    """1 for each function that is asked for. The error of another sets no flag."""

    orbit_energy: int = integer()
    orbit_momentum: int = integer()
    radial_frequency: int = integer()
    disc_flux: int = integer()


class DiscProfiles(Record):
    """The circular orbit at one radius."""

    point: Point = pointer(Point)
    radius: Lanes = lanes()
    wanted: WantedOfDisc = nested(WantedOfDisc)
    orbit_energy: Lanes = lanes()
    orbit_momentum: Lanes = lanes()
    radial_frequency: Lanes = lanes()
    disc_flux: Lanes = lanes()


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
_ALONG_DISC = (
    ("orbit_energy", ONE, "energy per unit mass of the circular orbit", "E"),
    ("orbit_momentum", LENGTH, "its angular momentum per unit mass", "L"),
    ("radial_frequency", RATE, "its radial epicyclic frequency, in t", r"\Omega_r"),
    ("disc_flux", "1/length^2", "flux from one face of a thin disc, per accretion rate", "F"),
)
_ADVANCE = "advance of the periastron in one orbit"
ORBIT = Input(
    "orbit",
    "orbit from A(1 - E) to A(1 + E)",
    fields=("semi_axis", "eccentricity"),
    metavar="A,E",
    implies="precession",
    valid=lambda A, E: 0 < A < inf and 0 < E < 1,
    requirement="an orbit is A,E with A > 0 and 0 < E < 1",
)

STEPS = (
    Step(
        "orbits",
        (Stage("orbits.stage.find_orbits"),),
        quantities=tuple(Quantity(*row, field=f"exact.{row[0]}") for row in _ORBITS),
        flags=NO_ORBIT | Flag.no_shadow | Flag.inner_stable_band,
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
        rank=6,
    ),
    Step(
        "disc",
        (Stage("orbits.disc.find_disc"),),
        needs=("orbits",),
        record=Disc,
        quantities=tuple(Quantity(*row) for row in _DISC),
        flags=Flag.no_isco | Flag.inner_stable_band,
    ),
    Step(
        "disc_profiles",
        (Stage("orbits.flux.along_disc"),),
        needs=("orbits",),
        record=DiscProfiles,
        quantities=tuple(Quantity(*row) for row in _ALONG_DISC),
        axes=(RADIUS,),
        flags=Flag.no_isco,
        cost=3e-7,
    ),
    Step(
        "precession",
        (Stage("orbits.precession.find_precession"),),
        record=Precession,
        quantities=(Quantity("precession", ANGLE, _ADVANCE, r"\Delta\phi_\mathrm{prec}"),),
        inputs=(ORBIT,),
        in_all=False,
        cost=1e-6,
    ),
)
