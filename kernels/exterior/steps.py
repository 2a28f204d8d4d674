"""The exterior, which every other step needs, and the group `boundary`."""

from rzscan.kernels.flags import Flag
from rzscan.kernels.point import Point
from rzscan.kernels.simd.record import Lanes, Record, lanes, pointer
from rzscan.kernels.step import RATE, Quantity, Stage, Step


class Boundary(Record):
    """What ends the exterior."""

    point: Point = pointer(Point)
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
        flags=Flag.invalid | Flag.no_horizon | Flag.extremal | Flag.throat | Flag.no_expansion,
    ),
    Step(
        "boundary",
        (Stage("exterior.temperature.find_temperature"),),
        record=Boundary,
        quantities=(
            Quantity("temperature", RATE, "the horizon's surface gravity over 2π", r"T_\mathrm{H}"),
        ),
        imprecise=Flag.imprecise_orbits,
    ),
)
