"""The exterior, which every other step needs, and the group `boundary`."""

from rzscan.kernels.flags import Flag
from rzscan.kernels.point import Point
from rzscan.kernels.simd.record import Lanes, Record, lanes, pointer
from rzscan.kernels.step import LENGTH, RATE, Quantity, Stage, Step

_BOUNDARY = Flag.invalid | Flag.no_horizon | Flag.extremal | Flag.throat


class Boundary(Record):
    """What ends the exterior."""

    point: Point = pointer(Point)
    r_horizon: Lanes = lanes()
    r_throat: Lanes = lanes()
    r_cosmological: Lanes = lanes()
    r_inner: Lanes = lanes()
    temperature: Lanes = lanes()


STEPS = (
    Step(
        "exterior",
        (
            Stage("exterior.infinity.find_limits"),
            Stage("exterior.walk.find_exterior"),
            Stage("exterior.r0.find_r0"),
        ),
        needs=(),
        # The last is set where the walk gives up, so it is reported with every group.
        flags=_BOUNDARY | Flag.no_expansion | Flag.imprecise_orbits,
    ),
    Step(
        "boundary",
        (Stage("exterior.horizons.find_radii"), Stage("exterior.temperature.find_temperature")),
        record=Boundary,
        quantities=(
            Quantity("r_horizon", LENGTH, "radius of the black hole's horizon", r"r_\mathrm{h}"),
            Quantity("r_throat", LENGTH, "radius of the wormhole's throat", r"r_\mathrm{throat}"),
            Quantity(
                "r_cosmological", LENGTH, "radius of the cosmological horizon", r"r_\mathrm{c}"
            ),
            Quantity("r_inner", LENGTH, "the next zero of f inside the horizon", r"r_-"),
            Quantity("temperature", RATE, "the horizon's surface gravity over 2π", r"T_\mathrm{H}"),
        ),
    ),
)
