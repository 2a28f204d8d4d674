"""The groups `orbits`, `deviations` and `disc`."""

from rzscan.kernels.flags import Flag
from rzscan.kernels.point import Point
from rzscan.kernels.simd.record import Lanes, Record, lanes, pointer
from rzscan.kernels.step import LENGTH, NO_ORBIT, ONE, RATE, Quantity, Stage, Step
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
    """Stable orbits other than the ISCO."""

    point: Point = pointer(Point)
    r_isco_inner: Lanes = lanes()


_INNER = "inner edge of the innermost stable band, if that is another band"

STEPS = (
    Step(
        "orbits",
        (Stage("orbits.stage.find_orbits"),),
        quantities=tuple(Quantity(*row, field=f"exact.{row[0]}") for row in _ORBITS),
        flags=NO_ORBIT | Flag.no_shadow,
        imprecise=Flag.imprecise_orbits,
        rank=2,
    ),
    Step(
        "deviations",
        (Stage("orbits.deviations.deviate"),),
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
        (Stage("orbits.bands.find_inner_band"),),
        record=Disc,
        quantities=(Quantity("r_isco_inner", LENGTH, _INNER, r"r_\mathrm{ISCO,inner}"),),
        imprecise=Flag.imprecise_orbits,
    ),
)
